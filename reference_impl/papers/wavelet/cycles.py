"""Taking a record beat by beat: the QRS first, then its T wave and its P wave."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.papers.wavelet import waves
from ecg_conformance.reference_impl.papers.wavelet.transform import Scales
from ecg_conformance.reference_impl.papers.wavelet.waves import Wave
from ecg_conformance.reference_impl.wave_tools import POINTS

# The RR interval assumed for a lone beat, and the longest that a beat's rules look across.
_LONE_RR_S, _LONGEST_RR_S = 1.0, 2.0

# The single-lead rule for one wave of one beat, which takes that beat's part of a transform.
Rule = Callable[[Scales], Wave | None]
# Applies a rule to a beat's part of the transform, given the wave's name and window.
Strategy = Callable[[Rule, Scales, str, tuple[int, int]], Wave | None]


def delineate_cycles(scales: Scales, beats: Ints, fs: float, apply: Strategy) -> dict[str, Floats]:
    """Give each point of each beat as a sample, or NaN. `scales` may have leads as a third axis."""
    points = np.full((len(beats), 3, 3), np.nan)
    intervals = np.diff(beats) if len(beats) > 1 else np.array([round(_LONE_RR_S * fs)])
    intervals = np.minimum(intervals, round(_LONGEST_RR_S * fs))
    intervals = np.pad(intervals, 1, "edge").tolist()
    previous_end = 0
    for row, beat in enumerate(beats.tolist()):
        before, after = intervals[row : row + 2]
        origin = max(0, beat - before)
        part = scales[:, origin : beat + after]
        found = _delineate_cycle(part, fs, beat - origin, after, previous_end - origin, apply)
        for column, wave in enumerate(found):
            if wave:
                points[row, column] = origin + wave.on, origin + wave.peak, origin + wave.off
                previous_end = origin + wave.off
    return dict(zip(POINTS, points.reshape(-1, len(POINTS)).T, strict=True))


def _delineate_cycle(
    part: Scales, fs: float, beat: int, rr: int, previous_end: int, apply: Strategy
) -> list[Wave | None]:
    reach = round(waves.QRS_WINDOW_S * fs)
    qrs = apply(
        partial(waves.qrs_wave, fs=fs, near=beat), part, "qrs", (beat - reach, beat + reach)
    )
    if qrs is None:
        return []
    p_window, t_window = waves.p_window(qrs, previous_end, fs), waves.t_window(qrs, rr, fs)
    slow = partial(waves.slow_wave, fs=fs)
    p_rule = partial(slow, rules=waves.P_WAVE, window=p_window, cycle=slice(reach, beat - reach))
    t_rule = partial(slow, rules=waves.T_WAVE, window=t_window, cycle=slice(beat + reach, -reach))
    return [apply(p_rule, part, "p", p_window), qrs, apply(t_rule, part, "t", t_window)]
