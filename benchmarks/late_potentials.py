"""Measure the three late-potential analysers, and print Markdown.

    python benchmarks/late_potentials.py medians [--seed N]    beside the thesis's annexes
    python benchmarks/late_potentials.py seeds [--seeds N]     the rates at N seeds, from --seed on
    python benchmarks/late_potentials.py sweeps [--seed N]     one parameter at a time
    python benchmarks/late_potentials.py real FOLDER           real records, plain and injected

A seed takes about half a minute. `late_potentials_speed.py` measures time and memory.
"""

import argparse
import csv
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median

from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.harness.verdicts.profile import read_profile
from ecg_conformance.harness.verdicts.requirements import evaluate_requirement
from ecg_conformance.reference_impl.best import late_potentials as best
from ecg_conformance.reference_impl.papers.late_potentials import chain, fir, simson
from ecg_conformance.suites.common.condition_records import without_conditions
from ecg_conformance.suites.late_potentials import LatePotentialsSuite
from ecg_conformance.suites.late_potentials.criteria import POSITIVE
from ecg_conformance.suites.late_potentials.dataset import GROUPS, UNSELECTED_GROUPS

ROOT = Path(__file__).parent.parent
ANNEXES = ROOT / "tests/suites/late_potentials/thesis_annexes.csv"
REQUIREMENTS = read_profile(LatePotentialsSuite.marks(), {}).requirement
ANALYSERS = {"simson": simson.ANALYSER, "fir": fir.ANALYSER, "reference": best.ANALYSER}
COLUMNS = {"noise_uv": "Noise, µV", "qrsd_ms": "QRSd, ms", "lasd_ms": "LASd, ms"}
COLUMNS |= {"rms40_uv": "RMS40, µV"}
FIXED = {"amplitude_uv": "15", "jitter_ms": "2", "beats": "250"}
SWEEPS = {
    "amplitude_uv": (1, 3, 5, 10, 15, 20),
    "jitter_ms": (0, 1, 2, 4, 8),
    "beats": (40, 60, 100, 200, 300),
}


def score_all(suite: LatePotentialsSuite, dataset: Dataset) -> dict[str, DatasetResult]:
    """Score each analyser as a run would, but align each record's beats only once."""
    pools = {name: Pool(suite, dataset, with_intervals=False) for name in ANALYSERS}
    for case in dataset.cases:
        record = case.load(True)
        frame = Frame(record.fs, record.n_samples, record.leads)
        try:
            beats = chain.gather_beats(record.signal_mv, record.fs, record.leads)
            beats = beats.first(chain.USUAL_BEATS)
            returned = {name: each.conclude(beats) for name, each in ANALYSERS.items()}
        except chain.UnusableRecordError as reason:
            returned = dict.fromkeys(ANALYSERS, str(reason))
        for name, value in returned.items():
            output = suite.capability.parse(value, frame)
            score = suite.score(case, record, output)
            result = describe_case(case, record, Attempt(output), score)
            pools[name].add(case.name, result, output, [])
    return {name: pool.finish() for name, pool in pools.items()}


