"""Time a whole run on the 204 late-potential records, and print Markdown.

    python benchmarks/late_potentials_speed.py [ALGORITHM]...

The time includes generating the records and writing the report. The memory is the greatest
resident size that any one process of the run is seen to have.
"""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

JOBS = 2
POLL_S = 0.05


def measure(algorithm: str) -> tuple[float, float, int]:
    """Give a run's seconds, its largest process in MB, and its exit status."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ecg_conformance", "run", algorithm, "--out", out]
        command += ["--suite", "late-potentials", "--jobs", str(JOBS)]
        started, largest = time.perf_counter(), 0
        run = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [run, *run.children(recursive=True)]
                largest = max(largest, *(each.memory_info().rss for each in family))
            time.sleep(POLL_S)
        return time.perf_counter() - started, largest / 1e6, run.returncode


if __name__ == "__main__":
    print(f"| Algorithm, {JOBS} jobs | Time, s | Largest process, MB | Exit status |")
    print("| --- | --- | --- | --- |")
    for name in sys.argv[1:] or ["reference", "simson"]:
        seconds, megabytes, status = measure(name)
        print(f"| {name} | {seconds:.1f} | {megabytes:.0f} | {status} |")
