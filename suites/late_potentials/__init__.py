"""The `late-potentials` suite: decisions and measurements on signal-averaged records."""

from collections.abc import Mapping

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult, Interval
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Suite
from ecg_conformance.suites.common.condition_records import with_cases
from ecg_conformance.suites.common.metrics import subject_intervals
from ecg_conformance.suites.late_potentials.dataset import Design, late_potential_set
from ecg_conformance.suites.late_potentials.evidence import describe_filters, describe_results
from ecg_conformance.suites.late_potentials.extremes import extreme_cases
from ecg_conformance.suites.late_potentials.filters import FILTER_KEY
from ecg_conformance.suites.late_potentials.hints import find_hints
from ecg_conformance.suites.late_potentials.injection import with_injected
from ecg_conformance.suites.late_potentials.labels import check_labels, read_true_features
from ecg_conformance.suites.late_potentials.metrics import (
    INFO,
    MEASUREMENTS,
    SUBJECT_RATES,
    measure_counts,
)
from ecg_conformance.suites.late_potentials.output import ANALYSE_LATE_POTENTIALS, LIMIT_KEYS
from ecg_conformance.suites.late_potentials.scoring import score_record
from ecg_conformance.suites.late_potentials.settings import SETTINGS, read_count, read_design

_METRICS_BY_KEY = {
    "decision": ("vlp_*",),
    "qrsd_ms": ("qrsd_*",),
    "lasd_ms": ("lasd_*",),
    "rms40_uv": ("rms40_*",),
    **dict.fromkeys(LIMIT_KEYS, ("limits_*",)),
    "noise_uv": ("noise_*",),
    "beats": ("beats_*",),
    "onset_ms": ("onset_*",),
    "offset_ms": ("offset_*",),
    "averaged_mv": ("averaged_*",),
    "filtered_uv": ("filtered_*",),
    FILTER_KEY: ("filter_*", "qrsd_agreement"),
}


class LatePotentialsSuite(Suite):
    """Scores whether an analyser finds ventricular late potentials, and what it measures."""

    name = "late-potentials"
    info = INFO
    capability = ANALYSE_LATE_POTENTIALS
    known_settings = SETTINGS
    judges = _METRICS_BY_KEY
    without_intervals = ("condition_*",)
    caches_records = True
    exhibits_per_group = 3
    measure = staticmethod(measure_counts)
    evidence = staticmethod(describe_results)
    notes = staticmethod(describe_filters)
    hints = staticmethod(find_hints)

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self.design = read_design(self.settings)
        self.criteria = read_count(self.settings, "criteria")
        self.copies = read_count(self.settings, "inject")

    def synthetic(self) -> Dataset:
        groups = late_potential_set(self.seed, self.design)
        # Smaller groups make a quick set, whose report says that it lacks the conditions.
        is_whole = self.design.subjects >= Design.subjects
        return with_cases(groups, extreme_cases(self.seed) if is_whole else ())

    def open(self, request: DatasetRequest) -> Dataset:
        from ecg_conformance.harness.datasets.lookup import open_dataset

        dataset = open_dataset(request, need_annotations=False)
        dataset = check_labels(dataset, request.name_or_folder, keep_unlabelled=self.copies > 0)
        return with_injected(dataset, self.copies, self.design, self.seed)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        return score_record(case, record, output, self.criteria)

    def exact_intervals(self, result: DatasetResult) -> dict[str, Interval]:
        return subject_intervals(result, SUBJECT_RATES)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        true = read_true_features(record.truth)
        return [
            Values(
                each.key,
                true.get(each.key),
                output.values.get(each.key),
                each.tolerance,
                each.tolerance_share,
            )
            for each in MEASUREMENTS
        ]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.late_potentials.viewer import annotate

        annotate(scene)
