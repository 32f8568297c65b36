import numpy as np
import pytest

from ecg_conformance.harness.model.decimals import format_cells, join_cells

RNG = np.random.default_rng(0)
POWERS = 10.0 ** np.arange(-110, 20)
DIGITS = RNG.integers(10**9, 10**10, 4000)
SHIFTS = 10.0 ** RNG.integers(5, 20, 4000)
VALUES = {
    "a signal": RNG.normal(0, 0.3, 20_000),
    "levels": np.r_[RNG.integers(-900, 900, 4000) / 200, np.nan, -0.0],
    "any size": RNG.normal(size=8000) * RNG.choice(POWERS, 8000),
    "any bits": RNG.integers(-(2**63), 2**63, 4000).view(float),
    "few digits": RNG.integers(1, 999, 8000) * RNG.choice(POWERS, 8000),
    "ties": np.r_[(DIGITS + 0.5) / SHIFTS, (2 * DIGITS % 2**20 + 1) / 2**11],
    "near a power": np.outer(POWERS, 1 + np.array([0, 2e-16, -2e-16, -4e-11, -6e-11, -4e-10])),
    "no numbers": np.array([0, -0.0, np.nan, -np.nan, np.inf, -np.inf, 1e-320, 1e-9, 2e-9, 1]),
}


@pytest.mark.parametrize("name", VALUES)
@pytest.mark.parametrize("n_columns", [1, 2])
def test_the_text_is_that_of_printf(name, n_columns):
    values = VALUES[name].reshape(-1, n_columns)
    expected = [",".join(f"{value:.10g}" for value in row) for row in values.tolist()]
    assert join_cells(format_cells(values, b"\n")).decode().split("\n") == [*expected, ""]
