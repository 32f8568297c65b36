"""What an analyser may return, and the scoring of an averaged beat."""

import json

import numpy as np
import pytest

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.suites.late_potentials.averaged_beat import assess_average
from ecg_conformance.suites.late_potentials.output import parse_late_potentials

FRAME = Frame(1000.0, 100_000, ("X", "Y", "Z"))
MEASURED = {"qrsd_ms": 130, "lasd_ms": 50, "rms40_uv": 12.5}


@pytest.mark.parametrize(
    ("returned", "decision"),
    [
        (True, "positive"),
        (np.False_, "negative"),
        (1, "positive"),
        (" Negative", "negative"),
        ("too_noisy", "too noisy"),
        ({"decision": ["yes"], "heart_rate": [60]}, "positive"),
        ({"decision": "too short", "qrsd_ms": np.nan, "lasd_ms": None}, "too short"),
    ],
)
def test_a_decision_alone_claims_no_measurement(returned, decision):
    output = parse_late_potentials(returned, FRAME)
    assert (output.values, output.claims) == ({"decision": decision}, frozenset())


@pytest.mark.parametrize(("blank", "claims"), [(np.nan, {"qrsd"}), (None, set()), ("", set())])
def test_nan_beside_a_decision_claims_the_measurement(blank, claims):
    assert parse_late_potentials({"decision": True, "qrsd_ms": blank}, FRAME).claims == claims


def test_measurements_and_traces_become_plain_data():
    returned = {name: np.array([value]) for name, value in MEASURED.items()}
    returned |= {"averaged_mv": np.zeros((2, 3)), "filtered_uv": np.ones(2, np.float32)}
    output = parse_late_potentials(returned, FRAME)
    plain = {**MEASURED, "averaged_mv": [[0] * 3] * 2, "filtered_uv": [1, 1]}
    assert json.loads(json.dumps(output.values)) == plain
    assert output.claims == {"qrsd", "lasd", "rms40", "averaged_mv", "filtered_uv"}


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "has no 'decision'"),
        ({"qrsd_ms": 130, "lasd_ms": 50}, "has no 'decision'"),
        ({**MEASURED, "rms40_uv": np.nan}, "has no 'decision'"),
        (0.7, "decision is 0.7"),
        ("maybe", "decision is 'maybe'"),
        ((130, 50, 12), "Measurements go in a dict"),
        ({"decision": True, "qrsd": 130}, "Did you mean 'qrsd_ms'"),
        ({**MEASURED, "qrsd_ms": 0.13}, "another unit"),
        ({**MEASURED, "rms40_uv": -1}, "not measured"),
        ({**MEASURED, "rms40_uv": np.inf}, "outside"),
        ({**MEASURED, "rms40_uv": 10**400}, "outside"),
        ({**MEASURED, "lasd_ms": True}, "not one number"),
        ({**MEASURED, "lasd_ms": [50, 60]}, "not one number"),
        ({**MEASURED, "lasd_ms": 140}, "swapped"),
        ({**MEASURED, "averaged_mv": np.zeros((3, 600))}, "transposed"),
        ({**MEASURED, "averaged_mv": np.zeros((100_000, 3))}, "one beat"),
        ({**MEASURED, "averaged_mv": np.full((600, 3), 900)}, "another unit"),
        ({**MEASURED, "averaged_mv": np.full((600, 3), np.nan)}, "gap"),
        ({**MEASURED, "averaged_mv": [[1, 2], [3]]}, "not an array"),
        ({**MEASURED, "filtered_uv": [1, -1]}, "vector magnitude"),
        ({**MEASURED, "declared_filter": "Kalman, 40 Hz, order 4"}, "one of: simson"),
        ({**MEASURED, "declared_filter": [0.25, -0.5, 0.25]}, "Write it as"),
        ({**MEASURED, "declared_filter": "simson, 250 Hz, order 4"}, "from 25 to 100 Hz"),
        ({**MEASURED, "declared_filter": "fir-hann, 55 Hz, order 81"}, "even and from 40"),
    ],
)
def test_nonsense_is_rejected_with_its_likely_cause(returned, message):
    with pytest.raises(InvalidOutputError, match=message):
        parse_late_potentials(returned, FRAME)


def beat(times_ms):
    qrs = 1000 * np.exp(-(((times_ms - 100) / 12) ** 2))
    potential = 10 * np.sin(0.2 * np.pi * times_ms) * np.exp(-(((times_ms - 175) / 25) ** 8))
    return (qrs + potential)[:, None]


def test_an_averaged_beat_is_checked_apart_from_its_shift_and_its_zero():
    pure, times_ms = beat(np.arange(260.0)), np.arange(-140.37, 400)
    window = (1000.0, slice(60, 140), slice(160, 190))
    exact = assess_average(pure, beat(times_ms) + 500, *window)
    assert exact.variance_uv2 < 1e-3
    assert exact.bias_uv < 0.03
    assert (exact.qrs_error, exact.lag) == pytest.approx((0, 140.37), abs=0.02)

    added = (times_ms > 145) * (3 + 2 * np.sin(0.4 * np.pi * times_ms))
    quality = assess_average(pure, beat(times_ms) + added[:, None], *window)
    assert quality[:3] == pytest.approx((2**2 / 2, 3, 10**2 / 2), rel=0.02)


@pytest.mark.parametrize("times_ms", [np.arange(55, 300.0), np.arange(170.0), np.arange(5.0)])
def test_an_averaged_beat_that_is_cut_short_is_not_checked(times_ms):
    window = (1000.0, slice(60, 140), slice(160, 190))
    assert assess_average(beat(np.arange(260.0)), beat(times_ms), *window) is None
