"""Noise from recordings: nstdb's, or what is left of an ECG without its beats.

The second follows Pérez Guzmán et al.: the record minus its average beat, with the QRS residues
rejected by their median absolute deviation (MAD), taken to X, Y and Z by the inverse Dower
transform. Differences from the paper: the average is renewed as the record goes on, and ectopic
beats are cut out.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.dsp.spans import inside, merge_spans
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.leads import INDEPENDENT_LEADS, find_leads, inverse_dower
from ecg_conformance.harness.model.records import Record
from ecg_conformance.synthetic.heart.beat_average import average_beat, beat_window, usual_beats
from ecg_conformance.synthetic.seeds import Rng

BEATS_PER_AVERAGE = 60
RESIDUE_HALF_WIDTH_S = 0.08
# Hampel's rule: three SDs, each estimated as 1.4826 MADs.
OUTLIER_MADS = 3 * 1.4826
SHORTEST_S = 2.0


@dataclass(frozen=True, eq=False)
class RecordedNoise:
    """A `NoiseSource` that plays samples by channels, forwards and then backwards."""

    samples: Floats
    fs: float

    def __post_init__(self) -> None:
        if len(self.samples) < SHORTEST_S * self.fs or not np.isfinite(self.samples).all():
            raise InputError(
                f"the record needs {SHORTEST_S:g} s of noise, with no gap. Use another record."
            )

    def __call__(self, n_samples: int, fs: float, rng: Rng) -> Floats:
        """Give X, Y and Z from a random point on."""
        return self.play(n_samples, fs, 3, int(rng.integers(len(self.samples))))

    def play(self, n_samples: int, fs: float, n_leads: int, start: int = 0) -> Floats:
        """Give noise for some leads. Once the channels are used up, they repeat from elsewhere."""
        length, n_channels = self.samples.shape
        rounds = math.ceil(n_leads / n_channels)
        needed = np.arange(math.ceil(n_samples * self.fs / fs * 1.001) + 2)
        noise = np.empty((n_samples, n_leads))
        for lead in range(n_leads):
            turn, channel = divmod(lead, n_channels)
            at = (start + turn * length // rounds + needed) % (2 * length)
            played = self.samples[np.minimum(at, 2 * length - 1 - at), channel]
            noise[:, lead] = change_rate(played, self.fs, fs)[:n_samples]
        return noise


def change_rate(signal: Floats, from_hz: float, to_hz: float) -> Floats:
    """Resample by the nearest simple ratio, on which records made at odd rates depend."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(2000)
    return resample(signal, ratio.denominator, ratio.numerator)


def extract_noise(record: Record) -> RecordedNoise:
    """Take the beats out of a labelled record. Without I, II and V1 to V6, its leads are kept."""
    assert record.signal_mv is not None
    usual, others = usual_beats(record)
    before, after = beat_window(record)
    residual = record.signal_mv.copy()
    for group in np.array_split(usual, max(1, len(usual) // BEATS_PER_AVERAGE)):
        average = average_beat(record.signal_mv, group, before, after)
        for beat in group:
            residual[beat - before : beat + after] -= average
    reject_residues(residual, usual, record.fs)
    residual = _cut_out(residual, usual[0] - before, usual[-1] + after, others, before, after)
    if find_leads(record.leads, INDEPENDENT_LEADS):
        residual = inverse_dower(residual, record.leads)
    return RecordedNoise(residual, record.fs)


def reject_residues(residual: Floats, beats: Ints, fs: float) -> None:
    """Replace, in place, the samples in a QRS that lie too far from the local median."""
    from scipy.ndimage import median_filter

    half = round(RESIDUE_HALF_WIDTH_S * fs)
    in_qrs = inside(merge_spans(beats[:, None] + (-half, half)), np.arange(len(residual)))
    for lead in residual.T:
        local = median_filter(np.nan_to_num(lead), 4 * half + 1)
        deviation = np.abs(lead - local)
        outlier = in_qrs & (deviation > OUTLIER_MADS * np.nanmedian(deviation))
        lead[outlier] = local[outlier]


def _cut_out(
    residual: Floats, start: int, stop: int, beats: Ints, before: int, after: int
) -> Floats:
    """Keep what lies from `start` to `stop`, less these beats and any gaps, with no steps."""
    steps = np.diff(residual, axis=0)
    kept = np.isfinite(steps.sum(axis=1))
    kept[:start] = kept[stop:] = False
    for beat in beats:
        kept[max(0, beat - before) : beat + after] = False
    # Each stretch is levelled, or the joins would add up to a drift that was never recorded.
    stretches = np.split(steps[kept], np.flatnonzero(np.diff(np.flatnonzero(kept)) > 1) + 1)
    return np.cumsum(np.vstack([each - each.mean(axis=0) for each in stretches if len(each)]), 0)
