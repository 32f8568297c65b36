"""QRS templates: learning a record's commonest shapes, and correlating beats with each shape.

Arrays of QRS windows are rows (leads) by beats by samples. A window is longer than a
template by `max_lag` samples at each end, so that the two can be compared at several lags.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles

# Beats that correlate above the first are averaged. Those above the second start no new template.
SAME_SHAPE = 0.85
RELATED_SHAPE = 0.75
FEWEST_MEMBERS = 4
GOLDEN_RATIO = (1 + 5**0.5) / 2
# Keeps a division by the norm of a flat window finite.
TINY = 1e-30


@dataclass(frozen=True, eq=False)
class Matches:
    """For each QRS window, its best template, their correlation, and its lag in samples."""

    template: Ints
    correlation: Floats
    lag: Floats

    def select(self, rows: Ints) -> "Matches":
        """Keep the matches at some indices."""
        return Matches(self.template[rows], self.correlation[rows], self.lag[rows])

    def join(self, other: "Matches") -> "Matches":
        """Give these matches followed by others."""
        return Matches(
            np.append(self.template, other.template),
            np.append(self.correlation, other.correlation),
            np.append(self.lag, other.lag),
        )


def choose_examples(count: int, most: int) -> Ints:
    """Pick up to `most` of `count` beats, unevenly: equal steps could miss half of a bigeminy."""
    if count <= most:
        return np.arange(count)
    return np.unique((np.arange(most) * GOLDEN_RATIO % 1 * count).astype(np.int64))


def learn_templates(
    qrs_windows: Singles,
    weight: Floats,
    max_lag: int,
    most: int,
    same: float = SAME_SHAPE,
    related: float = RELATED_SHAPE,
    fewest: int = FEWEST_MEMBERS,
) -> Singles:
    """Average the commonest shapes, into templates by rows by samples. `weight` is by row."""
    count = qrs_windows.shape[1]
    # Beats by lags by rows by samples.
    lagged = sliding_window_view(qrs_windows, qrs_windows.shape[2] - 2 * max_lag, 2).transpose(
        1, 2, 0, 3
    )
    unit = (lagged * np.sqrt(weight, dtype=np.float32)[:, None]).reshape(count, 2 * max_lag + 1, -1)
    unit /= np.linalg.norm(unit, axis=2, keepdims=True) + TINY
    at_each_lag = (unit.reshape(-1, unit.shape[2]) @ unit[:, max_lag].T).reshape(count, -1, count)
    correlation = at_each_lag.max(axis=1)
    np.fill_diagonal(correlation, 1.0)

    templates: list[Singles] = []
    free = np.ones(count, bool)
    while len(templates) < most and free.any():
        alike = (correlation > same) & free & free[:, None]
        centre = alike.sum(axis=0).argmax()
        members = np.flatnonzero(alike[:, centre])
        if templates and len(members) < fewest:
            break
        lags = at_each_lag[members, :, centre].argmax(axis=1)
        templates.append(lagged[members, lags].mean(axis=0))
        free &= correlation[:, centre] < related
    return np.array(templates)


def match_templates(qrs_windows: Singles, weight: Floats, templates: Singles) -> Matches:
    """Find each QRS window's best template and lag. `weight` is rows by beats.

    Unlike `harness.dsp.alignment`, it normalises, weights the rows, and tries several templates.
    """
    rows, count, length = qrs_windows.shape
    lags = length - templates.shape[2] + 1
    shifted = np.zeros((rows, length, len(templates), lags), np.float32)
    inside = np.zeros((length, lags), np.float32)
    for lag in range(lags):
        shifted[:, lag : lag + templates.shape[2], :, lag] = templates.transpose(1, 2, 0)
        inside[lag : lag + templates.shape[2], lag] = 1

    share = (weight / weight.max(axis=0)).astype(np.float32)
    products = np.einsum("rnk,rn->nk", qrs_windows @ shifted.reshape(rows, length, -1), share)
    own_norm = np.sqrt(np.einsum("rnk,rn->nk", np.square(qrs_windows) @ inside, share))
    template_norm = np.sqrt(np.square(templates).sum(axis=2) @ share).T
    norms = template_norm[:, :, None] * own_norm[:, None] + TINY
    at_each_lag = products.reshape(norms.shape) / norms

    template = at_each_lag.reshape(products.shape).argmax(axis=1) // lags
    by_lag = at_each_lag[np.arange(count), template].astype(float)
    position = locate_maxima(by_lag)
    correlation = by_lag[np.arange(count), np.rint(position).astype(int)]
    return Matches(template, correlation, position - lags // 2)


def locate_maxima(rows: Floats) -> Floats:
    """Find each row's maximum to a fraction of a sample, by a parabola through three."""
    index, each, last = rows.argmax(axis=1), np.arange(len(rows)), rows.shape[1] - 1
    before, best, after = (rows[each, (index + k).clip(0, last)] for k in (-1, 0, 1))
    fraction = (after - before) / (2 * (2 * best - before - after) + TINY)
    return np.asarray(index + fraction.clip(-0.5, 0.5) * ((index > 0) & (index < last)))
