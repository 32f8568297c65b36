"""Each beat's P wave, QRS complex and T wave, cut out on one grid of times whatever the rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, Singles, windows
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.smoothing import line_basis, running_median

# Times from the QRS peak. The QRS complex has a margin, so that one can be shifted to match
# another.
QRS_RATE_HZ = 120.0
MAX_LAG = 6
QRS_S = np.arange(-12 - MAX_LAG, 18 + MAX_LAG) / QRS_RATE_HZ
P_WAVE_S = np.linspace(-0.27, -0.075, 14)
T_WAVE_S = np.linspace(0.12, 0.36, 8)
WHOLE_S = 0.42
# The QRS onset that `P_WAVE_S` allows for. An onset is where the squared slope first reaches this
# share of its greatest.
USUAL_ONSET_S, EARLIEST_ONSET_S = -0.04, -0.1
ONSET_STEEPNESS = 0.025
INTACT_S = 0.07
# The standard deviations of the Gaussians that smooth each part, and that estimate the baseline.
QRS_SMOOTHING_S, P_SMOOTHING_S, T_SMOOTHING_S, BASELINE_S = 0.006, 0.011, 0.02, 0.14
# A beat is timed to this fraction of a sample. At 128 Hz, half a sample changes a QRS shape much.
PHASES = 6

NOISE_BEATS = 11
# Noise below this share of the QRS energy earns a lead no more weight.
CLEAN_ENERGY = 0.05
# The logs of ratios of energies are clipped to this far either side of 0.
LOG_RANGE = 7.0


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Leads by beats by samples."""

    padded_qrs: Singles
    p_wave: Singles
    t_wave: Singles

    @property
    def qrs(self) -> Singles:
        """The QRS complexes without their margins."""
        return self.padded_qrs[..., MAX_LAG:-MAX_LAG]


def cut_waveforms(leads: Leads, positions: Floats, p_advance_s: float = 0.0) -> Waveforms:
    """Cut out the beats at fractional positions of the leads, the P waves earlier if asked."""
    whole, phase = np.divmod(np.rint(positions * PHASES).astype(np.int64), PHASES)
    filters = wave_filters(leads.rate_hz, p_advance_s)
    reach = filters.shape[1] // 2
    parts = np.empty((len(leads.values), len(positions), filters.shape[2]), np.float32)
    for each, matrix in enumerate(filters):
        rows = np.flatnonzero(phase == each)
        # Held at the ends, since a jump to zero would look like a wave.
        parts[:, rows] = windows(leads.values, whole[rows], reach, reach, hold=True) @ matrix
    return Waveforms(*np.split(parts, np.cumsum([len(QRS_S), len(P_WAVE_S)]), axis=2))


@lru_cache(maxsize=32)
def wave_filters(rate_hz: float, p_advance_s: float) -> Singles:
    """Give, for each phase, the matrix that filters and resamples a window into the three parts."""
    reach = round(WHOLE_S * rate_hz)
    known_s = (np.arange(-reach, reach + 1) - np.arange(PHASES)[:, None] / PHASES) / rate_hz

    def smooth(wanted_s: Floats, deviation_s: float) -> Floats:
        kernel = np.exp(-(((known_s[..., None] - wanted_s) / deviation_s) ** 2) / 2)
        return np.asarray(kernel / kernel.sum(axis=1, keepdims=True))

    # A baseline taken from round the P wave would put the QRS complex into that baseline, as a
    # steady false P wave. So a straight line is subtracted there.
    line = line_basis(P_WAVE_S)
    parts = (
        smooth(QRS_S, QRS_SMOOTHING_S) - smooth(QRS_S, BASELINE_S),
        smooth(P_WAVE_S - p_advance_s, P_SMOOTHING_S) @ (np.eye(len(line)) - line @ line.T),
        smooth(T_WAVE_S, T_SMOOTHING_S) - smooth(T_WAVE_S, 2 * BASELINE_S),
    )
    matrices = np.concatenate(parts, axis=2)
    # The Gaussians' far tails would be denormal numbers, which are slow to multiply.
    return np.where(np.abs(matrices) > NEGLIGIBLE**2, matrices, 0).astype(np.float32)


