"""A matched filter for noisy stretches, which knows the patient's QRS shapes as the reader cannot.

The noise is whitened afresh every few seconds, across leads and in time, so the filter listens in
whichever lead and band is quiet just then.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, windows
from ecg_conformance.reference_impl.best.qrs.shapes import Matches, choose_examples
from ecg_conformance.reference_impl.best.qrs.smoothing import running_mean

PIECE_S = 8.0
# Each sample is predicted from this many earlier samples, in every lead.
ORDER = 6
# This share of the power of the slopes is added as white noise, so that no band counts as silent.
FLOOR = 0.003
# The noise's power is followed over this long.
POWER_S = 0.6
# A shape reaches this far to either side of its beat's centre.
REACH_S = 0.1
AVERAGED_BEATS = 60


def average_shapes(leads: Leads, positions: Ints, matches: Matches) -> Floats:
    """Average the slopes of the beats that match each template, as shapes by leads by samples."""
    reach, shapes = round(REACH_S * leads.rate_hz), []
    for template in np.unique(matches.template):
        members = np.flatnonzero(matches.template == template)
        members = members[choose_examples(len(members), AVERAGED_BEATS)]
        centres = positions[members] + np.rint(matches.lag[members]).astype(np.int64)
        shapes.append(
            np.diff(windows(leads.values, centres, reach + ORDER + 1, reach)).mean(axis=1)
        )
    return np.array(shapes, float)


def match_in_noise(leads: Leads, shapes: Floats, wanted: Ints) -> Floats:
    """Give each sample's log likelihood ratio for the best shape, or 0 far from any `wanted`."""
    length = leads.values.shape[1]
    count = max(1, round(length / leads.rate_hz / PIECE_S))
    piece, margin = -(-length // count), shapes.shape[2]
    ratios = np.zeros(length)
    for start in np.unique(wanted // piece) * piece:
        samples = np.arange(start - margin - 1, start + piece + margin)
        slopes = np.diff(leads.values.take(samples, axis=1, mode="clip").astype(float))
        found = _log_ratios(slopes, shapes, round(POWER_S * leads.rate_hz))
        # The first result is for a shape that begins with the first slope.
        first = margin - ORDER - (margin - ORDER) // 2
        ratios[start : start + piece] = found[first:][: min(piece, length - start)]
    return ratios


def _log_ratios(slopes: Floats, shapes: Floats, power_samples: int) -> Floats:
    histories = _histories(slopes)
    covariance = histories.T @ histories / len(histories)
    covariance += np.diag(FLOOR * covariance.diagonal() + 1e-9)
    # The last rows of the inverse Cholesky factor give what the past does not predict.
    whiten = np.linalg.inv(np.linalg.cholesky(covariance))[-len(slopes) :]
    residue = whiten @ histories.T
    weight = 1 / (running_mean(residue**2, power_samples) + 0.05)
    ratios = [
        sum(
            np.correlate(row * trust, wave) - np.correlate(trust, wave**2) / 2
            for row, trust, wave in zip(residue, weight, whiten @ _histories(shape).T, strict=True)
        )
        for shape in shapes
    ]
    return np.asarray(np.max(ratios, axis=0))


def _histories(rows: Floats) -> Floats:
    """Give, for each time, the last samples of every row, the oldest first."""
    lagged = sliding_window_view(rows, ORDER + 1, axis=1).transpose(1, 2, 0)
    return lagged.reshape(len(lagged), -1)
