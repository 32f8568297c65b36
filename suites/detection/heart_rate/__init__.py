"""The `heart-rate` suite: the rate over time by the rule of ANSI/AAMI EC57, and HRV."""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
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
from ecg_conformance.suites.detection.heart_rate import evidence as shown
from ecg_conformance.suites.detection.heart_rate.conditions import CHECKS
from ecg_conformance.suites.detection.heart_rate.export import mxm_files
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import (
    BEAT_TIMES,
    Measured,
    compare_hrv,
    count_hrv,
    has_tolerance,
    true_indices,
)
from ecg_conformance.suites.detection.heart_rate.method import SETTINGS, Method
from ecg_conformance.suites.detection.heart_rate.metrics import (
    INFO,
    measure_heart_rate,
)
from ecg_conformance.suites.detection.heart_rate.rate_checks import ComparedRates
from ecg_conformance.suites.detection.heart_rate.scoring import (
    TOLERANCE_BPM,
    TOLERANCE_SHARE,
    compare_rates,
)
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rates import (
    HRV_KEYS,
    RATE,
    RATE_KEYS,
    RATE_SAMPLES,
    describe_unread,
    impossible_rates,
    read_rates,
)


class HeartRateSuite(Suite):
    """Scores the rate and the HRV indices that a detector returns, or that its beats imply."""

    name = "heart-rate"
    since = "0.2.0"
    info = CHECKS.conditions.add_to(INFO)
    without_intervals = ("condition_*",)
    capability = DETECT
    databases = databases_with("beats, not arrest, not excerpts")
    known_settings = SETTINGS
    judges = {
        "samples": ("hr_*", "hrv_*", "condition_*_rate", "condition_pause", "condition_asystole"),
        **dict.fromkeys(RATE_KEYS, ("hr_*", "condition_*_rate")),
        **{key: ("hrv_own_within", f"{key.split('_')[0]}_error*") for key in HRV_KEYS},
    }
    caches_records = True
    exhibits_per_group = 4

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self.method = Method.read(self.settings)
        # A suite is made for each dataset. Its name is the folder of the files for `mxm`.
        self._dataset_name = "synthetic"

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.detection.conditions.records import with_condition_records
        from ecg_conformance.suites.detection.heart_rate.dataset import heart_rate_set

        return with_condition_records(heart_rate_set(self.seed), self.name, self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        dataset = super().open(request)
        self._dataset_name = dataset.name
        return dataset

    def score(self, case: Case, record: Record, output: Output) -> Score:
        if TAG in case.tags:
            return CHECKS.add_trials(Score({}), ComparedRates(case, record, output, self.method))
        test, start = output.annotations, to_samples(case.learning_s, record.fs)
        is_pattern = BEAT_TIMES in record.truth
        truth = true_indices(record, start)
        indices = compare_hrv(record, truth, output, test, start)
        counts = count_hrv(truth, indices, is_pattern)
        checked = {
            key: list(each[: 5 if each.estimator else 4])
            for key, each in indices.items()
            if has_tolerance(key, is_pattern)
        }
        details: Plain = {shown.HRV_DETAILS: checked}
        # The patterns' long, clean trains of triangles would drown the errors of the other records.
        if is_pattern:
            return Score(counts, details=details)
        rates = compare_rates(record, test, start, self.method)
        sides, kind = (record.annotations, test), self.method.kind
        if count := sum(len(impossible_rates(each, kind)) for each in sides):
            details[shown.IMPOSSIBLE] = count
        if unread := describe_unread(test, kind):
            details[shown.UNREAD] = unread
        score = Score(
            rates.tally() | counts,
            details={**details, shown.PAIRS: shown.sample_pairs(rates)},
            exhibits=shown.draw_trends(case.name, rates),
            files=mxm_files(self._dataset_name, case.name, rates),
        )
        return CHECKS.add_trials(score, ComparedRates(case, record, output, self.method, rates))

    def measure(self, counts: Tally) -> Metrics:
        return CHECKS.measure(counts, measure_heart_rate)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return CHECKS.describe(result, shown.describe_heart_rate)

    def notes(self, result: DatasetResult) -> list[str]:
        notes = on_totals(lambda own: shown.disclose(own, self.method), result)
        return notes + note_condition_records(result)

    def hints(self, result: DatasetResult) -> list[str]:
        return on_totals(lambda own: shown.find_hints(own, self.method), result)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        compared: list[Times | Values] = [beat_times(record, output)]
        if score.tally.get("hr_own_records"):
            times = read_rates(output.annotations, self.method.kind).sample
            pairs = np.reshape(score.details[shown.PAIRS], (-1, 2))
            compared += [
                Times(
                    RATE_SAMPLES, [record.n_samples], times, "readings", title="the readings' times"
                ),
                Values(RATE, pairs[:, 0], pairs[:, 1], TOLERANCE_BPM, TOLERANCE_SHARE),
            ]
        for key, values in score.details.get(shown.HRV_DETAILS, {}).items():
            if (index := Measured(*values)).own:
                compared.append(Values(key, index.truth, index.test, index.tolerance))
        return compared

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.heart_rate.viewer import annotate

        annotate(scene, self)
        CHECKS.annotate(scene)
