"""The sizes of each lead's waves, and its ST levels, on the median of its commonest beats.

A deflection runs between crossings of the level just before the QRS, and counts from 20 µV and
10 ms (P: 30 ms), as in González. A QS complex is an S wave.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.delineator.corners import move_to_corners
from ecg_conformance.reference_impl.best.delineator.refining import Times
from ecg_conformance.reference_impl.wave_tools import ST_LEVELS

_HZ = 1000
_BEFORE_MS, _AFTER_MS = 520, 900
# Enough beats to average out noise. More would cost time, and blur a shape that changes slowly.
_MOST_BEATS = 64
_ALIKE_WIDTH_S = 0.02
_ALIGN_MS = 8
# The baseline is the last flat stretch of this length that ends at most so long before the QRS.
_BASELINE_MS, _BASELINE_SEARCH_MS = 10, 16
_SMALLEST_UV = 20.0
# A deflection begins and ends where it is this far from the baseline.
_EDGE_UV = 5.0
_SHORTEST_P_MS, _SHORTEST_QRS_MS = 30, 10
_LONGEST_TAIL_MS = 70
# A last wave of the QRS is under way if its slope, taken over a few ms, is this steep. The wave has
# ended when its height over the ST segment, or its slope, is down to a share of its earlier value.
_TAIL_SLOPE_MS, _TAIL_UV_PER_MS = 6, 2.0
_TAIL_HEIGHT_SHARE, _TAIL_SLOPE_SHARE = 0.1, 0.3


class _Deflection(NamedTuple):
    amplitude_uv: float
    duration_ms: float


def measure_leads(
    columns_mv: Floats, fs: float, overall: Times, own: Mapping[int, Times]
) -> dict[int, dict[str, float]]:
    """Give, by column, the wave amplitudes and ST levels in µV, and the wave durations in ms.

    P and QRS are measured between the `overall` (global) points, and T between the lead's `own`.
    Both kinds of point are in seconds.
    """
    onsets_s, widths_s = overall["qrs_on"], overall["qrs_off"] - overall["qrs_on"]
    if len(onsets_s) < 2:
        return {}
    usual_width_s = np.sort(widths_s)[(len(widths_s) - 1) // 2]
    onsets_s = onsets_s[np.abs(widths_s - usual_width_s) <= _ALIKE_WIDTH_S][:_MOST_BEATS]
    qrs_ms = round(usual_width_s * _HZ)
    levels = {
        k: level
        for k in own
        if (level := _median_beat(columns_mv[:, k], fs, onsets_s, qrs_ms)) is not None
    }
    if not levels:
        return {}

    j_point = _settle_j_point(np.column_stack(list(levels.values())), _BEFORE_MS + qrs_ms)
    p_wave = _usual_span(overall, "p", onsets_s, -_BEFORE_MS, 0)
    step_ms = np.diff(overall["qrs_on"]).mean() * _HZ / 16
    st_points = {name: j_point + round(steps * step_ms) for steps, name in enumerate(ST_LEVELS)}
    measured = {}
    for k, level in levels.items():
        t_wave = _usual_span(own[k], "t", onsets_s, 0, _AFTER_MS)
        measured[k] = measure_waves(level, p_wave, slice(_BEFORE_MS, j_point + 1), t_wave) | {
            f"{name}_uv": float(level[row]) for name, row in st_points.items() if row < len(level)
        }
    return measured


def _settle_j_point(levels: Floats, row: int) -> int:
    """Correct the network's QRS end on the median beat, where a few ms change the ST levels.

    Several leads may show a clear corner. One lead alone can put the QRS end inside a small or slow
    last wave, so that wave is followed to its end.
    """
    if levels.shape[1] > 1:
        return move_to_corners(levels, {"qrs_off": row})["qrs_off"]
    return row + _rest_of_last_wave_ms(levels[row : row + _LONGEST_TAIL_MS, 0])


def measure_waves(
    level: Floats, p_wave: slice | None, qrs: slice, t_wave: slice | None
) -> dict[str, float]:
    """Give the amplitude and duration of each wave of a beat, which is in µV at 1 kHz."""
    waves = _name_qrs(_deflections(level[qrs], _SHORTEST_QRS_MS))
    if p_wave:
        piece = level[p_wave]
        lifted = piece - np.linspace(piece[0], piece[-1], len(piece))
        waves |= dict(zip(("p", "p2"), _deflections(lifted, _SHORTEST_P_MS), strict=False))
    if t_wave:
        waves["t"] = _Deflection(_extreme(level[t_wave]), t_wave.stop - t_wave.start)
    return {
        f"{name}_{size}": float(value)
        for name, wave in waves.items()
        for size, value in wave._asdict().items()
    }


def _median_beat(lead_mv: Floats, fs: float, onsets_s: Floats, qrs_ms: int) -> Floats | None:
    """Give the beat in µV at 1 kHz, with its QRS onset at `_BEFORE_MS` and at level 0."""
    offsets_ms = np.arange(-_BEFORE_MS - _ALIGN_MS, _AFTER_MS + _ALIGN_MS)
    positions = (onsets_s[:, None] + offsets_ms / _HZ) * fs
    rows = np.arange(max(0, int(positions.min())), min(len(lead_mv), int(positions.max()) + 2))
    beats = 1000 * np.interp(positions, rows, lead_mv[rows], np.nan, np.nan)
    beats = beats[np.isfinite(beats).all(axis=1)]
    if not len(beats):
        return None
    shifts = np.lib.stride_tricks.sliding_window_view(beats, _BEFORE_MS + _AFTER_MS, axis=1)
    baselines = shifts[..., _baseline_rows(shifts[:, _ALIGN_MS])].mean(2, keepdims=True)
    # The onsets jitter by a few ms, which would blunt the peaks. So each beat takes the shift at
    # which its QRS is nearest to the median QRS. The baseline moves with the shift, so this is a
    # least-squares fit and not a cross-correlation.
    complexes = shifts[..., _BEFORE_MS : _BEFORE_MS + qrs_ms] - baselines
    misfit = np.square(complexes - np.median(complexes[:, _ALIGN_MS], axis=0)).sum(axis=2)
    best = np.arange(len(beats)), misfit.argmin(axis=1)
    return np.asarray(np.median(shifts[best] - baselines[best], axis=0))


def _baseline_rows(beats: Floats) -> slice:
    """Choose the stretch that gives the level before the QRS, so that a pacing spike is avoided."""
    first = _BEFORE_MS - _BASELINE_MS - _BASELINE_SEARCH_MS
    stretches = np.lib.stride_tricks.sliding_window_view(
        beats[:, first:_BEFORE_MS], _BASELINE_MS, 1
    )
    ranges = np.ptp(stretches, axis=2).mean(axis=0)
    start = first + int(np.flatnonzero(ranges <= 2 * ranges.min())[-1])
    return slice(start, start + _BASELINE_MS)


def _rest_of_last_wave_ms(level: Floats) -> int:
    """Give how long a wave that is under way at the start of `level` takes to join the ST segment.

    The segment is the line through the last third of `level`.
    """
    times_ms = np.arange(len(level))
    late = slice(2 * len(level) // 3, None)
    from_line = level - np.polyval(np.polyfit(times_ms[late], level[late], 1), times_ms)
    height, from_baseline = from_line * np.sign(level[0]), level * np.sign(level[0])
    fall = (height[:-_TAIL_SLOPE_MS] - height[_TAIL_SLOPE_MS:]) / _TAIL_SLOPE_MS
    steepest = fall.argmax()
    if min(height[0], from_baseline[0]) < _SMALLEST_UV or fall[steepest] <= _TAIL_UV_PER_MS:
        return 0
    ended = (height < max(_EDGE_UV, _TAIL_HEIGHT_SHARE * height[0])) | (from_baseline < _EDGE_UV)
    ended[steepest:-_TAIL_SLOPE_MS] |= fall[steepest:] < _TAIL_SLOPE_SHARE * fall[steepest]
    return int(ended.argmax())


def _usual_span(
    points_s: Mapping[str, Floats], wave: str, onsets_s: Floats, first_ms: int, last_ms: int
) -> slice | None:
    """Give a wave's median span, if most beats have it `first_ms` to `last_ms` from QRS onset."""
    limits_s = np.column_stack([points_s[f"{wave}_on"], points_s[f"{wave}_off"]])
    limits_s = limits_s[~np.isnan(limits_s[:, 0])]
    # P is the last such wave before each onset, and T the first after the onset.
    nearest = np.searchsorted(limits_s[:, 0], onsets_s) - (first_ms < 0)
    spans_ms = (np.vstack([limits_s, [np.nan, np.nan]])[nearest] - onsets_s[:, None]) * _HZ
    spans_ms = spans_ms[(spans_ms[:, 0] > first_ms) & (spans_ms[:, 1] < last_ms - 1)]
    if 2 * len(spans_ms) <= len(onsets_s):
        return None
    start, stop = _BEFORE_MS + np.rint(np.median(spans_ms, axis=0)).astype(int)
    return slice(start, stop + 1)


