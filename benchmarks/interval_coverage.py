"""Measure how often the confidence intervals flatter, and how often `compare` errs.

    python benchmarks/interval_coverage.py --cache DIR [--draws N] [--only PART]

Each algorithm is run once on each database, into `--cache`. A database's subjects then stand for
all patients: samples are drawn from them with replacement, and the whole database gives the true
figure. A bound flatters if the true figure is worse. Metrics with no error at all are left out,
since no bound can flatter them. The databases are found through ECG_CONFORMANCE_DATA.
"""

import argparse
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.results import CaseResult, DatasetResult, Metric, counted_cases
from ecg_conformance.harness.store.results_file import read_results
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.confidence import estimate
from ecg_conformance.harness.verdicts.paired import Pair, find_differences
from ecg_conformance.harness.verdicts.subjects import group_by_subject
from ecg_conformance.suites.library import LIBRARY

# The method and its constants were chosen on these runs alone.
CHOSEN_ON = {
    "haar.mitdb": "beats",
    "sleepecg.mitdb": "beats",
    "neurokit.mitdb": "beats",
    "neurokit-pantompkins1985.mitdb": "beats",
    "wavelet-sl.qtdb": "delineation",
}
HELD_OUT = {
    "reference.mitdb": "beats rhythm averaging heart-rate",
    "neurokit-elgendi2010.mitdb": "beats",
    "neurokit-hamilton2002.mitdb": "beats",
    "reference.svdb": "beats rhythm",
    "sleepecg.svdb": "beats",
    "neurokit.svdb": "beats",
    "neurokit-kalidas2017.svdb": "beats",
    "reference.ludb": "delineation",
    "wavelet-ml.ludb": "delineation",
}
RUNS = CHOSEN_ON | HELD_OUT
SIZES = (10, 15, 20, 44)
PAIRED_SIZES = (5, 6, 10, 20, 44)
KINDS = ("rates", "rates per hour", "mean errors", "SDs and other sizes")
# Counts that only repeat the others lead by lead or cause by cause, and take most of the time.
REPEATS = ("lead_", "wave_", "paper_", "observer_", "beats_", "missed_", "false_")


def load(run: str, cache: Path) -> Iterator[tuple[Suite, DatasetResult]]:
    """Give each suite's result in a run, which is made if the cache lacks it."""
    algorithm, dataset = run.split(".")
    if not (cache / run / "results.json").exists():
        command = [sys.executable, "-m", "ecg_conformance", "run", algorithm, "--dataset", dataset]
        command += [f"--suite={name}" for name in RUNS[run].split()]
        subprocess.run([*command, "--out", str(cache / run)], check=False, stdout=sys.stderr)
    results = read_results(cache / run).results
    for name in RUNS[run].split():
        result = results.suites[name][dataset]
        for case in result.cases.values():
            case.tally = {k: v for k, v in case.tally.items() if not k.startswith(REPEATS)}
        yield LIBRARY.find_suite(name)(0, result.settings), result


def kind_of(metric: Metric) -> str:
    """Say which of `KINDS` a metric is."""
    if metric.better == "zero":
        return KINDS[2]
    return {"%": KINDS[0], "/h": KINDS[1]}.get(metric.unit, KINDS[3])


def imperfect_metrics(suite: Suite, result: DatasetResult) -> list[str]:
    """Name the metrics with a better direction that are neither 0 nor 100."""
    names = (name for name in result.average if not name.startswith(REPEATS))
    return [name for name in names if result.metrics[name] not in (0, 100)]


def as_sample(subjects: list[list[CaseResult]]) -> dict[str, CaseResult]:
    """Name drawn subjects apart, so that one drawn twice counts as two."""
    return {
        f"{index}.{place}": case.model_copy(update={"subject": str(index)})
        for index, own in enumerate(subjects)
        for place, case in enumerate(own)
    }


def count_misses(
    suite: Suite, result: DatasetResult, size: int, draws: int
) -> Iterator[tuple[str, str, float]]:
    """Give, for each metric, the shares of intervals that flatter and that are too harsh."""
    subjects = list(group_by_subject(counted_cases(result)).values())
    names, misses = imperfect_metrics(suite, result), defaultdict(list)
    for drawn in np.random.default_rng(size).integers(len(subjects), size=(draws, size)):
        found = estimate(suite, as_sample([subjects[index] for index in drawn]), names)
        for name, (low, high) in found.gross.items():
            metric, truth = suite.info.metrics[name], result.metrics[name] or 0
            is_low_worse = metric.better == "higher" or (metric.better == "zero" and truth < 0)
            flatters, harsh = (truth < low, truth > high)[:: 1 if is_low_worse else -1]
            misses[name, kind_of(metric)].append(flatters)
            misses[name, "too harsh, all kinds"].append(harsh)
            if name in found.average:
                (low, high), truth = found.average[name], result.average[name] or 0
                misses[name, "averages, all kinds"].append(
                    truth < low if is_low_worse else truth > high
                )
    for (name, kind), missed in misses.items():
        if len(missed) >= draws / 10:
            yield name, kind, 100 * float(np.mean(missed))


