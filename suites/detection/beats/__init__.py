"""The `beats` suite: beat-by-beat comparison by the rules of ANSI/AAMI EC57."""

from collections.abc import Mapping
from dataclasses import replace

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Suite
from ecg_conformance.suites.detection.beats import window
from ecg_conformance.suites.detection.beats.bxb_differences import (
    OPEN_VF,
    counts_in_open_vf,
    note_bxb_differences,
)
from ecg_conformance.suites.detection.beats.conditions import CHECKS
from ecg_conformance.suites.detection.beats.evidence import (
    describe_beats,
    error_strips,
    matrix_rows,
    timing_histogram,
)
from ecg_conformance.suites.detection.beats.hints import (
    find_hints,
    find_symptoms,
)
from ecg_conformance.suites.detection.beats.metrics import INFO, measure_beats
from ecg_conformance.suites.detection.beats.scoring import count_beats, count_beyond_ec57
from ecg_conformance.suites.detection.compared import beat_times
from ecg_conformance.suites.detection.conditions.trials import (
    TAG,
    Compared,
    note_condition_records,
    on_totals,
)
from ecg_conformance.suites.detection.latency import count_beat_latency
from ecg_conformance.suites.detection.matching import (
    BeatMatch,
    count_by_window,
    match_beats,
    shutdown_samples,
)
from ecg_conformance.suites.detection.output import DETECT

# Labels that call every beat N cannot show that an F or Q is wrong.
_NEEDED_LABELS = {"unclassified_rate": "veb"}
_CONDITIONS_OF_BEATS = ("condition_*_beats", "condition_pause", "condition_asystole")
_METRICS_BY_KEY = {
    "samples": ("qrs_*", "timing_*", "rr_*", "latency_*", *_CONDITIONS_OF_BEATS),
    "labels": (
        "veb_*",
        "sveb_*",
        "paced_*",
        "unclassified_*",
        "condition_*veb",
        "condition_long_*",
    ),
    "shutdown": ("shutdown_*", "unreadable_*", "condition_*_shutdown", "condition_*_readable"),
}


class BeatsSuite(Suite):
    """Scores which beats a detector finds, when, and with which labels."""

    name = "beats"
    info = CHECKS.conditions.add_to(INFO)
    without_intervals = ("latency_p95_ms", "condition_*")
    capability = DETECT
    databases = databases_with("beats")
    caches_records = True
    exhibits_per_group = 4
    known_settings = window.SETTINGS
    rests_on = _NEEDED_LABELS
    judges = _METRICS_BY_KEY
    reads_by_lead = True
    measures_arrays = True

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self.window_ms = window.read_window_ms(self.settings)

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.detection.beats.dataset import beat_set
        from ecg_conformance.suites.detection.conditions.records import with_condition_records

        return with_condition_records(beat_set(self.seed), self.name, self.seed)

    def match(self, case: Case, record: Record, output: Output) -> BeatMatch:
        """Pair a case's beats and detections as `score` does."""
        start, stop = to_samples(case.learning_s, record.fs), record.n_samples
        test = output.annotations
        return match_beats(record.annotations, test, record.fs, start, stop, self.window_ms / 1000)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        test, match = output.annotations, self.match(case, record, output)
        compared = Compared(case, record, output, match)
        if TAG in case.tags:
            errors = Score({}, match.missed.tolist(), match.false.tolist())
            return CHECKS.add_trials(errors, compared)
        shutdown = shutdown_samples(test, record.fs, record.n_samples, self.window_ms / 1000)
        score = self._score(case, record, output, match, shutdown)
        if counts := counts_in_open_vf(record.annotations, match):
            score.details[OPEN_VF] = counts
        return replace(CHECKS.add_trials(score, compared), compared=(record.annotations, test))

    def measure(self, counts: Tally) -> Metrics:
        return CHECKS.measure(counts, measure_beats)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return CHECKS.describe(result, describe_beats)

    def notes(self, result: DatasetResult) -> list[str]:
        return on_totals(note_bxb_differences, result) + note_condition_records(result)

    def hints(self, result: DatasetResult) -> list[str]:
        return on_totals(find_hints, result)

    def _score(
        self, case: Case, record: Record, output: Output, match: BeatMatch, shutdown: int
    ) -> Score:
        reference, test, fs = record.annotations, output.annotations, record.fs
        start, stop = to_samples(case.learning_s, fs), record.n_samples
        windows_s = [each / 1000 for each in window.charted_windows_ms(self.window_ms)]
        details: dict[str, object] = {
            "matrix": matrix_rows(match.matrix()),
            "timing_histogram": timing_histogram(match.errors_ms),
            window.COUNTS: count_by_window(reference, test, fs, start, stop, windows_s),
        }
        if not output.failed:
            details["symptoms"] = find_symptoms(record, output, match)
        counts = count_beats(match, shutdown) | count_beyond_ec57(
            reference, test, match, start, stop, self.window_ms / 1000
        )
        return Score(
            tally=counts | count_beat_latency(output, match),
            missed=match.missed.tolist(),
            false=match.false.tolist(),
            details=details,
            exhibits=error_strips(case, record, output, match),
        )

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return [] if TAG in case.tags else [beat_times(record, output, self.window_ms)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.beats.viewer import annotate

        annotate(scene, self)
        CHECKS.annotate(scene)
