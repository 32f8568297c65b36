"""The possible beats, and the evidence for each, which acts as a log likelihood ratio."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.dsp.spans import inside, runs
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles
from ecg_conformance.reference_impl.best.qrs.envelope import STEP, Envelope
from ecg_conformance.reference_impl.best.qrs.matched import average_shapes, match_in_noise
from ecg_conformance.reference_impl.best.qrs.monomorphic import WAVE_ODDS
from ecg_conformance.reference_impl.best.qrs.reading import Reading
from ecg_conformance.reference_impl.best.qrs.shapes import Matches, match_templates
from ecg_conformance.reference_impl.best.qrs.triage import T_WAVE_S, Triage, learn_shapes

PLAIN_EVIDENCE = 10.0
# A shape is a T wave's if the reader was shown this many peaks that correlate this well with the
# shape, and saw a beat this near to under this share of them.
FEWEST_T_WAVES, T_WAVE_CORRELATION, SEEN_WITHIN_S, MOST_SEEN_SHARE = 8, 0.9, 0.12, 0.1
# The reader's log odds get a bias, which grows over this range of the noise-to-QRS ratio.
NOISE_RANGE = (0.25, 0.8)
BIAS = (0.4, 2.0)
# The log odds also get this reward for each unit of correlation with a template, over chance.
SHAPE_EVIDENCE = 4.0
CHANCE_CORRELATION = 0.65
# An ectopic beat matches no template, so a poor match costs no more than this much correlation.
MOST_MISMATCH = 0.25
# Where nothing was plain, the templates are learnt from the beats with at least these log odds.
SURE_ODDS = 1.0

# The matched filter needs this many known beats that correlate this well with a template.
FEWEST_KNOWN, ALIKE = 4, 0.7
# The filter's influence grows from none to full over this range of the noise-to-QRS ratio.
MATCHED_NOISE = (0.2, 0.4)
# A peak of the filter is a new candidate, with these log odds from the reader, if the peak has this
# log likelihood ratio and is over this many samples of the envelope from the reader's candidates.
UNREAD_ODDS, LEAST_RATIO, NEAR = -3.5, 1.0, 3
# The filter's ratio is clipped, weighted and biased, and replaces this share of the reader's log
# odds.
RATIO_RANGE = (-3.0, 12.0)
MATCHED_WEIGHT, MATCHED_BIAS, READER_DISCOUNT = 0.6, -1.0, 0.2
# The filter takes a fast, regular tachycardia for noise. So the most that the filter can take off
# the reader's log odds falls from this to nothing as the odds rise through this range.
MOST_VETO, VETO_ODDS = 3.0, (0.0, 2.0)
# VT matches no template and fills the baseline as noise does, but noise is not regular. This many
# candidates above these log odds, at intervals under this whose logs change by under this, each get
# at least this evidence.
TACHYCARDIA_BEATS, TACHYCARDIA_ODDS, TACHYCARDIA_RR_S, TACHYCARDIA_CHANGE = 8, -1.5, 0.45, 0.3
TACHYCARDIA_EVIDENCE = 8.0


@dataclass(frozen=True, eq=False)
class Candidates:
    """Samples of the envelope, in order, with each one's best template and its evidence."""

    centres: Ints
    matches: Matches
    evidence: Floats


