"""From a recording at any rate to gapless leads at about 120 Hz, and filters for such leads."""

from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.smoothing import median_of_three

# Single precision halves the time of the filters, and an ECG has no more than 16 bits.
Singles = NDArray[np.float32]

WORKING_RATE_HZ = 120.0
# A live electrode is never constant for this long.
FLAT_S = 0.4
# But a simulator's baseline is constant between beats. Such a baseline is recognised by holding
# this share of the samples.
SIMULATED_SHARE, SIMULATED_FLAT_S = 0.25, 4.0
# Anything smaller, in a lead scaled to 1, is rounding error.
NEGLIGIBLE = 1e-6
# No unit makes an ECG this large, and single precision could not square such a value.
LARGEST = 1e18
SCALE_QUANTILE = 0.99
ROUGH_SAMPLES = 2000
# Long arrays are worked on in pieces that give this many samples, which stay in the cache.
CACHED_SAMPLES = 16384
# How many output samples `convolve` computes from each overlapping frame of its input.
FRAME = 32
# A pacing spike is at most this wide. Below this rate an R wave looks the same, so none is removed.
SPIKE_S = 0.004
SPIKE_RATE_HZ = 240.0


@dataclass(frozen=True, eq=False)
class Leads:
    """Leads by samples, each scaled to peaks of about 1.

    A sample here is the mean of `step` input samples. `present` is False where a gap or a flat
    stretch was bridged by a straight line.
    """

    values: Singles
    present: Bools
    rate_hz: float
    step: int

    def to_input(self, positions: Floats) -> Floats:
        """Convert positions at the working rate to the input's sample numbers."""
        return positions * self.step + (self.step - 1) / 2

    def from_input(self, samples: Ints) -> Floats:
        """Convert the input's sample numbers to fractional positions at the working rate."""
        return (samples - (self.step - 1) / 2) / self.step


