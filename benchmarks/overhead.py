"""The harness's time, report included, over that of a plain script that scores SleepECG on mitdb.

Usage: python benchmarks/overhead.py [TURNS]
`score` needs oracle/mitdb beside ECG_CONFORMANCE_DATA: test files with many errors.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from measuring import HARNESS, measure

from ecg_conformance.harness.datasets.catalogue import DATABASES, data_root, database_folder
from ecg_conformance.harness.engine.loading import CACHE_VARIABLE

HERE = Path(__file__).parent
IDLE = f"{HERE / 'idle.py'}:detect"
BEATS, MITDB = ("--suite", "beats"), ("--dataset", "mitdb")
ORACLE = data_root().parent / "oracle" / "mitdb"
PLAIN = (sys.executable, HERE / "plain_script.py", database_folder(DATABASES["mitdb"]))
# Each group starts with no generated record in the cache, so its second job finds the first's.
GROUPS = [
    {"Idle algorithm on mitdb": ("run", IDLE, *BEATS, *MITDB)},
    {"`score` on mitdb, with many errors": ("score", *MITDB, "--test", ORACLE)},
    {"SleepECG on mitdb": ("run", "sleepecg", *BEATS, *MITDB)},
    {
        "`reference` on synthetic `beats`, first run": ("run", "reference", *BEATS),
        "The same, second run": ("run", "reference", *BEATS),
        "Idle algorithm on synthetic `beats`, second run": ("run", IDLE, *BEATS),
    },
    {
        "`reference` on all suites, first run": ("run", "reference"),
        "All suites, second run": ("run", "reference"),
    },
]


def take_turn() -> dict[str, float]:
    """Time each job once, in seconds."""
    seconds = {"Plain script": measure(PLAIN).seconds}
    for group in GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            os.environ[CACHE_VARIABLE] = str(Path(scratch, "cache"))
            for number, (name, arguments) in enumerate(group.items()):
                out = Path(scratch, str(number))
                seconds[name] = measure((*HARNESS, *arguments, "--out", out)).seconds
    return seconds


def main(n_turns: int) -> None:
    """Print a Markdown table. The jobs take turns, so that a drift in speed hits all alike."""
    # An installed package has its bytecode, so a checkout must be allowed to write its own.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    turns = [take_turn() for _ in range(n_turns)]
    medians = {name: median(turn[name] for turn in turns) for name in turns[0]}
    print("| Job | Time, s | Over the plain script's |\n| --- | ---: | ---: |")
    for name, seconds in medians.items():
        print(f"| {name} | {seconds:.2f} | {seconds / medians['Plain script']:.2f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5)
