"""The built-in kinds of beat, and subjects drawn at random about each kind."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.heart.shapes import Lobe, Shape, Vector, build_template
from ecg_conformance.synthetic.heart.templates import Heart, Template
from ecg_conformance.synthetic.seeds import Rng

# X points left, Y to the feet and Z to the back.
_P = (Lobe(0, 0.42, 0.8, (0.03, 0.085, -0.03)), Lobe(0.3, 0.66, 1, (0.05, 0.04, 0.025)))
_SEPTUM = Lobe(0, 0.2, 0.4, (-0.07, -0.04, -0.2))
_BASE = Lobe(0.58, 0.76, 1, (-0.1, -0.08, 0.14))


def _pointed(start: float, peak: float, stop: float, vector_mv: Vector) -> tuple[Lobe, Lobe]:
    """Give a broad lobe with a brief one on top, which peaks as sharply as a real R wave."""
    half = np.array(vector_mv) / 2
    brief = Lobe(peak - 0.55 * (peak - start), peak + 0.02, peak + 0.65 * (stop - peak), half)
    return Lobe(start, peak, stop, half), brief


def _qrs(apex: Vector, wall: Vector) -> tuple[Lobe, ...]:
    """Give a narrow QRS: the septum, the apex, the free wall and the base, in turn."""
    return (_SEPTUM, *_pointed(0.17, 0.44, 0.66, apex), Lobe(0.4, 0.6, 0.82, wall), _BASE)


def _t(vector_mv: Vector) -> tuple[Lobe, ...]:
    """Give a T wave that rises more slowly than it falls, on a narrow loop."""
    x, y, z = vector_mv
    return (
        Lobe(0, 0.56, 1, (0.6 * x, 0.6 * y, 0.75 * z)),
        Lobe(0.25, 0.6, 0.92, (0.3 * x, 0.3 * y, 0.1 * z)),
    )


def _shrunk(lobes: tuple[Lobe, ...], gain: float) -> tuple[Lobe, ...]:
    return tuple(replace(a, vector_mv=gain * np.array(a.vector_mv)) for a in lobes)


_NORMAL = Shape(
    p=_P,
    qrs=_qrs((1.15, 0.7, -0.05), (-0.1, 0.02, 0.65)),
    t=_t((0.27, 0.18, -0.2)),
    j_mv=(0.0, 0.005, -0.025),
)
_WIDE = replace(_NORMAL, qrs_s=0.15, st_segment_s=0.085, t_s=0.21, st_share=0.25)

SHAPES = {
    "normal": _NORMAL,
    "left-axis": replace(_NORMAL, qrs=_qrs((0.95, 0.08, 0.0), (0.0, -0.55, 0.55)), qrs_s=0.102),
    "right-axis": replace(_NORMAL, qrs=_qrs((0.45, 0.95, -0.1), (-0.5, 0.15, 0.5))),
    "high-voltage": replace(
        _NORMAL,
        qrs=_qrs((2.3, 1.2, 0.3), (0.2, 0.1, 1.3)),
        t=_t((-0.3, -0.12, -0.25)),
        j_mv=(-0.05, -0.02, -0.06),
        qrs_s=0.106,
    ),
    "low-voltage": replace(
        _NORMAL,
        p=_shrunk(_P, 0.6),
        qrs=_shrunk(_NORMAL.qrs, 0.36),
        t=_shrunk(_NORMAL.t, 0.4),
        j_mv=(0.0, 0.0, -0.01),
    ),
    "inferior-q": replace(
        _NORMAL,
        qrs=(Lobe(0, 0.26, 0.5, (0.05, -0.35, 0.0)), *_qrs((0.9, 0.35, 0.0), (-0.1, 0.15, 0.5))),
        t=_t((0.15, -0.2, -0.2)),
        qrs_s=0.1,
    ),
    "lbbb": replace(
        _WIDE,
        qrs=(
            Lobe(0, 0.12, 0.26, (0.07, 0.05, -0.09)),
            *_pointed(0.1, 0.34, 0.62, (0.5, 0.45, 1.5)),
            Lobe(0.38, 0.6, 0.82, (0.65, 0.35, 0.55)),
            Lobe(0.6, 0.78, 1, (0.3, 0.08, 0.15)),
        ),
        t=_t((-0.2, -0.12, -0.45)),
        j_mv=(-0.04, -0.02, -0.1),
        symbol="L",
    ),
    "rbbb": replace(
        _WIDE,
        qrs=(
            Lobe(0, 0.13, 0.27, (-0.07, -0.04, -0.17)),
            *_pointed(0.1, 0.28, 0.46, (1.0, 0.65, 0.1)),
            Lobe(0.28, 0.42, 0.58, (-0.1, 0.0, 0.3)),
            Lobe(0.42, 0.66, 1, (-0.36, -0.16, -0.38)),
        ),
        t=_t((0.25, 0.17, 0.08)),
        j_mv=(0.0, 0.0, 0.01),
        qrs_s=0.138,
        symbol="R",
    ),
    "tall-t": replace(
        _NORMAL,
        qrs=_qrs((0.85, 0.5, -0.05), (-0.15, -0.05, 0.6)),
        t=_t((0.6, 0.55, -0.45)),
        t_s=0.17,
        st_segment_s=0.12,
    ),
    "flat-t": replace(_NORMAL, t=_t((0.07, 0.05, -0.06))),
    "inverted-t": replace(_NORMAL, t=_t((-0.25, -0.2, 0.15)), j_mv=(-0.02, -0.01, 0.0)),
    "biphasic-t": replace(
        _NORMAL,
        t=(Lobe(0, 0.32, 0.66, (-0.12, -0.1, 0.07)), Lobe(0.36, 0.68, 1, (0.16, 0.13, -0.12))),
        t_s=0.23,
        st_segment_s=0.09,
    ),
    "u-wave": replace(
        _NORMAL, t=_t((0.2, 0.13, -0.15)), u=(Lobe(0, 0.35, 0.85, (0.035, 0.025, -0.035)),)
    ),
    "long-pr": replace(_NORMAL, pq_segment_s=0.125),
    "absent-p": replace(_NORMAL, p=()),
    "paced": replace(
        _WIDE,
        p=(),
        qrs=(
            Lobe(0, 0.22, 0.5, (0.15, -0.25, 0.25)),
            *_pointed(0.15, 0.42, 0.74, (0.35, -1.05, 1.0)),
            Lobe(0.45, 0.68, 1, (0.25, -0.4, 0.3)),
        ),
        t=_t((-0.12, 0.38, -0.3)),
        j_mv=(-0.02, 0.07, -0.07),
        qrs_s=0.165,
        symbol="/",
    ),
}
KINDS = tuple(SHAPES)

# The main QRS vector of beats from the outflow tract, the two apices and the left free wall.
_FOCI: tuple[Vector, ...] = (
    (0.35, 1.2, 0.8),
    (0.5, -1.0, 0.9),
    (-0.6, -0.9, -0.6),
    (-0.5, 1.0, -0.8),
)


def draw_template(kind: str, rng: Rng, qrs_s: float | None = None) -> Template:
    """Draw one subject's beat of a kind in `KINDS`, if need be with a given QRS duration."""
    if kind not in SHAPES:
        raise InputError(f"There is no template '{kind}'. {suggest(kind, SHAPES)}")
    shape = vary_shape(SHAPES[kind], rng)
    return build_template(shape if qrs_s is None else replace(shape, qrs_s=qrs_s))


