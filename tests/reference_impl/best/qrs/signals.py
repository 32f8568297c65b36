"""Records with exact labels, and the counts that the tests of `reference` assert on."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_record

BACKGROUND = (Noise("ma", 25.0), Noise("bw", 12.0))


def record(template="normal", rhythm="sinus", seed=0, **recipe):
    return make_record(Recipe(template, rhythm, **{"noise": BACKGROUND, **recipe}), seed, template)


def true_beats(source):
    return source.annotations.beats().sample


def errors(source, found, truth=None):
    """The numbers of missed and of false beats, by EC57, but for the first and last second."""
    reference = source.annotations if truth is None else Annotations.build(truth)
    second = round(source.fs)
    match = match_beats(
        reference, Annotations.build(found), source.fs, second, source.n_samples - second
    )
    assert match.paired.any()
    return len(match.missed), len(match.false)


def joined(*parts):
    """Join records between two beats, with no step in the baseline."""
    signals, labels, length = [], [], 0
    for part in parts:
        beats = part.annotations.beats()
        start, stop = int(beats.sample[:2].mean()), int(beats.sample[-2:].mean())
        piece = part.signal_mv[start:stop] - part.signal_mv[start]
        signals.append(piece + (signals[-1][-1] if signals else 0))
        labels.append(Annotations.build(beats.sample[1:-1] - start + length, beats.symbol[1:-1]))
        length += stop - start
    return replace(
        parts[0],
        n_samples=length,
        signal_mv=np.vstack(signals),
        annotations=Annotations.merge(labels),
    )


def pulses(times_s, duration_s, fs, width_s=0.012):
    """Gaussian pulses, whose peaks are known without the generator."""
    time_s = np.arange(round(duration_s * fs)) / fs
    return np.exp(-(((time_s[:, None] - times_s) / width_s) ** 2) / 2).sum(axis=1)
