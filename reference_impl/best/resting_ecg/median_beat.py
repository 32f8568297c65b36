"""The median of a record's commonest beats, in every lead."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.model.arrays import Floats, Ints

HZ = 1000
BEFORE_MS, AFTER_MS = 700, 1000
_MOST_BEATS = 64
_ALIGN_MS = 16
_SAME_SHAPE = 0.8
# The level before each QRS is taken over one cycle of 50 Hz mains, which is near one of 60 Hz.
_LEVEL_MS = np.arange(-22, -2)


@dataclass(frozen=True)
class MedianBeat:
    """A beat at 1 kHz, as samples by leads. Row `BEFORE_MS` is at `origins_s` in the `beats` used.

    `cycles_uv` holds those beats, with NaN outside the record.
    """

    level_uv: Floats
    beats: Ints
    origins_s: Floats
    cycles_uv: Floats


def form_median_beat(
    columns_mv: Floats, fs: float, points_s: Mapping[str, Floats]
) -> MedianBeat | None:
    """Choose, align and level the beats. None if no QRS lies wholly inside the record."""
    from scipy.interpolate import CubicSpline

    columns_uv = 1000 * bridge_gaps(columns_mv)
    onsets_s = np.rint(points_s["qrs_on"] * fs) / fs
    qrs_ms = np.arange(round(HZ * float(np.median(points_s["qrs_off"] - onsets_s))) + 1)

    def sample(origins_s: Floats, offsets_ms: Ints) -> Floats:
        positions, rows = (origins_s[:, None] + offsets_ms / HZ) * fs, np.arange(len(columns_uv))
        return np.stack([np.interp(positions, rows, x, np.nan, np.nan) for x in columns_uv.T], -1)

    around = sample(onsets_s, np.arange(_LEVEL_MS[0] - _ALIGN_MS, len(qrs_ms) + _ALIGN_MS))
    whole = np.flatnonzero(np.isfinite(around).all(axis=(1, 2)))[:_MOST_BEATS]
    if not len(whole):
        return None
    # Beats by shifts by leads by time.
    shifted = np.lib.stride_tricks.sliding_window_view(
        around[whole, -_LEVEL_MS[0] :], len(qrs_ms), 1
    )
    shifted = (shifted - shifted.mean(axis=3, keepdims=True)).reshape(*shifted.shape[:2], -1)
    shifted /= np.maximum(np.linalg.norm(shifted, axis=2, keepdims=True), 1e-9)
    likeness = shifted @ shifted[:, _ALIGN_MS].T
    # Of two shapes that are as common, as in bigeminy, the narrower is the conducted one.
    votes = (likeness.max(axis=1) >= _SAME_SHAPE).sum(axis=0)
    common = np.flatnonzero(votes >= min(votes.max(), 0.4 * len(whole)))
    widths_s = (points_s["qrs_off"] - onsets_s)[whole]
    alike = likeness[:, :, common[widths_s[common].argmin()]].max(axis=1) >= _SAME_SHAPE
    if not alike.any():
        return None
    typical = np.flatnonzero(alike)[likeness[alike][:, :, alike].max(axis=1).sum(axis=0).argmax()]
    beats = whole[alike]
    origins_s = onsets_s[beats] + (likeness[alike, :, typical].argmax(axis=1) - _ALIGN_MS) / HZ

    offsets_ms = np.arange(-BEFORE_MS, AFTER_MS)
    cycles, levels = sample(origins_s, offsets_ms), sample(origins_s, _LEVEL_MS).mean(axis=1)
    times_s = origins_s[:, None] + offsets_ms / HZ
    knots_s, first = np.unique(origins_s + _LEVEL_MS.mean() / HZ, return_index=True)
    if len(knots_s) > 1:
        cycles -= CubicSpline(knots_s, levels[first], bc_type="natural")(times_s)
    else:
        cycles -= levels[0]
    cycles[:, np.isnan(cycles).all(axis=(0, 2))] = 0
    # NaN sorts last, so this is the median of the beats that reach each time.
    ordered, n = np.sort(cycles, axis=0), np.isfinite(cycles).sum(axis=0, keepdims=True)
    middle = np.take_along_axis(ordered, np.concatenate([(n - 1) // 2, n // 2]), axis=0)
    return MedianBeat(middle.mean(axis=0), beats, origins_s, cycles)
