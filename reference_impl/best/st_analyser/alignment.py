"""Choosing the beats that are fit to average, and giving those beats one fiducial point."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.dsp.alignment import best_shifts
from ecg_conformance.harness.dsp.spans import distinct, runs
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.reference_impl.best.st_analyser.conditioning import Singles, cut, samples

QRS_REACH = samples(60)
ALIGNMENT_REACH = samples(16)
CENTRING_PASSES = 3
PREMATURE_SHARE = 0.8
# The beats in a template: few enough to follow ischaemia and posture, and enough that a run of
# ectopic beats does not change their median.
NEIGHBOURS = 15
# This many beats in a row share a template.
STRIDE = 5
LEAST_CORRELATION = 0.8
ANCHOR_REACH = samples(56)
LEAST_ANCHOR_MATCH = 0.85
WIDTH_REACH = samples(80)
GREATEST_WIDTH_RATIO = 1.5
# A width that changes by more than this within two beats has changed abruptly.
ABRUPT_WIDTH_RATIO = 1.25


def align(signal_uv: Singles, beats: Ints) -> Ints:
    """Move each detection to the centre of its QRS, then to its best match with its neighbours.

    A detection may jump between R and S as their sizes change. The centre of the slope's
    energy moves smoothly.
    """
    beats, moving = beats.copy(), np.arange(len(beats))
    for _ in range(CENTRING_PASSES):
        shifts = np.rint(_energy_moment(signal_uv, beats[moving], QRS_REACH, 1)).astype(np.int64)
        beats[moving] += shifts
        moving = moving[shifts != 0]
    match = np.zeros((len(beats), 2 * ALIGNMENT_REACH + 1))
    for lead in signal_uv.T:
        wide = _slopes(lead, beats, QRS_REACH + ALIGNMENT_REACH)
        template = local_median(wide[:, ALIGNMENT_REACH:-ALIGNMENT_REACH])
        match += np.einsum("bsk,bk->bs", sliding_window_view(wide, template.shape[1], 1), template)
    return distinct(beats + best_shifts(match))


def anchor(
    signal_uv: Singles, beats: Ints, reference_count: int, early_qrs: tuple[int, int]
) -> Ints:
    """Move the beats so that their early QRS lies where that of the first `reference_count` does.

    An ST shift begins within the QRS, and so drags the QRS's centre along. The isoelectric point
    would follow, into the QRS. `early_qrs` is the samples before and after the fiducial point that
    ischaemia leaves alone. Beats of another shape there, as after an axis shift, are not moved.
    """
    before, after = (each + ANCHOR_REACH for each in early_qrs)
    slopes = [np.diff(cut(lead, beats, before, after)) for lead in signal_uv.T]
    first = np.array([each[:reference_count, ANCHOR_REACH:-ANCHOR_REACH] for each in slopes])
    reference = np.median(first, axis=1)
    templates = np.array([local_median(each)[::STRIDE] for each in slopes])
    shifted = sliding_window_view(templates, reference.shape[1], axis=2)
    products = np.einsum("lbsk,lk->bs", shifted, reference)
    energy = np.einsum("lbsk,lbsk->bs", shifted, shifted) + np.square(reference).sum()
    # Unlike a correlation, this match is 1 only if the sizes agree too, so no P wave fits.
    match = 2 * products / np.maximum(energy, 1e-9)
    shifts = best_shifts(match) * (match.max(axis=1) >= LEAST_ANCHOR_MATCH)
    return distinct(beats + np.repeat(shifts, STRIDE)[: len(beats)])


def on_time(beats: Ints) -> Bools:
    """Say which beats are not premature."""
    from scipy.ndimage import median_filter

    intervals = np.diff(beats).astype(np.float64)
    # In bigeminy single intervals have two modes, but the mean of two has one.
    usual = median_filter((intervals + np.roll(intervals, 1)) / 2, NEIGHBOURS, mode="mirror")
    return np.append(True, intervals >= PREMATURE_SHARE * usual)


def usual_width(signal_uv: Singles, beats: Ints, reference_count: int) -> Bools:
    """Say which beats have a QRS about as wide as that of the first `reference_count`.

    A run of ventricular or paced beats is like its neighbours, but its ST segment cannot be
    compared with the reference. Such a run begins abruptly. A great ST elevation seems to widen the
    QRS too, but by degrees, so those beats are compared with their neighbours instead.
    """
    from scipy.ndimage import median_filter

    log_widths = np.log(_energy_moment(signal_uv, beats, WIDTH_REACH, 2) + 1e-9) / 2
    log_widths -= np.percentile(log_widths[:reference_count], 50, method="lower")
    local = median_filter(log_widths, NEIGHBOURS, mode="mirror")
    abrupt = np.abs(local - np.r_[0, 0, local][:-2]) > np.log(ABRUPT_WIDTH_RATIO)
    usual = np.abs(log_widths) <= np.log(GREATEST_WIDTH_RATIO)
    for start, stop in runs(np.abs(local) > np.log(GREATEST_WIDTH_RATIO)).tolist():
        gradual = ~np.logical_or.accumulate(abrupt[start:stop])
        alike = np.abs(log_widths[start:stop] - local[start:stop]) <= np.log(ABRUPT_WIDTH_RATIO)
        usual[start:stop] |= gradual & alike
    return np.asarray(usual)


def typical(lead_uv: Singles, beats: Ints) -> Bools:
    """Say which beats have a QRS like their neighbours' in this lead."""
    complexes = cut(lead_uv, beats, QRS_REACH, QRS_REACH)
    complexes -= np.einsum("bk->b", complexes)[:, None] / complexes.shape[1]
    templates = local_median(complexes)
    scale = np.sqrt(row_products(complexes, complexes)) * np.sqrt(
        row_products(templates, templates)
    )
    return np.asarray(row_products(complexes, templates) > LEAST_CORRELATION * scale)


