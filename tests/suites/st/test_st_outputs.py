"""What `analyse_st` may return, and the annotations that it becomes."""

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.st.labels import read_measurements
from ecg_conformance.suites.st.output import (
    EXTREMUM_CLAIM,
    MEASUREMENT_CLAIM,
    SIGN_CLAIM,
    parse_st,
    st_from_annotations,
)

TWO = Frame(250.0, 10_000, ("V5", "II"))
ONE = Frame(250.0, 10_000, ("V5",))
EPISODE = {"lead": 1, "start": 100, "stop": 900, "peak": 400, "peak_uv": -149.6}


def marks(output):
    return list(zip(output.annotations.sample.tolist(), output.annotations.note, strict=True))


@pytest.mark.parametrize(
    "value",
    [
        [EPISODE],
        {"episodes": [EPISODE]},
        {key: [value] for key, value in EPISODE.items()},
        [EPISODE | {"lead": "II", "confidence": 0.9}],
        {"episodes": [EPISODE], "samples": None, "deviation_uv": None},
    ],
)
def test_every_form_gives_the_european_notes(value):
    output = parse_st(value, TWO)
    assert marks(output) == [(100, "(ST1-"), (400, "AST1-150"), (900, "ST1-)")]
    assert output.claims == {SIGN_CLAIM, EXTREMUM_CLAIM}


def test_measurements_that_are_all_nan_are_claimed():
    output = parse_st({"episodes": [], "samples": [5], "deviation_uv": [[None, np.nan]]}, TWO)
    file = st_from_annotations(Annotations.build([5], note="nan NaN"), TWO)
    assert output.claims == file.claims == {MEASUREMENT_CLAIM}


@pytest.mark.parametrize(
    ("notes", "claims"),
    [
        (["(ST0", "ST0)"], set()),
        (["(ST-", "ST-)"], {SIGN_CLAIM}),
        (["(ST1", "AST1+200", "ST1)"], {SIGN_CLAIM, EXTREMUM_CLAIM}),
    ],
)
def test_a_file_claims_what_its_notes_carry(notes, claims):
    file = Annotations.build(range(len(notes)), "s", note=notes)
    assert st_from_annotations(file, TWO).claims == claims


def test_one_lead_needs_only_limits_and_episodes_may_touch():
    output = parse_st([{"start": 50, "stop": 10_000}, {"start": 0, "stop": 50}], ONE)
    assert marks(output) == [(0, "(ST0"), (50, "ST0)"), (50, "(ST0"), (10_000, "ST0)")]


def test_a_lead_that_is_not_measured_holds_its_last_value():
    trend = {"samples": [30, 10, 20], "deviation_uv": [[None, 3], [None, -104.2], [25, None]]}
    output = parse_st({"episodes": [], **trend}, TWO)
    assert marks(output) == [(10, "0 -104"), (20, "25 -104"), (30, "25 3")]
    assert output.claims == {MEASUREMENT_CLAIM}


def test_a_beat_with_no_measurement_repeats_the_one_before():
    beats = Annotations.build([1, 2, 3, 4], note=["", "25 -104", "noisy", "7"])
    expected = [[np.nan, np.nan], [25, -104], [25, -104], [7, -104]]
    np.testing.assert_array_equal(read_measurements(beats)[1], expected)


def test_the_wfdb_package_reads_the_export(tmp_path):
    output = parse_st({"episodes": [EPISODE], "samples": [7], "deviation_uv": [[1, -2]]}, TWO)
    (tmp_path / "a.tst").write_bytes(encode_annotations(output.annotations, 250.0))
    read = wfdb.read_annotations(str(tmp_path / "a"), annotator="tst")
    assert read.symbol == ["Q", "s", "s", "s"]
    assert [note.strip("\0") for note in read.aux_note] == ["1 -2", "(ST1-", "AST1-150", "ST1-)"]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (None, "return statement"),
        (3, "not a list"),
        ([[100, 900]], "not a dict"),
        (EPISODE, "single episode in a list"),
        ({"episode": []}, "Did you mean 'episodes'"),
        ([{"start": 1, "stop": 2}], "no 'lead'"),
        ([EPISODE | {"lead": 2}], "index from 0"),
        ([EPISODE | {"lead": "V1"}], "V5, II"),
        ([EPISODE | {"stop": 50}], "stops before it starts"),
        ([EPISODE | {"stop": 100}], "starts and stops"),
        ([EPISODE | {"stop": 20_000}], "limit is 10000"),
        ([EPISODE | {"start": 0.5}], "whole number"),
        ([EPISODE | {"start": [1, 2], "stop": [800, 900]}], "not one number"),
        ([EPISODE | {"peak": 950}], "outside its 100 to 900"),
        ([EPISODE | {"peak": np.inf}], "not a sample position"),
        ([EPISODE | {"peak_uv": None}], "no 'peak_uv'"),
        ([EPISODE | {"peak_uv": -0.15}], "in mV"),
        ([EPISODE | {"peak_uv": "deep"}], "not a number"),
        ([EPISODE, EPISODE | {"start": 300}], "overlap"),
        ({"episodes": [], "deviation_uv": [[1, 2]]}, "needs 'samples'"),
        ({"episodes": [], "samples": [1, 2, 3], "deviation_uv": np.zeros((2, 3))}, "transposed"),
        ({"episodes": [], "samples": [1], "deviation_uv": [[np.inf, 0]]}, "outside"),
    ],
)
def test_nonsense_is_rejected_with_its_cause(value, words):
    with pytest.raises(InvalidOutputError, match=words):
        parse_st(value, TWO)


@pytest.mark.parametrize(
    ("sample", "note", "words"),
    [(5, "(ST2+", "numbered from 1"), (20_000, "(ST0+", "another rate")],
)
def test_a_file_that_does_not_fit_the_record_is_rejected(sample, note, words):
    with pytest.raises(InvalidOutputError, match=words):
        st_from_annotations(Annotations.build([sample], "s", note=note), TWO)
