"""Score every built-in detector on the same recordings, and print one Markdown table.

    python benchmarks/detectors.py [--data FOLDER] [--cache FOLDER] [--redo NAME]... [NAME]...

A few of NeuroKit2's detectors take a quarter of an hour each. With `--cache`, each detector's
counts are kept, and are computed again only if it is named with `--redo`.
"""

import argparse
import json
import pkgutil
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness.arrays import Floats
from harness.engine.scoring import score_suite
from harness.records import Dataset, DatasetRequest
from reference_impl import haar, qrs
from reference_impl.peers import DETECTORS
from suites.beats import BeatsSuite

DATABASES = ("mitdb", "nstdb")
COLUMNS = {"qrs_se": "Se", "qrs_ppv": "+P", "qrs_f1": "F1"}


def reference_on_one_lead(signal: Floats, fs: float) -> object:
    """Give `reference` only the lead that the other detectors get."""
    return qrs.detect(signal[:, None], fs, ["ECG"])


OURS = {"reference": qrs.detect, "reference-one-lead": reference_on_one_lead, "haar": haar.detect}


def load_detector(name: str) -> Callable[..., object]:
    """Give a built-in detector as a function."""
    target: Any = OURS[name] if name in OURS else pkgutil.resolve_name(DETECTORS[name])
    function: Callable[..., object] = getattr(target, "detect", target)
    return function


def score(name: str, dataset: Dataset, cache: Path | None, redo: bool) -> dict[str, Any]:
    """Give a detector's gross metrics and the records it failed on, from the cache if they are."""
    records = [case.name for case in dataset.cases]
    path = cache / f"{name}.{dataset.name}.json" if cache else None
    if path and path.exists() and not redo:
        kept: dict[str, Any] = json.loads(path.read_text())
        if kept["records"] == records:
            return kept
    print(f"{name} on {dataset.name}", file=sys.stderr)
    result = score_suite(BeatsSuite(), dataset, load_detector(name))
    failed = [key for key, case in result.cases.items() if case.in_totals and case.status != "ok"]
    found = {"records": records, "metrics": result.metrics, "failed": failed, "hints": result.hints}
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(found))
    return found


def table_row(name: str, scores: list[dict[str, Any]]) -> str:
    """Give a detector's row."""
    values = [each["metrics"][metric] for each in scores for metric in COLUMNS]
    cells = ["undefined" if value is None else f"{value:.2f}" for value in values]
    timing_ms = [scores[0]["metrics"][metric] for metric in ("timing_mean_ms", "timing_sd_ms")]
    timing = "undefined" if None in timing_ms else "{:.0f} ± {:.0f}".format(*timing_ms)
    failures = sum(len(each["failed"]) for each in scores)
    label = f"`{name}`".replace("-one-lead`", "`, first lead only")
    return f"| {label} | {' | '.join(cells)} | {timing.replace('-0 ', '0 ')} | {failures} |"


def main() -> None:
    """Print the table, best first."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*OURS, *DETECTORS])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--redo", action="append", default=[])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    datasets = [BeatsSuite().open(DatasetRequest(name, options.data)) for name in DATABASES]
    scores = {
        name: [
            score(name, dataset, options.cache, name.removesuffix("-one-lead") in options.redo)
            for dataset in datasets
        ]
        for name in options.names
    }
    headings = [f"{dataset.name} {title}" for dataset in datasets for title in COLUMNS.values()]
    print(f"| Detector | {' | '.join(headings)} | {DATABASES[0]} timing, ms | Failed records |")
    print("| --- |" + " ---: |" * (len(headings) + 2))
    for name in sorted(scores, key=lambda name: -scores[name][0]["metrics"]["qrs_f1"]):
        print(table_row(name, scores[name]))
    for dataset in datasets:
        counted = [case.name for case in dataset.cases if case.in_totals]
        absent = (
            f" ({', '.join(counted)}; {len(dataset.missing)} absent)" if dataset.missing else ""
        )
        print(f"\n{dataset.name}: {len(counted)} records{absent}.")


if __name__ == "__main__":
    main()
