"""Choosing the beats that are fit to average, and giving those beats one fiducial point."""

import numpy as np

from ecg_conformance.harness.dsp.alignment import best_shifts, cross_correlate, cut_beats
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.conditioning import samples

QRS_REACH = samples(60)
ALIGNMENT_REACH = samples(16)
CENTRING_PASSES = 3
PREMATURE_SHARE = 0.8
# The beats in a template: few enough to follow ischaemia and posture, and enough that a run of
# ectopic beats does not change their median.
NEIGHBOURS = 15
LEAST_CORRELATION = 0.8
WIDTH_REACH = samples(80)
GREATEST_WIDTH_RATIO = 1.5


def align(signal_uv: Floats, beats: Ints) -> Ints:
    """Move each detection to the centre of its QRS, then to its best match with its neighbours.

    A detection may jump between R and S as their sizes change. The centre of the slope's
    energy moves smoothly.
    """
    offsets = np.arange(-QRS_REACH, QRS_REACH + 1)
    for _ in range(CENTRING_PASSES):
        energy = sum(np.square(_slopes(lead, beats, QRS_REACH)) for lead in signal_uv.T)
        shift = (energy @ offsets) / np.maximum(np.sum(energy, axis=1), 1e-9)
        beats = beats + np.rint(shift).astype(np.int64)
    match = np.zeros((len(beats), 2 * ALIGNMENT_REACH + 1))
    for lead in signal_uv.T:
        wide = _slopes(lead, beats, QRS_REACH + ALIGNMENT_REACH)
        template = local_median(wide[:, ALIGNMENT_REACH:-ALIGNMENT_REACH])
        match += cross_correlate(wide[..., None], template[..., None])
    return np.unique(beats + best_shifts(match))


def on_time(beats: Ints) -> Bools:
    """Say which beats are not premature."""
    from scipy.ndimage import median_filter

    intervals = np.diff(beats).astype(np.float64)
    # In bigeminy single intervals have two modes, but the mean of two has one.
    usual = median_filter((intervals + np.roll(intervals, 1)) / 2, NEIGHBOURS, mode="mirror")
    return np.append(True, intervals >= PREMATURE_SHARE * usual)


def usual_width(signal_uv: Floats, beats: Ints, reference_count: int) -> Bools:
    """Say which beats have a QRS about as wide as that of the first `reference_count`.

    Ischaemia and posture change a QRS's shape far more than its width. A run of ventricular or
    paced beats is like its neighbours, but its ST segment cannot be compared with the reference.
    """
    energy = np.zeros((len(beats), 2 * WIDTH_REACH + 1))
    for lead in signal_uv.T:
        energy += np.square(_slopes(lead, beats, WIDTH_REACH))
    offsets = np.arange(-WIDTH_REACH, WIDTH_REACH + 1)
    widths = np.sqrt(energy @ np.square(offsets) / np.maximum(energy.sum(axis=1), 1e-9))
    usual = np.percentile(widths[:reference_count], 50, method="lower")
    return np.asarray(
        (widths <= usual * GREATEST_WIDTH_RATIO) & (widths >= usual / GREATEST_WIDTH_RATIO)
    )


def typical(lead_uv: Floats, beats: Ints) -> Bools:
    """Say which beats have a QRS like their neighbours' in this lead."""
    complexes = cut_beats(lead_uv, beats, QRS_REACH, QRS_REACH)
    complexes -= complexes.mean(axis=1, keepdims=True)
    templates = local_median(complexes)
    scale = np.linalg.norm(complexes, axis=1) * np.linalg.norm(templates, axis=1)
    return np.asarray((complexes * templates).sum(axis=1) > LEAST_CORRELATION * scale)


def local_median(rows: Floats) -> Floats:
    """Give, for each row, the median of about `NEIGHBOURS` neighbouring rows."""
    stride = NEIGHBOURS // 3
    size = min(NEIGHBOURS, len(rows))
    firsts = np.clip(np.arange(0, len(rows), stride) - stride, 0, len(rows) - size)
    groups = rows.astype(np.float32)[firsts[:, None] + np.arange(size)]
    groups.sort(axis=1)
    return np.repeat(groups[:, size // 2].astype(np.float64), stride, axis=0)[: len(rows)]


def _slopes(lead_uv: Floats, beats: Ints, reach: int) -> Floats:
    windows = cut_beats(lead_uv, beats, reach + 1, reach + 1)
    return windows[:, 2:] - windows[:, :-2]
