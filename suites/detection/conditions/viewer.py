"""What the viewer shows of a wrong trial: what each side has in that stretch, and the rule."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans
from ecg_conformance.harness.model.formatting import count_of
from ecg_conformance.harness.model.scene import HEART_RATE, Mismatch, Scene, Side
from ecg_conformance.suites.common.condition_errors import FAILED, count_wrong, word_rule
from ecg_conformance.suites.common.conditions import Conditions

_LEAST_SHARE = 0.02


def add_wrong_trials(
    scene: Scene, conditions: Conditions, wrong: Sequence[tuple[str, float, float]]
) -> None:
    """Add the trials that the results list, each as its condition's name, start and stop in s."""
    listed = [each for each in wrong if count_wrong(scene, conditions[each[0]])]
    for name, *times_s in listed:
        condition, (start, stop) = conditions[name], (round(t * scene.record.fs) for t in times_s)
        expected, got = (_describe(scene, side, start, stop) for side in ("reference", "test"))
        why = Mismatch(expected, got, word_rule(condition))
        scene.add_error(FAILED, f"{FAILED}: {condition.title}", start, stop, why=why)
    for name, shown in Counter(name for name, *_ in listed).items():
        if (total := count_wrong(scene, each := conditions[name])) > shown:
            scene.notices.append(
                f"{each.title}: the run kept the places of only the first {shown} of {total:,} "
                f"{each.unit} that failed."
            )


def _describe(scene: Scene, side: Side, start: int, stop: int) -> str:
    parts = [
        _count_beats(scene, side, start, stop),
        *_rates(scene, side, start, stop),
        *_episodes(scene, side, start, stop),
    ]
    return "; ".join(parts)


def _count_beats(scene: Scene, side: Side, start: int, stop: int) -> str:
    beats = (scene.record if side == "reference" else scene.output).annotations.beats()
    labels = Counter(beats.symbol[(beats.sample >= start) & (beats.sample <= stop)].tolist())
    each = ", ".join(f"{count:,} {label}" for label, count in labels.most_common())
    return f"{count_of(labels.total(), 'beat')} ({each})" if labels else "No beats"


def _rates(scene: Scene, side: Side, start: int, stop: int) -> Iterator[str]:
    for trend in scene.trends:
        bpm = trend.value[(trend.sample > start) & (trend.sample <= stop)]
        if (trend.side, trend.title) == (side, HEART_RATE) and np.isfinite(bpm).any():
            ends = dict.fromkeys(f"{each:.0f}" for each in (np.nanmin(bpm), np.nanmax(bpm)))
            yield f"{' to '.join(ends)} bpm"


def _episodes(scene: Scene, side: Side, start: int, stop: int) -> Iterator[str]:
    """Word each rhythm, alarm and shutdown, with how late it begins and how much it covers."""
    spans = [s for s in scene.spans if s.side == side and s.stop > start and s.start < stop]
    for label in dict.fromkeys(span.label for span in spans):
        own = merge_spans(np.array([(s.start, s.stop) for s in spans if s.label == label]))
        share = int(covered(own, start, stop)) / max(1, stop - start)
        late_s = (own[0, 0] - start) / scene.record.fs
        # The rhythm before a trial often reaches a few samples into it.
        if side == "reference" and share < _LEAST_SHARE:
            continue
        yield f"{label} for {share:.0%} of the time" + f", after {late_s:.1f} s" * bool(late_s >= 1)