def p_wave_advance_s(padded_shape: Singles, weight: Floats) -> float:
    """Say how much earlier to cut the P waves, to stay clear of this QRS shape's onset.

    A wide complex may begin long before its peak, and would pass for a P wave even in AF.
    """
    return max(0.0, float(USUAL_ONSET_S - QRS_S[find_onset(padded_shape, weight)]))


def find_onset(padded_shape: Singles, weight: Floats) -> int:
    """Give the sample of `QRS_S` at which a shape begins, or else that of its peak."""
    steepness = weight @ np.square(np.diff(padded_shape))
    steep = (steepness >= ONSET_STEEPNESS * steepness.max()) & (QRS_S[1:] > EARLIEST_ONSET_S)
    return int((steep | (QRS_S[1:] > 0)).argmax())


def are_intact(leads: Leads, positions: Floats) -> Bools:
    """Say, by lead and beat, whether the QRS complex is clear of gaps and of the record's ends."""
    reach = INTACT_S * leads.rate_hz
    probes = np.rint(positions[:, None] + np.linspace(-reach, reach, 5)).astype(np.int64)
    within = (probes[:, 0] >= 0) & (probes[:, -1] < leads.present.shape[1])
    return np.asarray(leads.present.take(probes, axis=1, mode="clip").all(axis=2) & within)


@dataclass(frozen=True, eq=False)
class Quality:
    """How well each lead's beats repeat."""

    typical: Floats  # Leads by 1: the energy of a typical QRS complex
    noise: Floats  # Leads by beats: the energy of the noise nearby, over that
    share: Floats  # Leads by beats: the lead's weight, summing to 1

    @property
    def weight(self) -> Floats:
        """The weight of each lead's samples in a correlation."""
        return self.share / self.typical


def rate_leads(qrs: Singles, intact: Bools) -> Quality:
    """Weight each lead by how like its QRS complexes are to those just before."""
    energy = inner(qrs, qrs)
    medians = [np.median(e[p]) if p.any() else 1.0 for e, p in zip(energy, intact, strict=True)]
    typical = np.array(medians, float)[:, None] + NEGLIGIBLE**2
    # Even in bigeminy, one of the last two beats has the same shape.
    changes = (qrs - np.roll(qrs, back, axis=1) for back in (1, 2))
    noise = running_median(np.minimum(*(inner(c, c) for c in changes)) / typical, NOISE_BEATS)
    merit = np.where(intact, 1 / (noise + CLEAN_ENERGY), NEGLIGIBLE)
    return Quality(typical, noise, merit / merit.sum(axis=0))


def inner(first: Singles, second: Singles) -> Singles:
    """Give the inner products along the last axis."""
    return np.asarray(np.einsum("...t,...t->...", first, second))


def correlate(first: Singles, second: Singles) -> Singles:
    """Give the correlations along the last axis."""
    norms = np.sqrt(inner(first, first)) * np.sqrt(inner(second, second))
    return np.asarray(inner(first, second) / (norms + TINY))


def log_ratio(energy: Singles | Floats, other: Singles | Floats | float) -> Singles:
    """Give the log of the ratio of two amplitudes, from their energies."""
    logs = np.log(energy + TINY, dtype=np.float32) - np.log(other + TINY, dtype=np.float32)
    return np.asarray(logs.clip(-LOG_RANGE, LOG_RANGE) / 2)


def log_width(qrs: Singles, weight: Floats | None = None) -> Floats:
    """Measure QRS width without finding its ends: the log of its RMS over that of its slope.

    The result is leads by beats. With a `weight` for each lead and beat, there is one value a beat.
    """
    slope = qrs[..., 2:] - qrs[..., :-2]
    energies = np.array([inner(qrs, qrs), inner(slope, slope)], float)
    size, steepness = (energies if weight is None else (energies * weight).sum(axis=1)) + TINY
    return np.asarray(np.log(size / steepness) / 2)
