"""New recordings made of a patient's own waves, in rhythms that the patient never had.

A hundred patients show few arrhythmias each. So their P waves and QRST complexes are cut out, and
added up again at other times, with ectopic P waves, aberrant conduction and others' V beats.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from draws import log_uniform
from rhythm_plans import (
    ATRIAL,
    FIBRILLATION,
    FLUTTER,
    JUNCTION,
    PACEMAKER,
    SINUS,
    VENTRICULAR,
    plan_rhythm,
)
from scipy import ndimage
from scipy.special import expit

from ecg_conformance.reference_impl.best.qrs.conditioning import Leads

N, S, V, FUSION, IGNORED = 0, 1, 2, 3, -100
RATE_HZ = 128.0
# The times of a wave's samples, from the QRS peak.
OFFSETS = np.arange(-44, 72)
TIMES_S = OFFSETS / RATE_HZ
MOST_CUTS = 120
ABERRANT_SHARE, BORROWED_SHARE = 0.5, 0.6
# The share of aberrant patients with a full bundle branch block, and of all who have one in spells.
BLOCK_SHARE, SPELLS_SHARE = 0.35, 0.08


@dataclass(frozen=True)
class Beats:
    """Detected beats and their true classes. A false one is N: it must not count as ectopy."""

    leads: Leads
    positions: np.ndarray
    times_s: np.ndarray
    targets: np.ndarray


@dataclass(frozen=True)
class Waves:
    """A patient's waves, as beats by leads by `TIMES_S`, for a normal QRS with a span of 1."""

    p_waves: np.ndarray
    complexes: np.ndarray
    ventricular: np.ndarray
    interval_s: float


def cut_waves(beats: Beats, rng: np.random.Generator) -> Waves | None:
    """Cut out beats that their neighbours do not overlap, if there are enough."""
    intervals_s = np.pad(np.diff(beats.times_s), 1)
    before_s, after_s, normal = intervals_s[:-1], intervals_s[1:], beats.targets == N
    clear = (
        normal & np.roll(normal, 1) & np.roll(normal, -1) & (np.minimum(before_s, after_s) > 0.6)
    )
    if clear.sum() < MOST_CUTS:
        return None
    rows = np.flatnonzero(clear)[rng.integers(clear.sum() - MOST_CUTS + 1) :][:MOST_CUTS]
    cuts, interval_s = _cut(beats, rows), np.median(after_s[rows])
    span = np.ptp(cuts.mean(axis=0), axis=1, keepdims=True) + 1e-3
    # The P wave is parted from the QRS complex where the average beat is flattest.
    slope = ndimage.uniform_filter1d(
        np.abs(np.gradient(cuts.mean(axis=0) / span, axis=1)).sum(0), 3
    )
    split_s = TIMES_S[np.where((TIMES_S > -0.11) & (TIMES_S < -0.045), slope, np.inf).argmin()]
    rows = np.flatnonzero((beats.targets == V) & (before_s > 0.42) & (after_s > 0.75))
    ventricular = _cut(beats, rng.permutation(rows)[:MOST_CUTS])
    return Waves(
        _part(cuts, max(-0.3, 0.42 - interval_s), split_s) / span,
        _part(cuts, split_s, min(0.52, interval_s - 0.24)) / span,
        _part(ventricular, -0.12, 0.5) / span,
        interval_s,
    )


def _cut(beats: Beats, rows: np.ndarray) -> np.ndarray:
    where = beats.positions[rows, None] + TIMES_S * beats.leads.rate_hz
    return np.stack([ndimage.map_coordinates(row, [where]) for row in beats.leads.values], axis=1)


def _part(cuts: np.ndarray, start_s: float, stop_s: float) -> np.ndarray:
    """Keep a stretch of each cut, less the line that joins its ends."""
    first, last = np.searchsorted(TIMES_S, [start_s, stop_s])
    ramp = (np.arange(len(TIMES_S)) - first) / (last - first)
    ends = ndimage.uniform_filter1d(cuts, 3)[..., [first, last]]
    return (cuts - ends @ np.array([1 - ramp, ramp])) * ((ramp >= 0) & (ramp <= 1))


