"""What `detect` may return, and what it is told when it returns something else."""

import numpy as np
import pytest

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions
from ecg_conformance.suites.common.spans import af_spans, shutdown_spans, vf_spans
from ecg_conformance.suites.detection.output import DETECT
from tests.suites.detection.labels import marks

FRAME = Frame(360.0, 3600, ("II",))
BEATS = np.array([0, 100, 250])


@pytest.mark.parametrize(
    "value",
    [
        BEATS.tolist(),
        tuple(BEATS),
        *(BEATS.astype(kind) for kind in (np.uint8, np.int16, np.uint64, np.float32, object)),
        BEATS[:, None],
        np.nonzero(np.isin(np.arange(300), BEATS)),
    ],
)
def test_any_kind_of_whole_numbers_is_taken(value):
    positions = check_positions(value, FRAME)
    assert positions.dtype == np.int64
    assert positions.tolist() == [0, 100, 250]


@pytest.mark.parametrize(
    "value", [[], (), np.zeros(0), np.zeros((0, 1)), np.zeros(0, object), [[]]]
)
def test_nothing_found_is_valid(value):
    assert check_positions(value, FRAME).shape == (0,)


def test_the_last_sample_is_in_range():
    assert check_positions([3599], FRAME).tolist() == [3599]


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (None, "return statement"),
        (12, "single value 12"),
        ("100 200", "single value"),
        ([1, float("nan")], "holds nan"),
        ([1, float("inf")], "holds inf"),
        ([1, None], "holds None"),
        (["100"], "holds '100'"),
        ([1j], "holds 1j"),
        ([10**400], "too large"),
        ([0.8, 1.6, 9.5], r"0\.8.*seconds in place of samples.*360 Hz"),
        ([1.1, 0.9, 1.2, 1.0], "amplitudes"),
        ([100.5, 400], r"100\.5.*Round"),
        ([-3] * 11 + [100], "holds -3.*delay"),
        ([-361, 100], "holds -361"),
        ([100] + [3600] * 11, "3600.*limit is 3599.*1-based"),
        ([100, *range(3640, 3651)], "delay or padding"),
        ([800, 9700], "milliseconds"),
        ([800.5, 9700.25], "milliseconds"),
        ([400, 5000], "another rate, of about 500 Hz"),
        (np.array([3], np.uint32) - np.uint32(5), "unsigned"),
        (np.arange(3600) % 300 == 0, "mask"),
        ((np.arange(3600) % 300 == 0).astype(int), "mask"),
        (np.sin(np.arange(3600)), "filtered signal"),
        ([[1, 2], [3, 4]], r"shape \(2, 2\)"),
        ((BEATS, {"peak_heights": BEATS}), r"\(peaks, properties\)"),
        (({"ECG_R_Peaks": [0, 1]}, {"ECG_R_Peaks": BEATS}), r"\(signals, info\)"),
        ({"ECG_R_Peaks": BEATS}, "ECG_R_Peaks.*not 'samples'"),
        ({"samples": BEATS, "afib": []}, "Did you mean 'af'"),
        ({"samples": BEATS, "Sample": BEATS}, "two keys"),
        ({"samples": BEATS, "labels": ["N"]}, "1 labels for 3 positions"),
        ({"samples": BEATS, "labels": "NNV"}, "not a list"),
        ({"samples": BEATS, "labels": ["N", "PVC", "N"]}, "'PVC'"),
        ({"samples": BEATS, "labels": [0, 1, 0]}, "holds 0"),
        ({"samples": BEATS, "af": [1, 2, 3]}, "pairs"),
        ({"samples": BEATS, "af": [[500, 100]]}, "stops before it starts"),
        ({"samples": BEATS, "vf": [[500, 3960]]}, "'vf' holds 3960"),
    ],
)
def test_nonsense_is_invalid_and_explained(value, words):
    with pytest.raises(InvalidOutputError, match=words):
        DETECT.parse(value, FRAME)


def test_positions_are_sorted_with_their_labels_and_duplicates_stay():
    output = DETECT.parse({"samples": [300, 100, 300], "labels": np.array(["V", "N", "N"])}, FRAME)
    assert output.annotations.sample.tolist() == [100, 300, 300]
    assert output.annotations.symbol.tolist() == ["N", "V", "N"]


def test_spans_become_annotations_and_overlapping_ones_are_joined():
    spans = {"af": [[900, 3600], [500, 1000]], "vf": [10, 90], "shutdown": [[200, 300], [7, 7]]}
    found = DETECT.parse({"samples": [], **spans}, FRAME).annotations
    assert af_spans(found).tolist() == [[500, 3600]]
    assert vf_spans(found).tolist() == [[10, 90]]
    assert shutdown_spans(found).tolist() == [[200, 300]]


@pytest.mark.parametrize(
    ("value", "claims"),
    [
        (BEATS, set()),
        ({"sample": BEATS, "label": ["N", "N", "N"], "amplitude": [1, 1, 1]}, set()),
        ({"samples": BEATS, "labels": ["N", "V", "N"]}, {"veb"}),
        ({"samples": BEATS, "labels": ["A", "E", "N"]}, {"veb", "sveb"}),
        ({"samples": BEATS, "af": [], "vf": None, "shutdown": [[1, 2]]}, {"af", "shutdown"}),
    ],
)
def test_claims_are_inferred(value, claims):
    assert DETECT.parse(value, FRAME).claims == claims


def test_an_annotation_file_claims_what_it_shows():
    assert DETECT.from_annotations(marks("1+(N 5N 9~"), FRAME).claims == set()
    everything = marks("1V 2A 3+(AFIB 4[ 5] 6~x")
    assert DETECT.from_annotations(everything, FRAME).claims == {
        "veb",
        "sveb",
        "af",
        "vf",
        "shutdown",
    }


def test_an_annotation_file_may_overrun_by_a_little_but_not_by_another_rate():
    assert len(DETECT.from_annotations(marks("3605N"), FRAME).annotations) == 1
    with pytest.raises(InvalidOutputError, match="another rate"):
        DETECT.from_annotations(marks("5000N"), FRAME)
