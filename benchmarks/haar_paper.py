"""Repeat the Haar paper's Table 1, its threshold sweep and part of Table 2, and print Markdown.

    python benchmarks/haar_paper.py [--data FOLDER]

As in the paper, whole records are scored, with no learning period, on the first signal.
Table 2 is of whole European ST-T records, and this takes QTDB's 15-minute excerpts of those
records.
"""

import argparse
from pathlib import Path

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.reference_impl.papers.haar import (
    THRESHOLD_FACTOR,
    THRESHOLD_SWEEP,
    detect,
    sweep_threshold,
)
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.matching import match_beats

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
# The rows of Table 2 of which QTDB has an excerpt: the signal, then beats, false and missed.
PAPER_EDB = {
    "e0107": (1, (7029, 7, 6)), "e0111": (1, (7535, 2, 4)), "e0121": (0, (10629, 2, 14)),
    "e0129": (1, (5568, 1, 0)), "e0133": (1, (6570, 3, 26)), "e0203": (0, (10165, 0, 2)),
    "e0211": (0, (14970, 1, 3)), "e0303": (1, (8874, 10, 8)), "e0405": (0, (11091, 2, 1)),
    "e0409": (0, (12885, 1, 7)), "e0411": (0, (9934, 6, 71)), "e0509": (1, (8091, 9, 9)),
    "e0603": (1, (7930, 6, 0)), "e0607": (0, (10266, 1, 0)), "e0609": (0, (9321, 1, 1)),
}  # fmt: skip

HEADING = (
    "| Record | Beats | False | Missed | Error, % | Paper: beats | false | missed | error, % |\n"
    "| --- |" + " ---: |" * 8
)

Counts = tuple[int, int, int]


def count_errors(data: Path | None) -> dict[float, dict[str, Counts]]:
    """Give the beats, false and missed of each record at each threshold factor."""
    cases = {case.name: case for case in BeatsSuite().open(DatasetRequest("mitdb", data)).cases}
    counts: dict[float, dict[str, Counts]] = {factor: {} for factor in THRESHOLD_SWEEP}
    for name in PAPER:
        record = cases[name].load(True)
        assert record.signal_mv is not None
        for factor, beats in sweep_threshold(record.signal_mv[:, 0], record.fs).items():
            counts[factor][name] = count(record, beats)
    return counts


def count_excerpt_errors(data: Path | None) -> dict[str, Counts]:
    """Give the beats, false and missed of each excerpt, in the signal that the paper chose."""
    cases = {case.name: case for case in BeatsSuite().open(DatasetRequest("qtdb", data)).cases}
    counts = {}
    for name, (signal, _) in PAPER_EDB.items():
        record = cases[f"sel{name}"].load(True)
        assert record.signal_mv is not None
        counts[name] = count(record, detect(record.signal_mv[:, signal], record.fs))
    return counts


def count(record: Record, beats: Ints) -> Counts:
    """Give a record's beats, and the false and missed detections."""
    test = Annotations.build(beats)
    found = match_beats(record.annotations, test, record.fs, 0, record.n_samples).qrs_counts()
    return found["qrs_tp"] + found["qrs_fn"], found["qrs_fp"], found["qrs_fn"]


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
    """Print the three tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    data = parser.parse_args().data
    counts = count_errors(data)
    ours = counts[THRESHOLD_FACTOR]
    print(HEADING)
    for name in PAPER:
        print(f"| {name} | {cells(ours[name])} | {cells(PAPER[name])} |")
    for label, without in (("All", ""), (f"Without {FLUTTER_RECORD}", FLUTTER_RECORD)):
        print(f"| **{label}** | {cells(total(ours, without))} | {cells(total(PAPER, without))} |")
    print("\n| Factor | Beats | False | Missed | Error, % |\n|" + " ---: |" * 5)
    for factor, table in counts.items():
        print(f"| {factor:.2f} | {cells(total(table))} |")
    excerpts = count_excerpt_errors(data)
    whole = {name: row for name, (_, row) in PAPER_EDB.items()}
    print(f"\n{HEADING}")
    for name in whole:
        print(f"| {name} | {cells(excerpts[name])} | {cells(whole[name])} |")
    print(f"| **All** | {cells(total(excerpts))} | {cells(total(whole))} |")


if __name__ == "__main__":
    main()