def compose(
    waves: Waves,
    others: Sequence[np.ndarray],
    count: int,
    rng: np.random.Generator,
    block_share: float = 0.0,
) -> Beats:
    """Draw `count` beats of a random rhythm in two leads. `others` are other patients' V beats.

    `block_share` is the chance of a bundle branch block that lasts while the rate is high.
    """
    intervals_s, origins = plan_rhythm(count, rng)
    rows = np.arange(count) % len(waves.complexes)
    complexes = _aberrate(waves.complexes[rows], intervals_s, origins, rng)
    if block_share and rng.random() < block_share:
        slow_s = ndimage.gaussian_filter1d(intervals_s, log_uniform(1, 20, rng))
        blocked = slow_s < np.quantile(slow_s, rng.uniform(0.1, 0.8))
        complexes[blocked] = _block(waves.complexes[rows[blocked]], rng)
    # The QT interval follows the rate.
    recent_s = ndimage.uniform_filter1d(intervals_s, 5, origin=2) / 2 + intervals_s / 2
    squeeze = ((waves.interval_s / recent_s) ** 0.35).clip(0.95, 1.5)[:, None]
    shapes = _warp(complexes, np.maximum(TIMES_S, 0.08 + (TIMES_S - 0.08) * squeeze))
    shapes[origins == SINUS] += waves.p_waves[rows[origins == SINUS]]
    for focus in ATRIAL:
        shapes[origins == focus] += _ectopic_p(waves.p_waves[rows[origins == focus]], waves, rng)
    for focus in (*VENTRICULAR, PACEMAKER):
        shapes[origins == focus] = _ventricular(waves, others, (origins == focus).sum(), rng)
    # The sinus node keeps its time through a ventricular beat.
    sinus = origins == SINUS
    for beat in 2 + np.flatnonzero(sinus[:-2] & sinus[1:-1] & np.isin(origins[2:], VENTRICULAR)):
        delay_s = intervals_s[beat - 1] - intervals_s[beat]
        shapes[beat] += _warp(waves.p_waves[[rows[beat]]], TIMES_S[None] - delay_s)[0]

    positions = np.rint((1 + intervals_s.cumsum()) * RATE_HZ).astype(int)
    where, length = (positions[:, None] + OFFSETS).ravel(), positions[-1] + round(RATE_HZ)
    values = np.array([np.bincount(where, lead.ravel(), length) for lead in shapes.swapaxes(0, 1)])
    conducted = np.isin(origins, (*VENTRICULAR, PACEMAKER), invert=True)
    for origin, hz, wander in ((FIBRILLATION, (4.5, 8), 1), (FLUTTER, (3.8, 5.3), 0.05)):
        if (origins == origin).any():
            present = np.interp(range(length), positions[conducted], origins[conducted] == origin)
            values += present * _atrial_waves(length, rng.uniform(*hz), wander, rng)
    targets = np.select(
        [np.isin(origins, (JUNCTION, *ATRIAL)), origins >= min(VENTRICULAR)], [S, V]
    )
    leads = Leads(values.astype(np.float32), np.ones(values.shape, bool), RATE_HZ, 1)
    return Beats(leads, positions + rng.normal(0, 0.3, count), positions / RATE_HZ, targets)


def _atrial_waves(length: int, hz: float, wander: float, rng: np.random.Generator) -> np.ndarray:
    """Draw the waves of AF or flutter in two leads. Beside a small QRS complex they are large."""
    pace_hz = hz * (1 + wander * ndimage.uniform_filter1d(rng.normal(size=length), 30))
    phase = 2 * np.pi * pace_hz.cumsum() / RATE_HZ + rng.uniform(0, 7, (2, 1))
    return log_uniform(0.008, 0.16, rng, (2, 1)) * (np.sin(phase) + 0.3 * np.sin(2 * phase))


