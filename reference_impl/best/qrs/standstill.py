"""Detections that are no QRS complex: blocked P waves, and pacemaker pulses that do not capture.

The reader scales the signal to whatever stands out, so in a ventricular standstill it finds those
waves instead. Each is recognised by comparison with the patient's own conducted beats.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles, windows
from ecg_conformance.reference_impl.best.qrs.envelope import STEP, Envelope
from ecg_conformance.reference_impl.best.qrs.shapes import TINY, Matches, choose_examples
from ecg_conformance.reference_impl.best.qrs.smoothing import line_basis

FEWEST_CONDUCTED, AVERAGED_BEATS = 5, 40
# In a long standstill, a QRS complex may correlate no better than this with any template.
ALIKE = 0.4
# A P wave has under this share of a QRS complex's height in the QRS band.
P_SIZE = 0.35
# A wave is cut this far to either side, and a P wave's centre is this long before a QRS complex's.
P_REACH_S, P_LEAD_S = 0.085, (0.09, 0.36)
MAX_LAG_S = 0.035
# A QRS complex begins where its slope first reaches this share of the steepest.
ONSET_SLOPE = 0.25
# A wave is a P wave if it differs from the patient's by under this share of the energy.
MOST_P_DIFFERENCE = 0.4
# A beat's swing is the range of the means of blocks of this length, between these times from it.
BLOCK_S, SWING_S = 0.05, (0.1, 0.35)
# A pulse that does not capture has a swing under these shares of its own height in the QRS band,
# and of the swing of the beats that begin with the same pulse. It has this share of their height.
PULSE_SWING, UNCAPTURED_SWING, PULSE_SIZE = 0.5, 0.12, 0.4


def find_unconducted(leads: Leads, envelope: Envelope, centres: Ints, matches: Matches) -> Bools:
    """Flag the detections, at samples of the envelope, that the ventricles had no part in."""
    flagged = np.zeros(len(centres), bool)
    positions = centres * STEP
    size = np.abs(windows(envelope.filtered, positions, 4, 4)).max(axis=2).max(axis=0)
    swing = _measure_swings(leads, positions)
    for template in np.unique(matches.template):
        members = np.flatnonzero((matches.template == template) & (matches.correlation > ALIKE))
        if len(members) < FEWEST_CONDUCTED:
            continue
        captured = UNCAPTURED_SWING * np.quantile(swing[members], 0.75)
        idle = (swing < np.minimum(PULSE_SWING * size, captured))[members]
        flagged[members] |= idle & (size[members] > PULSE_SIZE * np.median(size[members]))
        # In a long standstill, most detections of this shape may be P waves.
        members = members[size[members] > P_SIZE * np.quantile(size[members], 0.97)]
        small = size < P_SIZE * np.median(size[members])
        if small.any() and len(members) >= FEWEST_CONDUCTED:
            chosen = members[choose_examples(len(members), AVERAGED_BEATS)]
            conducted = positions[chosen] + np.rint(matches.lag[chosen]).astype(np.int64)
            flagged |= _are_p_waves(leads, positions, small, conducted)
    return flagged


def _measure_swings(leads: Leads, positions: Ints) -> Singles:
    """Give the size of each beat's slow waves, in the lead where they are largest."""
    block, before = (round(each_s * leads.rate_hz) for each_s in (BLOCK_S, SWING_S[0]))
    count = round(sum(SWING_S) / BLOCK_S)
    cuts = windows(leads.values, positions, before, count * block - before - 1)
    # Overlapping Hann windows let less of a pulse's ringing through than plain means would.
    offsets = (np.arange(count * block) + 0.5) / block - np.arange(1, count)[:, None]
    means = (np.cos(np.pi / 2 * offsets.clip(-1, 1)) ** 2 / block).astype(np.float32)
    return np.asarray(np.ptp(np.tensordot(means, cuts, (1, 2)), axis=0).max(axis=0))


def _are_p_waves(leads: Leads, positions: Ints, small: Bools, conducted: Ints) -> Bools:
    """Flag the small detections that have the shape and size of the conducted beats' P wave."""
    reach, lag, nearest, furthest = (
        round(each_s * leads.rate_hz) for each_s in (P_REACH_S, MAX_LAG_S, *P_LEAD_S)
    )
    average = np.median(windows(leads.values, conducted, furthest + reach, lag + reach), axis=1)
    complexes = _waves(average, reach)[furthest - lag :]
    # After a short PR interval, the P wave's window would reach into the QRS complex.
    slope = np.abs(np.diff(average)).max(axis=0)[furthest + reach - nearest :]
    onset = furthest + reach - nearest + int((slope >= ONSET_SLOPE * slope.max()).argmax())
    average[:, onset:] = average[:, [onset - 1]]
    p_waves = _waves(average, reach)[: furthest - nearest + 1]
    seen = _waves(windows(leads.values, positions[small], reach + lag, reach + lag), reach)

    energies, p_energies = np.square(seen).sum(axis=2), np.square(p_waves).sum(axis=1)
    p_wave = p_waves[p_energies.argmax()]
    products = seen @ p_wave
    difference = (energies - 2 * products).min(axis=0) / (p_energies.max() + TINY) + 1
    # A QRS complex that has shrunk keeps its shape.
    like_p = (products / np.sqrt(energies * p_energies.max() + TINY)).max(axis=0)
    norms = np.sqrt(energies[..., None] * np.square(complexes).sum(axis=1) + TINY)
    like_qrs = (seen @ complexes.T / norms).max(axis=(0, 2))

    flagged = np.zeros(len(positions), bool)
    flagged[small] = (difference < MOST_P_DIFFERENCE) & (like_p > like_qrs)
    # Noise spoils some P waves of a standstill, so each run of small waves is taken as a whole.
    for start, stop in runs(small).tolist():
        flagged[start:stop] = flagged[start:stop].mean() >= 0.5
    return flagged


def _waves(cuts: Singles, reach: int) -> Singles:
    """Slide a window along leads by any beats by samples, and take a straight line off each.

    The result is shifts by any beats by the samples of all leads.
    """
    views = sliding_window_view(cuts, 2 * reach + 1, axis=-1)
    line = line_basis(np.arange(2.0 * reach + 1)).astype(np.float32)
    level = np.concatenate(views - views @ line @ line.T, axis=-1)
    return np.moveaxis(level, -2, 0)
