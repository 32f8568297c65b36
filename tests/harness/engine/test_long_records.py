"""A record that is too long to hold whole is read a lead at a time, with the same results."""

from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.datasets import cases
from ecg_conformance.harness.model import gaps
from ecg_conformance.harness.model.records import Record
from tests.project import HOLTER, read_results, without_times, write_detector

RUN = (*HOLTER, "--records", "a,b", "--jobs", 1)


@pytest.fixture
def read_by_lead(monkeypatch):
    """Makes every record long, and gives the list of the leads that are then read."""

    def begin():
        reads, read = [], cases.Loader.read
        monkeypatch.setattr(cases, "MOST_VALUES_HELD", 0)
        monkeypatch.setattr(cases.Loader, "read", lambda s, c=None: reads.append(c) or read(s, c))
        return reads

    return begin


@pytest.mark.parametrize("lead", [(), ("--lead", "V5")])
def test_the_results_are_the_same(cli, read_by_lead, lead):
    detector = write_detector("beats = np.flatnonzero(abs(signal) == abs(signal).max())[5:]")
    cli("run", detector, *RUN, *lead)
    whole = without_times(read_results())
    reads = read_by_lead()
    cli("run", detector, *RUN, *lead)
    assert without_times(read_results()) == whole
    assert whole["suites"]["beats"]["holter"]["metrics"]["qrs_fn"] == 10
    assert set(map(tuple, reads)) == {(0,), (1,)}


def test_a_corrupt_lead_that_the_algorithm_never_gets_is_still_refused(cli, read_by_lead):
    stored = np.fromfile("holter/a.dat", "<i2")
    stored[1] += 1
    Path("holter/a.dat").write_bytes(stored.tobytes())
    read_by_lead()
    done = cli("run", write_detector(), *RUN)
    assert (done.status, "'V5' does not have the checksum" in done.text) == (2, True)


def test_gaps_are_found_across_blocks(monkeypatch):
    monkeypatch.setattr(gaps, "_BLOCK", 4)
    signal_mv = np.zeros((22, 1))
    expected = [[0, 0], [3, 11], [16, 17], [21, 21]]
    for first, last in expected:
        signal_mv[first : last + 1] = np.nan
    assert gaps.find_gaps(Record(250, 22, ("I",), signal_mv), 0).tolist() == expected
