"""Repeat the Haar paper's Table 1 and its threshold sweep on MIT-BIH, and print Markdown.

    python benchmarks/haar_paper.py [--data FOLDER]

As in the paper, whole records are scored, with no learning period, on the first signal.
"""

import argparse
from pathlib import Path

from harness.model.annotations import Annotations
from harness.model.records import DatasetRequest
from reference_impl.papers.haar import THRESHOLD_FACTOR, THRESHOLD_SWEEP, sweep_threshold
from suites.detection.beats import BeatsSuite
from suites.detection.matching import match_beats

# Table 1: beats, false and missed. Its last row is record 219, misprinted as 217.
PAPER = {
    "100": (2273, 0, 0), "101": (1865, 3, 1), "102": (2187, 1, 0), "103": (2084, 0, 4),
    "104": (2229, 75, 24), "105": (2572, 95, 5), "106": (2027, 1, 29), "107": (2137, 31, 3),
    "118": (2278, 1, 0), "119": (1987, 1, 0), "200": (2601, 12, 3), "201": (1963, 0, 67),
    "202": (2136, 0, 10), "203": (2980, 91, 48), "205": (2656, 0, 4), "207": (2332, 28, 60),
    "208": (2955, 4, 27), "209": (3004, 4, 0), "210": (2650, 13, 33), "212": (2748, 0, 2),
    "213": (3251, 1, 5), "214": (2261, 3, 6), "215": (3363, 3, 2), "217": (2208, 6, 15),
    "219": (2154, 0, 2),
}  # fmt: skip
# The paper counts this record's flutter waves as beats, which EC57 does not.
FLUTTER_RECORD = "207"

Counts = tuple[int, int, int]


def count_errors(data: Path | None) -> dict[float, dict[str, Counts]]:
    """Give the beats, false and missed of each record at each threshold factor."""
    cases = {case.name: case for case in BeatsSuite().open(DatasetRequest("mitdb", data)).cases}
    counts: dict[float, dict[str, Counts]] = {factor: {} for factor in THRESHOLD_SWEEP}
    for name in PAPER:
        record = cases[name].load(True)
        assert record.signal_mv is not None
        for factor, beats in sweep_threshold(record.signal_mv[:, 0], record.fs).items():
            test = Annotations.build(beats)
            match = match_beats(record.annotations, test, record.fs, 0, record.n_samples)
            found = match.qrs_counts()
            counts[factor][name] = (
                found["qrs_tp"] + found["qrs_fn"],
                found["qrs_fp"],
                found["qrs_fn"],
            )
    return counts


def total(table: dict[str, Counts], without: str = "") -> Counts:
    """Add up a table's rows."""
    beats, false, missed = zip(
        *(row for name, row in table.items() if name != without), strict=True
    )
    return sum(beats), sum(false), sum(missed)


def cells(counts: Counts) -> str:
    """Give the counts, and the error rate of the paper's equation 3."""
    beats, false, missed = counts
    return f"{beats} | {false} | {missed} | {100 * (false + missed) / beats:.2f}"


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    counts = count_errors(parser.parse_args().data)
    ours = counts[THRESHOLD_FACTOR]
    print(
        "| Record | Beats | False | Missed | Error, % | Paper: beats | false | missed | error, % |"
    )
    print("| --- |" + " ---: |" * 8)
    for name in PAPER:
        print(f"| {name} | {cells(ours[name])} | {cells(PAPER[name])} |")
    for label, without in (("All", ""), (f"Without {FLUTTER_RECORD}", FLUTTER_RECORD)):
        print(f"| **{label}** | {cells(total(ours, without))} | {cells(total(PAPER, without))} |")
    print("\n| Factor | Beats | False | Missed | Error, % |\n|" + " ---: |" * 5)
    for factor, table in counts.items():
        print(f"| {factor:.2f} | {cells(total(table))} |")


if __name__ == "__main__":
    main()
