"""pytest's own options, used with `--ecg-algorithm`."""

import re
import sys
from pathlib import Path

import pytest

from tests.project import HOLTER, spawn, write, write_detector

PYTEST = (sys.executable, "-m", "pytest", "-v", *(w.replace("--", "--ecg-") for w in HOLTER))


def outcomes(done):
    return re.findall(r"^\S*::(test_.*) (PASSED|FAILED|SKIPPED)", done.text, re.MULTILINE)


def test_last_failed_and_failed_first_remember_requirements(cli):
    write("test_mine.py", "def test_mine(): pass")
    command = (*PYTEST, "--ecg-algorithm", write_detector("beats = beats[::2]"))
    first = outcomes(spawn(*command))
    failed = [each for each in first if each[1] == "FAILED"]
    assert 0 < len(failed) < len(first) - 1
    assert outcomes(spawn(*command, "--lf")) == failed
    assert outcomes(spawn(*command, "--ff")) == failed + [e for e in first if e not in failed]


@pytest.mark.parametrize(
    "option", ["--fixtures", "--fixtures-per-test", "--cache-show", "--setup-plan", "--setup-only"]
)
def test_an_option_that_runs_no_test_does_not_run_the_algorithm(cli, option):
    write("test_mine.py", "def test_mine(): pass")
    algorithm = write_detector("open('calls', 'a').write(record)")
    done = spawn(*PYTEST, "--ecg-algorithm", algorithm, option)
    assert done.status == 0, done.text
    assert not Path("calls").exists()
    assert not Path("ecg-results").exists()
