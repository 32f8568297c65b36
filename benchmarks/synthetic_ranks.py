"""Hold real detectors' verdicts and ranks on the synthetic `beats` set against recordings'.

    python benchmarks/synthetic_ranks.py [--data FOLDER] [--cache FOLDER] [--seed N]...

The script takes about 20 minutes. `--cache` keeps each detector's outputs, so that changed limits
or added records need no new run. Delete a detector's folder there when the detector changes. The
exit status is 1 if one of the three aims below is missed.
"""

import argparse
import inspect
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from detectors import load_detector
from scipy.stats import spearmanr

from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    encode_attempt,
    failed_attempt,
    read_attempt,
)
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.harness.verdicts.findings import evaluate_run
from ecg_conformance.harness.verdicts.profile import read_profile
from ecg_conformance.suites.common.conditions import PREFIX
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.conditions.trials import TAG
from ecg_conformance.suites.detection.output import DETECT
from ecg_conformance.suites.library import LIBRARY

# A verdict is steady if this share of the seeds give that verdict.
STEADY_SHARE = 0.9
# The aims: detectors with a steady verdict, those whose verdict is the same as on mitdb, and
# Spearman with svdb.
LEAST_STEADY, LEAST_AGREEING, LEAST_SPEARMAN = 13, 12, 0.85
# NeuroKit2's other methods are slow on mitdb, or like `ssf` find nothing there.
NEUROKIT_METHODS = (
    "elgendi2010 gamboa2008 hamilton2002 kalidas2017 khamis2016 manikandan2012 martinez2004 "
    "nabian2018 pantompkins1985 rodrigues2021"
)
DETECTORS = [
    *("reference", "haar", "sleepecg", "xqrs", "neurokit"),
    *(f"neurokit-{method}" for method in NEUROKIT_METHODS.split()),
]


class Summary(NamedTuple):
    """A detector on one dataset. `failed` are the ids of the default requirements that it fails."""

    f1: float
    failed: list[str]
    f1_128_hz: float | None


def call(name, record):
    """Call a detector in this process."""
    detect = load_detector(name)
    takes_leads = "leads" in inspect.signature(detect).parameters
    signal_mv = record.signal_mv.copy()
    try:
        if takes_leads:
            returned = detect(signal_mv, record.fs, leads=list(record.leads))
        else:
            returned = detect(signal_mv[:, 0], record.fs)
        return Attempt(DETECT.check(returned, Frame(record.fs, record.n_samples, record.leads)))
    except Exception as error:
        leads = choose_leads(record.leads, takes_leads, None)
        return failed_attempt(AlgorithmError(repr(error)), leads)


def score(suite, dataset, key, folder):
    """Give each detector's result on the records that count, running any that is not cached."""
    print(key, file=sys.stderr)
    dataset = replace(
        dataset,
        cases=tuple(case for case in dataset.cases if case.in_totals and TAG not in case.tags),
    )
    pools = {name: Pool(suite, dataset, with_intervals=False) for name in DETECTORS}
    for case in dataset.cases:
        load = cache(case.load)
        for name, pool in pools.items():
            path = folder / name / key / f"{case.name}.json"
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(encode_attempt(call(name, load(True))))
            attempt, labels = read_attempt(path), load(False)
            scored = suite.score(case, labels, attempt.output)
            pool.add(case.name, describe_case(case, labels, attempt, scored), attempt.output, [])
    return {name: pool.finish() for name, pool in pools.items()}


def summarise(results, dataset):
    """Check each detector's result against the default requirements on the totals."""
    profile = read_profile(BeatsSuite.marks(), {})
    found = {}
    for name, result in results.items():
        findings, _ = evaluate_run(profile, {"beats": {dataset: result}}, ["detect"], LIBRARY)
        low_rate = result.subgroups.get("sampling rate", {}).get("128 Hz")
        found[name] = Summary(
            result.metrics["qrs_f1"],
            [
                each.id
                for each in findings
                if each.outcome == "fail" and PREFIX not in (each.metric or "")
            ],
            low_rate and low_rate.metrics["qrs_f1"],
        )
        print(" ", name, *found[name].failed, file=sys.stderr)
    return found


def spearman(first, second, field="f1"):
    """Correlate the detectors' ranks by F1 in `first` with those by a field of `second`."""
    columns = [(first[name].f1, getattr(second[name], field)) for name in DETECTORS]
    return spearmanr(columns)[0]


def print_table(seeds, mitdb, svdb):
    """Print a row for each detector, best on mitdb first. Give each one's steady verdict."""
    print("| Detector | svdb | mitdb | Verdict | Synthetic | Seeds passed |")
    print("| --- | ---: | ---: | --- | ---: | ---: |")
    steady = {}
    for name in sorted(DETECTORS, key=lambda name: -mitdb[name].f1):
        f1 = [seed[name].f1 for seed in seeds]
        passed = sum(not seed[name].failed for seed in seeds)
        if max(passed, len(seeds) - passed) >= STEADY_SHARE * len(seeds):
            steady[name] = 2 * passed > len(seeds)
        print(
            f"| `{name}` | {svdb[name].f1:.2f} | {mitdb[name].f1:.2f} "
            f"| {'fail' if mitdb[name].failed else 'pass'} "
            f"| {min(f1):.2f} to {max(f1):.2f} | {passed} |"
        )
    return steady


def main():
    """Print the table and the figures that have aims."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--seed", type=int, action="append")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.cache or Path(scratch)
        seeds = [
            summarise(score(suite, suite.synthetic(), f"seed-{suite.seed}", folder), "synthetic")
            for suite in map(BeatsSuite, options.seed or range(10))
        ]
        suite = BeatsSuite()
        mitdb, svdb = (
            summarise(
                score(suite, suite.open(DatasetRequest(name, options.data)), name, folder), name
            )
            for name in ("mitdb", "svdb")
        )
    steady = print_table(seeds, mitdb, svdb)
    agreeing = sum(passes != bool(mitdb[name].failed) for name, passes in steady.items())
    print(f"\nSteady verdicts: {len(steady)}. The same as on mitdb: {agreeing}.")
    with_svdb = [spearman(svdb, seed) for seed in seeds]
    for title, values in {
        "svdb": with_svdb,
        "svdb, from the 128 Hz subjects": [spearman(svdb, seed, "f1_128_hz") for seed in seeds],
        "mitdb": [spearman(mitdb, seed) for seed in seeds],
    }.items():
        print(f"Spearman with {title}: {mean(values):.2f} ({min(values):.2f} to {max(values):.2f})")
    print(f"Spearman of mitdb with svdb: {spearman(svdb, mitdb):.2f}")
    steady_enough = len(steady) >= LEAST_STEADY and agreeing >= LEAST_AGREEING
    return 0 if steady_enough and mean(with_svdb) >= LEAST_SPEARMAN else 1


if __name__ == "__main__":
    sys.exit(main())
