"""The `beats` suite: beat-by-beat comparison by the rules of ANSI/AAMI EC57."""

from dataclasses import replace

from harness.dsp.spans import to_samples
from harness.model.evidence import Block
from harness.model.outputs import Output
from harness.model.records import Case, Dataset, Record
from harness.model.results import DatasetResult
from harness.model.tallies import Metrics, Tally, tally_errors
from harness.suite import Score, Suite
from suites.detection.beats import former
from suites.detection.beats.departures import OPEN_VF, counts_in_open_vf, note_departures
from suites.detection.beats.evidence import (
    describe_beats,
    error_strips,
    matrix_rows,
    timing_histogram,
)
from suites.detection.beats.hints import find_gap_symptoms, find_hints, find_symptoms
from suites.detection.beats.metrics import INFO, SHUTDOWN_CLASSES, measure_beats
from suites.detection.matching import COLUMNS, ROWS, BeatMatch, match_beats, shutdown_samples
from suites.detection.output import DETECT
from suites.detection.shutdown_marks import detections


class BeatsSuite(Suite):
    """Scores which beats a detector finds, when, and with which labels."""

    name = "beats"
    order = 1
    info = INFO
    capability = DETECT
    databases = ("mitdb", "edb", "nstdb", "svdb", "cudb", "qtdb")
    corrections = former.CORRECTIONS
    exhibits_per_group = 4

    def synthetic(self) -> Dataset:
        from suites.detection.beats.dataset import beat_set

        return beat_set(self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        reference, test = record.annotations, detections(output)
        start, stop = to_samples(case.learning_s, record.fs), record.n_samples
        match = match_beats(reference, test, record.fs, start, stop)
        score = _score(case, record, output, match, shutdown_samples(test, record.fs, stop))
        if counts := counts_in_open_vf(reference, match):
            score.details[OPEN_VF] = counts
        return replace(score, corrected=former.corrections_for(test, start))

    def score_as_released(self, release: str, case: Case, record: Record, output: Output) -> Score:
        if release != former.RELEASE:
            return self.score(case, record, output)
        reference, test = record.annotations, output.annotations
        start, stop = to_samples(case.learning_s, record.fs), record.n_samples
        match = match_beats(reference, test, record.fs, start, stop)
        match = former.former_match(match, reference, test)
        return _score(case, record, output, match, former.former_shutdown(test, start, stop))

    def measure(self, tally: Tally) -> Metrics:
        return measure_beats(tally)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_beats(result)

    def notes(self, result: DatasetResult) -> list[str]:
        return note_departures(result)

    def hints(self, result: DatasetResult) -> list[str]:
        return find_hints(result)


def _score(case: Case, record: Record, output: Output, match: BeatMatch, shutdown: int) -> Score:
    details: dict[str, object] = {
        "matrix": matrix_rows(match.matrix()),
        "timing_histogram": timing_histogram(match.errors_ms),
    }
    if not output.failed:
        wanted, given = record.annotations.beats().sample, output.annotations.beats().sample
        symptoms = find_symptoms(wanted, given, match, generated=not case.label_files)
        details["symptoms"] = symptoms | find_gap_symptoms(record, output, match)
    return Score(
        tally=tally_beats(match, shutdown),
        missed=match.missed.tolist(),
        false=match.false.tolist(),
        details=details,
        exhibits=error_strips(case, record, output, match),
    )


def tally_beats(match: BeatMatch, shutdown: int) -> dict[str, float]:
    """Count all that the metrics need. `shutdown` is the total shutdown time, in samples."""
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
    return tally | {"shutdown_s": shutdown / match.fs}
