"""The noise stress test of Moody, Muldrow and Mark: calibrated noise added to a real record.

Each signal gets its own gain, from the QRS-power definition of SNR. Noise is off for the first
five minutes, and then on and off for two minutes in turn.

Offsets cancel the step at each change. The SNR is A²/8 over the noise's power. A is the mean
peak-to-peak size, within 50 ms, of the first 300 normal beats. The power is the squared mean RMS of
the noise's first 300 seconds, each less its mean. Both means drop 5% at each end.
"""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Record
from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.seeds import Rng

SNR_DEFINITION = "QRS power"
SNR_LEVELS_DB = (24, 18, 12, 6, 0, -6)
CLEAN_START_S = 300.0
PERIOD_S = 120.0
MEASURED_BEATS = MEASURED_BLOCKS = 300
QRS_HALF_WIDTH_S = 0.05
TRIMMED_SHARE = 0.05


def qrs_power(signal_mv: Floats, fs: float, annotations: Annotations) -> Floats:
    """Give each signal's A²/8, with A the mean peak-to-peak size of the first normal beats.

    A record with no normal beat, such as a paced one, is measured on the beats that it has.
    """
    half = round(QRS_HALF_WIDTH_S * fs)
    beats = annotations.beats()
    beats = beats.select((beats.sample >= half) & (beats.sample < len(signal_mv) - half))
    normal = np.array([BEAT_CLASS[symbol] in "NS" for symbol in beats.symbol], bool)
    samples = beats.sample[normal] if normal.any() else beats.sample
    sizes = np.ptp(signal_mv[samples[:MEASURED_BEATS, None] + np.arange(-half, half + 1)], axis=1)
    return _trimmed_means(sizes, "no labelled beat to measure the QRS size on") ** 2 / 8


def noise_power(noise: Floats, fs: float) -> Floats:
    """Give the square of each signal's mean RMS in the first one-second blocks."""
    size = round(fs)
    count = min(MEASURED_BLOCKS, len(noise) // size)
    blocks = noise[: count * size].reshape(count, size, noise.shape[1])
    return _trimmed_means(blocks.std(axis=1), "less than a second of noise to measure") ** 2


def noise_gains(record: Record, noise: Floats, snr_db: float) -> Floats:
    """Give the factor for each signal's noise, which is at the record's rate."""
    assert record.signal_mv is not None
    power = noise_power(noise, record.fs)
    if not (power > 0).all():
        raise InputError("The noise is flat, so no SNR can be set. Use another noise source.")
    wanted = qrs_power(record.signal_mv, record.fs, record.annotations) / 10 ** (snr_db / 10)
    return np.sqrt(wanted / power)


def noisy_spans_s(
    duration_s: float, start_s: float = CLEAN_START_S, period_s: float = PERIOD_S
) -> list[tuple[float, float]]:
    """Give the start and stop of each noisy period."""
    starts_s = np.arange(start_s, duration_s, 2 * period_s).tolist()
    return [(each, min(each + period_s, duration_s)) for each in starts_s]


def switch_noise(noise: Floats, fs: float, spans_s: list[tuple[float, float]]) -> Floats:
    """Keep the noise inside the spans, with offsets that cancel the step at each switch."""
    steps = np.zeros_like(noise)
    for start_s, stop_s in spans_s:
        start, stop = round(start_s * fs), round(stop_s * fs)
        steps[start + 1 : stop] = np.diff(noise[start:stop], axis=0)
    return np.cumsum(steps, axis=0, out=steps)


def stress_record(
    record: Record, noise: Floats, snr_db: float, spans_s: list[tuple[float, float]] | None = None
) -> Record:
    """Add noise to a labelled record, by default on the standard schedule.

    `noise` is at the record's rate, is at least as long, and has a column for each signal.
    """
    assert record.signal_mv is not None
    spans_s = noisy_spans_s(record.duration_s) if spans_s is None else spans_s
    added = switch_noise(noise[: record.n_samples], record.fs, spans_s)
    added *= noise_gains(record, noise, snr_db)
    return replace(record, signal_mv=record.signal_mv + added)


def stress_noise(record: Record, snr_db: float, fresh_s: float, rng: Rng) -> Floats:
    """Give electrode motion, muscle noise and wander in equal parts, at a QRS-power SNR.

    Drawing noise costs more than all the rest of a record, so after `fresh_s` the noise runs
    backwards and forwards again, against other beats.
    """
    fresh = min(record.n_samples, round(fresh_s * record.fs))
    noise = np.zeros((fresh, len(record.leads)))
    for model in FITS.values():
        noise += model(fresh, record.fs, rng, len(record.leads))
    noise *= noise_gains(record, noise, snr_db)
    return np.pad(noise, ((0, record.n_samples - fresh), (0, 0)), mode="reflect")


def _trimmed_means(values: Floats, lack: str) -> Floats:
    """Average each column without its gaps and its extremes. One that is all gaps gives 0."""
    if not np.isfinite(values).any():
        raise InputError(f"The noise stress test has {lack}. Use a longer, labelled recording.")
    means = np.zeros(values.shape[1])
    for index, column in enumerate(values.T):
        kept = np.sort(column[np.isfinite(column)])
        cut = int(TRIMMED_SHARE * len(kept))
        means[index] = kept[cut : len(kept) - cut].mean() if kept.size else 0.0
    return means
