"""Beats at the ends of the clinical range: of size, of the ST level, and of each wave's form."""

from dataclasses import replace

import numpy as np

from ecg_conformance.synthetic.heart.population import SHAPES
from ecg_conformance.synthetic.heart.shapes import Lobe, Shape, Vector

_NORMAL = SHAPES["normal"]
_MIRROR = (-1.0, 1.0, 1.0)
_T_MV = np.array((0.24, 0.17, -0.2))


def _scaled(lobes: tuple[Lobe, ...], gain: float | Vector) -> tuple[Lobe, ...]:
    """Multiply a wave by one gain, or by a gain for each of X, Y and Z."""
    return tuple(replace(a, vector_mv=np.multiply(a.vector_mv, gain)) for a in lobes)


def _two_humps(first: float, second: float) -> Shape:
    humps = (Lobe(0, 0.3, 0.62, first * _T_MV), Lobe(0.38, 0.72, 1, second * _T_MV))
    return replace(_NORMAL, t=humps, t_s=0.34, st_segment_s=0.1)


def _injured(j_mv: Vector, t_mv: Vector) -> Shape:
    return replace(_NORMAL, j_mv=j_mv, t=(Lobe(0, 0.5, 1, t_mv),), st_segment_s=0.09)


# X points left, Y to the feet and Z to the back.
EXTREME_SHAPES = {
    # The three congenital long-QT syndromes have a broad, a notched and a late T wave.
    "broad-t": replace(_NORMAL, t=_scaled(_NORMAL.t, 1.4), st_segment_s=0.08, t_s=0.3),
    "notched-t": _two_humps(1.1, 0.7),
    "notched-t-late": _two_humps(0.7, 1.15),
    "late-t": replace(_NORMAL, st_segment_s=0.26, t_s=0.18, st_share=0.03),
    "early-t": replace(_NORMAL, t=_scaled(_NORMAL.t, 1.6), st_segment_s=0.03, t_s=0.17),
    "large-u": replace(_NORMAL, u=(Lobe(0.08, 0.45, 0.9, 0.4 * _T_MV),)),
    "peaked-t": replace(SHAPES["tall-t"], t=_scaled(SHAPES["tall-t"].t, 1.35), t_s=0.15),
    "giant-negative-t": replace(_NORMAL, t=_scaled(_NORMAL.t, -3.5), t_s=0.24),
    "delta-wave": replace(
        _NORMAL,
        qrs=(
            Lobe(0, 0.42, 0.66, (0.4, 0.25, -0.2)),
            Lobe(0.36, 0.6, 0.8, (0.95, 0.55, -0.1)),
            Lobe(0.62, 0.8, 1, (-0.12, -0.08, 0.35)),
        ),
        t=_scaled(_NORMAL.t, -0.8),
    ),
    "huge-qrs": replace(
        SHAPES["high-voltage"],
        qrs=_scaled(SHAPES["high-voltage"].qrs, 1.8),
        t=_scaled(SHAPES["high-voltage"].t, 1.5),
    ),
    "tiny-qrs": replace(
        SHAPES["low-voltage"], qrs=_scaled(_NORMAL.qrs, 0.22), p=_scaled(_NORMAL.p, 0.8)
    ),
    "anterior-qs": replace(
        _NORMAL,
        qrs=(Lobe(0, 0.42, 0.75, (-0.35, 0.3, 1.0)), Lobe(0.45, 0.7, 1, (0.6, 0.3, 0.25))),
        t=_scaled(_NORMAL.t, (-0.8, 1, -1)),
    ),
    "deep-inferior-q": replace(
        SHAPES["inferior-q"],
        qrs=(Lobe(0, 0.3, 0.6, (0.05, -0.8, 0.0)), *SHAPES["inferior-q"].qrs[1:]),
    ),
    "mirrored": replace(
        _NORMAL,
        p=_scaled(_NORMAL.p, _MIRROR),
        qrs=_scaled(_NORMAL.qrs, _MIRROR),
        t=_scaled(_NORMAL.t, _MIRROR),
    ),
    "anterior-injury": _injured((0.12, -0.08, -0.42), (0.15, 0.05, -0.3)),
    "inferior-injury": _injured((-0.05, 0.4, 0.12), (0.05, 0.3, 0.05)),
    "deep-st-depression": _injured((-0.33, -0.22, 0.08), (-0.15, -0.12, 0.1)),
    "tall-p": replace(_NORMAL, p=_scaled(_NORMAL.p, (1.2, 3.4, 1.5))),
    "small-p": replace(_NORMAL, p=_scaled(_NORMAL.p, 0.6)),
    "inverted-p": replace(_NORMAL, p=_scaled(_NORMAL.p, (0.6, -1.4, 1))),
    "notched-p": replace(
        _NORMAL,
        p=(Lobe(0, 0.26, 0.58, (0.04, 0.1, -0.04)), Lobe(0.42, 0.74, 1, (0.08, 0.07, 0.08))),
        p_s=0.16,
        pq_segment_s=0.035,
    ),
}