def draw_ventricular(rng: Rng) -> Template:
    """Draw a ventricular ectopic beat: wide, slurred, and with a T wave that opposes the QRS."""
    main = np.array(_FOCI[rng.integers(len(_FOCI))]) * rng.uniform(0.9, 1.5)
    across = np.cross(main, rng.normal(0, 0.2, 3))
    # In MIT-BIH's lead II the steep stroke is mostly the downward one, to or from an opposite wave.
    steep, opposite = rng.uniform(0.12, 0.22), rng.uniform(0.05, 0.4)
    qrs: tuple[Lobe, ...] = (
        Lobe(0, 0.26, 0.5, 0.22 * main + across),
        *_pointed(0.18, 0.48, 0.48 + steep, main),
        Lobe(0.5, 0.68, 1, -opposite * main - across),
    )
    if main[1] < 0:
        qrs = tuple(Lobe(1 - a.stop, 1 - a.peak, 1 - a.start, a.vector_mv) for a in qrs)
    shape = replace(
        _WIDE,
        p=(),
        qrs=qrs,
        t=_t(-0.33 * main),
        j_mv=-0.08 * main,
        qrs_s=rng.uniform(0.13, 0.165),
        st_segment_s=0.07,
        t_s=0.23,
        symbol="V",
    )
    return build_template(vary_shape(shape, rng))