def print_table(columns: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, each row as soon as its figures are known."""
    print("|", " | ".join(columns), "|\n" + "| --- " * len(columns) + "|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)
    print()


def in_group(result: DatasetResult, group: str) -> list[CaseResult]:
    """Give a group's cases."""
    return [case for case in result.cases.values() if case.details["group"] == group]


def positives(cases: list[CaseResult]) -> int:
    """Count the positive decisions."""
    return sum(case.details["decision"] == POSITIVE for case in cases)


def reported_median(cases: list[CaseResult], key: str) -> float:
    """Give the median of a measurement, over the cases that have that measurement."""
    values = [case.metrics[f"reported_{key}"] for case in cases]
    return median([value for value in values if value is not None] or [float("nan")])


def compare_medians(results: dict[str, DatasetResult]) -> dict[str, list[tuple[float, float]]]:
    """Pair our medians with the thesis's. Only its FIR annex has cVLP."""
    with ANNEXES.open() as file:
        annexes = list(csv.DictReader(file))
    pairs = {}
    for group in GROUPS:
        name = "fir" if group == "cVLP" else "simson"
        rows = [row for row in annexes if (row["filter"], row["group"]) == (name, group)]
        cases = in_group(results[name], group)
        pairs[group] = [
            (reported_median(cases, key), median(float(row[key]) for row in rows))
            for key in COLUMNS
        ]
    return pairs


def medians(arguments: argparse.Namespace) -> None:
    """Print our medians, with the thesis's in brackets."""
    suite = LatePotentialsSuite(arguments.seed)
    pairs = compare_medians(score_all(suite, without_conditions(suite.synthetic())))
    print_table(
        ["Group", *COLUMNS.values()],
        ([g, *(f"{ours:.3g} ({theirs:.3g})" for ours, theirs in row)] for g, row in pairs.items()),
    )


def seeds(arguments: argparse.Namespace) -> None:
    """Print each analyser's rates over several seeds, and what holds at every seed."""
    suites = [
        LatePotentialsSuite(seed)
        for seed in range(arguments.seed, arguments.seed + arguments.seeds)
    ]
    runs = [score_all(suite, without_conditions(suite.synthetic())) for suite in suites]

    def spread(values: list[float]) -> str:
        return f"{fmean(values):.1f} ({min(values):.1f} to {max(values):.1f})"

    rates = ["vlp_four_se", "vlp_se", "vlp_sp", "vlp_unselected_se", "vlp_unselected_sp"]
    metrics = [*dict.fromkeys([*rates, *(each.metric for each in REQUIREMENTS)]), "qrsd_mean_ms"]
    rows = [[m, *(spread([run[n].metrics[m] for run in runs]) for n in ANALYSERS)] for m in metrics]
    for group in GROUPS | UNSELECTED_GROUPS:
        counts = ([positives(in_group(run[name], group)) for run in runs] for name in ANALYSERS)
        rows.append([f"Positive in {group}", *map(spread, counts)])
    rows.append(["Seeds passed", *(sum(not unmet(run[n]) for run in runs) for n in ANALYSERS)])
    rows.append(
        ["Seeds with nVLPj hardest", *(sum(hardest(r[n]) for r in runs) for n in ANALYSERS)]
    )
    print_table(["Mean (least to greatest)", *ANALYSERS], rows)
    for name in ANALYSERS:
        print(f"Unmet by {name}:", dict(Counter(each for r in runs for each in unmet(r[name]))))
    for name in ("simson", "fir"):
        behind = sum(
            any(run["reference"].metrics[m] < run[name].metrics[m] for m in rates) for run in runs
        )
        print(f"Seeds at which reference has a lower Se or Sp than {name}: {behind}")
    distance, group, column = max(
        (abs(ours / theirs - 1), group, column)
        for run in runs
        for group, row in compare_medians(run).items()
        for column, (ours, theirs) in zip(COLUMNS, row, strict=True)
        if group != "nVLPj"
    )
    print(f"Furthest median from the thesis's, nVLPj aside: {distance:.0%}, {column} of {group}")


def unmet(result: DatasetResult) -> list[str]:
    """Name the default requirements that a result does not meet."""
    metrics = LatePotentialsSuite.info.metrics
    return [
        each.id
        for each in REQUIREMENTS
        if evaluate_requirement(each, metrics[each.metric], "synthetic", result).outcome != "pass"
    ]


def hardest(result: DatasetResult) -> bool:
    """Say whether nVLPj has fewer positives than any other group with potentials."""
    found = {group: positives(in_group(result, group)) for group in GROUPS if "VLP" in group}
    return found.pop("nVLPj") < min(found.values())


def sweeps(arguments: argparse.Namespace) -> None:
    """Print the positives among the 34 records of nVLPj, with the other parameters fixed."""

    def row(name: str, value: int) -> list[object]:
        suite = LatePotentialsSuite(arguments.seed, FIXED | {name: str(value)})
        whole = without_conditions(suite.synthetic())
        cases = tuple(case for case in whole.cases if case.tags["group"] == "nVLPj")
        results = score_all(suite, replace(whole, cases=cases))
        return [f"{name}={value}", *(positives(in_group(r, "nVLPj")) for r in results.values())]

    rows = (row(name, value) for name, values in SWEEPS.items() for value in values)
    print_table(["Setting", *ANALYSERS], rows)


def real(arguments: argparse.Namespace) -> None:
    """Print what each analyser says of real records, and of copies with a potential."""
    suite = LatePotentialsSuite(arguments.seed, {"inject": "2", **FIXED})
    results = score_all(suite, suite.open(DatasetRequest(arguments.folder)))
    keys = [f"reported_{key}" for key in ("beats", *COLUMNS)]
    print_table(
        ["Record", "Analyser", "Decision", "Beats", *COLUMNS.values()],
        sorted(
            [record, name, case.details["decision"], *(case.metrics[key] for key in keys)]
            for name, result in results.items()
            for record, case in result.cases.items()
        ),
    )


def main() -> None:
    """Run the command that was asked for."""
    commands = {each.__name__: each for each in (medians, seeds, sweeps, real)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=commands)
    parser.add_argument("folder", nargs="?", default="")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    commands[arguments.command](arguments)


if __name__ == "__main__":
    main()
