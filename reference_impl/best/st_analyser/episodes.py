"""ST episodes by the European ST-T Database's definition."""

import numpy as np

from ecg_conformance.harness.dsp.spans import runs
from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.st_analyser.trend import AVERAGE_S, STEP_S, LeadTrend

# The database's 100 µV, less a tenth for what averaging takes off a brief episode, plus a margin
# that grows with the trend's scatter.
EPISODE_UV = 90.0
SCATTER_MARGIN = 2.0
GREATEST_MARGIN_UV = 20.0
SCATTER_S = 1200.0
BOUNDARY_UV = 50.0
LEAST_DURATION_S = 30.0
LEAST_GAP_S = 30.0
# This share of each threshold must still be reached once drift and axis shifts are subtracted.
TRANSIENT_SHARE = 0.6
# The median absolute value of a standard normal variable.
_NORMAL_MEDIAN = 0.6745


def find_episodes(trend: LeadTrend, transient_uv: Floats) -> list[tuple[int, int, int]]:
    """Give the indices in the trend at which each episode starts, peaks and stops."""
    margin_uv = (SCATTER_MARGIN * _scatter_uv(trend.deviation_uv)).clip(max=GREATEST_MARGIN_UV)
    found = []
    for sign in (1, -1):
        size_uv = sign * trend.steadied_uv
        credited_uv = np.minimum(size_uv, sign * transient_uv / TRANSIENT_SHARE)
        credited_uv[~trend.measured] = 0
        # The longer averages spread an episode's edges, so the shortest must agree.
        inside = np.minimum(credited_uv, sign * trend.deviation_uv) >= BOUNDARY_UV
        # Noise that only just crosses the boundary must not lengthen an episode nearby.
        inside = _runs_with(inside, credited_uv >= BOUNDARY_UV + margin_uv)
        inside = _join_episodes(inside, credited_uv > -BOUNDARY_UV)
        beyond = runs(credited_uv >= EPISODE_UV + margin_uv)
        held = beyond[np.diff(beyond)[:, 0] * STEP_S >= LEAST_DURATION_S, 0]
        for start, stop in runs(inside).tolist():
            if held.searchsorted(start) < held.searchsorted(stop):
                peak = np.argmax(size_uv[start:stop] * trend.measured[start:stop])
                found.append((start, start + int(peak), stop - 1))
    return sorted(found)


def _scatter_uv(deviation_uv: Floats) -> Floats:
    """Estimate the trend's local SD from second differences of averages that share no beats."""
    from scipy.ndimage import median_filter

    apart = round(AVERAGE_S / STEP_S)
    padded = np.pad(deviation_uv, apart, mode="edge")
    bends = np.abs(padded[: -2 * apart] - 2 * deviation_uv + padded[2 * apart :])
    size = min(round(SCATTER_S / STEP_S), len(bends))
    return np.asarray(median_filter(bends, size) / (_NORMAL_MEDIAN * np.sqrt(6)))


def _runs_with(mask: Bools, needed: Bools) -> Bools:
    """Keep the runs of `mask` in which `needed` is true somewhere."""
    numbers = np.cumsum(~mask)
    return np.asarray(mask & np.isin(numbers, numbers[mask & needed]))


def _join_episodes(mask: Bools, allowed: Bools) -> Bools:
    """Join runs under `LEAST_GAP_S` apart, if all the steps in between are `allowed`."""
    closed = mask.copy()
    for start, stop in runs(~mask):
        short = (stop - start) * STEP_S < LEAST_GAP_S
        if short and start > 0 and stop < len(mask) and allowed[start:stop].all():
            closed[start:stop] = True
    return closed