def report_intervals(runs: dict[str, str], cache: Path, draws: int) -> None:
    """Print the share of draws in which the bound flatters, averaged over runs and metrics."""
    shares: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    widths, worst = [], (0.0, "")
    for run in runs:
        for suite, result in load(run, cache):
            for size in SIZES:
                for name, kind, share in count_misses(suite, result, size, draws):
                    shares[kind][size].append(share)
                    if kind in KINDS:
                        shares["all"][size].append(share)
                        worst = max(worst, (share, f"{name} of {run}, {size} subjects"))
            if run.endswith(".mitdb"):
                widths += error_multiples(suite, result)
    print(f"| Flatters, % | {' | '.join(f'{size} subjects' for size in SIZES)} |")
    print("| --- |" + " ---: |" * len(SIZES))
    for kind in ("all", *KINDS, "averages, all kinds", "too harsh, all kinds"):
        cells = [f"{np.mean(s):.1f} ({len(s)})" if (s := shares[kind][n]) else "" for n in SIZES]
        print(f"| {kind} (metrics) | {' | '.join(cells)} |")
    print(f"\nWorst: {worst[0]:.0f}% for {worst[1]}.")
    for title, chosen in (("All", widths), ("QRS", [w for w in widths if w[0].startswith("qrs_")])):
        median = np.median([multiple for _, multiple in chosen])
        print(
            f"{title} error rates on all of mitdb: the median bound is {median:.1f} times the rate."
        )


def error_multiples(suite: Suite, result: DatasetResult) -> Iterator[tuple[str, float]]:
    """Give the upper bound on each error rate, as a multiple of that rate."""
    found = estimate(suite, counted_cases(result), imperfect_metrics(suite, result))
    for name, (low, high) in found.gross.items():
        metric, value = suite.info.metrics[name], result.metrics[name] or 0
        if kind_of(metric) in KINDS[:2]:
            yield name, (100 - low) / (100 - value) if metric.better == "higher" else high / value


def side(suite: Suite, subjects: list[list[CaseResult]]) -> DatasetResult:
    """Give one side of a comparison."""
    cases = as_sample(subjects)
    metrics = suite.measure(pool(case.tally for case in cases.values()))
    return DatasetResult.model_construct(title="", metrics=metrics, cases=cases)


def lose_beats(case: CaseResult) -> CaseResult:
    """Miss 1% of the beats that were found."""
    counts, lost = case.tally, round(case.tally["qrs_tp"] / 100)
    changed = {"qrs_tp": counts["qrs_tp"] - lost, "qrs_fn": counts["qrs_fn"] + lost}
    return case.model_copy(update={"tally": counts | changed})


def report_paired(cache: Path, draws: int) -> None:
    """Print how often equal algorithms are called different, and a loss of 1% is called worse.

    Two detectors are made equal by tossing a coin, for each subject, for which is on which side.
    """
    loaded = [next(load(run, cache)) for run in RUNS if run.endswith(".mitdb")]
    suite = loaded[0][0]
    names = [
        name for name, metric in suite.info.metrics.items() if metric.better and not metric.claim
    ]
    subjects = [list(group_by_subject(counted_cases(result)).values()) for _, result in loaded]
    pairs, rng = list(combinations(subjects, 2)), np.random.default_rng(0)
    print("| Subjects | Equal, but called different, % | 1% lost, and called worse, % |")
    print("| ---: | ---: | ---: |")
    for size in PAIRED_SIZES:
        different = worse = 0
        for trial in range(draws):
            both, drawn = pairs[trial % len(pairs)], rng.integers(len(subjects[0]), size=size)
            tosses = list(zip(drawn, rng.integers(2, size=size), strict=True))
            a, b = ([both[toss ^ k][index] for index, toss in tosses] for k in (0, 1))
            lossy = [[lose_beats(case) for case in own] for own in a]
            equal, loss = (
                find_differences([Pair(suite, "", names, side(suite, a), side(suite, other))])[0]
                for other in (b, lossy)
            )
            different += any(each.better for each in equal.values())
            worse += loss["qrs_se"].better == "first"
        print(f"| {size} | {100 * different / draws:.1f} | {100 * worse / draws:.1f} |")


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--only", choices=["chosen-on", "held-out", "paired"])
    options = parser.parse_args()
    for title, runs in (("chosen-on", CHOSEN_ON), ("held-out", HELD_OUT)):
        if options.only in (None, title):
            print(f"\nRuns {title}:\n")
            report_intervals(runs, options.cache, options.draws)
    if options.only in (None, "paired"):
        print()
        report_paired(options.cache, 5 * options.draws)


if __name__ == "__main__":
    main()
