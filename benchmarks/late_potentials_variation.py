"""Measure how beats differ from their average, in real and synthetic records, and print Markdown.

    python benchmarks/late_potentials_variation.py FOLDER

Each aligned QRS is fitted with the average, a gain for each lead, a turn about each axis and a
change of width. The last column takes no fit: it is the RMS by which the median beat's filtered
QRS differs from the average's, less the noise, as a share of the average's own RMS.
"""

import sys

import numpy as np

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.reference_impl.papers.late_potentials import chain, simson
from ecg_conformance.suites.late_potentials import LatePotentialsSuite

HALF_QRS_MS, BACKGROUND_FROM_MS = 50, 120


def measure_variation(record: Record) -> list[float]:
    """Give the SDs of gain (%), turn (degrees) and width (%), the filtered RMS and its share."""
    ensemble = chain.gather_beats(record.signal_mv, record.fs, record.leads, None, 10, 0.9)
    centre, mean = ensemble.centre, ensemble.beats_uv.mean(axis=0)
    changes = ensemble.beats_uv - mean
    half = round(HALF_QRS_MS * record.fs / 1000)
    qrs = slice(centre - half, centre + half)

    axes, slopes = np.eye(3), np.gradient(mean, axis=1)
    modes = [axis[:, None] * mean for axis in axes] + [np.cross(axis, mean.T).T for axis in axes]
    modes += [slopes * (np.arange(mean.shape[1]) - centre), slopes]
    baselines = [np.outer(axis, np.linspace(-1, 1, 2 * half) ** n) for axis in axes for n in (0, 1)]
    columns = np.array([each[:, qrs] for each in modes] + baselines).reshape(-1, 6 * half).T
    sds = np.linalg.lstsq(columns, changes[..., qrs].reshape(len(changes), -1).T)[0].std(axis=1)

    power = np.sum(simson.high_pass(changes, record.fs, centre) ** 2, axis=1)
    background = power[:, centre + round(BACKGROUND_FROM_MS * record.fs / 1000) :]
    excess = np.median(power[:, qrs].mean(axis=1) - background.mean(axis=1))
    steady = np.sum(simson.high_pass(mean, record.fs, centre)[:, qrs] ** 2, axis=0).mean()
    gain, turn, share = np.median(sds[:3]), np.median(sds[3:6]), np.sqrt(max(excess, 0) / steady)
    return [100 * gain, np.degrees(turn), 100 * sds[6], np.sqrt(steady), 100 * share]


def main() -> None:
    """Print a row for each real record, and the medians of two synthetic groups."""
    real = open_dataset(DatasetRequest(sys.argv[1]), need_annotations=False).cases
    synthetic = LatePotentialsSuite().synthetic().cases
    rows = {case.name: [case] for case in real}
    rows |= {name: [c for c in synthetic if c.tags["group"] == name] for name in ("c", "uc")}
    print("| Record | Gain, % | Turn, ° | Width, % | Filtered QRS, µV | Its variation, % |")
    print("| --- " * 6 + "|")
    for name, cases in rows.items():
        medians = np.median([measure_variation(case.load(True)) for case in cases], axis=0)
        print(f"| {name} |", " | ".join(f"{value:.1f}" for value in medians), "|")


if __name__ == "__main__":
    main()
