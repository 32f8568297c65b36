"""The short strips from which `reference` learns to answer.

The watch strips are those of the PhysioNet/CinC Challenge 2017 (Clifford et al.; recordings from
AliveCor). beat_data.py divides them, and credits the other databases.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from beat_data import TUNING, synthetic_records, tuning_records

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.suites.detection.answers import AF, NORMAL, NOT_AF, OTHER, UNREADABLE
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.rhythm.short_strips import cut_strips, label_strips
from ecg_conformance.suites.detection.rhythm.strip_labels import label_of

WATCH = "challenge-2017"
SHORT_S, USUAL_S = 10.0, 30.0
RATES_HZ = (128.0, 200.0, 250.0, 500.0)
# The answers that are right for each label.
RIGHT = {label: (label,) for label in (NORMAL, AF, OTHER, UNREADABLE)} | {NOT_AF: (NORMAL, OTHER)}
# svdb has no AF annotations. These records have irregular stretches with no P waves.
_UNLABELLED_AF = ("841", "867")
_PLANS = (
    *(("af", 45, 90), ("af", 80, 150), ("paroxysmal-af", 55, 90), ("sinus", 45, 130)),
    *(("bigeminy+trigeminy", 55, 90), ("pause+sinus+pac+sinus", 50, 80), ("pac+pvc", 55, 100)),
    ("ve-couplet+pvc+ve-short-run+sinus+ve-long-run+sinus", 55, 90),
    ("sve-couplet+pac+sve-short-run+sinus+sve-long-run+sinus", 55, 80),
)


@dataclass(frozen=True)
class Example:
    """A strip, its label, and the record and the kind of source that it came from."""

    signal_mv: Floats
    fs: float
    label: str
    record: str
    source: str


def watch_strips(rng: np.random.Generator) -> Iterator[Example]:
    """Give each tuning strip whole, and a piece of it upside down at another rate."""
    for case in RhythmSuite().open(DatasetRequest(WATCH)).cases:
        if case.name not in TUNING[WATCH]:
            continue
        record, label = case.load(True), label_of(case)
        yield Example(record.signal_mv, record.fs, label, case.name, "watch")
        # Noise or an ectopic beat may lie outside the piece.
        for _ in range({UNREADABLE: 0, AF: 3}.get(label, 1)):
            length = min(
                round(rng.uniform(SHORT_S - 1, 1.5 * SHORT_S) * record.fs), record.n_samples
            )
            start, fs = rng.integers(record.n_samples - length + 1), rng.choice(RATES_HZ)
            piece = -resample(record.signal_mv[start : start + length], record.fs, fs)
            yield Example(piece, fs, NOT_AF if label == OTHER else label, case.name, "piece")


def cut_from(
    name: str, record: Record, source: str, counts: dict[str, int], rng: np.random.Generator
) -> Iterator[Example]:
    """Cut up to so many strips of each length for each label, in one lead or in all."""
    for strip_s in (SHORT_S, USUAL_S):
        spans = cut_strips(record, strip_s)
        labels = np.array(label_strips(record.annotations, spans, record.fs))
        for label, count in counts.items():
            for start, stop in rng.permutation(spans[labels == label])[:count]:
                leads = slice(None) if rng.random() < 0.6 else [rng.integers(len(record.leads))]
                yield Example(record.signal_mv[start:stop, leads], record.fs, label, name, source)


def examples(seed: int) -> Iterator[Example]:
    """Give all the strips to learn from."""
    rng = np.random.default_rng(seed)
    yield from watch_strips(rng)
    for database, count in (("mitdb", 6), ("svdb", 5)):
        for name, record in tuning_records(database):
            if name not in _UNLABELLED_AF:
                yield from cut_from(name, record, "holter", {AF: 12, NOT_AF: count}, rng)
    for number, (_, record) in enumerate(synthetic_records(_PLANS, 8 * len(_PLANS), 90.0)):
        yield from cut_from(str(number), record, "synthetic", {AF: 3, NOT_AF: 3}, rng)
