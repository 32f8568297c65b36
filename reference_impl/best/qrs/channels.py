"""Channels, each one band of one lead, with their envelopes and noise."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import (
    NEGLIGIBLE,
    Leads,
    Singles,
    band_pass,
    convolve,
    windows,
)
from reference_impl.best.qrs.smoothing import median_of_three, running_mean

BANDS_HZ = ((5.0, 15.0), (13.0, 24.0), (22.0, 42.0))
FILTER_S = 0.45
# The base of the Hann window that merges the waves of one QRS complex into one hump.
ENVELOPE_S = 0.175
# Envelopes are smooth, so every second sample is enough.
ENVELOPE_STEP = 2
# A QRS window reaches this far to either side of a beat, plus the greatest lag for alignment.
QRS_WINDOW_REACH_S = 0.1
MAX_LAG_S = 0.025

# Noise, QRS amplitudes and channel weights are estimated once per block of this length.
BLOCK_S = 0.5
# The noise is this quantile of a block's envelope, averaged over some blocks.
NOISE_QUANTILE = 0.35
NOISE_BLOCKS = 9
# Long enough to hold a beat at 30 bpm.
TALLEST_BLOCKS = 5


@dataclass(frozen=True, eq=False)
class Channels:
    """Arrays with a row for each channel. A lead's bands are adjacent."""

    filtered: Singles  # The band-passed signal, at the leads' rate
    envelope: Singles  # Its running RMS, padded to whole blocks
    envelope_hz: float
    block: int  # Envelope samples in a block
    noise: Floats  # By block: the envelope's floor
    tallest: Floats  # By block: the envelope's greatest value nearby
    present: Bools  # By block: whether it has no gap

    @property
    def max_lag(self) -> int:
        """The greatest shift, in samples, that a QRS window allows for alignment."""
        return round(MAX_LAG_S * self.envelope_hz * ENVELOPE_STEP)

    @property
    def block_centres(self) -> Floats:
        """The middle of each block, in samples of the envelope."""
        return (np.arange(self.noise.shape[1]) + 0.5) * self.block

    def qrs_windows(self, centres: Ints) -> Singles:
        """Give channels by beats by samples of the filtered signal, round envelope samples."""
        reach = round(QRS_WINDOW_REACH_S * self.envelope_hz * ENVELOPE_STEP) + self.max_lag
        return windows(self.filtered, centres * ENVELOPE_STEP, reach, reach)


def split_channels(leads: Leads) -> Channels:
    """Filter each lead into bands, and follow each band's envelope and noise."""
    filtered = band_pass(leads, BANDS_HZ, FILTER_S)
    envelope_hz = leads.rate_hz / ENVELOPE_STEP
    block = round(BLOCK_S * envelope_hz)
    block_starts = np.arange(0, filtered.shape[1], block * ENVELOPE_STEP)
    envelope = _envelope(filtered, envelope_hz, len(block_starts) * block)
    ranked = np.sort(envelope.reshape(len(envelope), -1, block))
    floor = ranked[..., int(NOISE_QUANTILE * block)].astype(float)
    present = np.logical_and.reduceat(leads.present, block_starts, axis=1)
    return Channels(
        filtered,
        envelope,
        envelope_hz,
        block,
        noise=running_mean(median_of_three(floor), NOISE_BLOCKS).clip(NEGLIGIBLE),
        tallest=ndimage.maximum_filter1d(ranked[..., -1], TALLEST_BLOCKS, output=float),
        present=np.repeat(present, len(BANDS_HZ), axis=0),
    )


def _envelope(filtered: Singles, envelope_hz: float, length: int) -> Singles:
    power = np.zeros((len(filtered), length), np.float32)
    for row, total in zip(filtered, power, strict=True):
        squares = np.square(row)
        for offset in range(ENVELOPE_STEP):
            some = squares[offset::ENVELOPE_STEP]
            total[: len(some)] += some
    half = int(ENVELOPE_S / 2 * envelope_hz)
    window = np.cos(np.pi * np.arange(-half, half + 1) / (ENVELOPE_S * envelope_hz)) ** 2
    return np.sqrt(convolve(power, window[None] / (ENVELOPE_STEP * window.sum()), "constant"))
