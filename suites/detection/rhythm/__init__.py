"""The `rhythm` suite: runs, AF and VF by the rules of ANSI/AAMI EC57, and short strips."""

from collections.abc import Mapping
from dataclasses import replace

from ecg_conformance.harness.datasets.rhythm_notes import (
    VF_IN_NOTES,
    bracket_vf_notes,
    has_unbracketed_vf,
)
from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.episode_errors import WrongEpisode
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Caller, Score, Suite
from ecg_conformance.suites.common.episodes import compare_episodes, find_episodes
from ecg_conformance.suites.common.spans import EPISODE_SPANS
from ecg_conformance.suites.common.wrong_episodes import keep_wrong_episodes, list_wrong_episodes
from ecg_conformance.suites.detection.answers import ANSWER, ANSWER_KEYS
from ecg_conformance.suites.detection.compared import beat_times, episode_times
from ecg_conformance.suites.detection.conditions.trials import (
    TAG,
    Compared,
    note_condition_records,
    on_totals,
)
from ecg_conformance.suites.detection.latency import count_onset_latency
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.detection.rhythm.conditions import (
    CHECKS,
    STRIP_CONDITIONS,
    count_strip_conditions,
)
from ecg_conformance.suites.detection.rhythm.evidence import (
    episode_timeline,
    run_strips,
    summarise_rhythm,
)
from ecg_conformance.suites.detection.rhythm.hints import MISCOUNT, UNBRACKETED, find_hints
from ecg_conformance.suites.detection.rhythm.metrics import (
    EPISODE_KINDS,
    INFO,
    RUN_KINDS,
    measure_rhythm,
)
from ecg_conformance.suites.detection.rhythm.runs import count_runs, match_runs
from ecg_conformance.suites.detection.rhythm.rxr_differences import (
    RXR_DIFFERS,
    find_rxr_differences,
    note_rxr_differences,
)
from ecg_conformance.suites.detection.rhythm.scoring import (
    Period,
    count_detection,
    count_false_runs,
)
from ecg_conformance.suites.detection.rhythm.settings import (
    SETTINGS,
    STRIP_S,
    read_strip_s,
    read_vf_notes,
)
from ecg_conformance.suites.detection.rhythm.short_strips import (
    Strips,
    ask_for_each,
    compare_strips,
)
from ecg_conformance.suites.detection.rhythm.strip_curves import keep_scores
from ecg_conformance.suites.detection.rhythm.strip_evidence import (
    FROM_SPANS,
    draw_wrong_strips,
    list_wrong,
    note_strips,
    summarise_strips,
)
from ecg_conformance.suites.detection.rhythm.strip_metrics import STRIP_METRICS, strip_intervals

# A reported episode of VF or AF is a long run, which only such labels can confirm.
_NEEDED_LABELS = {
    f"{run}_long_run_{figure}": episode
    for run, episode in (("ve", "vf"), ("sve", "af"))
    for figure in ("tp_test", "fp", "ppv")
} | {name: name.partition("_")[0] for name in INFO.metrics if "_latency_" in name}
_NEEDED_LABELS |= dict.fromkeys(STRIP_METRICS, "af")
_METRICS_BY_KEY = {
    "labels": ("ve_*", "sve_*", "condition_*veb", "condition_long_*vt", "condition_*_runs"),
    "af": ("af_*", "condition_*_af", "strip_*"),
    "vf": ("vf_*", "condition_*_vf"),
    **dict.fromkeys(ANSWER_KEYS, ("strip_*", "condition_*_strip")),
}


