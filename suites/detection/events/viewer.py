"""What the viewer shows of the `events` suite: both sides' events, and each error."""

from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations
from ecg_conformance.suites.detection.events.errors import list_errors
from ecg_conformance.suites.detection.events.labels import ALARM, IS_TRUE
from ecg_conformance.suites.detection.events.metrics import FIGURE_WORDS
from ecg_conformance.suites.detection.events.rules import KINDS, Rules, title_of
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
            scene.add_error(error.name, error.text, error.start, error.stop, side=error.side)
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


def _add_alarm(scene: Scene, rules: Rules) -> None:
    tags, end = scene.case.tags, scene.record.n_samples
    # A stretch that is cut from the record would not end at the alarm.
    scene.cut = None
    start, words = end - rules.alarm_window_s * scene.record.fs, KINDS[tags[ALARM]]
    scene.add_span("reference", start, end, f"{'True' if tags[IS_TRUE] else 'False'} {words} alarm")
    if scene.stored.metrics.get("alarm_fn"):
        text = f"Missed true {words} alarm"
        scene.add_error("Missed true alarm", text, start, end, side="reference")
    elif scene.stored.metrics.get("alarm_fp"):
        scene.add_error("Kept false alarm", f"Kept false {words} alarm", start, end)
