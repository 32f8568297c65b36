"""The `monitor` suite: bench tests of a heart-rate meter and its alarms."""

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Suite
from ecg_conformance.suites.detection.compared import beat_times
from ecg_conformance.suites.detection.conditions.trials import (
    TAG,
    note_condition_records,
    on_totals,
)
from ecg_conformance.suites.detection.heart_rate.rate_checks import ComparedRates
from ecg_conformance.suites.detection.monitor.conditions import CHECKS, METHOD
from ecg_conformance.suites.detection.monitor.dataset import monitor_set
from ecg_conformance.suites.detection.monitor.evidence import (
    describe_monitor,
    list_untested,
    note_monitor,
)
from ecg_conformance.suites.detection.monitor.metrics import (
    INFO,
    measure_monitor,
)
from ecg_conformance.suites.detection.monitor.recordings import EC13, open_recordings
from ecg_conformance.suites.detection.monitor.scoring import score_waveform
from ecg_conformance.suites.detection.output import DETECT

_READINGS = ("*_failures", "tall_t_rejected_mv", "*_pct", "condition_*_rate")


def _test_of(case: Case) -> Plain:
    """Give a case's tags, without the values by which a recording differs from its stand-in."""
    return {k: type(v) if k in ("stand_in", "onset_s") else v for k, v in case.tags.items()}


class MonitorSuite(Suite):
    """Scores the rate that a detector shows or implies, and how soon a stream responds."""

    name = "monitor"
    since = "0.2.0"
    info = CHECKS.conditions.add_to(INFO)
    without_intervals = ("*",)
    capability = DETECT
    databases = (EC13,)
    prefers = EC13
    judges = {
        "samples": (*_READINGS, "condition_pause", "condition_asystole"),
        "heart_rate_bpm": (*_READINGS, "step_*"),
        "alarms": ("*_alarm_s", "false_alarms", "condition_*_alarm", "condition_*_quiet"),
    }
    caches_records = True
    exhibits_per_group = 1

    def synthetic(self) -> Dataset:
        return monitor_set(self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        if dataset := open_recordings(request):
            return dataset
        dataset = super().open(request)
        known = [_test_of(case) for case in self.synthetic().cases]
        if not all(_test_of(case) in known for case in dataset.cases):
            raise InputError(
                f"{dataset.name}: the monitor suite needs its own waveforms. Give it synthetic, "
                f"{EC13}, or a folder from `synth --suite monitor`."
            )
        return dataset

    def score(self, case: Case, record: Record, output: Output) -> Score:
        if TAG in case.tags:
            return CHECKS.add_trials(Score({}), ComparedRates(case, record, output, METHOD))
        return score_waveform(case, record, output)

    def measure(self, counts: Tally) -> Metrics:
        return CHECKS.measure(counts, measure_monitor)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return CHECKS.describe(result, describe_monitor)

    def notes(self, result: DatasetResult) -> list[str]:
        return on_totals(note_monitor, result) + note_condition_records(result)

    def not_tested(self, result: DatasetResult) -> list[str]:
        return list_untested(result)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return [beat_times(record, output)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.monitor.viewer import annotate

        annotate(scene)
        CHECKS.annotate(scene)