def condition(signal: Floats, fs: float) -> Leads:
    """Remove pacing spikes, average down to between 120 and 240 Hz, and bridge what is missing.

    `signal` is samples by leads, in any unit, at `fs` Hz. Unlike `harness.dsp.resampling`, block
    averaging keeps a gap or a glitch from spreading, and needs only one pass over the samples.
    """
    step = max(1, int(fs // WORKING_RATE_HZ))
    rate_hz, length = fs / step, len(signal) // step
    values = np.zeros((signal.shape[1], length), np.float32)
    present = np.zeros(values.shape, bool)
    for index, lead in enumerate(signal.T):
        sums = _block_sums(lead, step, round(SPIKE_S * fs) if fs >= SPIKE_RATE_HZ else 0)
        present[index] = (np.abs(sums) < LARGEST) & ~_flat(sums, rate_hz)
        values[index] = _normalise(bridge_gaps(sums, present[index]))
    return Leads(values, present, rate_hz, step)


def _block_sums(lead: Floats, step: int, spike: int) -> Singles:
    """Take off the median and any spikes up to `spike` samples wide, and sum blocks of `step`."""
    median, sums = _rough_quantile(lead, 0.5), np.empty(len(lead) // step, np.float32)
    for start in range(0, len(sums), CACHED_SAMPLES):
        part, first = sums[start : start + CACHED_SAMPLES], max(start * step - spike, 0)
        piece = lead[first : (start + len(part)) * step + spike]
        # What overflows becomes a gap.
        with np.errstate(invalid="ignore", over="ignore"):
            centred = np.subtract(piece, median, out=np.empty(len(piece), np.float32))
            if spike:
                centred = median_of_three(centred, spike)
            centred = centred[start * step - first :][: len(part) * step]
            part[:] = reduce(np.add, (centred[k::step] for k in range(step)))
    return sums


def _flat(lead: Singles, rate_hz: float) -> Bools:
    """Flag the constant stretches of a lead whose median is 0."""
    flat = np.zeros(len(lead), bool)
    same = lead[1:] == lead[:-1]
    # Equal neighbours are common in a quantised signal, so only runs of four or more are listed.
    repeats = runs(same[:-2] & same[1:-1] & same[2:]) + np.array([0, 2])
    lengths_s = (repeats[:, 1] - repeats[:, 0]) / rate_hz
    dead = lengths_s >= FLAT_S
    if dead.any() and np.mean(lead == 0) > SIMULATED_SHARE:
        dead &= (lead[repeats[:, 0]] != 0) | (lengths_s > SIMULATED_FLAT_S)
    for start, stop in repeats[dead]:
        # The sample at either end may be an average across a jump.
        flat[max(start - 1, 0) : stop + 2] = True
    return flat


def _normalise(lead: Singles) -> Singles:
    # A glitch must not set the scale.
    some = np.abs(lead[:: len(lead) // ROUGH_SAMPLES + 1])
    scale = _rough_quantile(some, SCALE_QUANTILE) or float(np.abs(lead).max()) or 1.0
    lead.clip(-scale / NEGLIGIBLE, scale / NEGLIGIBLE, out=lead)
    lead /= scale
    return lead


def _rough_quantile(values: Floats | Singles, share: float) -> float:
    some = values[:: len(values) // ROUGH_SAMPLES + 1]
    ranked = np.sort(some[np.isfinite(some)])
    return float(ranked[int(share * len(ranked))]) if len(ranked) else 0.0


def band_pass(leads: Leads, band_hz: tuple[float, float], length_s: float) -> Singles:
    """Filter each lead without delay."""
    return convolve(leads.values, _taps(band_hz, length_s, leads.rate_hz), "reflect")


def convolve(rows: Singles, taps: Singles, padding: Literal["constant", "reflect"]) -> Singles:
    """Apply a symmetric filter to each row, centred.

    As a product of overlapping frames with a banded matrix, this takes half an FFT's time.
    """
    length, width = rows.shape[1], len(taps)
    banded = np.zeros((FRAME + width - 1, FRAME), np.float32)
    columns = np.arange(FRAME)[:, None]
    banded[columns + np.arange(width), columns] = taps
    filtered = np.empty((len(rows), -(-length // FRAME), FRAME), np.float32)
    for row, result in zip(rows, filtered, strict=True):
        padded = np.pad(row, (width // 2, width // 2 + -length % FRAME), padding)
        frames = sliding_window_view(padded, FRAME + width - 1)[::FRAME]
        for start in range(0, len(frames), CACHED_SAMPLES // FRAME):
            some = slice(start, start + CACHED_SAMPLES // FRAME)
            np.matmul(np.ascontiguousarray(frames[some]), banded, out=result[some])
    return filtered.reshape(len(rows), -1)[:, :length]


@lru_cache(maxsize=32)
def _taps(band_hz: tuple[float, float], length_s: float, rate_hz: float) -> Singles:
    """Design a band-pass filter, as the difference of two Hann-windowed low-pass ones."""
    half = int(length_s * rate_hz / 2)
    offsets = np.arange(-half, half + 1)
    low, high = (np.hanning(len(offsets)) * np.sinc(2 * hz / rate_hz * offsets) for hz in band_hz)
    # With equal gains at 0 Hz, no offset or slope gets through.
    return np.asarray(high / high.sum() - low / low.sum(), np.float32)


def windows(rows: Singles, centres: Ints, before: int, after: int, hold: bool = False) -> Singles:
    """Cut a window round each centre, giving rows by centres by samples.

    Unlike `harness.dsp.alignment.cut_beats`, it keeps single precision, and pads with zeros or,
    with `hold`, with the sample at the end.
    """
    length, starts = before + after + 1, centres - before
    if rows.shape[1] < length:
        rows = np.pad(rows, ((0, 0), (0, length)), "edge" if hold else "constant")
    inside = starts.clip(0, rows.shape[1] - length)
    cuts = sliding_window_view(rows, length, axis=1)[:, inside]
    # Correcting the few windows at the ends is quicker than padding the rows.
    for index in np.flatnonzero(inside != starts):
        wanted = starts[index] + np.arange(length)
        known = (wanted >= 0) & (wanted < rows.shape[1])
        cuts[:, index] = rows.take(wanted, axis=1, mode="clip") * (known | hold)
    return cuts
