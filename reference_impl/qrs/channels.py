"""Channels, each one band of one lead, and their blend into a single measure of QRS size.

Electrode motion is strongest in the low band and muscle noise in the high one, and either may
strike one lead only. Weighting channels by quality thus chooses both the lead and the filter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from harness.arrays import Bools, Floats, Ints

from .conditioning import Leads, Singles, band_pass, convolve, windows
from .smoothing import clean_mean, median_of_three, running_mean, running_median, trust

BANDS_HZ = ((5.0, 15.0), (13.0, 24.0), (22.0, 42.0))
FILTER_S = 0.45
# The base of the Hann window that merges the waves of one QRS complex into one hump.
ENVELOPE_S = 0.175
# Envelopes are smooth, so every second sample is enough.
ENVELOPE_STEP = 2
SNIPPET_REACH_S = 0.1
SLACK_S = 0.025

# Noise, levels and weights are held for a block at a time.
BLOCK_S = 0.5
NOISE_QUANTILE = 0.35
NOISE_BLOCKS = 9
# Long enough to hold a beat at 30 bpm.
TALLEST_BLOCKS = 5
FIRST_LEVEL_BLOCKS = 25
LEVEL_BEATS = 15
LASTING_NOISE_BLOCKS = 16
MEMORY_BLOCKS = 400
LEVEL_TRUST_NOISE = 0.17
# How far below its remembered value a level may fall, with no trust in it and with full trust.
DOUBTED_FLOOR = 0.2
TRUSTED_FLOOR = 0.05
MEMORY_STEP = 4
# Anything smaller, in a lead scaled to 1, is rounding error.
NEGLIGIBLE = 1e-6

# Beats vary by about this share, so less noise than this makes a channel no better.
BEAT_VARIATION = 0.15
WEIGHT_POWER = 2.5
QUIET_NOISE = 0.15
WIDEST = 5.0
QUIET_SHARES = (0.45, 0.35, 0.2)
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
    present: Bools

    @property
    def slack(self) -> int:
        """How many samples a snippet has to spare at each end, for alignment."""
        return round(SLACK_S * self.envelope_hz * ENVELOPE_STEP)

    def snippets(self, centres: Ints) -> Singles:
        """Cut the filtered signal round samples of the envelope."""
        reach = round(SNIPPET_REACH_S * self.envelope_hz * ENVELOPE_STEP) + self.slack
        return windows(self.filtered, centres * ENVELOPE_STEP, reach, reach)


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
    for offset in range(ENVELOPE_STEP):
        squares = np.square(filtered[:, offset::ENVELOPE_STEP])
        power[:, : squares.shape[1]] += squares
    half = int(ENVELOPE_S / 2 * envelope_hz)
    window = np.cos(np.pi * np.arange(-half, half + 1) / (ENVELOPE_S * envelope_hz)) ** 2
    return np.sqrt(convolve(power, window[None] / (ENVELOPE_STEP * window.sum()), "constant"))


def guess_level(channels: Channels) -> Floats:
    """Estimate the beats' level before any is known, from the tallest peaks."""
    # Neighbouring blocks share their tallest peak, so half of them will do.
    level = running_median(channels.tallest[:, ::2], FIRST_LEVEL_BLOCKS // 2)
    return level.repeat(2, axis=1)[:, : channels.tallest.shape[1]]


def measure_level(channels: Channels, beats: Ints) -> Floats:
    """Estimate the beats' level from their own envelopes."""
    centres = (np.arange(channels.noise.shape[1]) + 0.5) * channels.block
    levels = running_median(channels.envelope[:, beats].astype(float), LEVEL_BEATS)
    return np.array([np.interp(centres, beats, row) for row in levels])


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
    for lead in range(0, len(level), len(BANDS_HZ)):
        bands = slice(lead, lead + len(BANDS_HZ))
        size = channels.envelope[bands] / level[bands].astype(np.float32).repeat(channels.block, 1)
        np.minimum(size[0], WIDEST * size[1], out=size[0])
        np.minimum(size, CLIP + CLIP_SLOPE * (size - CLIP), out=size)
        size *= weight[bands].astype(np.float32).repeat(channels.block, 1)
        height += size.sum(axis=0)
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
    """Lean on the level of clean stretches where noise inflates it, or a pause deflates it."""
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
