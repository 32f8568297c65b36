"""A command's CSV input holds what formatting each sample by itself would give."""

import numpy as np
import pytest

from ecg_conformance.harness.files.writing import write_csv

NOISE = np.random.default_rng(0).normal(0, 1, (400, 3))
DIGITISED = np.rint(NOISE * 20) / 200
SIGNALS = {
    "digitised": DIGITISED + 0.0,
    "with both zeros": np.vstack([DIGITISED, [0.0] * 3, [-0.0] * 3]),
    "with gaps": np.where(NOISE > 1, np.nan, DIGITISED + 0.0),
    "with an empty and a flat lead": (DIGITISED + 1) * [1, np.nan, 0] + 0.0,
    "with two close levels": np.vstack([DIGITISED + 0.0, DIGITISED[0] + 1e-9]),
    "with infinities": np.vstack([DIGITISED + 0.0, [np.inf, -np.inf, 1e308]]),
    "continuous": NOISE,
    "of every size": NOISE * np.logspace(-12, 14, 400)[:, None],
    "beside powers of ten": np.logspace(-6, 11, 18)[:, None] * [1, 1 - 4e-11, -1 + 6e-11],
    "near halves of the last digit": np.round(NOISE, 9) + np.sign(NOISE) * 5e-10,
    "continuous, with gaps and zeros": np.where(NOISE > 1, np.nan, NOISE * (NOISE > -1)),
    "of single precision": (DIGITISED + 0.0).astype(np.float32),
    "of one sample": NOISE[:1],
    "of several blocks": np.tile(DIGITISED + 0.0, (230, 1)),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_each_sample_has_ten_significant_digits(name, tmp_path):
    signal_mv = SIGNALS[name]
    write_csv(tmp_path / "a.csv", signal_mv, ["I", "V1, µ", "V2"], "mV")
    rows = [",".join(f"{value:.10g}" for value in row) for row in signal_mv.tolist()]
    assert (tmp_path / "a.csv").read_bytes().decode().split("\n") == ['I,"V1, µ",V2', *rows, ""]


def test_samples_are_written_in_the_stated_unit(tmp_path):
    write_csv(tmp_path / "a.csv", np.array([[0.005], [-1.25], [0.005]]), None, "uV")
    assert (tmp_path / "a.csv").read_bytes() == b"5\n-1250\n5\n"
