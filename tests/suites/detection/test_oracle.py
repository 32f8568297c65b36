"""The suites give the counts of the WFDB comparators bxb, rxr and epicmp."""

import json

import pytest

from ecg_conformance.qualification.scoring import PAIRS, find_differences, read_pair

INVENTED = PAIRS / "oracle"
INVENTED_EXPECTED = json.loads((INVENTED / "expected.json").read_text())
CONVENTIONS = INVENTED.with_name("conventions")
CONVENTIONS_EXPECTED = json.loads((CONVENTIONS / "expected.json").read_text())


def assert_agrees(name, references, tests, expected):
    assert find_differences(read_pair(name, references, tests), expected) == [], name


@pytest.mark.parametrize("name", CONVENTIONS_EXPECTED)
def test_conventions(name):
    assert_agrees(name, CONVENTIONS, CONVENTIONS, CONVENTIONS_EXPECTED[name])


@pytest.mark.parametrize("name", INVENTED_EXPECTED)
def test_invented_edge_cases(name):
    assert_agrees(name, INVENTED, INVENTED, INVENTED_EXPECTED[name])


@pytest.mark.parametrize(
    ("folder", "database", "records"),
    [("mitdb", "mitdb", 48), ("gqrs", "mitdb", 44), ("edb", "edb", 90)],
)
def test_real_labels(oracle, physionet, folder, database, records):
    expected = json.loads((oracle / folder / "expected.json").read_text())
    assert len(expected) == records
    for name, each in expected.items():
        assert_agrees(name, physionet / database, oracle / folder, each)
