"""`wavelet-ml`: each boundary is placed in its clearest lead, which is made from X, Y and Z.

For each wave of each beat:
1. Fit a line, by total least squares, to the loop that the three leads' transforms trace in the
   wave's window. Project the transforms on the line, and delineate that lead by the
   single-lead rules.
2. For each boundary, narrow the window to the stretch between the outermost slope and a little
   beyond the boundary. Fit, project and delineate again. For the QRS, whose first and last waves
   point away from its main one, start from the outermost boundary in that lead, X, Y or Z.
3. Stop when the boundary settles. If that slope is no steeper than before, keep the last boundary.

Differences from the paper:
- Beats are those that the single-lead detector finds in at least two of X, Y and Z.
- The line goes through the origin, where a wave's loop begins and ends.
- The margin beyond a boundary and the limit on the number of steps are ours.
- Without recorded X, Y and Z, they come from the inverse Dower transform.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import orthogonal_leads
from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.papers.wavelet.beats import find_complexes
from ecg_conformance.reference_impl.papers.wavelet.cycles import Rule, delineate_cycles
from ecg_conformance.reference_impl.papers.wavelet.transform import Scales, transform
from ecg_conformance.reference_impl.papers.wavelet.waves import Wave
from ecg_conformance.reference_impl.wave_tools import (
    MissingLeadsError,
    as_columns,
    group_beats,
    keep_known,
)

FIRST_SCALE = {"p": 4, "qrs": 2, "t": 4}
MARGIN_S = {"p": 0.02, "qrs": 0.012, "t": 0.04}
MOST_STEPS = 6

trained_on = tuning.DELINEATORS


def delineate(signal: ArrayLike, fs: float, leads: Sequence[str]) -> dict[str, Floats]:
    """Give each global point of each beat as a sample, or NaN where the wave was not found.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    """
    xyz = orthogonal_leads(as_columns(signal), leads)
    if xyz is None:
        raise MissingLeadsError("wavelet-ml", "X, Y and Z, or I, II and V1 to V6", leads)
    loops = np.stack([transform(lead, fs) for lead in xyz.T], axis=2)
    found = np.concatenate([find_complexes(loops[:, :, lead], fs) for lead in range(3)])
    beats = [round(np.median(found[rows])) for rows in group_beats(found, fs, 2)]
    points = delineate_cycles(loops, np.array(beats, np.int64), fs, partial(_delineate_wave, fs=fs))
    return keep_known(points, np.isfinite(xyz.sum(axis=1)))


def _delineate_wave(
    rule: Rule, loops: Scales, name: str, window: tuple[int, int], fs: float
) -> Wave | None:
    if (wave := rule(_project(loops, FIRST_SCALE[name], *window))) is None:
        return None
    margin = round(MARGIN_S[name] * fs)
    starts = [wave]
    if name == "qrs":
        starts += filter(None, (rule(loops[:, :, axis]) for axis in range(3)))
    onset = _refine(rule, loops, min(starts, key=lambda each: each.on), -margin).on
    end = _refine(rule, loops, max(starts, key=lambda each: each.off), margin).off
    return wave._replace(on=min(onset, wave.peak), off=max(end, wave.peak))


def _refine(rule: Rule, loops: Scales, wave: Wave, margin: int) -> Wave:
    """Iterate on the onset if `margin` is negative, and on the end if `margin` is positive."""

    def edge(wave: Wave) -> tuple[int, int]:
        return (wave.on, wave.first_slope) if margin < 0 else (wave.off, wave.last_slope)

    steepness = 0.0
    for _ in range(MOST_STEPS):
        point, slope = edge(wave)
        lead = _project(loops, wave.scale, *sorted((slope, point + margin)))
        if (projected := rule(lead)) is None:
            break
        new_point, new_slope = edge(projected)
        if (new_steepness := abs(lead[projected.scale - 1, new_slope])) <= steepness:
            break
        wave, steepness = projected, new_steepness
        if abs(new_point - point) <= 1:
            break
    return wave


def _project(loops: Scales, scale: int, start: int, stop: int) -> Scales:
    """Give the transform of the lead along which part of one scale's loop mostly lies."""
    loop = loops[scale - 1, max(0, start) : max(0, stop + 1)]
    direction = np.linalg.eigh(loop.T @ loop).eigenvectors[:, -1]
    # The rules depend on a slope's sign, so the lead's polarity must not be left to chance.
    projected: Scales = loops @ (direction * np.sign(direction[np.abs(direction).argmax()]))
    return projected
