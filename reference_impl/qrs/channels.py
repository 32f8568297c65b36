"""Channels, each one band of one lead, and their blend into a single measure of QRS size.

Electrode motion is strongest in the low band and muscle noise in the high one, and either may
strike one lead only. Weighting channels by quality thus chooses both the lead and the filter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from harness.arrays import Floats, Ints

from .conditioning import Leads, Singles, band_pass
from .smoothing import clean_mean, running_mean, running_median, trust

BANDS_HZ = ((5.0, 15.0), (13.0, 24.0), (22.0, 42.0))
FILTER_S = 0.45
# The base of the Hann window that merges the waves of one QRS complex into one hump.
ENVELOPE_S = 0.175
# Envelopes are smooth, so every second sample is enough.
ENVELOPE_STEP = 2

# Noise, levels and weights are held for a block at a time.
BLOCK_S = 0.25
NOISE_QUANTILE = 0.3
NOISE_BLOCKS = 7
# Long enough to hold a beat at 30 bpm.
TALLEST_BLOCKS = 9
FIRST_LEVEL_BLOCKS = 49
LEVEL_BEATS = 15
LASTING_NOISE_BLOCKS = 32
MEMORY_BLOCKS = 800
LEVEL_TRUST_NOISE = 0.17
# How far below its remembered value a level may fall, with no trust in it and with full trust.
LEVEL_FLOOR = (0.2, 0.05)
# Anything smaller, in a lead scaled to 1, is rounding error.
NEGLIGIBLE = 1e-6

# Beats vary by about this share, so less noise than this makes a channel no better.
BEAT_VARIATION = 0.15
WEIGHT_POWER = 2.5
# In beat levels. A huge artefact in one channel must not outvote the rest.
CLIP = 1.3
# The slope that is left above the clip, so that a tall beat still has one peak.
CLIP_SLOPE = 0.05


@dataclass(frozen=True, eq=False)
class Channels:
    """Arrays with a row for each channel. A lead's bands are adjacent.

    Attributes
    ----------
    filtered
        The signal in the band, at the leads' rate.
    envelope
        Its running RMS, at `envelope_hz`, padded to whole blocks of `block` samples.
    noise, tallest, present
        For each block, the envelope's floor and its peak nearby, and whether it has no gap.
    """

    filtered: Singles
    envelope: Singles
    envelope_hz: float
    block: int
    noise: Floats
    tallest: Floats
    present: Floats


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


def split_channels(leads: Leads) -> Channels:
    """Filter each lead into bands, and follow each band's envelope and noise."""
    filtered = band_pass(leads, BANDS_HZ, FILTER_S).reshape(-1, leads.values.shape[1])
    envelope_hz = leads.rate_hz / ENVELOPE_STEP
    block = round(BLOCK_S * envelope_hz)
    padding = ((0, 0), (0, -filtered.shape[1] % (block * ENVELOPE_STEP)))
    envelope = _envelope(np.pad(filtered, padding), envelope_hz)
    ranked = np.sort(envelope.reshape(len(envelope), -1, block))
    floor = ranked[..., int(NOISE_QUANTILE * block)].astype(float)
    present = np.pad(leads.present, padding, "edge").reshape(len(leads.present), floor.shape[1], -1)
    return Channels(
        filtered,
        envelope,
        envelope_hz,
        block,
        noise=running_mean(running_median(floor, NOISE_BLOCKS), 3).clip(NEGLIGIBLE),
        tallest=ndimage.maximum_filter1d(ranked[..., -1], TALLEST_BLOCKS, output=float),
        present=np.repeat(present.all(axis=2), len(BANDS_HZ), axis=0),
    )


def _envelope(filtered: Singles, envelope_hz: float) -> Singles:
    squares = np.square(filtered)
    power = sum(squares[:, k::ENVELOPE_STEP] for k in range(ENVELOPE_STEP)) / ENVELOPE_STEP
    half = int(ENVELOPE_S / 2 * envelope_hz)
    window = np.cos(np.pi * np.arange(-half, half + 1) / (ENVELOPE_S * envelope_hz)) ** 2
    return np.asarray(np.sqrt(ndimage.correlate1d(power, window / window.sum(), mode="constant")))


def guess_level(channels: Channels) -> Floats:
    """Estimate the beats' level before any is known, from the tallest peaks."""
    return running_median(channels.tallest, FIRST_LEVEL_BLOCKS)


def measure_level(channels: Channels, beats: Ints) -> Floats:
    """Estimate the beats' level from their envelopes, less the noise in them."""
    power = channels.envelope[:, beats] ** 2 - channels.noise[:, beats // channels.block] ** 2
    centres = (np.arange(channels.noise.shape[1]) + 0.5) * channels.block
    levels = running_median(np.sqrt(power.clip(0)), LEVEL_BEATS)
    return np.array([np.interp(centres, beats, row) for row in levels])


def blend_channels(channels: Channels, local_level: Floats) -> Blend:
    """Weight each channel by how far its beats stand above its noise."""
    level, remembered = _steady_level(channels, local_level.clip(NEGLIGIBLE))
    # A lead that has fallen silent has little noise, but shows no beats either.
    shown = np.minimum(level, channels.tallest).clip(NEGLIGIBLE)
    weight = ((channels.noise / shown) ** 2 + BEAT_VARIATION**2) ** (-WEIGHT_POWER / 2)
    weight *= np.where(channels.present, 1.0, NEGLIGIBLE)
    weight /= weight.sum(axis=0)

    height = np.zeros((level.shape[1], channels.block), np.float32)
    for envelope, unit, share in zip(channels.envelope, level, weight, strict=True):
        size = envelope.reshape(height.shape) / unit[:, None].astype(np.float32)
        clipped = (1 - CLIP_SLOPE) * np.minimum(size, CLIP) + CLIP_SLOPE * size
        height += clipped * share[:, None].astype(np.float32)
    noise = (weight * channels.noise / level).sum(axis=0)
    return Blend(height.ravel(), noise, (weight * level / remembered).sum(axis=0), weight, level)


def _steady_level(channels: Channels, local: Floats) -> tuple[Floats, Floats]:
    """Lean on the level of clean stretches where noise inflates it, or a pause deflates it."""
    noise = running_mean(channels.noise, LASTING_NOISE_BLOCKS) / local
    # The silence of a gap says nothing of how clean its surroundings are.
    noise[running_mean(channels.present.astype(float), LASTING_NOISE_BLOCKS) < 0.5] = 1.0
    remembered = np.exp(clean_mean(np.log(local), noise, MEMORY_BLOCKS))
    belief = trust(noise, LEVEL_TRUST_NOISE)
    ceiling = remembered * (local / remembered) ** belief
    floor = remembered * np.interp(belief, (0, 1), LEVEL_FLOOR)
    return np.maximum(np.minimum(local, ceiling), floor).clip(10 * NEGLIGIBLE), remembered
