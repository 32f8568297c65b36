"""A correction to the noise estimate in fast rhythms.

When wide beats follow one another closely, the envelope never falls, and its floor looks like
noise. But noise does not repeat: where each beat is like the last, there can be little of it.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from harness.model.arrays import Floats, Ints
from reference_impl.best.qrs.channels import BANDS_HZ, Channels
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from reference_impl.best.qrs.shapes import TINY
from reference_impl.best.qrs.smoothing import running_median

FAST_S = 0.55
REPEATED_BEATS = 5
# The highest noise-to-QRS ratio that a lead can have at each correlation between successive beats.
# Peaks of pure noise reach the first correlation.
REPEATED_CORRELATION = (0.7, 0.75, 0.9)
REPEATED_NOISE = (10.0, 0.5, 0.12)


def limit_noise_in_tachycardia(channels: Channels, beats: Ints, amplitude: Floats) -> Channels:
    """Limit the noise of each lead, where its beats are fast and alike."""
    fast = np.flatnonzero(np.diff(beats) < FAST_S * channels.envelope_hz)
    if len(fast) < REPEATED_BEATS:
        return channels
    unit = amplitude[:, beats[fast] // channels.block, None].clip(NEGLIGIBLE).astype(np.float32)
    earlier, later = (channels.qrs_windows(beats[fast + k]) / unit for k in (0, 1))
    correlation = np.zeros((len(amplitude) // len(BANDS_HZ), len(beats) - 1))
    correlation[:, fast] = _correlate_pairs(earlier, later, channels.max_lag)
    limit = np.interp(
        running_median(correlation, REPEATED_BEATS), REPEATED_CORRELATION, REPEATED_NOISE
    )

    interval = np.searchsorted(beats[1:-1], channels.block_centres)
    limit = np.repeat(limit[:, interval], len(BANDS_HZ), axis=0)
    return replace(channels, noise=np.minimum(channels.noise, (limit * amplitude).clip(NEGLIGIBLE)))


def _correlate_pairs(earlier: Singles, later: Singles, max_lag: int) -> Singles:
    """Correlate pairs of QRS windows at their best lag, giving leads by pairs."""
    shape = (-1, len(BANDS_HZ), *earlier.shape[1:])
    fixed = earlier.reshape(shape)[..., max_lag:-max_lag]
    moving = sliding_window_view(later.reshape(shape), fixed.shape[3], axis=3)
    products = np.einsum("lbnt,lbnkt->lnk", fixed, moving)
    energy = np.einsum("lbnt,lbnt->ln", fixed, fixed)[..., None]
    energies = energy * np.einsum("lbnkt,lbnkt->lnk", moving, moving)
    return np.asarray((products / np.sqrt(energies + TINY)).max(axis=2))
