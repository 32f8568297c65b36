"""From a recording at any rate to gapless leads at about 120 Hz, and filters for those."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal as dsp

from harness.arrays import Bools, Floats, Ints

# Single precision halves the time of the filters, and an ECG has no more than 16 bits.
Singles = NDArray[np.float32]

WORKING_RATE_HZ = 120.0
# A live electrode is never constant for this long.
FLAT_S = 0.4


@dataclass(frozen=True, eq=False)
class Leads:
    """Leads by samples, each scaled to at most 1. A sample here stands for `step` of the input.

    `present` is False where a gap or a flat stretch was bridged by a straight line.
    """

    values: Singles
    present: Bools
    rate_hz: float
    step: int

    def to_input(self, positions: Floats | Ints) -> Ints:
        """Count positions in the input's samples."""
        return np.rint(positions * self.step + (self.step - 1) / 2).astype(np.int64)


def condition(signal: Floats, fs: float) -> Leads:
    """Average samples by leads down to between 120 and 240 Hz, and bridge what is missing."""
    step = max(1, int(fs // WORKING_RATE_HZ))
    rate_hz, length = fs / step, len(signal) // step
    values = np.zeros((signal.shape[1], length), np.float32)
    present = np.zeros(values.shape, bool)
    for index, lead in enumerate(signal.T):
        with np.errstate(invalid="ignore", over="ignore"):
            sums = np.add.reduce([lead[k : length * step : step] for k in range(step)])
        present[index] = np.isfinite(sums) & ~_flat(sums, round(FLAT_S * rate_hz))
        values[index] = _bridge(sums, present[index])
    return Leads(values, present, rate_hz, step)


def runs(mask: Bools) -> Ints:
    """Give the start and stop of each run of True."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _flat(lead: Floats, shortest: int) -> Bools:
    flat = np.zeros(len(lead), bool)
    repeats = runs(lead[1:] == lead[:-1])
    for start, stop in repeats[repeats[:, 1] - repeats[:, 0] >= shortest]:
        # The sample at either end may be an average across a jump.
        flat[max(start - 1, 0) : stop + 2] = True
    return flat


def _bridge(lead: Floats, present: Bools) -> Floats:
    if not present.any():
        return np.zeros(len(lead))
    if not present.all():
        lead = np.interp(np.arange(len(lead)), np.flatnonzero(present), lead[present])
    lead = lead - lead[0]
    return lead / (max(lead.max(), -lead.min()) or 1.0)


def band_pass(leads: Leads, bands_hz: Sequence[tuple[float, float]], length_s: float) -> Singles:
    """Filter without delay. The result is leads by bands by samples."""
    taps = np.array([_taps(band_hz, length_s, leads.rate_hz) for band_hz in bands_hz])
    half = taps.shape[1] // 2
    # An odd reflection continues a sloping baseline without a corner.
    padded = np.pad(leads.values, ((0, 0), (half, half)), "reflect", reflect_type="odd")
    return np.asarray(dsp.oaconvolve(padded[:, None], taps[None], "valid", axes=2))


@lru_cache(maxsize=32)
def _taps(band_hz: tuple[float, float], length_s: float, rate_hz: float) -> Singles:
    count = int(length_s * rate_hz) | 1
    taps = dsp.firwin(count, band_hz, pass_zero=False, fs=rate_hz, window="hann")
    window = dsp.windows.hann(count)
    # A sum of exactly zero lets no offset or slope through.
    return np.asarray(taps - window * taps.sum() / window.sum(), np.float32)


def windows(rows: Singles, centres: Ints, before: int, after: int) -> Singles:
    """Cut rows by centres by samples out of rows by samples. Beyond the ends is zero."""
    padded = np.pad(rows, ((0, 0), (before, after)))
    return np.lib.stride_tricks.sliding_window_view(padded, before + after + 1, axis=1)[:, centres]
