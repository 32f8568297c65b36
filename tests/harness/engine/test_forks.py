"""Why scoring does not use `ProcessPoolExecutor`: no worker may outlive its run."""

import subprocess
import sys
import time

import psutil
import pytest

# The first task ends at once, and each of the others takes as many seconds as the argument says.
SCRIPT = """
import sys, time
from ecg_conformance.harness.engine import forks
forks.run_task = lambda task, source, cache: time.sleep(task)
scores = forks.run_in_forks(None, 2, [0] + [float(sys.argv[1])] * 7)
next(scores)
print("started", flush=True)
input()
scores.close()
print("closed", flush=True)
input()
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(sys.platform != "linux", reason="Scoring forks only on Linux.")
@pytest.mark.parametrize(("ending", "seconds"), [("interrupted", 600), ("killed", 0)])
def test_no_worker_outlives_a_run(ending, seconds):
    command = [sys.executable, "-c", SCRIPT, str(seconds)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdout.readline() == "started\n"
        workers = psutil.Process(run.pid).children()
        try:
            assert len(workers) == 2
            if ending == "killed":
                run.kill()
            else:
                print(file=run.stdin, flush=True)
            deadline = time.monotonic() + 30
            while any(map(is_alive, workers)) and time.monotonic() < deadline:
                time.sleep(0.05)
            assert not any(map(is_alive, workers))
        finally:
            for process in (*filter(is_alive, workers), run):
                process.kill()
