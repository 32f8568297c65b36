import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import (
    decode_annotations,
    encode_annotations,
)
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.common.wave_output import DELINEATE, Delineation
from ecg_conformance.suites.common.waves import MARKS

ONE = Frame(500.0, 5000, ("II",))
THREE = Frame(500.0, 5000, ("i", "ii", "v1"))
any_marks = st.fixed_dictionaries(
    {mark: st.lists(st.integers(2, 40), max_size=3).map(sorted) for mark in MARKS}
)


def parsed(value, frame=ONE):
    return Delineation.from_output(DELINEATE.parse(value, frame))


def read(symbols, frame=ONE, **columns):
    rows = Annotations.build(10 * np.arange(1, len(symbols) + 1), list(symbols), **columns)
    return Delineation.from_output(DELINEATE.from_annotations(rows, frame))


def listed(marks):
    return {mark: samples.tolist() for mark, samples in marks.items() if len(samples)}


@pytest.mark.parametrize(
    "onsets", [[100, None, 900], [100.0, np.nan, 900.0], np.array([100, np.nan, 900]), (900, 100)]
)
def test_a_missing_wave_shifts_nothing(onsets):
    found = parsed({"p_on": onsets, "qrs_on": [180, 580, 980]})
    assert listed(found.leads[0]) == {"p_on": [100, 900], "qrs_on": [180, 580, 980]}
    assert found.overall is None


def test_marks_of_several_leads_are_global_unless_named():
    value = {"qrs_on": [7], "leads": {"V1": {"qrs_on": [9], "r_amplitude_uv": 300}}}
    found = parsed({**value, "summary": {"rr_ms": np.array([800.0, np.nan])}}, THREE)
    assert listed(found.overall) == {"qrs_on": [7]}
    assert {lead: listed(marks) for lead, marks in found.leads.items()} == {2: {"qrs_on": [9]}}
    assert found.measurements == {2: {"r_amplitude_uv": 300}}
    assert found.summary == {"rr_ms": [800, None]}


def test_a_table_names_its_leads_in_a_column():
    found = parsed({"lead": ["II", None, "II"], "t_off": [5, 6, 7], "p_on": [2, 3, None]}, THREE)
    assert listed(found.overall) == {"p_on": [3], "t_off": [6]}
    assert listed(found.leads[1]) == {"p_on": [2], "t_off": [5, 7]}


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ([100, 200], "not a dict"),
        (None, "not a dict"),
        ({}, "none of the keys"),
        ({"qrs_onset": [1]}, "Did you mean 'qrs_on'"),
        ({"qrs_on": [0.25, 1.1]}, "seconds"),
        ({"qrs_on": [6000]}, "limit is 4999"),
        ({"qrs_on": [-1] * 11}, "not found"),
        ({"qrs_on": [np.inf]}, "not a sample position"),
        ({"qrs_on": [[1, 2], [3, 4]]}, "flat list"),
        ({"leads": [{"qrs_on": [1]}]}, "annotations by lead name"),
        ({"leads": {"V9": {"qrs_on": [1]}}}, "i, ii, v1"),
        ({"leads": {"II": {}, "ii": {}}}, "each lead once"),
        ({"leads": {"II": {"r_amplitude_uv": "big"}}}, "not a number"),
        ({"qrs_on": [1], "r_amplitude_uv": 5}, "under 'leads'"),
        ({"qrs_on": [1, 2], "lead": ["II"]}, "every row needs a lead's name"),
        ({"qrs_on": [1], "summary": {1, 2}}, "JSON"),
    ],
)
def test_nonsense_is_rejected_with_its_cause(value, words):
    with pytest.raises(InvalidOutputError, match=words):
        DELINEATE.parse(value, THREE)


@given(any_marks, any_marks)
def test_any_marks_survive_an_annotation_file(tmp_path_factory, overall, own):
    output = DELINEATE.parse({**overall, "leads": {"v1": own}}, THREE)
    rows, _ = decode_annotations(encode_annotations(output.annotations, 500), tmp_path_factory)
    found = Delineation.from_output(DELINEATE.from_annotations(rows, THREE))
    assert listed(found.overall or {}) == {mark: at for mark, at in overall.items() if at}
    assert listed(found.leads.get(2, {})) == {mark: at for mark, at in own.items() if at}


def test_one_leads_export_is_still_that_leads_when_scored_with_all():
    rows = DELINEATE.parse({"qrs_on": [9]}, ONE).annotations
    found = Delineation.from_output(DELINEATE.from_annotations(rows, THREE))
    assert (found.overall, list(found.leads)) == (None, [1])
    with pytest.raises(InvalidOutputError, match="Check --lead"):
        DELINEATE.from_annotations(rows, Frame(500.0, 5000, ("v1",)))


def test_brackets_without_numbers_go_with_the_peak_beside_them():
    assert listed(read("(p)+(V)t)(u)N()").leads[0]) == {
        **{"p_on": [10], "p_peak": [20], "p_off": [30], "t_peak": [80], "t_off": [90]},
        **{"qrs_on": [50, 140], "qrs_peak": [60, 130], "qrs_off": [70, 150]},
    }


def test_numbered_brackets_need_no_peak():
    assert listed(read("())", num=[1, 2, 3]).leads[0]) == {"qrs_on": [10], "t_off": [20]}


def test_channels_are_leads_but_channel_0_alone_is_global():
    assert listed(read("(N)", THREE).overall)["qrs_on"] == [10]
    assert list(read("NN", THREE, chan=[0, 2]).leads) == [0, 2]
    with pytest.raises(InvalidOutputError, match="channel 3"):
        read("NN", THREE, chan=[0, 3])
    with pytest.raises(InvalidOutputError, match="2 channels"):
        read("NN", ONE, chan=[0, 1])
