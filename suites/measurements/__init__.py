"""The `measurements` suite: the values that a resting electrocardiograph prints."""

from collections.abc import Mapping

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult, Interval
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Setting, Suite
from ecg_conformance.suites.common.metrics import subject_intervals
from ecg_conformance.suites.measurements import metrics
from ecg_conformance.suites.measurements.evidence import case_details, describe_results
from ecg_conformance.suites.measurements.hints import compare_values, find_hints, list_notes
from ecg_conformance.suites.measurements.output import MEASURE_ECG
from ecg_conformance.suites.measurements.quantities import FORMULA, FORMULAS, TRUTH_KEY
from ecg_conformance.suites.measurements.scoring import count_case, settle_qtc

DECLARED = "declared"


class MeasurementsSuite(Suite):
    """Scores `measure_ecg` on synthetic records, LUDB, QTDB or a folder with true values."""

    name = "measurements"
    since = "0.3.0"
    info = metrics.INFO
    capability = MEASURE_ECG
    databases = databases_with("waves")
    judges = metrics.METRICS_BY_KEY
    caches_records = True
    measures_arrays = True
    without_intervals = ("cal_*", "condition_*", "qtc_consistent")
    measure = staticmethod(metrics.measure_values)
    evidence = staticmethod(describe_results)
    hints = staticmethod(find_hints)
    notes = staticmethod(list_notes)
    known_settings = {
        FORMULA: Setting(
            DECLARED,
            f"The algorithm's QTc formula: {', '.join(FORMULAS)}. By default it is the one that "
            "the algorithm returns, or else Bazett's.",
        ),
        "labels": Setting("q1c", "The extension of the files of global wave labels."),
    }

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        choice, choices = self.settings[FORMULA].lower(), (DECLARED, *FORMULAS)
        if choice not in choices:
            raise InputError(
                f"{self.name}.{FORMULA} cannot be '{choice}'. {suggest(choice, choices)}"
            )
        self._formula = "" if choice == DECLARED else choice

    @classmethod
    def fallback(cls) -> type[Suite]:
        from ecg_conformance.suites.measurements.from_waves import DerivedMeasurementsSuite

        return DerivedMeasurementsSuite

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.measurements.dataset import measurement_set

        return measurement_set(self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        from ecg_conformance.harness.datasets.lookup import open_dataset
        from ecg_conformance.suites.measurements.labels import with_true_values

        dataset = open_dataset(request, need_annotations=False)
        traits = DATABASES[dataset.name].traits if dataset.name in self.databases else ()
        return with_true_values(dataset, request, self.settings["labels"].removeprefix("."), traits)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        truth, values = settle_qtc(record.truth[TRUTH_KEY], output.values, self._formula)
        leads = [standard_name(record.leads[column]) for column in output.leads]
        details = case_details(truth, values, leads)
        details["is_declared"] = bool(self._formula) or FORMULA in output.values
        return Score(count_case(case, truth, values, leads), details=details)

    def exact_intervals(self, result: DatasetResult) -> dict[str, Interval]:
        return subject_intervals(result, metrics.RECORD_RATES)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        truth, found = settle_qtc(record.truth[TRUTH_KEY], output.values, self._formula)
        leads = [standard_name(record.leads[column]) for column in output.leads]
        return compare_values(truth, found, leads)

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.measurements.viewer import annotate

        annotate(scene, self._formula)
