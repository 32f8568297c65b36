"""Generated patients for the reference delineator, spread over the whole clinical range.

A hundred recorded people show few long QTs, long PRs, fast rates or pacemakers. Here every wave's
form, size and length is drawn on its own, so that the network cannot guess one from another.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import TWELVE_LEADS
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.delineation.dataset import make_wave_record
from ecg_conformance.synthetic.heart.fibrillation import Oscillation, trace_loops
from ecg_conformance.synthetic.heart.population import SHAPES, vary_shape
from ecg_conformance.synthetic.heart.render import (
    JT_POWER,
    PR_POWER,
    SLOWEST_JT_RR_S,
    SLOWEST_PR_RR_S,
)
from ecg_conformance.synthetic.heart.rhythms import Episode, Rhythm, conducted_rhythm
from ecg_conformance.synthetic.heart.shapes import Lobe, Shape, build_template
from ecg_conformance.synthetic.recipes import Noise, Recipe
from ecg_conformance.synthetic.seeds import Rng, make_rng

FIRST_SEED = 5000
DURATION_S = 10.0
LEADS_EACH = 3
NARROW = ("normal", "normal", "left-axis", "right-axis", "high-voltage", "inferior-q")
WIDE = ("lbbb", "rbbb", "paced")


def make_patient(number: int) -> Record:
    """Generate a few leads of one patient, with exact labels."""
    seed = FIRST_SEED + number
    rng = make_rng(seed, "wave-patients")
    rr_s = 60 / (_spread(rng, 30, 200) if rng.random() < 0.6 else rng.uniform(50, 115))
    has_af = rng.random() < 0.16
    rr_s = np.clip(rr_s, 0.42, 1.2) if has_af else rr_s
    noise = [Noise("stress", rng.uniform(20, 45))]
    recipe = Recipe(
        build_template(_draw_shape(rr_s, rng)),
        _draw_rhythm(rr_s, has_af, rng),
        fs=rng.choice([128.0, 250.0, 360.0, 500.0], p=[0.05, 0.2, 0.15, 0.6]),
        leads=tuple(map(str, rng.choice(TWELVE_LEADS, LEADS_EACH, replace=False))),
        noise=(*noise, _atrial_waves) if has_af and rng.random() < 0.5 else tuple(noise),
        breathing_hz=rng.choice([0.0, 0.25]),
        variation=rng.uniform(0.001, 0.04),
    )
    return make_wave_record(recipe, seed, "wave-patient")


def _atrial_waves(xyz: Floats, fs: float, rng: Rng) -> Floats:
    """Give coarse fibrillation or, if the waves are orderly, flutter."""
    waves = Oscillation((3.8, 8.0), (0.0, 0.1), (1.0, 0.4, 0.2), rng.uniform(0.03, 0.5))
    return trace_loops(waves, len(xyz), fs, rng)


def _draw_rhythm(rr_s: float, has_af: bool, rng: Rng) -> Rhythm:
    """Give a steady or fibrillating rhythm, in some patients with ventricular beats."""
    unevenness = rng.uniform(0.04, 0.28) if has_af else rng.choice([0, 0.01, 0.04]) * min(rr_s, 1)
    steps_s = rr_s * np.exp(unevenness * rng.normal(size=round(2 * DURATION_S / rr_s)))
    times_s = np.cumsum(np.maximum(steps_s, 0.28)) - rng.uniform(0, rr_s - 0.1)
    times_s = times_s[(times_s > 0.1) & (times_s < DURATION_S - 0.1)]
    focus = np.zeros(len(times_s), np.int64)
    if 0.6 < rr_s < 1.4 and not has_af and rng.random() < 0.15:
        focus[rng.integers(1, 3) :: rng.integers(2, 5)] = 1
        times_s = times_s - focus * rng.uniform(0.2, 0.45) * rr_s
    episodes = (Episode("AFIB", 0.0, DURATION_S),) if has_af else ()
    return replace(conducted_rhythm(times_s, DURATION_S), focus=focus, episodes=episodes)


def _draw_shape(rr_s: float, rng: Rng) -> Shape:
    is_wide = rr_s > 0.38 and rng.random() < 0.3
    shape = SHAPES[rng.choice(WIDE if is_wide else NARROW)]
    qrs = _draw_lobes(rng) if rng.random() < 0.3 else shape.qrs
    gain = np.exp(rng.normal(0, 0.4))
    t_mv = _direction(rng) * _spread(rng, 0.1, 1.0) * gain**0.5
    shifted = rng.random() < 0.35
    shape = replace(
        shape,
        p=_draw_p(rng) if rng.random() < (0.5 if shape.symbol == "/" else 0.92) else (),
        qrs=_scaled(qrs, gain * np.where(rng.random(3) < 0.12, -1, 1)),
        t=_draw_t(t_mv, rng) if shifted or rng.random() < 0.7 else shape.t,
        j_mv=_direction(rng) * rng.uniform(0.05, 0.55) if shifted else shape.j_mv,
        st_share=rng.uniform(0, 0.3),
        symbol="/" if shape.symbol == "/" and rng.random() < 0.75 else "N",
    )
    if rng.random() < 0.2:
        start = rng.uniform(0, 0.15)
        u_mv = sum(np.array(lobe.vector_mv) for lobe in shape.t) / len(shape.t) ** 0.5
        shape = replace(shape, u=(Lobe(start, start + 0.36, 0.9, u_mv * rng.uniform(0.1, 0.5)),))
    qrs_s = rng.uniform(0.115, 0.23) if is_wide else rng.triangular(0.048, 0.09, 0.14)
    return _with_intervals(vary_shape(shape, rng), min(qrs_s, 0.38 * rr_s), rr_s, rng)


def _with_intervals(shape: Shape, qrs_s: float, rr_s: float, rng: Rng) -> Shape:
    """Draw the intervals at this rate, shortened if need be so that T ends about as P begins."""
    p_s = rng.triangular(0.06, 0.105, 0.185)
    pq_s = rng.uniform(0.012, 0.09) if rng.random() < 0.75 else rng.uniform(0.09, 0.38)
    jt_s = rng.uniform(0.15, 0.6) * rr_s**0.4
    room_s = rr_s - qrs_s - rng.uniform(-0.015, 0.06)
    pq_s = min(pq_s, max(room_s - jt_s - p_s, rng.uniform(0.015, 0.05)))
    if rr_s < 0.36:
        shape = replace(shape, p=())
    jt_s = max(0.12, min(jt_s, room_s - (p_s + pq_s if shape.p else 0)))
    st_part = rng.triangular(0.08, 0.33, 0.68)
    # A shape is for 60 bpm, and is stretched to suit the rate.
    pr_scale = min(rr_s, SLOWEST_PR_RR_S) ** PR_POWER
    jt_scale = min(rr_s, SLOWEST_JT_RR_S) ** JT_POWER
    has_room_for_u = room_s - p_s - pq_s - jt_s > 0.6 * jt_s * (1 - st_part)
    return replace(
        shape,
        u=shape.u if has_room_for_u else (),
        p_s=p_s / pr_scale,
        pq_segment_s=pq_s / pr_scale,
        qrs_s=qrs_s,
        st_segment_s=st_part * jt_s / jt_scale,
        t_s=(1 - st_part) * jt_s / jt_scale,
    )


def _draw_p(rng: Rng) -> tuple[Lobe, ...]:
    """Give the right atrium's wave and the left's, which may be far enough apart for a notch."""
    if rng.random() < 0.5:
        return _scaled(SHAPES["normal"].p, _spread(rng, 0.45, 2.5))
    right_mv = _direction(rng) * _spread(rng, 0.06, 0.3)
    left_mv = (right_mv + _direction(rng) * rng.uniform(0, 0.12)) * rng.uniform(0.4, 1.2)
    return _two_lobes(right_mv, left_mv, rng.uniform(0.55, 0.85))


def _draw_t(t_mv: Floats, rng: Rng) -> tuple[Lobe, ...]:
    """Give a T wave with one hump, with two, or with two phases."""
    form = rng.random()
    if form < 0.52:
        peak = rng.uniform(0.45, 0.65)
        top = Lobe(0.25, peak + 0.04, 0.92, t_mv * rng.uniform(0, 0.45))
        return Lobe(0, peak, 1, 0.75 * t_mv), top
    ratio = rng.triangular(0.35, 0.6, 2.0) * (1 if form < 0.9 else -1)
    first_mv = t_mv / max(1, abs(ratio))
    return _two_lobes(first_mv, ratio * first_mv, rng.uniform(0.57, 0.7))


def _two_lobes(first_mv: Floats, second_mv: Floats, width: float) -> tuple[Lobe, Lobe]:
    return Lobe(0, width / 2, width, first_mv), Lobe(1 - width, 1 - 0.45 * width, 1, second_mv)


def _draw_lobes(rng: Rng) -> tuple[Lobe, ...]:
    """Give a QRS of any form, such as a QS complex or one with a slurred start."""
    count = rng.integers(2, 5)
    peaks = (np.arange(count) + rng.uniform(0.6, 1.4, count)) / (count + 1)
    reach = partial(rng.uniform, 0.7 / (count + 1), 1.3 / (count + 1), count)
    starts, stops = np.maximum(peaks - reach(), 0), np.minimum(peaks + reach(), 1)
    starts[0], stops[-1] = 0, 1
    sizes_mv = rng.uniform(0.2, 0.7, count)
    sizes_mv[rng.integers(count)] = rng.uniform(0.8, 1.5)
    return tuple(
        Lobe(*times, size_mv * _direction(rng))
        for *times, size_mv in zip(starts, peaks, stops, sizes_mv, strict=True)
    )


def _scaled(lobes: tuple[Lobe, ...], gain: float | Floats) -> tuple[Lobe, ...]:
    return tuple(replace(lobe, vector_mv=np.multiply(lobe.vector_mv, gain)) for lobe in lobes)


def _direction(rng: Rng) -> Floats:
    vector = rng.normal(size=3)
    return vector / np.linalg.norm(vector)


def _spread(rng: Rng, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
