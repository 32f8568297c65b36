"""What the viewer shows of the `events` suite: both sides' events, and each error."""

from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.scene import Mismatch, Scene
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations
from ecg_conformance.suites.detection.events.errors import EventError, list_errors
from ecg_conformance.suites.detection.events.labels import ALARM, IS_TRUE
from ecg_conformance.suites.detection.events.matching import Comparison
from ecg_conformance.suites.detection.events.metrics import FIGURE_WORDS
from ecg_conformance.suites.detection.events.rules import (
    ALARM_DELAY_S,
    ALARM_LAPSE_S,
    DURATION_SHARE,
    KINDS,
    TOLERANCE_S,
    Rules,
    title_of,
)
from ecg_conformance.suites.detection.events.scoring import SOURCES, Scoring
from ecg_conformance.suites.detection.events.sources import Source
from ecg_conformance.suites.detection.holter_keys import SUMMARY


def annotate(scene: Scene, rules: Rules) -> None:
    """Add the events of each kind that is scored, or the record's labelled alarm."""
    keep_only_annotations(scene)
    scoring = Scoring(scene.case, scene.record, scene.output, rules)
    has_alarm = ALARM in scene.case.tags
    for kind in KINDS:
        if not has_alarm and scene.result.metrics.get(f"{kind}_fp") is None:
            continue
        comparison = scoring.compare(kind, Source(scene.stored.details[SOURCES][kind]))
        is_alarm = comparison.source is Source.ALARMS
        # The scene already has the VF that annotations mark.
        for start, stop in comparison.spans.tolist() if kind != "vf" or is_alarm else ():
            scene.add_span("test", start, stop, "Alarm: " * is_alarm + title_of(kind))
        if has_alarm:
            continue
        for event in comparison.events if kind != "vf" else ():
            scene.add_span("reference", event.start, event.stop, title_of(kind))
        for error in list_errors(comparison):
            why = _explain(error, comparison)
            scene.add_error(
                error.name, error.text, error.start, error.stop, side=error.side, why=why
            )
    if has_alarm:
        _add_alarm(scene, rules)
    scene.add_table(
        "Summary",
        ["Figure", "Reference", "Algorithm"],
        (
            [FIGURE_WORDS[name][0], *pair]
            for name, pair in scene.stored.details.get(SUMMARY, {}).items()
            if scene.result.metrics.get(f"{name}_bias") is not None
        ),
    )


def _explain(error: EventError, comparison: Comparison) -> Mismatch:
    kind, fs = comparison.kind, comparison.labels.fs

    def timed(start: int, stop: int) -> str:
        return f"from {format_clock(start / fs)} for {(stop - start) / fs:.1f} s"

    own = f"{title_of(kind)} {timed(error.start, error.stop)}"
    rule = f"{title_of(kind)} is at least {comparison.rules.describe(kind)}"
    if error.side == "test":
        return Mismatch(f"No {KINDS[kind]}", own, rule)
    given = next(each.by for each in comparison.events if each.start == error.start).tolist()
    if not given:
        return Mismatch(own, f"No {KINDS[kind]}", rule)
    limit = (
        f"An alarm within {ALARM_DELAY_S:g} s, which lapses for at most {ALARM_LAPSE_S:g} s"
        if comparison.source is Source.ALARMS
        else f"Onset within {TOLERANCE_S[kind]:g} s; duration within that or {DURATION_SHARE:.0%}"
    )
    pieces = f", the first of {len(given)} pieces" * (len(given) > 1)
    return Mismatch(own, f"{title_of(kind)} {timed(*given[0])}{pieces}", limit)


def _add_alarm(scene: Scene, rules: Rules) -> None:
    tags, end = scene.case.tags, scene.record.n_samples
    # A stretch that is cut from the record would not end at the alarm.
    scene.cut = None
    start, words = end - rules.alarm_window_s * scene.record.fs, KINDS[tags[ALARM]]
    scene.add_span("reference", start, end, f"{'True' if tags[IS_TRUE] else 'False'} {words} alarm")
    rule = (
        f"The alarm is kept if the last {rules.alarm_window_s:g} s show "
        f"{rules.describe(tags[ALARM])}"
    )
    if scene.stored.metrics.get("alarm_fn"):
        text, why = f"Missed true {words} alarm", Mismatch("The alarm kept", "Dismissed", rule)
        scene.add_error("Missed true alarm", text, start, end, side="reference", why=why)
    elif scene.stored.metrics.get("alarm_fp"):
        text, why = f"Kept false {words} alarm", Mismatch("The alarm dismissed", "Kept", rule)
        scene.add_error("Kept false alarm", text, start, end, why=why)
