"""The harness's time, report included, over that of a plain script that scores SleepECG on mitdb.

Usage: python benchmarks/overhead.py [TURNS [WORD ...]]
With words, only the groups of jobs that have one of them in a name are timed.
`score` needs oracle/mitdb beside ECG_CONFORMANCE_DATA: test files with many errors.
"""

import os
import sys
import tempfile
from pathlib import Path
from statistics import median

from measuring import HARNESS, Cost, measure

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import data_root, database_folder
from ecg_conformance.harness.engine.loading import CACHE_VARIABLE

HERE = Path(__file__).parent
IDLE = f"{HERE / 'idle.py'}:detect"
IDLE_AF = f"{HERE / 'idle.py'}:detect_no_af"
BEATS, MITDB = ("--suite", "beats"), ("--dataset", "mitdb")
STRIPS = ("--dataset", "challenge-2017")
ORACLE = data_root().parent / "oracle" / "mitdb"
PLAIN = (sys.executable, HERE / "plain_script.py", database_folder(DATABASES["mitdb"]))
# Each group starts with no generated record in the cache, so its second job finds the first's.
GROUPS = [
    {"Idle algorithm on mitdb": ("run", IDLE, *BEATS, *MITDB)},
    {"Idle command on mitdb, CSV input": ("run", HERE / "idle_csv.toml", *BEATS, *MITDB)},
    {"Idle command on mitdb, WFDB input": ("run", HERE / "idle_wfdb.toml", *BEATS, *MITDB)},
    {"`haar` on one record": ("run", "haar", *BEATS, *MITDB, "--records", "100")},
    {"Idle algorithm on short strips": ("run", IDLE_AF, "--suite", "rhythm", *STRIPS)},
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
        "`verify` of that run": ("verify",),
    },
]


def take_turn(words: list[str]) -> dict[str, Cost]:
    """Time each chosen job once."""
    costs = {"Plain script": measure(PLAIN)}
    for group in GROUPS:
        if words and not any(word in name for word in words for name in group):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            os.environ[CACHE_VARIABLE] = str(Path(scratch, "cache"))
            for number, (name, arguments) in enumerate(group.items()):
                out, previous = (Path(scratch, str(each)) for each in (number, number - 1))
                folder = [previous] if arguments == ("verify",) else ["--out", out]
                costs[name] = measure((*HARNESS, *arguments, *folder))
    return costs


def main(n_turns: int, words: list[str]) -> None:
    """Print a Markdown table. The jobs take turns, so that a drift in speed hits all alike."""
    # An installed package has its bytecode, so a checkout must be allowed to write its own.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    turns = [take_turn(words) for _ in range(n_turns)]
    wall_s = {name: median(turn[name].seconds for turn in turns) for name in turns[0]}
    cpu_s = {name: median(turn[name].cpu_s for turn in turns) for name in turns[0]}
    print("| Job | Time, s | Over the plain script's | Processor time, s | Over the script's |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name in wall_s:
        cells = (f"{s[name]:.2f} | {s[name] / s['Plain script']:.2f}" for s in (wall_s, cpu_s))
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5, sys.argv[2:])
