"""SleepECG on mitdb through the harness, report included, beside a plain script; and `--help`."""

import sys
import tempfile
from pathlib import Path

from measuring import HARNESS, measure, median_cost

from harness.datasets.catalogue import DATABASES, database_folder

REPEATS = 7


def main() -> None:
    """Print a Markdown table. The commands take turns, so that a drift in speed hits all alike."""
    script = Path(__file__).with_name("plain_script.py")
    with tempfile.TemporaryDirectory() as out:
        beats = ("--suite", "beats", "--out", out)
        commands = {
            "Plain script": (sys.executable, script, database_folder(DATABASES["mitdb"])),
            "`run sleepecg --suite beats --dataset mitdb`": (
                *(*HARNESS, "run", "sleepecg", "--dataset", "mitdb"),
                *beats,
            ),
            "`--help`": (*HARNESS, "--help"),
        }
        rounds = [[measure(command) for command in commands.values()] for _ in range(REPEATS)]
    print("| Command | Time, s | Largest process, MB |\n| --- | --- | --- |")
    for name, costs in zip(commands, zip(*rounds, strict=True), strict=True):
        cost = median_cost(costs)
        memory = f"{cost.largest_mb:.0f}" if cost.seconds > 1 else ""
        print(f"| {name} | {cost.seconds:.2f} | {memory} |")


if __name__ == "__main__":
    main()
