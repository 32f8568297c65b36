"""The `averaging` suite: how far a detector's errors distort 30-second average beats."""

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Suite
from ecg_conformance.suites.common.datasets import flag_excerpts
from ecg_conformance.suites.detection.averaging.evidence import (
    describe_averaging,
    draw_record,
    list_over_limit,
)
from ecg_conformance.suites.detection.averaging.metrics import (
    INFO,
    count_averaging,
    measure_averaging,
)
from ecg_conformance.suites.detection.averaging.scoring import compare_windows
from ecg_conformance.suites.detection.compared import beat_times
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.output import DETECT


class AveragingSuite(Suite):
    """Compares average beats made from a detector's detections with those made from the labels."""

    name = "averaging"
    info = INFO
    capability = DETECT
    databases = databases_with("veb, sveb")
    judges = {"samples": ("*correlation_*", "*difference_*", "*_100uv", "qrs_error_rate", "*_ms")}
    scores_signal = True
    caches_records = True
    exhibits_per_group = 3
    measure = staticmethod(measure_averaging)
    evidence = staticmethod(describe_averaging)

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.detection.averaging.dataset import averaging_set

        return averaging_set(self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        return flag_excerpts(super().open(request))

    def score(self, case: Case, record: Record, output: Output) -> Score:
        start = to_samples(case.learning_s, record.fs)
        match = match_beats(
            record.annotations, output.annotations, record.fs, start, record.n_samples
        )
        signal = output.leads[0] if output.leads else 0
        windows = compare_windows(record, signal, match, start)
        return Score(
            count_averaging(match, windows),
            details={"over_limit": list_over_limit(windows)},
            exhibits=draw_record(case, record.leads[signal], windows),
        )

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return [beat_times(record, output)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.averaging.viewer import annotate

        annotate(scene)
