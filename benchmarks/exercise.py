"""Measure st-hr and `reference` on exercise tests, and print Markdown.

    python benchmarks/exercise.py [--seeds N] [--dataset qtdb] [--snr-db DB] [--only NAME]
    python benchmarks/exercise.py --write-design

The second form remakes the design cohort on which st-hr's shipped classifiers are fitted.
"""

import argparse
import csv
from dataclasses import replace

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.verdicts.profile import SYNTHETIC, read_profile
from ecg_conformance.harness.verdicts.requirements import evaluate_requirement
from ecg_conformance.reference_impl.best import exercise_analyser
from ecg_conformance.reference_impl.papers import st_hr
from ecg_conformance.reference_impl.papers.st_hr.classifiers import (
    SHIPPED_DESIGN,
    rank_features,
    read_design,
)
from ecg_conformance.suites.common.condition_records import without_conditions
from ecg_conformance.suites.exercise import ExerciseSuite
from ecg_conformance.suites.exercise.evidence import describe_exercise
from ecg_conformance.suites.exercise.scoring import DIAGNOSIS, MEASUREMENTS, UNDER_THRESHOLD

ANALYSERS = {"st-hr": st_hr.analyse_exercise, "reference": exercise_analyser.analyse_exercise}


def write_design() -> None:
    """Store the measurements of the design cohort's healthy and overtly ischaemic subjects."""
    suite = ExerciseSuite(0, {"cohort": "design"})
    dataset = without_conditions(suite.synthetic())
    like_the_papers = replace(dataset, cases=tuple(c for c in dataset.cases if not c.since))
    rows = [["record", "status", DIAGNOSIS, *MEASUREMENTS]]
    for name, case in score_suite(suite, like_the_papers, ANALYSERS["st-hr"]).cases.items():
        if not case.details["truth"].get(UNDER_THRESHOLD):
            values = [f"{case.metrics[key]:.3f}" for key in MEASUREMENTS]
            rows.append([name, case.status, str(case.metrics[DIAGNOSIS]), *values])
    with SHIPPED_DESIGN.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def print_result(title: str, dataset: str, result: DatasetResult) -> None:
    """Print the limits that a result does not meet, and the tables of its report."""
    metrics = ExerciseSuite.info.metrics
    findings = [
        evaluate_requirement(each, metrics[each.metric], dataset, result)
        for each in read_profile(ExerciseSuite.marks(), {}).requirement
        if not each.datasets or dataset in each.datasets
    ]
    unmet = "; ".join(f"{f.id} ({f.detail})" for f in findings if f.outcome != "pass")
    print(f"\n## {title}\n\nMarks not met: {unmet or 'none'}")
    for name in ("index_worst_error", "slope_1min_correlation", "slope_1min_gain_error"):
        print(f"{metrics[name].title}: {result.metrics[name]:.2f}")
    for table in (block for block in describe_exercise(result) if isinstance(block, Table)):
        print(f"\n| {' | '.join(table.columns)} |\n{'| --- ' * len(table.columns)}|")
        for row in table.rows:
            shown = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
            print(f"| {' | '.join(shown)} |")


def main() -> None:
    """Print the design cohort's ranking, and each test cohort's tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--dataset", choices=[SYNTHETIC, "qtdb"], default=SYNTHETIC)
    parser.add_argument("--snr-db", default="20")
    parser.add_argument("--only", choices=list(ANALYSERS))
    parser.add_argument("--write-design", action="store_true")
    arguments = parser.parse_args()
    if arguments.write_design:
        write_design()
        return
    print("## Design cohort\n\n| Measurement | Fisher's ratio |\n| --- | --- |")
    for name, power in rank_features(read_design(SHIPPED_DESIGN)).items():
        print(f"| {MEASUREMENTS[name].title} | {power:.2f} |")
    for seed in range(arguments.seeds):
        suite, source = ExerciseSuite(seed, {"snr_db": arguments.snr_db}), arguments.dataset
        dataset = (
            without_conditions(suite.synthetic())
            if source == SYNTHETIC
            else suite.open(DatasetRequest(source, None, seed))
        )
        for name in [arguments.only] if arguments.only else ANALYSERS:
            result = score_suite(suite, dataset, ANALYSERS[name])
            print_result(f"{name} on {source}, seed {seed}", source, result)


if __name__ == "__main__":
    main()
