"""`reference` on the records made for the conditions of ST, exercise and late potentials."""

from dataclasses import replace

import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.reference_impl import reference
from ecg_conformance.suites.common.condition_records import made_for
from ecg_conformance.suites.library import LIBRARY
from ecg_conformance.suites.st.extremes import RECORDS
from tests.support import outcomes

ANALYSERS = {
    "st": reference.analyse_st,
    "exercise": reference.analyse_exercise,
    "late-potentials": reference.analyse_late_potentials,
}


def condition_outcomes(name, seed, wanted=made_for):
    suite = LIBRARY.suites[name](seed, None)
    dataset = suite.synthetic()
    dataset = replace(dataset, cases=tuple(filter(wanted, dataset.cases)))
    found = outcomes(suite, score_suite(suite, dataset, ANALYSERS[name]))
    return [outcome for key, outcome in found.items() if "-in-" in key]


@pytest.mark.parametrize("name", ANALYSERS)
def test_the_reference_passes_every_condition(name, monkeypatch):
    # The whole day would take as long as all the other records together.
    monkeypatch.setitem(RECORDS, "day", replace(RECORDS["day"], repeats=6))
    count = len(LIBRARY.suites[name].info.conditions)
    assert condition_outcomes(name, 0) == ["pass"] * count


@pytest.mark.parametrize(
    ("name", "seed", "record"),
    [
        pytest.param("st", 4, "st-high-elevation", id="an elevation that seems to widen the QRS"),
        pytest.param("st", 3, "st-lbbb", id="a depression that drags the fiducial point"),
        pytest.param("st", 3, "st-recurring", id="noise at the extremum"),
        pytest.param("exercise", 1, "test-fast-ill", id="a sharp peak of the rate"),
    ],
)
def test_the_reference_passes_a_hard_record_of_another_seed(name, seed, record):
    assert condition_outcomes(name, seed, lambda case: case.name == record) == ["pass"]
