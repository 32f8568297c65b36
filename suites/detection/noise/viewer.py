"""What the viewer shows of the `noise` suite: the bursts, and the recovery from each."""

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.scene import NO_LIMIT, Mismatch, Scene
from ecg_conformance.suites.detection.beat_scenes import (
    explain_unmatched,
    keep_only_annotations,
    match_scene,
)
from ecg_conformance.suites.detection.noise.recovery import (
    STEADY_BEATS,
    labelled_bursts,
    recovery_times_s,
)


def annotate(scene: Scene) -> None:
    """Add to the missed and false beats, which the results list where they are counted."""
    keep_only_annotations(scene)
    explain_unmatched(scene)
    record, tags, fs = scene.record, scene.case.tags, scene.record.fs
    own_s = tags.get("bursts_s") or []
    for start_s, stop_s in own_s:
        scene.add_span("reference", start_s * fs, stop_s * fs, "Burst of noise")
    every_s = own_s or (labelled_bursts(record.annotations, fs) / fs).tolist()
    if bursts_s := [span for span in every_s if span[1] >= scene.case.learning_s]:
        match = match_scene(scene, scene.output.annotations)
        ends_s = [start_s for start_s, _ in bursts_s[1:]] + [record.duration_s]
        for burst_s, end_s in zip(bursts_s, ends_s, strict=True):
            for time_s in filter(None, recovery_times_s(match, [burst_s], end_s)):
                _add_recovery(scene, burst_s[1], time_s)

    def cut(first: int, stop: int) -> tuple[Plain, Plain]:
        kept_s = [
            [max(0.0, start_s - first / fs), stop_s - first / fs]
            for start_s, stop_s in own_s
            if first <= stop_s * fs < stop
        ]
        return tags | ({"bursts_s": kept_s} if own_s else {}), {}

    scene.cut = cut


def _add_recovery(scene: Scene, from_s: float, time_s: float) -> None:
    limits = [
        f"{words} {scene.limits[metric]}"
        for metric, words in (("recovery_mean_s", "mean"), ("recovery_max_s", "longest"))
        if metric in scene.limits
    ]
    why = Mismatch(
        f"{STEADY_BEATS} right beats in a row once the burst ends",
        f"Missed or false beats for {time_s:.1f} s",
        f"Of all recoveries: {'; '.join(limits)}" if limits else NO_LIMIT,
    )
    text, fs = f"Errors go on for {time_s:.1f} s after the burst", scene.record.fs
    scene.add_error("Slow recovery", text, from_s * fs, (from_s + time_s) * fs, why=why)