def local_median(rows: Singles) -> Singles:
    """Give, for each row, about the median of `NEIGHBOURS` neighbouring rows.

    This is the median of five medians, each of three rows that are five apart. No sorting is
    needed, and a run of up to seven odd rows still cannot change the result.
    """
    if len(rows) < NEIGHBOURS:
        return np.repeat(np.sort(rows, axis=0)[None, len(rows) // 2], len(rows), axis=0)
    threes = _middle(rows[: -2 * STRIDE], rows[STRIDE:-STRIDE], rows[2 * STRIDE :])
    firsts = np.clip(np.arange(0, len(rows), STRIDE) - STRIDE, 0, len(rows) - NEIGHBOURS)
    a, b, c, d, e = (threes[firsts + n] for n in range(STRIDE))
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.repeat(_middle(low, high, e), STRIDE, axis=0)[: len(rows)]


def row_products(first: Singles, second: Singles) -> Singles:
    """Give the dot product of each pair of rows."""
    return np.asarray(np.einsum("bk,bk->b", first, second))


def _middle(a: Singles, b: Singles, c: Singles) -> Singles:
    high = np.maximum(a, b)
    return np.maximum(np.minimum(a, b), np.minimum(high, c, out=high), out=high)


def _energy_moment(signal_uv: Singles, beats: Ints, reach: int, order: int) -> Singles:
    """Average a power of the offset from each beat, weighted by the slope's energy in all leads."""
    energy = sum(np.square(_slopes(lead, beats, reach)) for lead in signal_uv.T)
    powers = np.arange(-reach, reach + 1)[:, None] ** np.array([order, 0])
    moment, total = (energy @ powers.astype(np.float32)).T
    return np.asarray(moment / np.maximum(total, 1e-9))


def _slopes(lead_uv: Singles, beats: Ints, reach: int) -> Singles:
    windows = cut(lead_uv, beats, reach + 1, reach + 1)
    return windows[:, 2:] - windows[:, :-2]
