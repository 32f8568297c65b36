"""Jobs work in processes of their own, and none of those outlives its run."""

import json
import os
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Jobs fork only on Linux.")

# The first task ends at once, and each of the others takes ten minutes.
SLEEPING = """
import time
from ecg_conformance.harness.engine.jobs import Jobs
jobs = Jobs(3, time.sleep)
scores = jobs.run([0] + [600] * 7)
next(scores)
print("started", flush=True)
input()
jobs.close()
input()
"""
FAILING = """
import os, signal, sys, time
from contextlib import closing
from ecg_conformance.harness.engine.jobs import Jobs
from ecg_conformance.harness.errors import InputError

class Odd(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")

def work(parent):
    if os.getpid() == parent:
        return time.sleep(0.2)
    exec(sys.argv[1])

with closing(Jobs(2, work)) as jobs:
    list(jobs.run([os.getpid()] * 50))
"""
# Each call waits until two processes of the harness have made one.
MEETING = """
import os, pathlib, time
def detect(signal, fs, folder):
    pathlib.Path(folder, str(os.getppid())).touch()
    while len(os.listdir(folder)) < 2:
        time.sleep(0.01)
    return []
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("ending", ["interrupted", "killed"])
def test_no_job_outlives_a_run_even_in_mid_task(ending):
    command = [sys.executable, "-c", SLEEPING]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdout.readline() == "started\n"
        copies = psutil.Process(run.pid).children()
        try:
            assert len(copies) == 2
            if ending == "killed":
                run.kill()
            else:
                print(file=run.stdin, flush=True)
            deadline = time.monotonic() + 30
            while any(map(is_alive, copies)) and time.monotonic() < deadline:
                time.sleep(0.05)
            assert not any(map(is_alive, copies))
        finally:
            for process in (*filter(is_alive, copies), run):
                process.kill()


@pytest.mark.parametrize(
    ("failure", "reported"),
    [
        ("raise InputError('a bad record')", "errors.InputError: a bad record"),
        ("raise Odd(1, 2)", "Odd: 1 and 2"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "MemoryError"),
    ],
)
def test_a_failure_in_another_process_ends_the_run(failure, reported):
    command = [sys.executable, "-c", FAILING, failure]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 1
    assert reported in done.stderr


def test_a_run_on_a_terminal_scores_in_two_processes(tmp_path):
    (tmp_path / "meeting.py").write_text(MEETING)
    (tmp_path / "met").mkdir()
    arguments = "run meeting.py:detect --suite beats --records normal,runs --jobs 2 --timeout 30"
    screen, terminal = os.openpty()
    try:
        subprocess.run(
            [sys.executable, "-m", "ecg_conformance", *arguments.split(), "--option=folder=met"],
            cwd=tmp_path,
            stdout=subprocess.DEVNULL,
            stderr=terminal,
            timeout=120,
            check=False,
        )
    finally:
        os.close(screen)
        os.close(terminal)
    results = json.loads((tmp_path / "ecg-results" / "results.json").read_bytes())
    cases = results["suites"]["beats"]["synthetic"]["cases"]
    assert [case["status"] for case in cases.values()] == ["ok", "ok"]
    assert len(list((tmp_path / "met").iterdir())) == 2
