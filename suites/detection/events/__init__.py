"""The `events` suite: what a Holter prints and a monitor sounds, and a record's summary."""

from collections.abc import Collection, Mapping

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.harness.suite import Score, Suite
from ecg_conformance.suites.detection.compared import beat_times, episode_times, span_times
from ecg_conformance.suites.detection.events.conditions import CONDITIONS
from ecg_conformance.suites.detection.events.drawing import NEEDS, draw_alarm, draw_errors
from ecg_conformance.suites.detection.events.evidence import describe_events, note_events
from ecg_conformance.suites.detection.events.finding import Reading
from ecg_conformance.suites.detection.events.labels import ALARM, RATES, open_events
from ecg_conformance.suites.detection.events.metrics import (
    FIGURE_METRICS,
    INFO,
    KIND_METRICS,
    measure_events,
)
from ecg_conformance.suites.detection.events.rules import KINDS, SETTINGS, Rules
from ecg_conformance.suites.detection.events.scoring import Scoring, settle_sources
from ecg_conformance.suites.detection.events.summary import FIGURES
from ecg_conformance.suites.detection.holter_keys import EVENT_KEYS, read_event_comments
from ecg_conformance.suites.detection.output import DETECT

_NEEDED_LABELS = {
    **{name: NEEDS[kind] for kind, metrics in KIND_METRICS.items() for name in metrics},
    **{f"{c.metric}{end}": NEEDS[c.name.split("_")[0]] for c in CONDITIONS for end in ("", "_n")},
    **{name: RATES for figure, own in FIGURE_METRICS.items() for name in own if "af" not in figure},
    "pause_in_signal_loss": RATES,
}


def _metrics_of(*kinds: str) -> tuple[str, ...]:
    return tuple(f"{lead}{kind}_*" for kind in kinds for lead in ("", "condition_", "alarm_"))


_METRICS_BY_KEY = {
    "samples": (*_metrics_of(*list(KINDS)[:4]), "longest_pause_*", "*_rate_*"),
    "labels": (*_metrics_of("vt"), "veb_burden_*", "sveb_burden_*"),
    "af": ("af_burden_*",),
    "alarms": (*_metrics_of(*KINDS), "alarm_*"),
    **{kind: _metrics_of(kind) for kind in KINDS},
    **{key: (f"{name}_*",) for name, key in FIGURES.items()},
}


class EventsSuite(Suite):
    """Scores the events that an algorithm reports or sounds, or those that its beats make."""

    name = "events"
    since = "0.3.0"
    info = INFO
    capability = DETECT
    databases = databases_with("beats, not excerpts", "af, not strips", "vf", "alarms")
    known_settings = SETTINGS
    rests_on = _NEEDED_LABELS
    judges = _METRICS_BY_KEY
    without_intervals = ("*_missed", "*_fp", "*_max", "*_max_s", "*_alarm_*_s", "*_signal_loss")
    caches_records = True
    exhibits_per_group = 2
    measure = staticmethod(measure_events)

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        super().__init__(seed, settings)
        self.rules = Rules.read(self.settings)

    def synthetic(self) -> Dataset:
        from ecg_conformance.suites.detection.events.dataset import event_set

        return event_set(self.seed)

    def open(self, request: DatasetRequest) -> Dataset:
        return open_events(request)

    def score(self, case: Case, record: Record, output: Output) -> Score:
        scoring = Scoring(case, record, output, self.rules)
        counts, details = scoring.count()
        draw = draw_alarm if ALARM in case.tags else draw_errors
        exhibits = list(draw(scoring)) if record.has_signal and not output.failed else []
        return Score(counts, details=details, exhibits=exhibits)

    def settle(self, cases: Mapping[str, CaseResult], claims: Collection[str]) -> set[str]:
        return settle_sources(cases, claims)

    def evidence(self, result: DatasetResult) -> list[Block]:
        return describe_events(result, self.rules)

    def notes(self, result: DatasetResult) -> list[str]:
        return note_events(result, self.rules)

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        compared: list[Times | Values] = [beat_times(record, output)]
        for kind in EVENT_KEYS:
            if len(given := read_event_comments(output.annotations, kind)):
                wanted = Reading.of(record.annotations, record).find(kind, self.rules)
                compared.append(span_times(kind, wanted[:, :2], given, record))
        return [*compared, *episode_times(record, output)]

    def annotate(self, scene: Scene) -> None:
        from ecg_conformance.suites.detection.events.viewer import annotate

        annotate(scene, self.rules)
