"""Whole beats, from the P wave to the ST segment, and the measures that compare them."""

from dataclasses import dataclass, replace

import numpy as np

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, Singles, band_pass, windows
from reference_impl.best.qrs.shapes import TINY, Matches, match_templates
from reference_impl.best.qrs.smoothing import running_median

BAND_HZ = (1.5, 28.0)
FILTER_S = 1.2
# Times from the QRS peak.
WHOLE_S = (-0.3, 0.2)
QRS_S = (-0.1, 0.14)
INTACT_S = (-0.07, 0.07)
MAX_LAG_S = 0.05
NOISE_BEATS = 11
# Noise below this share of the QRS energy earns a lead no more weight.
CLEAN_ENERGY = 0.05


@dataclass(frozen=True, eq=False)
class Waveforms:
    """Windows round some beats, or averages of such windows."""

    values: Singles  # Leads by beats by samples, over WHOLE_S
    weight: Floats  # Leads by beats: the lead's weight in correlations and energies
    noise: Floats  # By beat: the RMS noise nearby over that of a typical QRS complex
    rate_hz: float

    @property
    def max_lag(self) -> int:
        """How many samples a beat may be shifted to match another."""
        return round(MAX_LAG_S * self.rate_hz)

    def during(self, span_s: tuple[float, float], max_lag: int = 0) -> Singles:
        """Give the samples from a start to a stop time, in seconds from the QRS peak."""
        start, stop = (round(time_s * self.rate_hz) for time_s in span_s)
        peak = -round(WHOLE_S[0] * self.rate_hz)
        return self.values[..., peak + start - max_lag : peak + stop + max_lag + 1]

    def select(self, beats: Ints) -> "Waveforms":
        """Keep some beats."""
        return Waveforms(
            self.values[:, beats], self.weight[:, beats], self.noise[beats], self.rate_hz
        )

    def average(self, groups: list[Ints]) -> "Waveforms":
        """Give the mean of each group of beats."""
        values = np.stack([self.values[:, group].mean(axis=1) for group in groups], axis=1)
        weight = np.stack([self.weight[:, group].mean(axis=1) for group in groups], axis=1)
        noise = np.array([self.noise[group].mean() for group in groups])
        return Waveforms(values, weight, noise, self.rate_hz)

    def match(self, templates: Singles) -> Matches:
        """Compare the QRS complexes with templates by leads by samples."""
        return match_templates(self.during(QRS_S, self.max_lag), self.weight, templates)

    def shifted(self, lag: Floats) -> "Waveforms":
        """Move each beat's centre later, by the nearest whole number of samples."""
        values, steps = self.values.copy(), np.rint(lag)
        for step in np.unique(steps[steps != 0]):
            wanted = np.arange(values.shape[2]) + int(step)
            values[:, steps == step] = values[:, steps == step].take(wanted, axis=2, mode="clip")
        return replace(self, values=values)


def cut_waveforms(leads: Leads, beats: Ints) -> tuple[Waveforms, Bools]:
    """Cut out the beats, and weight each lead by how well its beats repeat nearby.

    Also says which beats are intact in some lead, and not cut off by a gap or the record's end.
    """
    values = cut_round(leads, band_pass(leads, [BAND_HZ], FILTER_S), beats, WHOLE_S)
    unweighted = Waveforms(values, np.ones(values.shape[:2]), np.zeros(len(beats)), leads.rate_hz)
    intact = cut_round(leads, leads.present.astype(np.float32), beats, INTACT_S).min(axis=2) > 0
    return _weight_leads(unweighted, intact), intact.any(axis=0)


def cut_round(leads: Leads, rows: Singles, beats: Ints, span_s: tuple[float, float]) -> Singles:
    """Cut a span out of rows at the leads' rate, timed from each beat to a fraction of a sample."""
    whole, fraction = np.divmod(leads.from_input(beats), 1)
    start, stop = (round(time_s * leads.rate_hz) for time_s in span_s)
    cuts = windows(rows, whole.astype(np.int64), -start, stop + 1)
    return np.asarray(cuts[..., :-1] + np.diff(cuts) * fraction[:, None].astype(np.float32))


def _weight_leads(beats: Waveforms, present: Bools) -> Waveforms:
    qrs = beats.during(QRS_S)
    energy = np.square(qrs).sum(axis=2, dtype=float)
    medians = [np.median(e[p]) if p.any() else 1.0 for e, p in zip(energy, present, strict=True)]
    typical = np.array(medians)[:, None] + TINY
    # Even in bigeminy, one of the last two beats has the same shape.
    change = np.minimum(*(np.square(qrs - np.roll(qrs, k, axis=1)).sum(axis=2) for k in (1, 2)))
    noise = running_median(change / typical, NOISE_BEATS)
    quality = np.where(present, 1 / (noise + CLEAN_ENERGY), NEGLIGIBLE)
    mean_noise = np.sqrt((quality * noise).sum(axis=0) / quality.sum(axis=0))
    return replace(beats, weight=quality / typical, noise=mean_noise.clip(0, 1))


def inner(first: Singles, second: Singles, weight: Floats) -> Floats:
    """Give each beat's inner product, weighted by lead. Arrays are leads by beats by samples."""
    return np.asarray((np.einsum("lnt,lnt->ln", first, second) * weight).sum(axis=0))


def correlate(first: Singles, second: Singles, weight: Floats) -> Floats:
    """Give the weighted correlation of each pair of beats."""
    energies = inner(first, first, weight) * inner(second, second, weight)
    return np.asarray(inner(first, second, weight) / np.sqrt(energies + TINY))


def detrend(values: Singles) -> Singles:
    """Subtract the least-squares line from each window."""
    ramp = np.linspace(-1, 1, values.shape[-1], dtype=np.float32)
    ramp /= np.linalg.norm(ramp)
    return np.asarray(
        values - values.mean(axis=-1, keepdims=True) - (values @ ramp)[..., None] * ramp
    )


def log_width(beats: Waveforms) -> Floats:
    """Measure QRS width without finding its ends: the log of its RMS over that of its slope."""
    qrs = beats.during(QRS_S)
    slope = qrs[..., 2:] - qrs[..., :-2]
    size, steepness = inner(qrs, qrs, beats.weight), inner(slope, slope, beats.weight)
    return np.asarray(np.log((size + TINY) / (steepness + TINY)) / 2)
