"""The behaviour of the `wfdb` package that is the reason for our own readers and writers.

A failure here after an upgrade means that a reason has gone. Correct the module's docstring, and
use the package if no reason is left.
"""

import subprocess
import sys

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_array_equal

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.wfdb_format.annotations import (
    encode_annotations,
    read_annotations,
)
from ecg_conformance.harness.files.wfdb_format.header import read_header
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from tests.harness.files.forms import save

STORED = np.arange(10, dtype="<i2")
HEADER = "r 1 250 10\nr.dat 16 200/mV 16 0 0 45 0 II\n"
FOUR_BEATS = encode_annotations(Annotations.build([100, 400, 5000, 5300], "N"), 360)


def write(folder, header):
    save(folder / "r.dat", STORED.tobytes())
    return save(folder / "r.hea", header)


def test_the_package_gives_a_rate_that_the_header_does_not_state(tmp_path):
    header = write(tmp_path, HEADER.replace(" 250 10", ""))
    assert wfdb.read_header(tmp_path / "r").fs == 250
    with pytest.raises(InputError, match="no sampling rate"):
        read_header(header)


@pytest.mark.parametrize(
    "data",
    [
        HEADER.encode("utf-8-sig"),
        HEADER.encode("utf-16"),
        HEADER.replace("200", "200,0").encode(),
        HEADER.replace("r.dat", "r(1).dat").encode(),
    ],
    ids=["byte-order mark", "UTF-16", "decimal comma", "file name"],
)
def test_the_package_refuses_a_header_that_we_read(tmp_path, data):
    header = write(tmp_path, data)
    save(tmp_path / "r(1).dat", STORED.tobytes())
    with pytest.raises(ValueError, match="invalid syntax"):
        wfdb.read_header(tmp_path / "r")
    assert_array_equal(open_wfdb(header).read()[:, 0], STORED / 200)


@pytest.mark.parametrize(
    ("data", "n_returned"),
    [
        (b"", 0),
        # The file stops after two beats, and the package takes the second for the closing word.
        (FOUR_BEATS[:-12], 1),
        (b"77 N\n370 V\n\n", 5),
    ],
    ids=["empty", "truncated", "text"],
)
def test_the_package_returns_annotations_for_a_damaged_file(tmp_path, data, n_returned):
    path = save(tmp_path / "r.atr", data)
    assert len(wfdb.read_annotations(tmp_path / "r", annotator="atr").sample) == n_returned
    with pytest.raises(InputError, match="truncated, corrupt or not"):
        read_annotations(path, 360)


def test_the_package_reads_samples_that_fail_their_checksum(tmp_path):
    header = write(tmp_path, HEADER.replace(" 45 ", " 46 "))
    assert wfdb.read_record(tmp_path / "r", layout="uniform").signals.values.shape == (10, 1)
    with pytest.raises(InputError, match="checksum"):
        open_wfdb(header).read()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no colon in a name")
def test_the_package_cannot_open_a_folder_with_two_colons(tmp_path):
    folder = tmp_path / "a::b"
    folder.mkdir()
    # Format 8 stores differences, and is one that we pass to the package.
    header = save(folder / "r.hea", "r 1 250 3\nr.dat 8 200/mV 8 0 0 0 0 II\n")
    save(folder / "r.dat", bytes([0, 2, 2]))
    with pytest.raises(FileNotFoundError):
        wfdb.read_record(folder / "r", layout="uniform")
    assert open_wfdb(header).read()[:, 0].tolist() == [0, 0.01, 0.02]


@pytest.mark.parametrize(
    ("peak_mv", "leads", "refusal", "read_mv"),
    [(99.0, ["I", "II"], "valid range", 32.767), (1.0, ["ECG", "ECG"], "unique", 1.0)],
)
def test_the_package_refuses_a_signal_that_we_write(tmp_path, peak_mv, leads, refusal, read_mv):
    signal_mv = np.full((3, 2), peak_mv)
    stored_as = {"formats": "16", "units": ["mV"] * 2, "adc_gain": [1e3] * 2, "baseline": [0, 0]}
    with pytest.raises(ValueError, match=refusal):
        wfdb.write_signals(
            tmp_path / "r", signal_mv, fs=250, kind="physical", channel_names=leads, **stored_as
        )
    write_wfdb(tmp_path / "r.hea", signal_mv, 250, leads, gain_per_mv=1000)
    assert_array_equal(wfdb.read_record(tmp_path / "r", layout="uniform").signals.values, read_mv)


def test_a_common_format_is_read_without_importing_the_package(tmp_path):
    script = (
        f"import pathlib, sys, {open_wfdb.__module__} as ours\n"
        "ours.open_wfdb(pathlib.Path(sys.argv[1])).read()\n"
        "print('wfdb' in sys.modules, 'pandas' in sys.modules)"
    )
    command = [sys.executable, "-c", script, write(tmp_path, HEADER)]
    assert subprocess.check_output(command, text=True).split() == ["False", "False"]
