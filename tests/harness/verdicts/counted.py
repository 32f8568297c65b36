"""Results of the `beats` suite made straight from counts, for tests of the statistics."""

from ecg_conformance.harness.engine.pooling import Pool
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.harness.model.results import CaseResult
from ecg_conformance.suites.detection.beats import BeatsSuite


class CountedSuite(BeatsSuite):
    """The `beats` suite, without the evidence that needs records."""

    def evidence(self, result):
        return []

    def notes(self, result):
        return []

    def hints(self, result):
        return []


SUITE = CountedSuite()


def beats(missed, total=2000, false=0):
    return {"qrs_tp": int(total - missed), "qrs_fn": int(missed), "qrs_fp": int(false)}


def result_of(all_counts, suite=SUITE, subjects=None, with_intervals=True):
    """Pool one record for each set of counts."""
    names = [f"r{index:03}" for index in range(len(all_counts))]
    cases = tuple(Case(name, load=None) for name in names)
    pool = Pool(suite, Dataset(name="counted", title="Counted", cases=cases), with_intervals)
    for name, counts, subject in zip(names, all_counts, subjects or names, strict=True):
        result = CaseResult(
            status="ok",
            metrics={},
            fs=360,
            duration_s=1800,
            learning_s=0,
            tally=counts,
            subject=subject,
        )
        pool.add(name, result, Output(), [])
    return pool.finish(["veb"])
