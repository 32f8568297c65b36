"""Time a whole run on the 204 late-potential records, and print Markdown.

    python benchmarks/late_potentials_speed.py [ALGORITHM]...

The time includes generating the records and writing the report.
"""

import sys
import tempfile

from measuring import HARNESS, measure

if __name__ == "__main__":
    print("| Algorithm, 2 jobs | Time, s | Largest process, MB |\n| --- | --- | --- |")
    for name in sys.argv[1:] or ["reference", "simson"]:
        with tempfile.TemporaryDirectory() as out:
            options = ("--suite", "late-potentials", "--jobs", 2, "--out", out)
            cost = measure((*HARNESS, "run", name, *options))
        print(f"| {name} | {cost.seconds:.1f} | {cost.largest_mb:.0f} |")
