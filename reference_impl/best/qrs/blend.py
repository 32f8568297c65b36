"""The blend of all channels into one curve, on which a typical beat has a height of 1.

Electrode motion is strongest in the low band and muscle noise in the high one, and either may
strike one lead only. Weighting channels by quality thus chooses both the lead and the filter.

A channel's *level* is its envelope at a typical beat. Noise is counted in levels.
"""

from dataclasses import dataclass

import numpy as np

from harness.model.arrays import Floats, Ints
from reference_impl.best.qrs.channels import BANDS_HZ, Channels
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from reference_impl.best.qrs.smoothing import clean_mean, running_mean, running_median, trust

FIRST_LEVEL_BLOCKS = 25
LEVEL_BEATS = 15
LASTING_NOISE_BLOCKS = 16
# The level of clean stretches is remembered this far to either side, from every fourth block.
MEMORY_BLOCKS = 400
MEMORY_STEP = 4
# The noise at which the local level and the remembered one count alike.
LEVEL_TRUST_NOISE = 0.17
# How far below its remembered value a level may fall, with no trust in it and with full trust.
DOUBTED_FLOOR = 0.15
TRUSTED_FLOOR = 0.05

# Beats vary by about this share, so less noise than this makes a channel no better.
BEAT_VARIATION = 0.15
WEIGHT_POWER = 2.5
# The bands' shares of a lead whose middle band has less noise than this.
QUIET_NOISE = 0.15
QUIET_SHARES = (0.45, 0.35, 0.2)
# Even a wide QRS has steep slopes, which a T wave lacks. So the low band counts for at most this
# many times the middle one.
WIDEST = 5.0
# In levels. A huge artefact in one channel must not outvote the rest.
CLIP = 1.3
# The slope that is left above the clip, so that a tall beat still has one peak.
CLIP_SLOPE = 0.05


@dataclass(frozen=True, eq=False)
class Blend:
    """The weighted mean of the envelopes, in units of a typical beat.

    Attributes
    ----------
    height
        For each sample of the envelopes.
    noise, strength
        For each block, the floor of `height`, and the beats' level over that of clean stretches.
    weight, level
        For each channel and block, its share of the blend and its envelope at a typical beat.
    """

    height: Singles
    noise: Floats
    strength: Floats
    weight: Floats
    level: Floats


def guess_level(channels: Channels) -> Floats:
    """Estimate the beats' level before any is known, from the tallest peaks."""
    # Neighbouring blocks share their tallest peak, so half of them will do.
    level = running_median(channels.tallest[:, ::2], FIRST_LEVEL_BLOCKS // 2)
    return level.repeat(2, axis=1)[:, : channels.tallest.shape[1]]


def measure_level(channels: Channels, beats: Ints) -> Floats:
    """Estimate the beats' level from their own envelopes."""
    levels = running_median(channels.envelope[:, beats].astype(float), LEVEL_BEATS)
    return np.array([np.interp(channels.block_centres, beats, row) for row in levels])


def blend_channels(channels: Channels, local_level: Floats) -> Blend:
    """Weight each channel by how far its beats stand above its noise."""
    level, remembered = _steady_level(channels, local_level.clip(NEGLIGIBLE))
    # A lead that has fallen silent has little noise, but shows no beats either.
    shown = np.minimum(level, channels.tallest).clip(NEGLIGIBLE)
    weight = ((channels.noise / shown) ** 2 + BEAT_VARIATION**2) ** (-WEIGHT_POWER / 2)
    weight *= np.where(channels.present, 1.0, NEGLIGIBLE)
    weight /= weight.sum(axis=0)
    weight = _favour_wide_beats(weight, channels.noise / level)

    noise = (weight * channels.noise / level).sum(axis=0)
    strength = (weight * level / remembered).sum(axis=0)
    return Blend(_weighted_height(channels, weight, level), noise, strength, weight, level)


def _weighted_height(channels: Channels, weight: Floats, level: Floats) -> Singles:
    height = np.zeros(channels.envelope.shape[1], np.float32)
    units, shares = level.astype(np.float32)[..., None], weight.astype(np.float32)[..., None]
    by_block = channels.envelope.reshape(*level.shape, channels.block)
    for lead in range(0, len(level), len(BANDS_HZ)):
        bands = slice(lead, lead + len(BANDS_HZ))
        size = by_block[bands] / units[bands]
        low, middle, _ = size
        np.minimum(low, WIDEST * middle, out=low)
        limit = CLIP_SLOPE * size
        limit += CLIP * (1 - CLIP_SLOPE)
        np.minimum(size, limit, out=size)
        height += np.einsum("cbt,cb->bt", size, shares[bands, :, 0]).ravel()
    return height


def _favour_wide_beats(weight: Floats, noise: Floats) -> Floats:
    """Move weight to the low band of a lead that is quiet in the others.

    Wide beats show only in the low band, and a run of them there looks like noise. But noise
    would show in the other bands too.
    """
    by_lead = weight.reshape(-1, len(BANDS_HZ), weight.shape[1])
    quiet = trust(noise.reshape(by_lead.shape)[:, 1], QUIET_NOISE)[:, None]
    fixed = by_lead.sum(axis=1, keepdims=True) * np.array(QUIET_SHARES)[:, None]
    return np.asarray(quiet * fixed + (1 - quiet) * by_lead).reshape(weight.shape)


def _steady_level(channels: Channels, local: Floats) -> tuple[Floats, Floats]:
    """Lean on the level of clean stretches where noise inflates it, or a pause deflates it.

    Gives the level to use, and that of the clean stretches.
    """
    noise = running_mean(channels.noise, LASTING_NOISE_BLOCKS) / local
    # The silence of a gap says nothing of how clean its surroundings are.
    noise[~channels.present] = 1.0
    coarse = np.s_[:, ::MEMORY_STEP]
    remembered = np.exp(
        clean_mean(np.log(local[coarse]), noise[coarse], MEMORY_BLOCKS // MEMORY_STEP)
    )
    remembered = remembered.repeat(MEMORY_STEP, axis=1)[:, : local.shape[1]]
    belief, ratio = trust(noise, LEVEL_TRUST_NOISE), local / remembered
    ceiling = np.exp(belief * np.log(ratio, dtype=np.float32))
    floor = DOUBTED_FLOOR + belief * (TRUSTED_FLOOR - DOUBTED_FLOOR)
    level = remembered * np.maximum(np.minimum(ratio, ceiling), floor)
    return level.clip(10 * NEGLIGIBLE), remembered
