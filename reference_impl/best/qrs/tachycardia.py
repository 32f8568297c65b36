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
# The most noise, in beat levels, that a lead can have when its beats are this alike. Chance peaks
# of noise reach the first figure.
REPEATED_LIKENESS = (0.7, 0.75, 0.9)
REPEATED_NOISE = (10.0, 0.5, 0.12)


def discount_repetition(channels: Channels, beats: Ints, level: Floats) -> Channels:
    """Limit the noise of each lead, where its beats are fast and alike."""
    fast = np.flatnonzero(np.diff(beats) < FAST_S * channels.envelope_hz)
    if len(fast) < REPEATED_BEATS:
        return channels
    unit = level[:, beats[fast] // channels.block, None].clip(NEGLIGIBLE).astype(np.float32)
    earlier, later = (channels.snippets(beats[fast + k]) / unit for k in (0, 1))
    likeness = np.zeros((len(level) // len(BANDS_HZ), len(beats) - 1))
    likeness[:, fast] = _likeness(earlier, later, channels.slack)
    limit = np.interp(running_median(likeness, REPEATED_BEATS), REPEATED_LIKENESS, REPEATED_NOISE)

    interval = np.searchsorted(beats[1:-1], channels.block_centres)
    limit = np.repeat(limit[:, interval], len(BANDS_HZ), axis=0)
    return replace(channels, noise=np.minimum(channels.noise, (limit * level).clip(NEGLIGIBLE)))


def _likeness(earlier: Singles, later: Singles, slack: int) -> Singles:
    """Correlate pairs of snippets at their best lag, into leads by pairs."""
    shape = (-1, len(BANDS_HZ), *earlier.shape[1:])
    fixed = earlier.reshape(shape)[..., slack:-slack]
    moving = sliding_window_view(later.reshape(shape), fixed.shape[3], axis=3)
    products = np.einsum("lbnt,lbnkt->lnk", fixed, moving)
    energy = np.einsum("lbnt,lbnt->ln", fixed, fixed)[..., None]
    energies = energy * np.einsum("lbnkt,lbnkt->lnk", moving, moving)
    return np.asarray((products / np.sqrt(energies + TINY)).max(axis=2))
