"""Measure the reference ST analyser on recordings and on synthetic sets, and print Markdown.

    python benchmarks/st_accuracy.py [--data FOLDER] [--excerpts FOLDER] [--seeds N]

`--excerpts` is a folder of labelled European ST-T excerpts that start where their records do.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.formatting import format_number
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest
from ecg_conformance.reference_impl.best.st_analyser import analyse_st
from ecg_conformance.reference_impl.best.st_analyser.trend import REFERENCE_S
from ecg_conformance.suites.common.condition_records import without_conditions
from ecg_conformance.suites.common.episodes import find_episodes
from ecg_conformance.suites.st import StSuite

# The analyser was tuned on seeds 0 to 5 and 100 to 109.
FIRST_SEED = 200
# This record's ST extremum of 1000 µV reads 100 µV in QTDB.
MISLABELLED = "sele0112"
COLUMNS = (
    "Data",
    "Records",
    "Per-signal episodes found",
    "False",
    "Episode Se / +P (%)",
    "Duration Se / +P (%)",
    "Error mean / SD (µV)",
)


def print_row(title: str, dataset: Dataset) -> None:
    """Score a dataset, and print its row."""
    metrics = score_suite(StSuite(), dataset, analyse_st).metrics
    found, missed, false = (metrics[f"st_signal_episode_{n}"] for n in ("tp_ref", "fn", "fp"))
    pairs = [
        " / ".join(format_number(metrics[f"st_{name}"], decimals=1) for name in names)
        for names in (
            ("episode_se", "episode_ppv"),
            ("duration_se", "duration_ppv"),
            ("error_mean_uv", "error_sd_uv"),
        )
    ]
    cells = [title, len(dataset.cases), f"{found} of {found + missed}", false, *pairs]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def starts_outside_episodes(case: Case) -> bool:
    """Say whether a record's first 30 s can serve as its reference."""
    record = case.load(False)
    return all(e.start > REFERENCE_S * record.fs for e in find_episodes(record.annotations, "st"))


def main() -> None:
    """Print a row for each dataset."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--excerpts")
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    print(f"| {' | '.join(COLUMNS)} |\n{'| --- ' * len(COLUMNS)}|")
    if arguments.excerpts:
        print_row("One-hour excerpts", StSuite().open(DatasetRequest(arguments.excerpts)))
    qtdb = StSuite().open(DatasetRequest("qtdb", arguments.data))
    print_row("QTDB's excerpts", qtdb)
    sound = [replace(c, learning_s=REFERENCE_S) for c in qtdb.cases if starts_outside_episodes(c)]
    print_row("Those that start outside an episode, from 30 s", replace(qtdb, cases=tuple(sound)))
    sound = [case for case in sound if case.name != MISLABELLED]
    print_row(f"The same without {MISLABELLED}", replace(qtdb, cases=tuple(sound)))
    for seed in range(FIRST_SEED, FIRST_SEED + arguments.seeds):
        synthetic = without_conditions(StSuite(seed).synthetic())
        with_episodes = tuple(case for case in synthetic.cases if not case.name.endswith("quiet"))
        print_row(f"Synthetic, 20 dB, seed {seed}", replace(synthetic, cases=with_episodes))


if __name__ == "__main__":
    main()
