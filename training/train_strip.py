"""Train the network with which `reference` answers for a short strip.

Needs `pip install torch`, and the databases that strip_examples.py credits under
ECG_CONFORMANCE_DATA. Its features come from the other networks, so train this one last.
Usage: python training/train_strip.py [--folds N]
"""

import argparse
import zlib
from collections import Counter
from typing import NamedTuple

import numpy as np
import torch
from fitting import Learner
from strip_examples import RIGHT, examples

from ecg_conformance.reference_impl.best.qrs import label_segment, strip_answer
from ecg_conformance.reference_impl.best.qrs.finder import find_in_segment
from ecg_conformance.reference_impl.best.qrs.strip_features import describe_strip

SEED = 0
STEPS, BATCH = 400, 256
PEAK_LEARNING_RATE = 1e-2
WEIGHT_DECAY = 2.0
# Added to each standardised feature, so that no answer depends on only a few.
FEATURE_NOISE = 0.5
# How often a strip is drawn, by its source and by its label.
SOURCE_WEIGHTS = {"watch": 1.0, "piece": 0.3, "holter": 0.4, "synthetic": 0.3}
LABEL_WEIGHTS = {"af": 1.5, "unreadable": 2.5}
ANSWERS = np.array([answer.lower() for answer in strip_answer.ANSWERS])


class Strips(NamedTuple):
    """A row for each strip."""

    features: np.ndarray
    labels: np.ndarray
    records: np.ndarray
    sources: np.ndarray


def gather() -> Strips:
    """Describe the strips that have enough beats for the network to be asked."""
    rows = []
    for strip in examples(SEED):
        findings = find_in_segment(strip.signal_mv, strip.fs)
        if len(findings.beats) >= strip_answer.FEWEST_BEATS:
            features = describe_strip(findings, label_segment(findings, strip.fs)[2], strip.fs)
            rows.append((features, strip.label, strip.record, strip.source))
    return Strips(*map(np.array, zip(*rows, strict=True)))


def train(strips: Strips, chosen: np.ndarray) -> tuple[Learner, np.ndarray]:
    """Maximise the chance of a right answer on the chosen strips. Also answer for every strip."""
    mean, deviation = strips.features[chosen].mean(axis=0), strips.features[chosen].std(axis=0)
    most = strip_answer.MOST_DEVIATIONS
    scaled = torch.from_numpy(((strips.features - mean) / deviation).clip(-most, most))
    is_wrong = torch.tensor(
        [[each not in RIGHT[label] for each in ANSWERS] for label in strips.labels]
    )
    chances = chosen * np.array([SOURCE_WEIGHTS[source] for source in strips.sources])
    chances *= [LABEL_WEIGHTS.get(label, 1.0) for label in strips.labels]
    rng = np.random.default_rng(SEED)
    batches = iter(rng.choice(len(chances), (STEPS, BATCH), p=chances / chances.sum()))
    shapes = strip_answer.layer_shapes(len(mean))
    learner = Learner({name: shapes[name] for name in ("in", "out")}, SEED)

    def loss() -> torch.Tensor:
        rows = next(batches)
        noisy = scaled[rows] + FEATURE_NOISE * torch.randn(BATCH, len(mean))
        logs = strip_answer.forward(learner, noisy).log_softmax(1)
        return -logs.masked_fill(is_wrong[rows], -1e4).logsumexp(1).mean()

    learner.fit(loss, STEPS, PEAK_LEARNING_RATE, WEIGHT_DECAY)
    learner.shapes = shapes
    learner.matrices["scale"] = torch.from_numpy(np.diag(1 / deviation))
    learner.biases["scale"] = torch.from_numpy(-mean / deviation)
    odds = strip_answer.forward(learner, scaled).detach().numpy() + strip_answer.LEANINGS
    return learner, ANSWERS[odds.argmax(axis=1)]


def cross_validate(strips: Strips, n_folds: int) -> None:
    """Count the answers by source and label, each from a network that never saw that record."""
    folds = np.array([zlib.crc32(name.encode()) % n_folds for name in strips.records])
    answers = np.choose(folds, [train(strips, folds != fold)[1] for fold in range(n_folds)])
    for source, label in sorted(set(zip(strips.sources, strips.labels, strict=True))):
        counts = Counter(answers[(strips.sources == source) & (strips.labels == label)].tolist())
        print(f"{source}, {label}: {dict(counts.most_common())}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, help="Cross-validate, and write no weights.")
    if n_folds := parser.parse_args().folds:
        cross_validate(gather(), n_folds)
    else:
        gathered = gather()
        train(gathered, np.ones(len(gathered.labels), bool))[0].save("strip")
