"""The detection function: a weighted mean of the channels' envelopes, 1 at a typical beat.

Electrode motion is strongest in the low band and muscle noise in the high one, and either may
strike one lead only. Weighting channels by quality thus chooses both the lead and the filter.

A channel is one band of one lead. Its amplitude is the height of its envelope at a typical QRS.
"""

from dataclasses import dataclass

import numpy as np

from harness.model.arrays import Floats, Ints
from reference_impl.best.qrs.channels import BANDS_HZ, Channels
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from reference_impl.best.qrs.smoothing import (
    clean_mean,
    local_weight_at,
    running_mean,
    running_median,
)

FIRST_AMPLITUDE_BLOCKS = 25
AMPLITUDE_BEATS = 15
LASTING_NOISE_BLOCKS = 16
# The long-term amplitude is a mean over clean 0.5 s blocks this far to either side, every fourth.
LONG_TERM_BLOCKS = 400
LONG_TERM_STEP = 4
# The noise-to-QRS ratio at which the local and long-term amplitudes have equal weight.
HALF_WEIGHT_NOISE = 0.17
# The lowest amplitude allowed, as a share of the long-term one, in heavy noise and in none.
NOISY_FLOOR = 0.15
CLEAN_FLOOR = 0.05

# QRS amplitude varies by about this share, so a lower noise-to-QRS ratio earns no more weight.
BEAT_VARIATION = 0.15
WEIGHT_POWER = 2.5
# Below this noise-to-QRS ratio in its middle band, a lead's bands tend to these fixed weights.
QUIET_NOISE = 0.15
QUIET_SHARES = (0.45, 0.35, 0.2)
# Even a wide QRS has steep slopes, which a T wave lacks. So the low band counts for at most this
# many times the middle one.
MOST_LOW_OVER_MIDDLE = 5.0
# Envelopes are clipped at this many QRS amplitudes, so that one channel's artefact cannot dominate.
CLIP = 1.3
# The slope that is left above the clip, so that a tall beat still has one peak.
CLIP_SLOPE = 0.05


@dataclass(frozen=True, eq=False)
class Blend:
    """The detection function, and the weights that made it."""

    height: Singles  # By envelope sample, in QRS amplitudes
    noise: Floats  # By block: the noise floor of `height`
    relative_size: Floats  # By block: the local QRS amplitude over the long-term one
    weight: Floats  # By channel and block, summing to 1 over the channels
    amplitude: Floats  # By channel and block: the envelope at a typical QRS


def guess_amplitude(channels: Channels) -> Floats:
    """Estimate each channel's QRS amplitude before any beat is known, from its tallest peaks."""
    # Neighbouring blocks share their tallest peak, so half of them will do.
    amplitude = running_median(channels.tallest[:, ::2], FIRST_AMPLITUDE_BLOCKS // 2)
    return amplitude.repeat(2, axis=1)[:, : channels.tallest.shape[1]]


def measure_amplitude(channels: Channels, beats: Ints) -> Floats:
    """Estimate each channel's QRS amplitude, block by block, from its envelope at `beats`."""
    amplitudes = running_median(channels.envelope[:, beats].astype(float), AMPLITUDE_BEATS)
    return np.array([np.interp(channels.block_centres, beats, row) for row in amplitudes])


def blend_channels(channels: Channels, local_amplitude: Floats) -> Blend:
    """Average the envelopes, weighting each by its signal-to-noise ratio."""
    amplitude, long_term = _steady_amplitude(channels, local_amplitude.clip(NEGLIGIBLE))
    # A lead that has fallen silent has little noise, but shows no beats either.
    shown = np.minimum(amplitude, channels.tallest).clip(NEGLIGIBLE)
    weight = ((channels.noise / shown) ** 2 + BEAT_VARIATION**2) ** (-WEIGHT_POWER / 2)
    weight *= np.where(channels.present, 1.0, NEGLIGIBLE)
    weight /= weight.sum(axis=0)
    weight = _favour_wide_beats(weight, channels.noise / amplitude)

    noise = (weight * channels.noise / amplitude).sum(axis=0)
    relative_size = (weight * amplitude / long_term).sum(axis=0)
    return Blend(
        _weighted_height(channels, weight, amplitude), noise, relative_size, weight, amplitude
    )


def _weighted_height(channels: Channels, weight: Floats, amplitude: Floats) -> Singles:
    height = np.zeros(channels.envelope.shape[1], np.float32)
    units, shares = amplitude.astype(np.float32)[..., None], weight.astype(np.float32)[..., None]
    by_block = channels.envelope.reshape(*amplitude.shape, channels.block)
    for lead in range(0, len(amplitude), len(BANDS_HZ)):
        bands = slice(lead, lead + len(BANDS_HZ))
        size = by_block[bands] / units[bands]
        low, middle, _ = size
        np.minimum(low, MOST_LOW_OVER_MIDDLE * middle, out=low)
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
    quiet = local_weight_at(noise.reshape(by_lead.shape)[:, 1], QUIET_NOISE)[:, None]
    fixed = by_lead.sum(axis=1, keepdims=True) * np.array(QUIET_SHARES)[:, None]
    return np.asarray(quiet * fixed + (1 - quiet) * by_lead).reshape(weight.shape)


def _steady_amplitude(channels: Channels, local: Floats) -> tuple[Floats, Floats]:
    """Give the QRS amplitude to use, and the long-term one, measured in clean stretches.

    The first moves towards the second where noise inflates `local`, or a pause deflates it.
    """
    noise = running_mean(channels.noise, LASTING_NOISE_BLOCKS) / local
    # The silence of a gap says nothing of how clean its surroundings are.
    noise[~channels.present] = 1.0
    coarse = np.s_[:, ::LONG_TERM_STEP]
    long_term = np.exp(
        clean_mean(np.log(local[coarse]), noise[coarse], LONG_TERM_BLOCKS // LONG_TERM_STEP)
    )
    long_term = long_term.repeat(LONG_TERM_STEP, axis=1)[:, : local.shape[1]]
    local_weight, ratio = local_weight_at(noise, HALF_WEIGHT_NOISE), local / long_term
    ceiling = np.exp(local_weight * np.log(ratio, dtype=np.float32))
    floor = NOISY_FLOOR + local_weight * (CLEAN_FLOOR - NOISY_FLOOR)
    amplitude = long_term * np.maximum(np.minimum(ratio, ceiling), floor)
    return amplitude.clip(10 * NEGLIGIBLE), long_term
