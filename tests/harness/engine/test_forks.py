"""`score` and `verify` on enough records to be shared among copies of the process."""

from pathlib import Path

import pytest

from tests.project import COMMAND, read_results, spawn, write, write_records

MANY = ("--suite", "beats", "--dataset", "many", "--learning", "0", "--test", "found")


@pytest.fixture
def found(cli):
    """Record `rN` has 20 beats, and its test file lacks the last N."""
    write_records(Path("many"), {f"r{n}": 20 for n in range(10)})
    for n in range(10):
        write(f"found/r{n}.csv", "sample\n" + "".join(f"{125 + 250 * k}\n" for k in range(20 - n)))


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_each_record_is_scored_once_and_verifies(found, jobs):
    assert spawn(*COMMAND, "score", *MANY, "--jobs", jobs).status == 1
    cases = read_results()["suites"]["beats"]["many"]["cases"]
    missed = {name: case["tally"]["qrs_fn"] for name, case in cases.items()}
    assert missed == {f"r{n}": n for n in range(10)}
    assert spawn(*COMMAND, "verify", "ecg-results", "--jobs", jobs).status == 0


def test_a_corrupt_record_is_named_without_a_traceback(found):
    signal = Path("many/r7.dat")
    signal.write_bytes(b"\1" + signal.read_bytes()[1:])
    done = spawn(*COMMAND, "score", *MANY, "--jobs", "2")
    assert done.status == 2
    assert "r7.dat: corrupt" in done.text
    assert "Traceback" not in done.text
