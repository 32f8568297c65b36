"""Print delineators' errors on LUDB, QTDB and the synthetic set, as Markdown.

Usage: python -m benchmarks.delineation [ALGORITHM]... [--halves] [--view NAME]...
"""

import argparse
import inspect
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pkgutil import resolve_name

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.counts import Metrics, pool
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.reference_impl.catalogue import DELINEATORS
from ecg_conformance.suites.common.condition_records import without_conditions
from ecg_conformance.suites.common.waves import BOUNDARIES, INTERVALS, TITLES, WAVE_TITLES
from ecg_conformance.suites.delineation import DelineationSuite
from training.wave_data import TUNING, open_waves

TARGETS = {"reference": "ecg_conformance.reference_impl.best.delineator:delineate", **DELINEATORS}
NEED_TWELVE_LEADS = ("wavelet-slr", "wavelet-ml", "spatial-velocity")
# name: (dataset, --lead, the suite's setting `leads`, whether it is for multi-lead algorithms)
VIEWS = {
    "ludb-ii": ("ludb", "II", "usual", False),
    "qtdb-first": ("qtdb", None, "first", False),
    "ludb-12": ("ludb", None, "usual", True),
    "qtdb-both": ("qtdb", None, "usual", True),
    "synthetic": ("synthetic", None, "usual", False),
}


def load(name: str, options: dict[str, object]) -> Callable[..., object]:
    """Give a built-in delineator's function."""
    target = resolve_name(TARGETS[name])
    return partial(getattr(target, "delineate", target), **options)


def suits(name: str, function: Callable[..., object], view: str) -> bool:
    """Say whether an algorithm can take a view."""
    if name in NEED_TWELVE_LEADS:
        return view in ("ludb-12", "synthetic")
    return "leads" in inspect.signature(function).parameters or not VIEWS[view][3]


def parts(result: DatasetResult, dataset: str, halves: bool) -> Iterator[tuple[str, Metrics]]:
    """Give the metrics of all records, and of each half if asked."""
    yield "all", result.metrics
    for part, tuning in (("held out", False), ("tuning", True)) if halves else ():
        if dataset in TUNING:
            cases = [c for name, c in result.cases.items() if (name in TUNING[dataset]) == tuning]
            yield part, DelineationSuite().measure(pool(case.tally for case in cases))


def number(metrics: Metrics, name: str) -> str:
    """Round a metric for a table."""
    return "–" if (value := metrics.get(name)) is None else f"{value:.1f}".replace("-", "−")


def errors(metrics: Metrics, stem: str) -> str:
    """Give the mean and SD of a fiducial point's or an interval's errors."""
    return f"{number(metrics, f'{stem}_mean_ms')} ± {number(metrics, f'{stem}_sd_ms')}"


def print_table(columns: list[str], rows: list[list[str]]) -> None:
    """Print a Markdown table, if it has rows."""
    for row in [columns, ["---"] * len(columns), *rows] if rows else ():
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def print_view(view: str, scored: dict[str, Metrics]) -> None:
    """Print the fiducial points, the intervals, and the shares of waves that were found."""
    print(f"## {view}\n\nMean ± SD of the error in ms (sensitivity in %).\n")
    print_table(
        ["", *(TITLES[point] for point in BOUNDARIES), "P, QRS, T +P, %"],
        [
            [
                label,
                *(f"{errors(m, point)} ({number(m, f'{point}_se')})" for point in BOUNDARIES),
                ", ".join(number(m, f"{point}_ppv") for point in ("p_on", "qrs_on", "t_off")),
            ]
            for label, m in scored.items()
        ],
    )
    print_table(
        ["", *(TITLES[name] for name in INTERVALS)],
        [[label, *(errors(m, name) for name in INTERVALS)] for label, m in scored.items()],
    )
    print_table(
        ["Sensitivity in each lead, %", *WAVE_TITLES.values()],
        [
            [label, *(number(m, f"wave_{wave}_se") for wave in WAVE_TITLES)]
            for label, m in scored.items()
            if m.get("wave_r_se") is not None
        ],
    )


def main() -> None:
    """Score each algorithm in each view that it can take."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("algorithms", nargs="*", metavar="ALGORITHM", help=", ".join(TARGETS))
    parser.add_argument("--view", action="append", choices=VIEWS)
    parser.add_argument("--halves", action="store_true", help="also tuning and held-out records")
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    pairs = (option.split("=") for option in arguments.option)
    options = {key: value if value.isalpha() else json.loads(value) for key, value in pairs}
    functions = {name: load(name, options) for name in arguments.algorithms or TARGETS}
    warnings.simplefilter("ignore")  # NeuroKit2's own
    for view in arguments.view or VIEWS:
        database, lead, leads, _ = VIEWS[view]
        suite = DelineationSuite(settings={"leads": leads})
        dataset = (
            without_conditions(suite.synthetic())
            if database == "synthetic"
            else open_waves(database)
        )
        scored = {}
        for name, function in functions.items():
            if suits(name, function, view):
                result = score_suite(suite, dataset, function, lead)
                failed = sum(case.status != "ok" for case in result.cases.values())
                for part, metrics in parts(result, database, arguments.halves):
                    note = f" ({failed} failed)" if failed and part == "all" else ""
                    scored[f"`{name}`, {part}{note}"] = metrics
        if scored:
            print_view(view, scored)


if __name__ == "__main__":
    main()
