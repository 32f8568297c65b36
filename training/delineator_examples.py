"""Training examples for the reference delineator: labelled leads, randomly distorted."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.delineator.conditioning import condition
from ecg_conformance.reference_impl.best.delineator.network import BUMP_SD_S, INPUT_HZ, OUTPUT_HZ
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveLabels, WaveTruth
from ecg_conformance.suites.common.waves import MARKS, WAVES

WINDOW = 1024
# How much of a record is kept on either side of its labels.
CONTEXT_S = 10.0
# A labelled stretch ends on an annotation. This margin takes in the outer half of that annotation's
# target.
STRETCH_MARGIN_S = 0.04
# The fiducial points that begin the parts of a cycle, each of which is stretched on its own.
PARTS = ("p_on", "p_off", "qrs_on", "qrs_off", "t_peak", "t_off")
# A target's SD in frames, by output, and the frames around a point at which the target is set.
BUMP_SDS = OUTPUT_HZ * np.array([BUMP_SD_S[point] for point in MARKS * 2])
BUMP_FRAMES = np.arange(-8, 10)


@dataclass(frozen=True)
class Example:
    """One record at the network's rate.

    For each lead, `points` has rows of a sample and an output, `insides` flags the waves, and
    `weights` says where each output is labelled. `parts` is each sample's index in `PARTS`, or -1.
    """

    leads: list[Floats]
    points: list[Floats]
    insides: list[Floats]
    weights: list[Floats]
    labelled: Floats
    parts: Floats


def prepare(record: Record) -> Example:
    """Condition a record's leads and bring its labels to their rate."""
    truth = WaveTruth.from_plain(record.truth[TRUTH_KEY])
    context, stretches = round(CONTEXT_S * record.fs), truth.overall.stretches
    first, stop = max(0, stretches.min() - context), stretches.max() + context
    leads = [condition(lead, record.fs) for lead in record.signal_mv[first:stop].T]
    positions = first + np.arange(len(leads[0])) * record.fs / INPUT_HZ
    overall = _shown(truth.overall, positions, record.fs)
    points, insides, weights = [], [], []
    for name in map(standard_name, record.leads):
        labels = truth.leads.get(name, truth.overall)
        own = _shown(labels, positions, record.fs) if name in truth.leads else overall
        samples, outputs = _pool([each.marks[m] for each in (labels, truth.overall) for m in MARKS])
        points.append(np.column_stack([(samples - first) * INPUT_HZ / record.fs, outputs]))
        inside, inside_shown = _insides(labels, positions, own)
        insides.append(inside)
        weights.append(np.hstack([own, overall, inside_shown]))
    starts, kinds = _pool([truth.overall.marks[point] for point in PARTS])
    labelled = overall.any(axis=1)
    parts = np.where(labelled, kinds[np.searchsorted(starts, positions) - 1], -1)
    return Example(leads, points, insides, weights, np.flatnonzero(labelled), parts)


def _pool(groups: list[Floats]) -> tuple[Floats, Floats]:
    """Give all the groups' samples in order, and the index of each one's group."""
    samples = np.concatenate(groups)
    order = np.argsort(samples)
    return samples[order], np.repeat(np.arange(len(groups)), list(map(len, groups)))[order]


def _shown(labels: WaveLabels, positions: Floats, fs: float) -> Floats:
    margin = round(STRETCH_MARGIN_S * fs)
    widened = WaveLabels(labels.marks, np.add(labels.stretches, [-margin, margin]), labels.blind)
    return np.transpose([widened.would_show(point, positions) for point in MARKS])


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


def draw(
    example: Example, rng: np.random.Generator, is_recorded: bool
) -> tuple[Floats, Floats, Floats]:
    """Cut a window from a random lead at a random speed, with its targets and their weights."""
    lead, other = rng.integers(len(example.leads), size=2)
    times = _draw_times(example, rng, is_recorded)
    rows = np.clip(times, 0, len(example.leads[lead]) - 1.001)
    before, share = rows.astype(int), rows % 1

    def sample(values: Floats) -> Floats:
        return values[before] * (1 - share) + values[before + 1] * share

    signal = sample(example.leads[lead]) + rng.normal(0, 0.15) * sample(example.leads[other])
    frames = np.rint(rows[::2]).astype(int)
    targets = np.hstack([_bumps(example.points[lead], times), example.insides[lead][frames]])
    weights = example.weights[lead][frames] & (rows == times)[::2, None]
    return _distort(signal, rng), targets, weights


def _draw_times(example: Example, rng: np.random.Generator, is_recorded: bool) -> Floats:
    """Give the samples to read. In half of the recorded windows, each part has its own speed."""
    middle, steps = rng.choice(example.labelled), np.arange(WINDOW) - WINDOW / 2 + rng.random()
    if not is_recorded:
        return middle + steps * np.exp(rng.uniform(-0.05, 0.05))
    speed = np.exp(rng.uniform(-0.2, 0.25))
    if rng.random() < 0.5:
        return middle + steps * speed
    pq = rng.uniform(0, 1.6) if rng.random() < 0.25 else rng.normal(0, 0.25)
    jt, tp = rng.uniform(-0.4, 0.55), rng.uniform(-1.8, 0.5)
    logs = [rng.normal(0, 0.1), pq, rng.normal(0, 0.07), jt + rng.normal(0, 0.15), 0.6 * jt, tp, 0]
    rows = middle + np.arange(-2 * WINDOW, 2 * WINDOW)
    lengths = np.exp(logs)[example.parts.take(rows, mode="clip")]
    stretched = np.cumsum(uniform_filter1d(lengths, 5))
    return np.interp(stretched[2 * WINDOW] + steps * speed, stretched, rows)


def _bumps(points: Floats, times: Floats) -> Floats:
    """Give a Gaussian bump at each point in the window, as frames by outputs."""
    samples, outputs = points[slice(*np.searchsorted(points[:, 0], times[[0, -1]]))].T
    centres, outputs = np.interp(samples, times, np.arange(WINDOW) / 2), outputs.astype(int)
    frames = np.clip(centres.astype(int) + BUMP_FRAMES[:, None], 0, WINDOW // 2 - 1)
    bumps = np.zeros((WINDOW // 2, len(BUMP_SDS)), np.float32)
    bumps[frames, outputs] = np.exp(-0.5 * ((frames - centres) / BUMP_SDS[outputs]) ** 2)
    return bumps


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
        (0.5, 0.05, lambda: tone(0.1, 0.8)),
        (0.15, 0.015, lambda: tone(48, 62)),
        (0.5, 0.01, lambda: noise(rng.uniform(0.1, 1))),
        (0.25, 0.008, lambda: noise(rng.uniform(1, 12))),
    ):
        if rng.random() < chance:
            signal = signal + rng.exponential(typical_size) * shape()
    return signal
