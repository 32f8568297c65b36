import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.model import formatting


@pytest.mark.parametrize(
    ("value", "limits", "expected"),
    [
        (99.7273, [], "99.73"),
        (99.996, [], "99.996"),
        (100.004, [], "100.004"),
        (100.0, [], "100.00"),
        (0.004, [], "0.004"),
        (-0.004, [], "-0.004"),
        (-1e-13, [], "0.00"),
        (98.9996, [], "99.00"),
        (98.9996, [99], "98.9996"),
        (99.0004, [99], "99.0004"),
        (99.0, [99], "99.00"),
        (99.99999999999999, [100], "99.99999999999999"),
        (83749, [], "83,749"),
        (1e200, [], "1.000e+200"),
        (None, [], "undefined"),
        (float("nan"), [], "undefined"),
    ],
)
def test_numbers(value, limits, expected):
    assert formatting.format_number(value, limits) == expected


@given(st.floats(-200, 200), st.floats(-0.02, 0.02))
def test_a_number_reads_on_its_own_side_of_a_limit(limit, offset):
    value = limit + offset
    shown = float(formatting.format_number(value, [limit]))
    assert (shown < limit, shown > limit) == (value < limit, value > limit)
    assert shown == pytest.approx(value, abs=0.0051)


def test_units():
    assert formatting.format_quantity(99.5, "%") == "99.50%"
    assert formatting.format_quantity(4.1, "ms") == "4.10 ms"
    assert formatting.format_quantity(0.98765) == "0.988"
    assert formatting.format_quantity(0.9996) == "0.9996"
    assert formatting.format_quantity(None, "%") == "undefined"
    assert formatting.format_interval((99.5, 99.999), "%") == "99.50 to 99.999%"
    assert formatting.format_interval((0.0, 3.0)) == "0 to 3"
    assert formatting.format_difference(0.25, "%") == "+0.25 points"
    assert formatting.format_difference(-2.0, "ms") == "-2.00 ms"


@pytest.mark.parametrize(
    ("time_s", "decimals", "expected"),
    [(0, 0, "0:00"), (59.999, 2, "1:00.00"), (61.05, 2, "1:01.05"), (3725, 0, "1:02:05")],
)
def test_clock(time_s, decimals, expected):
    assert formatting.format_clock(time_s, decimals) == expected
