"""Finding the beats of one segment.

A first pass goes by height alone. Later ones use its QRS amplitude, templates and RR intervals.
"""

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.blend import (
    LASTING_NOISE_BLOCKS,
    Blend,
    blend_channels,
    guess_amplitude,
    measure_amplitude,
)
from reference_impl.best.qrs.candidates import (
    list_candidates,
    match_shapes,
    quiet_threshold,
    shape_evidence,
    tallest_nearby,
)
from reference_impl.best.qrs.channels import BANDS_HZ, ENVELOPE_STEP, Channels, split_channels
from reference_impl.best.qrs.conditioning import condition
from reference_impl.best.qrs.peaks import MATCHED_CORRELATION, mark_peaks
from reference_impl.best.qrs.plausibility import are_plausible
from reference_impl.best.qrs.sequence import T_WAVE_S, best_sequence, expect_rhythm
from reference_impl.best.qrs.shapes import Matches
from reference_impl.best.qrs.smoothing import running_mean
from reference_impl.best.qrs.tachycardia import limit_noise_in_tachycardia

# A shorter record cannot hold a QRS complex and its baseline.
SHORTEST_S = 0.15
FIRST_THRESHOLD = 0.35
FIRST_SPACING_S = 0.22
FIRST_T_WAVE_SHARE = 0.55
# If a pass changes the beat count by more than this share, it is repeated from the new beats.
SETTLED_SHARE = 0.02
MOST_LATER_PASSES = 2
# A peak whose height gives less evidence than this is dropped: shape and timing cannot save it.
LEAST_EVIDENCE = -3.0
# A lead with less than this share of the best one's weight is not used to locate the QRS peak.
USABLE_SHARE = 0.1


def find_in_segment(signal: Floats, fs: float) -> Ints:
    """Give the QRS peaks' sample numbers. `signal` is samples by leads, and `fs` 120 Hz or more."""
    if len(signal) < SHORTEST_S * fs:
        return np.zeros(0, np.int64)
    leads = condition(signal, fs)
    channels = split_channels(leads)
    beats = _first_pass(channels)
    for _ in range(MOST_LATER_PASSES):
        if (count := len(beats)) == 0:
            return beats
        amplitude = measure_amplitude(channels, beats)
        blend = blend_channels(limit_noise_in_tachycardia(channels, beats, amplitude), amplitude)
        beats, matches = _later_pass(channels, blend, beats)
        kept = np.flatnonzero(are_plausible(leads, channels, blend, beats, matches.correlation))
        beats, matches = beats[kept], matches.select(kept)
        if abs(len(beats) - count) <= SETTLED_SHARE * count:
            break

    lags = np.where(matches.correlation >= MATCHED_CORRELATION, matches.lag, 0.0)
    centres = leads.to_input(lags + beats * ENVELOPE_STEP)
    return mark_peaks(signal, fs, centres, matches, _usable_leads(blend, beats // channels.block))


def _first_pass(channels: Channels) -> Ints:
    """Take the peaks above the noise, except small ones soon after another: those are T waves."""
    blend = blend_channels(channels, guess_amplitude(channels))
    found = list_candidates(channels, blend, FIRST_THRESHOLD, least_evidence=0.0)
    kept = tallest_nearby(found.sample, found.height, FIRST_SPACING_S * channels.envelope_hz)
    sample, height = found.sample[kept], found.height[kept]
    soon = np.diff(sample, prepend=-np.inf) < T_WAVE_S * channels.envelope_hz
    return sample[~(soon & (height < FIRST_T_WAVE_SHARE * np.roll(height, 1)))]


def _later_pass(channels: Channels, blend: Blend, beats: Ints) -> tuple[Ints, Matches]:
    """Choose again among all peaks, by how they match `beats` in height, shape and timing."""
    found = list_candidates(
        channels, blend, quiet_threshold(channels, blend, beats), LEAST_EVIDENCE
    )
    matches = match_shapes(channels, blend, beats, found.sample)
    by_shape = shape_evidence(blend, found.sample // channels.block, matches.correlation)

    times_s = found.sample / channels.envelope_hz
    noise = running_mean(blend.noise, LASTING_NOISE_BLOCKS)[beats // channels.block]
    rhythm = expect_rhythm(beats / channels.envelope_hz, noise, times_s)
    chosen = best_sequence(times_s, found.height, found.evidence + by_shape, rhythm)
    return found.sample[chosen], matches.select(chosen)


def _usable_leads(blend: Blend, block: Ints) -> Bools:
    by_lead = blend.weight.reshape(-1, len(BANDS_HZ), len(blend.noise)).sum(axis=1)[:, block]
    return np.asarray(by_lead >= USABLE_SHARE * by_lead.max(axis=0)).T
