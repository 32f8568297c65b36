"""Rank real detectors on the default synthetic `beats` set and on mitdb, and compare the ranks.

    python benchmarks/synthetic_ranks.py [--data FOLDER] [--cache FOLDER] [--seed N]...

The aim is a Spearman coefficient of 0.7 at each seed, with some detector failing the default
profile; the exit status is 1 if it is missed. `--cache` keeps the scores on mitdb, which take
most of the time, and can be shared with detectors.py.
"""

import argparse
import sys
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path

from detectors import load_detector, score
from scipy.stats import spearmanr

import suites
from harness.engine.scoring import score_suite
from harness.model.records import DatasetRequest
from harness.verdicts.profile import read_profile
from harness.verdicts.requirements import judge_requirement
from suites.detection.beats import BeatsSuite

TARGET = 0.7
# Ranks are easier to match when some detectors are far behind, so the rest are also ranked apart.
GOOD_F1 = 90.0
# NeuroKit2's other methods are slow on mitdb, or like `ssf` find nothing in it.
NEUROKIT_METHODS = (
    "elgendi2010 gamboa2008 hamilton2002 kalidas2017 khamis2016 manikandan2012 martinez2004 "
    "nabian2018 pantompkins1985 rodrigues2021"
)
DETECTORS = [
    *("reference", "haar", "sleepecg", "xqrs", "neurokit"),
    *(f"neurokit-{method}" for method in NEUROKIT_METHODS.split()),
]


def passes(result):
    """Say whether a result on synthetic data meets the default profile's marks for `beats`."""
    profile = read_profile(Path(suites.__file__).parent / "detection/beats/marks.toml", {})
    findings = [
        judge_requirement(each, BeatsSuite.info.metrics[each.metric], "synthetic", result)
        for each in profile.requirement
        if not each.datasets or "synthetic" in each.datasets
    ]
    return all(finding.outcome in ("pass", "not claimed") for finding in findings)


def score_synthetic(seed):
    """Give each detector's F1 on one seed's set, and whether it passes."""
    suite = BeatsSuite(seed)
    dataset = suite.synthetic()
    kept = replace(dataset, cases=tuple(replace(c, load=cache(c.load)) for c in dataset.cases))
    print(f"synthetic, seed {seed}", file=sys.stderr)
    results = {name: score_suite(suite, kept, load_detector(name)) for name in DETECTORS}
    return {name: (result.metrics["qrs_f1"], passes(result)) for name, result in results.items()}


def main():
    """Print the table, best on mitdb first."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--seed", type=int, action="append")
    parser.set_defaults(redo=[], slow=True)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    seeds = {seed: score_synthetic(seed) for seed in options.seed or (0, 1, 2)}
    mitdb = BeatsSuite().open(DatasetRequest("mitdb", options.data))
    real = {n: score(n, mitdb, options)["metrics"]["qrs_f1"] for n in DETECTORS}

    print("| Detector | F1 on mitdb |", " | ".join(f"Seed {seed}" for seed in seeds), "|")
    print("| --- |" + " ---: |" * (len(seeds) + 1))
    for name in sorted(real, key=real.get, reverse=True):
        cells = [f"{each[name][0]:.2f}{' ✓' * each[name][1]}" for each in seeds.values()]
        print(f"| `{name}` | {real[name]:.2f} |", " | ".join(cells), "|")

    def coefficients(names):
        on_mitdb = [real[name] for name in names]
        return [spearmanr(on_mitdb, [each[n][0] for n in names])[0] for each in seeds.values()]

    good = [name for name in DETECTORS if real[name] > GOOD_F1]
    for title, names in (("all", DETECTORS), (f"those above {GOOD_F1:g}% on mitdb", good)):
        cells = [f"{value:.2f}" for value in coefficients(names)]
        print(f"| Spearman, {title} ({len(names)}) | |", " | ".join(cells), "|")
    some_fail = all(not all(ok for _, ok in each.values()) for each in seeds.values())
    return 0 if some_fail and min(coefficients(DETECTORS)) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
