"""The `exercise` suite: the measurements of an exercise test, and its diagnosis."""

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult, Interval
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Setting, Suite
from ecg_conformance.suites.common.condition_records import made_for, with_cases
from ecg_conformance.suites.common.datasets import NO_NOISE, read_snr_db
from ecg_conformance.suites.common.metrics import subject_intervals
from ecg_conformance.suites.exercise.cohort import label_cohort, read_truth
from ecg_conformance.suites.exercise.conditions import CONDITIONS, score_conditions
from ecg_conformance.suites.exercise.evidence import describe_exercise, find_hints, loop_chart
from ecg_conformance.suites.exercise.metrics import INFO, SUBJECT_RATES
from ecg_conformance.suites.exercise.output import ANALYSE_EXERCISE
from ecg_conformance.suites.exercise.scoring import (
    DIAGNOSIS,
    MEASUREMENTS,
    count_diagnosis,
    count_measurements,
    measure_diagnosis,
    measure_measurements,
)


class ExerciseSuite(Suite):
    """Scores an analyser on a cohort whose diagnoses, and perhaps true measurements, are known."""

    name = "exercise"
    info = INFO
    capability = ANALYSE_EXERCISE
    databases = named_only = ("qtdb",)
    judges = {
        DIAGNOSIS: ("*_se", "*_sp"),
        **{key: (f"{each.stem}_*",) for key, each in MEASUREMENTS.items()},
    }
    known_settings = {
        "snr_db": Setting(
            "20", f"A generated test's QRS-power SNR at peak exercise, or '{NO_NOISE}'."
        ),
        "cohort": Setting("test", "Names the synthetic cohort. st-hr was fitted on 'design'."),
    }
    without_intervals = ("condition_*",)
    caches_records = True
    exhibits_per_group = 2
    evidence = staticmethod(describe_exercise)
    hints = staticmethod(find_hints)

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.exercise.dataset import exercise_set
        from ecg_conformance.suites.exercise.extremes import extreme_cases

        design = self.seed, read_snr_db(self.name, self.settings), self.settings["cohort"]
        return with_cases(exercise_set(*design), extreme_cases(*design))

    def open(self, request: DatasetRequest) -> Dataset:
        dataset = open_dataset(request, need_annotations=False)
        if dataset.name not in self.databases:
            return label_cohort(dataset, request)
        from ecg_conformance.suites.exercise.recorded import recorded_set

        snr_db = read_snr_db(self.name, self.settings)
        return recorded_set(dataset, request, snr_db, self.settings["cohort"])

    def score(self, case: Case, record: Record, output: Output) -> Score:
        truth, values = read_truth(record.truth), output.values
        conditions = score_conditions(case, record, truth, values)
        details = {
            "truth": truth,
            DIAGNOSIS: values.get(DIAGNOSIS),
            "measured": {key: values[key] for key in MEASUREMENTS if key in values},
            "criteria": values.get("criteria", {}),
            **conditions.details,
        }
        if made_for(case):
            return Score(conditions.tally, details=details)
        counts = count_diagnosis(truth, values.get(DIAGNOSIS)) | count_measurements(truth, values)
        return Score(
            {**counts, **conditions.tally},
            details=details,
            exhibits=loop_chart(case, record, truth, values),
        )

    def measure(self, counts: Tally) -> Metrics:
        return measure_diagnosis(counts) | measure_measurements(counts) | CONDITIONS.measure(counts)

    def exact_intervals(self, result: DatasetResult) -> dict[str, Interval]:
        return subject_intervals(result, SUBJECT_RATES)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        truth = score.details["truth"]
        return [
            Values(key, truth.get(key), output.values.get(key), each.tolerance, each.share)
            for key, each in MEASUREMENTS.items()
        ]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.exercise.viewer import annotate

        annotate(scene)
