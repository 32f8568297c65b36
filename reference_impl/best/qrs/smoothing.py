"""Running estimates along the last axis, centred so that no estimate lags."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Bools, Floats

Number = TypeVar("Number", np.float32, np.float64)

# Below this noise-to-QRS ratio, all stretches have about the same weight in `clean_mean`.
CLEAN_NOISE = 0.1


def running_median(values: Floats, count: int) -> Floats:
    """Give the median of about `count` neighbours. A median follows a step at once."""
    size = min(count, 2 * values.shape[-1] - 2) | 1
    # SciPy's fast median takes one row at a time.
    rows = [ndimage.median_filter(row, size, mode="mirror") for row in np.atleast_2d(values)]
    return np.reshape(rows, values.shape)


def median_of_three(values: NDArray[Number], apart: int = 1) -> NDArray[Number]:
    """Give the median of each value and the values `apart` places before and after."""
    before, after = values[..., : -2 * apart], values[..., 2 * apart :]
    medians = values.copy()
    middle = medians[..., apart:-apart]
    np.maximum(middle, np.minimum(before, after), out=middle)
    np.minimum(middle, np.maximum(before, after), out=middle)
    return medians


def line_basis(times: Floats) -> Floats:
    """Give two orthonormal columns that span the straight lines over these times.

    `waves - waves @ basis @ basis.T` then takes each wave's trend off.
    """
    return np.asarray(np.linalg.qr(np.vander(times, 2))[0], np.float64)


def running_mean(values: Floats, count: int) -> Floats:
    """Give the mean of `count` neighbours."""
    return np.asarray(ndimage.uniform_filter1d(values, count, axis=-1))


def clean_mean(values: Floats, noise: Floats, reach: int) -> Floats:
    """Average as far as `reach` to either side, giving nearly all the weight to the cleanest."""
    spread = np.minimum(noise, 1.0) ** 2 + CLEAN_NOISE**2
    weight = 1 / (spread * spread * spread)
    total, weights = running_mean(running_mean(np.array([values * weight, weight]), reach), reach)
    return np.asarray(total / weights)


def local_weight_at(noise: Floats, half_at: float) -> Floats:
    """Give a local estimate's weight: 1 with no noise, 0.5 at `half_at`, then towards 0."""
    return np.asarray(1 / (1 + np.square(np.square(noise / half_at))))


def best_states(score: Floats, change_cost: float) -> Bools:
    """Choose the episodes that maximise the summed score, less a cost for each start and end.

    An episode that reaches an end of the record pays half the cost there. This is Viterbi's
    algorithm, on runs of scores of one sign, since no best episode ends inside such a run.
    """
    starts = np.flatnonzero(np.diff(score > 0, prepend=score[0] <= 0))
    # The best total that ends in an episode minus the best that ends outside one, after each run.
    margin, margins = -change_cost / 2, []
    for each in np.add.reduceat(score, starts).tolist():
        margin = min(max(margin, -change_cost), change_cost) + each
        margins.append(margin)
    # A margin above the cost of a change fixes the state. Other runs take that of the next run.
    advantage = np.array(margins)
    advantage[-1] -= change_cost / 2
    settled = np.union1d(np.flatnonzero(np.abs(advantage) > change_cost), [len(starts) - 1])
    states = advantage[settled[np.searchsorted(settled, np.arange(len(starts)))]] > 0
    return np.repeat(states, np.diff(starts, append=len(score)))
