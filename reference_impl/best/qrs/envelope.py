"""The detection function: the leads' QRS envelopes, averaged by quality; 1 at a typical beat."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import (
    NEGLIGIBLE,
    Leads,
    Singles,
    band_pass,
    convolve,
    windows,
)
from ecg_conformance.reference_impl.best.qrs.smoothing import (
    median_of_three,
    running_mean,
    running_median,
)

BAND_HZ = (7.0, 30.0)
FILTER_S = 0.3
# The base of the Hann window that merges the waves of one QRS complex into one hump.
ENVELOPE_S = 0.175
# Envelopes are smooth, so every second sample is enough.
STEP = 2
# A QRS window reaches this far to either side of a beat, plus the greatest lag for alignment.
QRS_REACH_S = 0.09
MAX_LAG_S = 0.035

# Noise, QRS amplitudes and weights are estimated once per block of this length.
BLOCK_S = 0.5
# The noise is this quantile of a block's envelope, averaged over some blocks.
NOISE_QUANTILE = 0.3
NOISE_BLOCKS = 5
# The QRS amplitude is a running median of the tallest peak in a time that holds a beat at 30 bpm.
TALLEST_BLOCKS = 4
AMPLITUDE_BLOCKS = 25
# The amplitude is capped at this many times its median, since noise and ventricular beats raise the
# estimate.
MOST_AMPLITUDE = 1.2
# The median leaves out asystole, which may be most of a record: blocks under this share of the
# amplitude in the clear ones, whose noise-to-QRS ratio is under the first of these that
# enough blocks meet.
SILENT_SIZE, CLEAR_NOISE = 0.12, (0.1, 0.2)
# QRS amplitude varies by about this share, so a lower noise-to-QRS ratio earns no more weight.
BEAT_VARIATION = 0.1


@dataclass(frozen=True, eq=False)
class Envelope:
    """The detection function, and the signals behind that function."""

    filtered: Singles  # Leads by samples, band-passed, at the leads' rate
    height: Singles  # By sample of the envelope, in QRS amplitudes
    rate_hz: float
    block: int  # The envelope's samples in a block
    noise: Floats  # By block: the floor of `height`
    size: Floats  # By block: the local QRS amplitude over the usual one, in the largest lead
    share: Floats  # By lead and block: the lead's weight, summing to 1
    amplitude: Floats  # By lead and block: the envelope at a typical QRS

    @property
    def max_lag(self) -> int:
        """The greatest shift, in samples of the leads, that a QRS window allows for alignment."""
        return round(MAX_LAG_S * self.rate_hz * STEP)

    def blocks_at(self, times_s: Floats) -> Ints:
        """Give the block in which each time falls."""
        return (times_s * self.rate_hz / self.block).astype(np.int64)

    def qrs_windows(self, centres: Ints) -> tuple[Singles, Floats]:
        """Cut leads by beats by samples round samples of the envelope, and give their weights."""
        reach = round(QRS_REACH_S * self.rate_hz * STEP) + self.max_lag
        block = centres // self.block
        weight = self.share[:, block] / self.amplitude[:, block] ** 2
        return windows(self.filtered, centres * STEP, reach, reach), weight


def make_envelope(leads: Leads) -> Envelope:
    """Filter the leads, scale each one's envelope to its QRS amplitude, and take the average."""
    filtered = band_pass(leads, BAND_HZ, FILTER_S)
    rate_hz = leads.rate_hz / STEP
    block = round(BLOCK_S * rate_hz)
    starts = np.arange(0, filtered.shape[1], block * STEP)
    by_block = _running_rms(filtered, rate_hz, len(starts) * block).reshape(-1, len(starts), block)
    ranked = np.sort(by_block)
    floor = ranked[..., int(NOISE_QUANTILE * block)].astype(float)
    noise = running_mean(median_of_three(floor), NOISE_BLOCKS).clip(NEGLIGIBLE)
    tallest = ndimage.maximum_filter1d(ranked[..., -1], TALLEST_BLOCKS, output=float)
    present = np.logical_and.reduceat(leads.present, starts, axis=1)

    local = running_median(tallest, AMPLITUDE_BLOCKS).clip(10 * NEGLIGIBLE)
    usual = np.array(
        [[_usual_amplitude(a[p], n[p])] for a, n, p in zip(local, noise, present, strict=True)]
    )
    amplitude = np.minimum(local, MOST_AMPLITUDE * usual)
    # A lead that has fallen silent has little noise, but shows no beats either.
    shown = np.minimum(amplitude, tallest).clip(NEGLIGIBLE)
    share = np.where(present, 1.0, NEGLIGIBLE) / ((noise / shown) ** 2 + BEAT_VARIATION**2)
    share /= share.sum(axis=0)

    height = np.einsum("lbt,lb->bt", by_block, (share / amplitude).astype(np.float32)).ravel()
    return Envelope(
        filtered,
        height[: -(-filtered.shape[1] // STEP)],
        rate_hz,
        block,
        noise=(share * noise / amplitude).sum(axis=0),
        size=(tallest / usual).max(axis=0),
        share=share,
        amplitude=amplitude,
    )


def _usual_amplitude(local: Floats, noise: Floats) -> float:
    for most_noise in CLEAR_NOISE:
        clear = local[noise < most_noise * local]
        if len(clear) >= AMPLITUDE_BLOCKS // 2:
            return float(np.median(local[local > SILENT_SIZE * np.median(clear)]))
    return float(np.median(local)) if len(local) else 1.0


def _running_rms(filtered: Singles, rate_hz: float, length: int) -> Singles:
    power = np.zeros((len(filtered), length), np.float32)
    for row, total in zip(filtered, power, strict=True):
        for offset in range(STEP):
            some = np.square(row[offset::STEP])
            total[: len(some)] += some
    half = int(ENVELOPE_S / 2 * rate_hz)
    window = np.cos(np.pi * np.arange(-half, half + 1) / (ENVELOPE_S * rate_hz)) ** 2
    power = convolve(power, window / (STEP * window.sum()), "constant")
    return np.sqrt(power, out=power)
