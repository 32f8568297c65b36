"""González's measurements of one beat in one lead, in µV at 500 Hz.

Differences from the paper:
- If no R wave comes before the steepest slope, as in a Qr complex, one is sought after that slope.
- The paper gives no unit for the slope "between 0 and 2" that limits P. Ours is µV a sample.
- A T wave may be negative: its peak is the largest deflection of either sign.
- A QS complex is reported as an S wave with no R wave, and has no flag of its own.
"""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.papers.spatial_velocity.detection import (
    FS,
    SHORTEST_P,
    SMALLEST_WAVE_UV,
    Beats,
    samples,
)
from ecg_conformance.reference_impl.wave_tools import ST_LEVELS

SHORTEST_QRS_WAVE = samples(10)
STEEP_UV_PER_SAMPLE = 6.0 * 1000 / FS
FLAT_UV_PER_SAMPLE = 2.0
HELD = samples(6)
ST_STEP_RR = 1 / 16
# Ours: how far a lead's P wave may reach beyond the detector's limits.
P_SLACK = samples(30)


class _Wave(NamedTuple):
    start: int
    peak: int
    stop: int


def measure_lead(lead: Floats, beats: Beats, beat: int) -> dict[str, float]:
    """Give the amplitude and duration of each wave that is present, and the ST levels."""
    level = lead - lead[beats.qrs_on[beat - 1 : beat + 2]].mean()
    on, off = int(beats.qrs_on[beat]), int(beats.qrs_off[beat])
    measured = _sizes(_qrs_waves(level[on : off + 1] - level[on]), level[on:])
    if not np.isnan(beats.p_on[beat]):
        start, stop = _p_limits(level, int(beats.p_on[beat]), int(beats.p_off[beat]), on)
        p_wave = level[start : stop + 1] - level[start]
        measured |= _sizes(_p_waves(p_wave), p_wave)
    st_points = off + np.rint(np.arange(3) * ST_STEP_RR * beats.rr.mean()).astype(int)
    st_points = np.minimum(st_points, len(level) - 1)
    for name, point in zip(ST_LEVELS, st_points, strict=True):
        measured[f"{name}_uv"] = float(level[point] - level[on])
    if beats.t_slope[beat] > st_points[-1]:
        t_wave = level[st_points[-1] : int(beats.t_slope[beat]) + 1]
        measured["t_amplitude_uv"] = float(t_wave[np.abs(t_wave).argmax()])
    return measured


def _sizes(waves: dict[str, _Wave], level: Floats) -> dict[str, float]:
    sizes = {}
    for name, wave in waves.items():
        sizes[f"{name}_amplitude_uv"] = float(level[wave.peak])
        sizes[f"{name}_duration_ms"] = (wave.stop - wave.start) * 1000 / FS
    return sizes


def _first(condition: Bools, held: int = 1) -> int:
    """Give the first index from which a condition holds for some samples, or else the last."""
    if not len(condition):
        return 0
    runs = np.convolve(condition, np.ones(held))[held - 1 :] == held
    return int(runs.argmax()) if runs.any() else len(condition) - 1


def _lobe(level: Floats, peak: int) -> _Wave:
    """Extend a peak both ways to where the signal is back at zero."""
    crossed = level * np.sign(level[peak]) <= 0
    return _Wave(peak - _first(crossed[peak::-1]), peak, peak + _first(crossed[peak:]))


def _counts(level: Floats, wave: _Wave, sign: int, shortest: int = SHORTEST_QRS_WAVE) -> bool:
    return bool(sign * level[wave.peak] > SMALLEST_WAVE_UV and wave.stop - wave.start > shortest)


def _p_limits(level: Floats, start: int, stop: int, qrs_on: int) -> tuple[int, int]:
    """Move each of the detector's limits outwards to where the lead stays flat."""
    before, after = level[start::-1][:P_SLACK], level[stop:qrs_on][:P_SLACK]
    outwards = [_first(np.abs(np.diff(x)) <= FLAT_UV_PER_SAMPLE, HELD) for x in (before, after)]
    return start - outwards[0], stop + outwards[1]


def _p_waves(level: Floats) -> dict[str, _Wave]:
    lobes = {1: _lobe(level, int(level.argmax())), -1: _lobe(level, int(level.argmin()))}
    present = sorted(wave for sign, wave in lobes.items() if _counts(level, wave, sign, SHORTEST_P))
    return dict(zip(("p", "p2"), present, strict=False))


def _qrs_waves(level: Floats) -> dict[str, _Wave]:
    steepest = int(np.abs(np.diff(level)).argmax())
    # A rising slope is steepest before the peak that it leads to.
    summit = steepest + _first(np.diff(level[steepest:], append=-np.inf) <= 0)
    r_wave = _positive_wave(level, 0, summit + 1) or _positive_wave(level, summit, len(level))
    if r_wave is None:
        qs_wave = _negative_wave(level, 0, len(level))
        return {"s": qs_wave} if qs_wave else {}
    q_wave = _negative_wave(level, 0, r_wave.start + 1)
    # The R wave ends at the baseline, or above it where the signal turns steeply upwards again.
    rising = np.diff(level[r_wave.peak : r_wave.stop + 1]) > STEEP_UV_PER_SAMPLE
    notch = _first(np.append(rising, False), HELD)
    if notch < len(rising):
        r_wave, s_wave = r_wave._replace(stop=r_wave.peak + notch), None
        resumed = r_wave.stop
    else:
        s_wave = _negative_wave(level, r_wave.stop, len(level))
        resumed = s_wave.stop if s_wave else len(level)
    r2_wave = _positive_wave(level, resumed, len(level))
    waves = {
        "q": q_wave and q_wave._replace(start=0),
        "r": r_wave,
        "s": s_wave,
        "r2": r2_wave and r2_wave._replace(start=max(resumed, r2_wave.start)),
    }
    return {name: wave for name, wave in waves.items() if wave}


def _positive_wave(level: Floats, start: int, stop: int) -> _Wave | None:
    if start >= stop:
        return None
    wave = _lobe(level, start + int(level[start:stop].argmax()))
    # A raised J point is not a peak.
    return wave if _counts(level, wave, 1) and wave.peak < len(level) - 1 else None


def _negative_wave(level: Floats, start: int, stop: int) -> _Wave | None:
    """Give a Q or S wave, which also needs a steep slope on each side of its peak."""
    wave = _lobe(level, start + int(level[start:stop].argmin()))
    sides = (level[wave.start : wave.peak + 1], level[wave.peak : wave.stop + 1])
    steep = all(np.abs(np.diff(side)).max(initial=0) > STEEP_UV_PER_SAMPLE for side in sides)
    return wave if steep and _counts(level, wave, -1) else None
