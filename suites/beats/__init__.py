"""The `beats` suite: beat-by-beat comparison by the rules of ANSI/AAMI EC57."""

from harness.capabilities.detection import DETECT
from harness.evidence import Block
from harness.outputs import Output
from harness.records import Case, Dataset, Record
from harness.results import DatasetResult
from harness.scoring.beats import COLUMNS, ROWS, BeatMatch, match_beats
from harness.scoring.spans import covered, shutdown_spans, to_samples
from harness.suite import Score, Suite
from harness.tallies import Metrics, Tally, tally_errors
from suites.beats.evidence import describe_beats, error_strips, matrix_rows, timing_histogram
from suites.beats.hints import find_hints, find_symptoms
from suites.beats.metrics import INFO, SHUTDOWN_CLASSES, measure_beats


class BeatsSuite(Suite):
    """Scores which beats a detector finds, when, and with which labels."""

    name = "beats"
    info = INFO
    capability = DETECT
    databases = ("mitdb", "edb", "nstdb", "svdb", "cudb", "qtdb")
    exhibits_per_group = 4

    def synthetic(self) -> Dataset:
        from synthetic.beat_set import beat_set

        return beat_set(self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        reference, test = record.annotations, output.annotations
        stop = record.n_samples
        start = to_samples(case.learning_s, record.fs)
        match = match_beats(reference, test, record.fs, start, stop)
        shut_down = covered(shutdown_spans(test), min(start, stop), stop)
        details: dict[str, object] = {
            "matrix": matrix_rows(match.matrix()),
            "timing_histogram": timing_histogram(match.errors_ms),
        }
        if not output.failed:
            wanted, given = reference.beats().sample, test.beats().sample
            details["symptoms"] = find_symptoms(
                wanted, given, match, generated=not case.label_files
            )
        return Score(
            tally={**_tally(match), "shutdown_s": int(shut_down) / record.fs},
            missed=match.missed.tolist(),
            false=match.false.tolist(),
            details=details,
            exhibits=error_strips(case, record, output, match),
        )

    def measure(self, tally: Tally) -> Metrics:
        return measure_beats(tally)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_beats(result)

    def hints(self, result: DatasetResult) -> list[str]:
        return find_hints(result)


def _tally(match: BeatMatch) -> dict[str, float]:
    tally: dict[str, float] = {
        **match.counts(),
        **tally_errors("timing_ms", match.errors_ms),
        **tally_errors("rr_ms", match.rr_errors_ms),
    }
    matrix = match.matrix()
    for name in SHUTDOWN_CLASSES:
        row = matrix[ROWS.index(name)]
        tally[f"{name.lower()}_beats"] = int(row.sum())
        tally[f"shutdown_{name.lower()}_missed"] = int(row[COLUMNS.index("x")])
    return tally