def draw_heart(kind: str, rng: Rng) -> Heart:
    """Draw a subject with two ventricular foci."""
    return with_foci(draw_template(kind, rng), rng)


def with_foci(normal: Template, rng: Rng) -> Heart:
    """Give any conducted beat two ventricular foci, in proportion to its size."""
    size = float(np.sqrt(np.linalg.norm(normal.xyz, axis=1).max() / 1.3))
    return Heart(normal, tuple(draw_ventricular(rng).scaled(size) for _ in range(2)))


def vary_shape(shape: Shape, rng: Rng) -> Shape:
    """Vary the heart's position and size, each wave's axis and size, and each interval."""
    heart = _rotation(rng, 9.0) * _factor(rng, 0.18)

    def wave(lobes: tuple[Lobe, ...], degrees: float, spread: float) -> tuple[Lobe, ...]:
        turn = heart @ _rotation(rng, degrees) * _factor(rng, spread)
        return tuple(replace(a, vector_mv=turn @ a.vector_mv * _factor(rng, 0.12)) for a in lobes)

    return replace(
        shape,
        p=wave(shape.p, 6.0, 0.15),
        qrs=wave(shape.qrs, 4.0, 0.05) + _notches(shape.qrs, rng),
        t=wave(shape.t, 8.0, 0.15),
        u=wave(shape.u, 8.0, 0.15),
        j_mv=heart @ shape.j_mv,
        p_s=shape.p_s * _factor(rng, 0.08),
        pq_segment_s=shape.pq_segment_s * _factor(rng, 0.2),
        qrs_s=shape.qrs_s * _factor(rng, 0.06),
        st_segment_s=shape.st_segment_s * _factor(rng, 0.12),
        t_s=shape.t_s * _factor(rng, 0.07),
    )


def _notches(qrs: tuple[Lobe, ...], rng: Rng) -> tuple[Lobe, ...]:
    """Give the small, brief deflections that make up a real QRS's content above 40 Hz."""
    size_mv = 0.025 * max(float(np.linalg.norm(lobe.vector_mv)) for lobe in qrs)
    return tuple(
        Lobe(peak - 0.08, peak, peak + 0.08, rng.normal(0, size_mv, 3))
        for peak in rng.uniform(0.2, 0.88, 6)
    )


def _factor(rng: Rng, spread: float) -> float:
    """Draw a factor near 1, within two SDs, so that a subject keeps the traits of its kind."""
    return float(np.exp(spread * min(max(rng.normal(), -2.0), 2.0)))


def _rotation(rng: Rng, degrees: float) -> Floats:
    """Draw a rotation with this SD about each axis, by Cayley's formula."""
    x, y, z = np.tan(np.radians(degrees) * np.clip(rng.normal(size=3), -2, 2) / 2)
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.linalg.solve(np.eye(3) - skew, np.eye(3) + skew).astype(np.float64)
