"""The single-lead rules for one beat: a wave's significant slopes, its peak and its limits.

The constants are those of the authors' later ecg-kit toolbox, but for the ones noted as ours.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.reference_impl.papers.wavelet.beats import turning_point
from ecg_conformance.reference_impl.papers.wavelet.transform import Scales

QRS_WINDOW_S = 0.1
QRS_SIGNIFICANT_BEFORE, QRS_SIGNIFICANT_AFTER = 0.06, 0.09
# The QRS limits lie at these shares of its first and last slope. The key is True if the slope
# rises.
QRS_ONSET = {True: 0.05, False: 0.067}
QRS_END = {True: 0.125, False: 0.071}
QRS_SEARCH_S = 0.08
T_WINDOW_S, T_WINDOW_RR = (0.1, 0.6), 0.6
P_WINDOW_S = (0.34, 0.05)
# Ours: a slope further than this from its neighbour belongs to something else.
QRS_SLOPE_GAP_S = 0.05
# Ours: at scale 2⁴, the QRS spreads this far beyond its end.
QRS_SPREAD_S = 0.04


@dataclass(frozen=True)
class SlowWave:
    """The thresholds for P or T.

    A wave is there if two slopes exceed `present` times the scale's RMS. A slope counts from
    `significant` times the steepest. The wave's limits are where the transform falls to `onset`
    times its first slope and `end` times its last, at most `search_s` seconds from those slopes.
    """

    scales: tuple[int, ...]
    present: float
    significant: float
    onset: float
    end: float
    search_s: float


T_WAVE = SlowWave((4, 5), present=0.25, significant=0.125, onset=0.25, end=0.4, search_s=0.12)
P_WAVE = SlowWave((4,), present=0.02, significant=0.125, onset=0.5, end=0.91, search_s=0.1)
# Ours: a third slope makes a wave biphasic only if it has this share of the largest.
BIPHASIC_SHARE = 0.5


class Wave(NamedTuple):
    """A wave's points and its outermost slopes, as samples, and the scale that showed the wave."""

    on: int
    peak: int
    off: int
    first_slope: int
    last_slope: int
    scale: int


def qrs_wave(scales: Scales, fs: float, near: int) -> Wave | None:
    """Delineate the complex around a detection, at scale 2²."""
    scale, reach = scales[1], round(QRS_WINDOW_S * fs)
    slopes = _slopes(scale, near - reach, near + reach)
    sizes = np.abs(scale[slopes])
    share = np.where(slopes < near, QRS_SIGNIFICANT_BEFORE, QRS_SIGNIFICANT_AFTER)
    runs = _runs(scale, slopes[sizes > share * sizes.max(initial=0)])
    if (main := _main_pair(scale, runs)) is None:
        return None
    # A complex has at most three waves, and so two more slopes on either side of the main wave's.
    first, last, gap = main, main + 1, QRS_SLOPE_GAP_S * fs
    while first > max(0, main - 2) and runs[first][0] - runs[first - 1][-1] <= gap:
        first -= 1
    while last < min(len(runs) - 1, main + 3) and runs[last + 1][0] - runs[last][-1] <= gap:
        last += 1
    rise, fall = _steepest(scale, runs[main]), _steepest(scale, runs[main + 1])
    opening, closing = _steepest(scale, runs[first]), _steepest(scale, runs[last])
    search = round(QRS_SEARCH_S * fs)
    return Wave(
        _boundary(scale, opening, -search, QRS_ONSET[bool(scale[opening] > 0)]),
        turning_point(scales[0], rise, fall, scale[rise]),
        _boundary(scale, closing, search, QRS_END[bool(scale[closing] > 0)]),
        opening,
        closing,
        scale=2,
    )


def t_window(qrs: Wave, rr: int, fs: float) -> tuple[int, int]:
    """Give the samples between which the T wave's slopes are sought."""
    start = max(qrs.peak + T_WINDOW_S[0] * fs, qrs.off + QRS_SPREAD_S * fs)
    return round(start), round(qrs.peak + min(T_WINDOW_S[1] * fs, T_WINDOW_RR * rr))


def p_window(qrs: Wave, previous_end: int, fs: float) -> tuple[int, int]:
    """Give the samples between which the P wave's slopes are sought, after the previous beat."""
    return max(previous_end, round(qrs.on - P_WINDOW_S[0] * fs)), round(qrs.on - P_WINDOW_S[1] * fs)


def slow_wave(
    scales: Scales, fs: float, rules: SlowWave, window: tuple[int, int], cycle: slice
) -> Wave | None:
    """Delineate P or T at the first scale that shows it. `cycle` lies between two complexes."""
    for number in rules.scales:
        scale = scales[number - 1]
        slopes = _slopes(scale, *window)
        sizes = np.abs(scale[slopes])
        if len(slopes) < 2 or np.sort(sizes)[-2] <= rules.present * _rms(scale[cycle]):
            continue
        runs = _runs(scale, slopes[sizes > rules.significant * sizes.max()])
        if (main := _main_pair(scale, runs)) is None:
            continue
        rise, fall = _steepest(scale, runs[main]), _steepest(scale, runs[main + 1])
        beside = [_steepest(scale, run) for run in runs[max(0, main - 1) : main + 3]]
        strong = [slope for slope in beside if abs(scale[slope]) > BIPHASIC_SHARE * sizes.max()]
        opening, closing = min(rise, *strong), max(fall, *strong)
        search = round(rules.search_s * fs)
        return Wave(
            _boundary(scale, opening, -search, rules.onset),
            turning_point(scales[2], rise, fall, scale[rise]),
            _boundary(scale, closing, search, rules.end),
            opening,
            closing,
            number,
        )
    return None


def _rms(values: Scales) -> float:
    return float(np.sqrt(values @ values / max(1, len(values))))


def _slopes(scale: Scales, start: int, stop: int) -> Ints:
    """Give the maxima of the modulus."""
    start = max(start, 1)
    modulus = np.abs(scale[start - 1 : max(start, stop + 2)])
    return start + np.flatnonzero((modulus[1:-1] > modulus[:-2]) & (modulus[1:-1] >= modulus[2:]))


def _runs(scale: Scales, slopes: Ints) -> list[list[int]]:
    """Group neighbouring slopes of one sign, which are one limb of a notched wave."""
    runs: list[list[int]] = []
    for slope in slopes.tolist():
        if runs and (scale[slope] > 0) == (scale[runs[-1][-1]] > 0):
            runs[-1].append(slope)
        else:
            runs.append([slope])
    return runs


def _steepest(scale: Scales, run: list[int]) -> int:
    return max(run, key=lambda slope: abs(scale[slope]))


def _main_pair(scale: Scales, runs: list[list[int]]) -> int | None:
    """Give the first of the two neighbouring limbs that are steepest together."""
    sizes = [abs(scale[_steepest(scale, run)]) for run in runs]
    return max(range(len(runs) - 1), key=lambda k: sizes[k] + sizes[k + 1], default=None)


def _boundary(scale: Scales, slope: int, search: int, share: float) -> int:
    """Walk from a slope to where the modulus falls under its threshold or has a minimum."""
    step = 1 if search > 0 else -1
    modulus = np.abs(scale[slope::step][: abs(search) + 1])
    stops = (modulus[:-1] < share * modulus[0]) | (modulus[1:] > modulus[:-1])
    walked = int(stops.argmax()) if stops.any() else len(modulus) - 1
    # A slope lies between two samples: the wave starts at the later, and ends at the earlier.
    return slope + step * walked + (step < 0)
