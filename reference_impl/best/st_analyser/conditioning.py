"""Preparing a signal for ST measurement, without any filter that would move the ST segment.

A day's record is large, so the samples are kept in single precision, one lead after another.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.wave_tools import as_columns

Singles = NDArray[np.float32]

RATE_HZ = 250
# A mean over one cycle of 50 Hz removes that, weakens 60 Hz and muscle noise, and does not ring.
SMOOTHED_HZ = 50
# Between isoelectric points further apart than this a spline would overshoot, so a line is used.
LONGEST_KNOT_GAP_S = 2.5
# So many samples are prepared at once, which keeps the work in the processor's cache.
_CHUNK = 2**15


def samples(duration_ms: float) -> int:
    """Count a duration in samples at `RATE_HZ`."""
    return round(duration_ms * RATE_HZ / 1000)


def condition(signal: ArrayLike, fs: float) -> tuple[Singles, Bools]:
    """Bridge the gaps of a signal in mV at `fs` Hz, smooth it, and interpolate it to `RATE_HZ`.

    Give the result in µV, and which of its samples lie in a gap, both as samples by leads.
    """
    signal_mv = as_columns(signal)
    length = int(len(signal_mv) * RATE_HZ / fs)
    signal_uv = np.zeros((length, signal_mv.shape[1]), np.float32, order="F")
    missing = np.zeros(signal_uv.shape, np.bool_, order="F")
    for column, lead_mv in enumerate(signal_mv.T):
        known = np.isfinite(lead_mv)
        if not known.all():
            missing[:, column] = ~known[(np.arange(length) * fs / RATE_HZ).astype(np.int64)]
        _smooth_and_interpolate(bridge_gaps(lead_mv, known), fs, signal_uv[:, column])
    return signal_uv, missing


def cut(lead_uv: Singles, beats: Ints, before: int, after: int) -> Singles:
    """Give one row for each beat. A row that would pass an end of the lead is moved inside."""
    rows = sliding_window_view(lead_uv, before + 1 + after)
    return np.asarray(rows[(beats - before).clip(0, len(rows) - 1)])


def baseline(lead_uv: Singles, knots: Ints, offsets: Ints) -> Singles:
    """Estimate the wander about each isoelectric sample, by a natural cubic spline through them.

    Give a row for each knot, and a column for each offset in samples from that knot. The knots
    must rise, and there must be three or more.
    """
    from scipy.linalg import solve_banded

    levels_uv, gaps = lead_uv[knots].astype(np.float64), np.diff(knots)
    chords = np.diff(levels_uv) / gaps
    bands = np.stack([gaps[:-1], 2 * (gaps[:-1] + gaps[1:]), gaps[1:]])
    bends = np.pad(solve_banded((1, 1), bands, 6 * np.diff(chords)), 1)
    curved = gaps <= LONGEST_KNOT_GAP_S * RATE_HZ
    opening, closing = curved * bends[:-1], curved * bends[1:]
    cubic = (closing - opening) / (6 * gaps)
    # The powers of the offset have one set of factors after a knot, and another before the knot.
    factors = np.zeros((7, len(knots)), np.float32)
    factors[0] = levels_uv
    factors[1:4, :-1] = chords - gaps * (2 * opening + closing) / 6, opening / 2, cubic
    factors[4:, 1:] = chords + gaps * (opening + 2 * closing) / 6, closing / 2, cubic
    powers = offsets ** np.arange(4)[:, None]
    powers = np.vstack([powers[:1], powers[1:] * (offsets > 0), powers[1:] * (offsets < 0)])
    return np.asarray(factors.T @ powers.astype(np.float32))


def _smoothing_taps(fs: float) -> Floats:
    """Give a moving mean whose two end samples are weighted so as to cancel `SMOOTHED_HZ`."""
    reach = max(1, math.ceil((fs / SMOOTHED_HZ - 1) / 2))
    wave = np.cos(2 * np.pi * SMOOTHED_HZ / fs * np.arange(-reach, reach + 1))
    taps = np.ones(len(wave))
    taps[[0, -1]] = np.clip(-wave[1:-1].sum() / (2 * wave[0]), 0, 1)
    return np.asarray(taps / taps.sum())


def _smooth_and_interpolate(lead_mv: Floats, fs: float, out_uv: Singles) -> None:
    """Fill `out_uv` with the smoothed lead at `RATE_HZ`, along straight lines between samples."""
    taps, step = (1000 * _smoothing_taps(fs)).astype(np.float32), fs / RATE_HZ
    reach, last_share = len(taps) // 2, None
    for first in range(0, len(out_uv), _CHUNK):
        out = out_uv[first : first + _CHUNK]
        start, share = int(first * step), first * step % 1
        low, high = start - reach, start + math.ceil(step * len(out)) + 2 + reach
        piece = lead_mv[max(low, 0) : high].astype(np.float32)
        if len(piece) < high - low:
            piece = np.pad(piece, (max(-low, 0), max(high - len(lead_mv), 0)), mode="edge")
        piece = np.convolve(piece, taps, "valid")
        if step == int(step):
            out[:] = piece[:: int(step)][: len(out)]
            continue
        # At many rates every chunk starts on a sample, and so has the same places.
        if share != last_share:
            places, last_share = share + step * np.arange(_CHUNK), share
            rows = places.astype(np.int64)
            shares = (places - rows).astype(np.float32)
        used = rows[: len(out)]
        out[:] = piece.take(used) + shares[: len(out)] * np.diff(piece).take(used)
