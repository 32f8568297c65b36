"""Training examples for the reference delineator: labelled leads, randomly distorted."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.delineator.conditioning import condition
from ecg_conformance.reference_impl.best.delineator.network import BUMP_SD_S, INPUT_HZ
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveLabels, WaveTruth
from ecg_conformance.suites.common.waves import MARKS, WAVES

WINDOW = 1024
# How much of a record is kept on either side of its labels.
CONTEXT_S = 10.0
# A labelled stretch ends on an annotation. This margin takes in the outer half of that annotation's
# target.
STRETCH_MARGIN_S = 0.04


@dataclass(frozen=True)
class Example:
    """One record at the network's rate: its leads, and each lead's targets and their weights."""

    leads: list[Floats]
    targets: list[Floats]
    weights: list[Floats]
    labelled: Floats


def prepare(record: Record) -> Example:
    """Condition a record's leads and make each one's training targets."""
    truth = WaveTruth.from_plain(record.truth[TRUTH_KEY])
    context, stretches = round(CONTEXT_S * record.fs), truth.overall.stretches
    first, stop = max(0, stretches.min() - context), stretches.max() + context
    leads = [condition(lead, record.fs) for lead in record.signal_mv[first:stop].T]
    positions = first + np.arange(len(leads[0])) * record.fs / INPUT_HZ
    overall = _bumps(truth.overall, positions, record.fs)
    targets, weights = [], []
    for name in map(standard_name, record.leads):
        labels = truth.leads.get(name, truth.overall)
        own = _bumps(labels, positions, record.fs) if name in truth.leads else overall
        inside = _insides(labels, positions, own[1])
        targets.append(np.hstack([own[0], overall[0], inside[0]]).astype(np.float16))
        weights.append(np.hstack([own[1], overall[1], inside[1]]))
    return Example(leads, targets, weights, np.flatnonzero(overall[1].any(axis=1)))


def _bumps(labels: WaveLabels, positions: Floats, fs: float) -> tuple[Floats, Floats]:
    margin = round(STRETCH_MARGIN_S * fs)
    widened = WaveLabels(labels.marks, np.add(labels.stretches, [-margin, margin]), labels.blind)
    bumps = []
    for point in MARKS:
        labelled = np.concatenate([[-np.inf], labels.marks[point], [np.inf]])
        after = np.searchsorted(labelled, positions)
        distance_s = np.minimum(labelled[after] - positions, positions - labelled[after - 1]) / fs
        bumps.append(np.exp(-0.5 * (distance_s / BUMP_SD_S[point]) ** 2))
    return np.transpose(bumps), np.transpose([widened.would_show(m, positions) for m in MARKS])


def _insides(labels: WaveLabels, positions: Floats, shown: Floats) -> tuple[Floats, Floats]:
    """Flag each wave from its onset to its end, but T from the QRS end: QTDB lacks T onsets."""
    insides, weights = [], []
    for wave, first in zip(WAVES, ("p_on", "qrs_on", "qrs_off"), strict=True):
        starts, stops = (
            np.concatenate([[-np.inf], labels.marks[point]]) for point in (first, f"{wave}_off")
        )
        started = starts[np.searchsorted(starts, positions) - 1]
        insides.append(started > stops[np.searchsorted(stops, positions) - 1])
        weights.append(shown[:, MARKS.index(first)] & shown[:, MARKS.index(f"{wave}_off")])
    return np.transpose(insides), np.transpose(weights)


def draw(example: Example, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """Cut a window from a random lead at a random speed, with its targets and their weights."""
    lead, other = rng.integers(len(example.leads), size=2)
    speed = np.exp(rng.uniform(-0.2, 0.25))
    times = rng.choice(example.labelled) + (np.arange(WINDOW) - WINDOW / 2 + rng.random()) * speed
    rows = np.clip(times, 0, len(example.leads[lead]) - 1.001)
    before, share = rows.astype(int), rows % 1

    def sample(values: Floats) -> Floats:
        return values[before] * (1 - share) + values[before + 1] * share

    signal = sample(example.leads[lead]) + rng.normal(0, 0.15) * sample(example.leads[other])
    frames, late = before[::2], share[::2, None].astype(np.float32)
    targets = example.targets[lead][frames] * (1 - late) + example.targets[lead][frames + 1] * late
    weights = example.weights[lead][frames] & (rows == times)[::2, None]
    return _distort(signal, rng), targets, weights


def _distort(signal: Floats, rng: np.random.Generator) -> Floats:
    seconds = np.arange(WINDOW) / INPUT_HZ

    def tone(low_hz: float, high_hz: float) -> Floats:
        return np.sin(2 * np.pi * (rng.uniform(low_hz, high_hz) * seconds + rng.random()))

    def noise(smoothing: float) -> Floats:
        values = gaussian_filter1d(rng.normal(size=WINDOW), smoothing)
        return values / values.std()

    if rng.random() < 0.3:
        signal = gaussian_filter1d(signal, rng.uniform(0.4, 1.5))
    # A gain that varies within the beat changes the waves' sizes against each other.
    signal = signal * np.exp(rng.normal(0, 0.25) + rng.uniform(0, 0.4) * tone(0.3, 2.5))
    signal = signal * rng.choice([1, -1], p=[0.7, 0.3]) + rng.normal(0, 0.02)
    for chance, typical_size, shape in (
        (0.5, 0.05, tone(0.1, 0.8)),
        (0.15, 0.015, tone(48, 62)),
        (0.5, 0.01, noise(rng.uniform(0.1, 1))),
        (0.25, 0.008, noise(rng.uniform(1, 12))),
    ):
        if rng.random() < chance:
            signal = signal + rng.exponential(typical_size) * shape
    return signal