def _extreme(level: Floats) -> float:
    return float(level[np.abs(level).argmax()])


def _deflections(level: Floats, shortest_ms: int) -> list[_Deflection]:
    pieces = np.split(level, np.flatnonzero(np.diff(level > 0)) + 1)
    found: list[_Deflection] = []
    for piece in pieces:
        peak_uv, duration_ms = _extreme(piece), int((np.abs(piece) >= _EDGE_UV).sum())
        # A raised or lowered J point is no wave: the last piece must stand out from that level.
        size_uv = abs(peak_uv - piece[-1]) if piece is pieces[-1] else abs(peak_uv)
        if size_uv < _SMALLEST_UV or duration_ms < shortest_ms:
            continue
        if found and found[-1].amplitude_uv * peak_uv > 0:
            earlier = found.pop()
            peak_uv = max(peak_uv, earlier.amplitude_uv, key=abs)
            duration_ms += round(earlier.duration_ms)
        found.append(_Deflection(peak_uv, duration_ms))
    return found


def _name_qrs(found: list[_Deflection]) -> dict[str, _Deflection]:
    if found and found[0].amplitude_uv > 0:
        return dict(zip(("r", "s", "r2"), found, strict=False))
    return dict(zip(("s",) if len(found) == 1 else ("q", "r", "s", "r2"), found, strict=False))