def _warp(waves: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Read each beat at other times."""
    where = ((times_s - TIMES_S[0]) * RATE_HZ).clip(0, len(TIMES_S) - 1.001)[:, None]
    before, after = (np.take_along_axis(waves, where.astype(int) + k, axis=2) for k in (0, 1))
    return before + (after - before) * (where % 1)


def _bump(at_s: float, deviation_s: float) -> np.ndarray:
    return np.exp(-(((TIMES_S - at_s) / deviation_s) ** 2) / 2)


def _ectopic_p(own: np.ndarray, waves: Waves, rng: np.random.Generator) -> np.ndarray:
    """Change the mean of some P waves in size, polarity and PR interval, and keep their noise."""
    mean = waves.p_waves.mean(axis=0)
    changed = np.roll(mean, rng.integers(-5, 6), axis=1) * rng.uniform(-1, 1.3, (2, 1))
    extra = rng.normal(0, 0.5 * np.abs(mean).max(), (2, 1)) * _bump(rng.uniform(-0.2, -0.1), 0.02)
    return own - mean + changed + extra


def _aberrate(
    complexes: np.ndarray, intervals_s: np.ndarray, origins: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Change the early supraventricular beats: they begin as usual, but end otherwise."""
    if rng.random() < SPELLS_SHARE:
        spells = ndimage.gaussian_filter1d(rng.normal(size=len(origins)), log_uniform(1, 30, rng))
        blocked = (spells > np.quantile(spells, rng.uniform(0.4, 0.95)))[:, None, None]
        return np.where(blocked, _block(complexes, rng), complexes)
    early = np.isin(origins, (FIBRILLATION, FLUTTER, *ATRIAL))
    if not early.any():
        return complexes
    # A long interval lengthens the refractory period in the next.
    slack = np.log(intervals_s) - 0.3 * np.log(np.roll(intervals_s, 1))
    most = 1 if np.isin(origins, ATRIAL).any() else 0.3
    limit = np.quantile(slack[early], most * rng.uniform(0.02, 1)) + 0.03 * most
    is_aberrant = rng.random() < ABERRANT_SHARE
    margin = limit - slack + rng.normal(0, 0.04, len(slack))
    degree = early * expit(margin / 0.04) * (1 if is_aberrant else 0.25)
    if is_aberrant and rng.random() < BLOCK_SHARE:
        return complexes + degree[:, None, None] * (_block(complexes, rng) - complexes)
    late = rng.normal(0, 0.33, (2, 1)) * _bump(rng.uniform(0.015, 0.06), rng.uniform(0.012, 0.026))
    st_t = rng.normal(0, 0.13, (2, 1)) * _bump(rng.uniform(0.12, 0.25), 0.06)
    gain = np.expm1(rng.normal(0, 0.35, (2, 1))) * _bump(0, 0.05)
    return complexes + degree[:, None, None] * (gain * complexes + late + st_t)


def _block(complexes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Give complexes a bundle branch block: a late, slow wave, and a T wave that opposes it."""
    at_s, deviation_s = rng.uniform(0.035, 0.07), rng.uniform(0.015, 0.027)
    late = _bump(at_s, deviation_s) - rng.uniform(0.1, 0.35) * _bump(rng.uniform(0.2, 0.28), 0.055)
    lost = rng.uniform(0, 0.9, (2, 1)) * _bump(0.03, 0.025)
    return (
        complexes * (1 - lost) + rng.choice([-1, 1], (2, 1)) * rng.uniform(0.1, 0.9, (2, 1)) * late
    )


def _ventricular(
    waves: Waves, others: Sequence[np.ndarray], count: int, rng: np.random.Generator
) -> np.ndarray:
    """Give beats of one focus: the patient's own, or another's seen from a new angle."""
    cuts, mix = waves.ventricular, np.eye(2)
    if len(cuts) < 5 or rng.random() < BORROWED_SHARE:
        cuts, angle = others[rng.integers(len(others))], rng.uniform(0, 7)
        mix = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        mix *= np.exp(rng.normal(0.3, 0.5)) / np.median(np.ptp(cuts, axis=2).max(axis=1))
    distance = np.square(cuts - cuts[rng.integers(len(cuts))]).sum(axis=(1, 2))
    chosen = mix @ cuts[rng.choice(np.argsort(distance)[: len(cuts) // 3 + 2], count)]
    return _warp(chosen, TIMES_S[None] * rng.uniform(0.9, 1.25))