class RhythmSuite(Suite):
    """Scores the runs that a detector's labels make, its episodes, or its answers for strips."""

    name = "rhythm"
    info = STRIP_CONDITIONS.add_to(CHECKS.conditions.add_to(INFO))
    without_intervals = ("*_latency_p95_ms", "condition_*")
    capability = DETECT
    databases = databases_with(*(f"{kind}, not excerpts" for kind in ("veb", "sveb", "af", "vf")))
    known_settings = SETTINGS
    rests_on = _NEEDED_LABELS
    judges = _METRICS_BY_KEY
    caches_records = True
    exhibits_per_group = 2
    exact_intervals = staticmethod(strip_intervals)

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self.vf_notes = read_vf_notes(self.settings)
        self.strip_s = read_strip_s(self.settings)

    @property
    def call_settings(self) -> dict[str, str]:
        # This keeps other suites from sharing the calls on strips.
        return super().call_settings | ({STRIP_S: self.settings[STRIP_S]} if self.strip_s else {})

    @property
    def calls_once(self) -> bool:
        # A file can stand for the calls on strips too, with a list of their answers.
        return True

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.detection.conditions.records import with_condition_records
        from ecg_conformance.suites.detection.rhythm.dataset import rhythm_set

        use = "strips" if self.strip_s else self.name
        return with_condition_records(rhythm_set(self.seed), use, self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        from ecg_conformance.suites.detection.rhythm.labels import open_rhythms

        return open_rhythms(request)

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        if self.strip_s and ANSWER not in case.tags:
            return ask_for_each(record, self.strip_s, algorithm)
        return super().probe(case, record, algorithm)

    def strips(self, case: Case, record: Record, output: Output) -> Strips | None:
        """Give a case's strips with their labels and answers, unless it is scored whole."""
        if self.strip_s or ANSWER in case.tags:
            return compare_strips(case, record, output, self.strip_s)
        return None

    def compared(self, record: Record, output: Output) -> tuple[Annotations, Annotations]:
        """Give the reference's annotations and the algorithm's, as `score` compares them."""
        reference, test = record.annotations, output.annotations
        if self.vf_notes or VF_IN_NOTES in record.truth:
            return bracket_vf_notes(reference), bracket_vf_notes(test)
        return reference, test

    def score(self, case: Case, record: Record, output: Output) -> Score:
        if strips := self.strips(case, record, output):
            if TAG in case.tags:
                return Score(count_strip_conditions(Compared(case, record, output), strips))
            return _score_strips(case, record, output, strips)
        reference, test = files = self.compared(record, output)
        sides = replace(record, annotations=reference), replace(output, annotations=test)
        score = Score({}) if TAG in case.tags else _score(case, record, output, reference, test)
        score = CHECKS.add_trials(score, Compared(case, *sides))
        for side, annotations in zip(UNBRACKETED, files, strict=True):
            if has_unbracketed_vf(annotations):
                score.details[side] = True
        return score

    def measure(self, counts: Tally) -> Metrics:
        return CHECKS.measure(counts, measure_rhythm) | STRIP_CONDITIONS.measure(counts)

    def evidence(self, result: DatasetResult) -> list[Block]:
        has_strips = "strip_n" in result.metrics
        return CHECKS.describe(result, summarise_strips if has_strips else summarise_rhythm)

    def hints(self, result: DatasetResult) -> list[str]:
        return on_totals(find_hints, result)

    def notes(self, result: DatasetResult) -> list[str]:
        is_cut = not any(ANSWER in case.tags for case in result.cases.values())
        notes = on_totals(lambda own: note_strips(own, self.strip_s if is_cut else 0), result)
        return notes + note_condition_records(result) + note_rxr_differences(result)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        return [beat_times(record, output), *episode_times(record, output)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.rhythm.viewer import annotate

        annotate(scene, self)
        CHECKS.annotate(scene)


def _score_strips(case: Case, record: Record, output: Output, strips: Strips) -> Score:
    score = Score(strips.tally(), exhibits=draw_wrong_strips(case, record, output, strips))
    score.details.update(keep_scores(strips) | list_wrong(strips, record.fs))
    if strips.miscount:
        score.details[MISCOUNT] = list(strips.miscount)
    if strips.is_answered and ANSWER not in {*output.values, *case.tags}:
        score.details[FROM_SPANS] = True
    return score


def _score(
    case: Case, record: Record, output: Output, reference: Annotations, test: Annotations
) -> Score:
    period = Period(record.fs, to_samples(case.learning_s, record.fs), record.n_samples)
    counts = {"period_s": period.duration_s}
    exhibits = []
    wrong: list[WrongEpisode] = []
    for kind in RUN_KINDS:
        wanted, given = match_runs(reference, test, kind, *period)
        counts |= count_runs(wanted, given, kind) | count_false_runs(wanted, given, kind, period)
        exhibits += run_strips(case, record, output, kind, wanted, given)
        title = RUN_KINDS[kind][0].lower()
        for fault, count, runs in (("Missed", "fn", wanted), ("False", "fp", given)):
            wrong += [
                WrongEpisode(
                    f"{fault} {title} run", f"{kind}_{run.size}_{count}", run.first, run.last
                )
                for run in runs
                if not run.found
            ]
    for kind, title in EPISODE_KINDS.items():
        episodes = find_episodes(reference, kind), find_episodes(test, kind)
        wrong += list_wrong_episodes(*episodes, kind, title, *period[1:])
        spans = EPISODE_SPANS[kind](reference), EPISODE_SPANS[kind](test)
        counts |= compare_episodes(reference, test, kind, *period)
        counts |= count_detection(*spans, kind, period)
        counts |= count_onset_latency(reference, output, kind, *period)
        exhibits += episode_timeline(case, record, output, kind, spans, counts)
    causes = find_rxr_differences(reference, test, period)
    details = ({RXR_DIFFERS: causes} if causes else {}) | keep_wrong_episodes(wrong)
    return Score(counts, details=details, exhibits=exhibits, compared=(reference, test))
