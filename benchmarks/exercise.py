"""Measure st-hr on synthetic exercise cohorts, and print Markdown.

    python benchmarks/exercise.py [--seeds N]
    python benchmarks/exercise.py --write-design

The second form remakes the design cohort on which the shipped classifiers are fitted.
"""

import argparse
import csv

from harness.engine.scoring import score_suite
from harness.model.evidence import Table
from harness.model.results import DatasetResult
from reference_impl.papers.st_hr import analyse_exercise
from reference_impl.papers.st_hr.classifiers import SHIPPED_DESIGN, rank_features, read_design
from suites.exercise import ExerciseSuite
from suites.exercise.scoring import DIAGNOSIS, MEASUREMENTS, UNDER_THRESHOLD


def score(seed: int, **settings: str) -> DatasetResult:
    """Score st-hr on one synthetic cohort."""
    suite = ExerciseSuite(seed, settings)
    return score_suite(suite, suite.synthetic(), analyse_exercise)


def write_design() -> None:
    """Store the measurements of the design cohort's healthy and overtly ischaemic subjects."""
    rows = [["record", "status", DIAGNOSIS, *MEASUREMENTS]]
    for name, case in score(0, cohort="design").cases.items():
        if not case.details["truth"].get(UNDER_THRESHOLD):
            values = [f"{case.metrics[key]:.3f}" for key in MEASUREMENTS]
            rows.append([name, case.status, str(case.metrics[DIAGNOSIS]), *values])
    with SHIPPED_DESIGN.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def print_tables(title: str, result: DatasetResult) -> None:
    """Print the tables of a result's report."""
    worst = result.metrics["index_worst_error"]
    print(f"\n## {title}\n\nWorst error of the index on an ischaemic record: {worst:.1f}%")
    for table in (block for block in result.evidence if isinstance(block, Table)):
        print(f"\n| {' | '.join(table.columns)} |\n{'| --- ' * len(table.columns)}|")
        for name, *cells in table.rows:
            shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
            print(f"| {name} | {' | '.join(shown)} |")


def main() -> None:
    """Print the design cohort's ranking, and each test cohort's tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--write-design", action="store_true")
    arguments = parser.parse_args()
    if arguments.write_design:
        write_design()
        return
    print("## Design cohort\n\n| Measurement | Fisher's ratio |\n| --- | --- |")
    for name, power in rank_features(read_design(SHIPPED_DESIGN)).items():
        print(f"| {MEASUREMENTS[name].title} | {power:.2f} |")
    for seed in range(arguments.seeds):
        print_tables(f"Seed {seed}, 20 dB", score(seed))
        print_tables(f"Seed {seed}, no noise", score(seed, snr_db="none"))


if __name__ == "__main__":
    main()
