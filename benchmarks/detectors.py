"""Score every built-in detector on the same recordings, and print one Markdown table.

    python benchmarks/detectors.py [--data DIR] [--cache DIR] [--redo NAME]... [--slow] [NAME]...

With `--cache`, each detector's counts are kept, and are computed again only if the detector is
named with `--redo`. The slowest detectors, which together need about an hour, run on mitdb only
with `--slow`.
"""

import argparse
import json
import pkgutil
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.papers import haar
from ecg_conformance.reference_impl.peers import DETECTORS
from ecg_conformance.suites.detection.beats import BeatsSuite

DATABASES = ("mitdb", "nstdb")
SLOW = tuple(f"neurokit-{m}" for m in ("christov2004", "engzeemod2012", "promac", "zong2003"))
NOT_RUN: dict[str, Any] = {"metrics": {}, "failed": []}
COLUMNS = {"qrs_se": "Se", "qrs_ppv": "+P", "qrs_f1": "F1"}
TIMING_COLUMNS = {"timing_mean_ms": "Timing mean, ms", "timing_sd_ms": "Timing SD, ms"}


def reference_on_one_lead(signal: Floats, fs: float) -> object:
    """Give `reference` only the lead that the other detectors get."""
    return qrs.detect(signal[:, None], fs, ["ECG"])


OURS = {"reference": qrs.detect, "reference-one-lead": reference_on_one_lead, "haar": haar.detect}


def load_detector(name: str) -> Callable[..., object]:
    """Give a built-in detector as a function."""
    target: Any = OURS[name] if name in OURS else pkgutil.resolve_name(DETECTORS[name])
    function: Callable[..., object] = getattr(target, "detect", target)
    return function


def score(name: str, dataset: Dataset, options: argparse.Namespace) -> dict[str, Any]:
    """Give a detector's gross metrics and the records it failed on, from the cache if it can."""
    records = [case.name for case in dataset.cases]
    path = options.cache / f"{name}.{dataset.name}.json" if options.cache else None
    if path and path.exists() and name.removesuffix("-one-lead") not in options.redo:
        kept: dict[str, Any] = json.loads(path.read_text())
        if kept["records"] == records:
            return kept
    if name in SLOW and dataset.name == "mitdb" and not options.slow:
        return NOT_RUN
    print(f"{name} on {dataset.name}", file=sys.stderr)
    result = score_suite(BeatsSuite(), dataset, load_detector(name))
    failed = [key for key, case in result.cases.items() if case.in_totals and case.status != "ok"]
    found = {"records": records, "metrics": result.metrics, "failed": failed, "hints": result.hints}
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(found))
    return found


def cell(metrics: dict[str, float | None], name: str, decimals: int = 2) -> str:
    """Give one figure, or why there is none."""
    if name not in metrics:
        return "not run"
    value = metrics[name]
    return "undefined" if value is None else f"{value:z.{decimals}f}"


def table_row(name: str, scores: list[dict[str, Any]]) -> str:
    """Give a detector's row."""
    label = f"`{name}`".replace("-one-lead`", "`, first lead only")
    rates = [cell(each["metrics"], metric) for each in scores for metric in COLUMNS]
    timing = [cell(scores[0]["metrics"], metric, 0) for metric in TIMING_COLUMNS]
    failures = sum(len(each["failed"]) for each in scores)
    return f"| {' | '.join([label, *rates, *timing, str(failures)])} |"


def main() -> None:
    """Print the table, best first."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*OURS, *DETECTORS])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--redo", action="append", default=[])
    parser.add_argument("--slow", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    datasets = [BeatsSuite().open(DatasetRequest(name, options.data)) for name in DATABASES]
    scores = {name: [score(name, each, options) for each in datasets] for name in options.names}
    headings = [f"{dataset.name} {title}" for dataset in datasets for title in COLUMNS.values()]
    headings += [*TIMING_COLUMNS.values(), "Failed records"]
    print(f"| Detector | {' | '.join(headings)} |\n| --- |" + " ---: |" * len(headings))
    for name in sorted(scores, key=lambda name: -scores[name][0]["metrics"].get("qrs_f1", -1)):
        print(table_row(name, scores[name]))
    for dataset in datasets:
        counted = [case.name for case in dataset.cases if case.in_totals]
        absent = (
            f" ({', '.join(counted)}; {len(dataset.missing)} absent)" if dataset.missing else ""
        )
        print(f"\n{dataset.name}: {len(counted)} records{absent}.")


if __name__ == "__main__":
    main()