def list_candidates(
    leads: Leads,
    envelope: Envelope,
    first: Triage,
    reading: Reading,
    doubtful_s: Floats,
    vt_s: Floats,
) -> Candidates:
    """List the reader's candidates in the doubtful stretches, and the plain beats elsewhere."""
    times_s, odds = reading.candidates()
    plain = _plain_beats(first, envelope.rate_hz, doubtful_s, times_s[odds > 0])
    wanted = inside(doubtful_s, times_s)
    centres = np.rint(times_s[wanted] * envelope.rate_hz).astype(np.int64)
    centres, odds = centres.clip(0, len(envelope.height) - 1), odds[wanted]
    in_vt = np.flatnonzero(inside(vt_s, times_s[wanted]) & (odds > WAVE_ODDS))
    in_tachycardia = np.append(_keep_fast_rhythm(times_s[wanted], odds), in_vt)

    templates, known, known_matches = (
        first.templates,
        first.peaks[plain],
        first.matches.select(plain),
    )
    sure = centres[odds > SURE_ODDS]
    if len(plain) == 0 and len(sure):
        cuts, weight = envelope.qrs_windows(sure)
        templates = learn_shapes(cuts, weight, np.arange(len(sure)), envelope.max_lag)
        known, known_matches = sure, match_templates(cuts, weight, templates)
    alike = np.flatnonzero(known_matches.correlation > ALIKE)
    noisy = envelope.noise[centres // envelope.block] > MATCHED_NOISE[0]
    if noisy.any() and len(alike) >= FEWEST_KNOWN:
        shapes = average_shapes(leads, known[alike] * STEP, known_matches.select(alike))
        ratios = match_in_noise(leads, shapes, centres[noisy] * STEP)
        centres, odds = _add_matched(envelope, ratios, centres, odds, doubtful_s)

    cuts, weight = envelope.qrs_windows(centres)
    matches = match_templates(_slopes(cuts), weight, _slopes(templates))
    likeness = (matches.correlation - CHANCE_CORRELATION).clip(-MOST_MISMATCH)
    bias = np.interp(envelope.noise[centres // envelope.block], NOISE_RANGE, BIAS)
    weighed = odds + bias + SHAPE_EVIDENCE * likeness
    # The matched filter's own candidates come after the reader's.
    weighed[in_tachycardia] = weighed[in_tachycardia].clip(TACHYCARDIA_EVIDENCE)

    centres = np.concatenate([first.peaks[plain], centres])
    evidence = np.append(np.full(len(plain), PLAIN_EVIDENCE), weighed)
    order = np.argsort(centres, kind="stable")
    matches = first.matches.select(plain).join(matches)
    return Candidates(centres[order], matches.select(order), evidence[order])


def _plain_beats(first: Triage, rate_hz: float, doubtful_s: Floats, seen_s: Floats) -> Ints:
    """List the peaks that were not in doubt, less the T waves among them.

    A T wave follows a peak closely, and has a shape in which the reader seldom saw a beat.
    """
    peaks_s, shape = first.peaks / rate_hz, first.matches.template
    was_read = inside(doubtful_s, peaks_s)
    is_close = np.diff(peaks_s, prepend=-np.inf) < T_WAVE_S
    may_be_t = is_close & (first.matches.correlation > T_WAVE_CORRELATION)
    was_seen = inside(seen_s[:, None] + [-SEEN_WITHIN_S, SEEN_WITHIN_S], peaks_s)
    n_read, n_seen = (np.bincount(shape, was_read & may_be_t & each) for each in (True, was_seen))
    is_t_shape = (n_read >= FEWEST_T_WAVES) & (n_seen < MOST_SEEN_SHARE * n_read)
    return np.flatnonzero(~was_read & ~(may_be_t & is_t_shape[shape]))


def _keep_fast_rhythm(times_s: Floats, odds: Floats) -> Ints:
    """List the candidates that form a regular tachycardia."""
    rows = np.flatnonzero(odds > TACHYCARDIA_ODDS)
    rr_s = np.diff(times_s[rows])
    shorter_s, longer_s = np.minimum(rr_s[:-1], rr_s[1:]), np.maximum(rr_s[:-1], rr_s[1:])
    steady = (rr_s[1:] < TACHYCARDIA_RR_S) & (longer_s < shorter_s * np.exp(TACHYCARDIA_CHANGE))
    members = [
        rows[start : stop + 2]
        for start, stop in runs(steady).tolist()
        if stop + 2 - start >= TACHYCARDIA_BEATS and np.median(odds[rows[start : stop + 2]]) > 0
    ]
    return np.concatenate([rows[:0], *members])


def _add_matched(
    envelope: Envelope, ratios: Floats, centres: Ints, odds: Floats, doubtful_s: Floats
) -> tuple[Ints, Floats]:
    """Add the matched filter's peaks to the reader's, and its evidence to the log odds of all."""
    best = ndimage.maximum_filter1d(ratios, 2 * NEAR * STEP + 1)
    peaks = np.flatnonzero((ratios == best) & (ratios > LEAST_RATIO)) // STEP
    taken = np.zeros(len(envelope.height), bool)
    taken[centres] = True
    new = ~ndimage.maximum_filter1d(taken, 2 * NEAR + 1)[peaks]
    peaks = peaks[new & inside(doubtful_s, peaks / envelope.rate_hz)]
    centres, odds = np.append(centres, peaks), np.append(odds, np.full(len(peaks), UNREAD_ODDS))
    weight = np.interp(envelope.noise[centres // envelope.block], MATCHED_NOISE, (0, 1))
    matched = MATCHED_WEIGHT * best[centres * STEP].clip(*RATIO_RANGE) + MATCHED_BIAS
    change = weight * (matched - READER_DISCOUNT * odds)
    return centres, odds + np.maximum(change, np.interp(odds, VETO_ODDS, (-MOST_VETO, 0)))


def _slopes(waves: Singles) -> Singles:
    """Differentiate, since the noise of motion is slower than a QRS complex."""
    return np.diff(waves)
