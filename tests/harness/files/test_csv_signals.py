import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format import rows as csv_rows
from ecg_conformance.harness.files.declared import Declared
from ecg_conformance.harness.files.guessing.text_signal import MAX_CSV_BYTES
from ecg_conformance.harness.files.opening import open_csv_signal
from tests.harness.files.forms import EMPTY_ROWS, TYPED, save, table_forms

SIGNAL_MV = np.round(np.column_stack([np.sin(np.arange(400) / 7), np.arange(400) / 150]), 3)
TIMED = "time_s,II (mV),V1 (µV)\n" + "".join(
    f"{i / 360:.3f},{a},{b * 1000:.0f}\n" for i, (a, b) in enumerate(SIGNAL_MV)
)
ONE_COLUMN = "II\n" + "".join(f"{a}\n" for a in SIGNAL_MV[:, 0])
TIMED_FORMS = table_forms(TYPED, EMPTY_ROWS)
# In upper case µ is a Greek letter that looks like M, which nobody types.
TIMED_FORMS["upper-case"] = lambda text: text.replace("µ", "u").upper().encode()
TIMED_FORMS["title-case"] = lambda text: text.replace("µ", "u").title().encode()
UNTIMED_FORMS = table_forms(TYPED)
del UNTIMED_FORMS["blank-ends"]


@pytest.fixture(params=[1 << 22, 1001], ids=["one block", "many blocks"])
def blocks(request, monkeypatch):
    monkeypatch.setattr(csv_rows, "_BLOCK_CHARACTERS", request.param)


@pytest.mark.parametrize("form", TIMED_FORMS)
def test_a_timed_table_in_every_form(tmp_path, blocks, form):
    recording = open_csv_signal(save(tmp_path / "r.csv", TIMED_FORMS[form](TIMED)))
    assert (recording.fs, [lead.upper() for lead in recording.leads]) == (360, ["II", "V1"])
    assert_allclose(recording.read(), SIGNAL_MV)


@pytest.mark.parametrize("form", UNTIMED_FORMS)
def test_a_single_column_in_every_form(tmp_path, blocks, form):
    path = save(tmp_path / "r.csv", UNTIMED_FORMS[form](ONE_COLUMN))
    assert_allclose(open_csv_signal(path, Declared(360, "mV")).read(), SIGNAL_MV[:, :1])


@pytest.mark.parametrize(
    ("text", "fs"),
    [
        ("# fs = 500\n# units: mV\nECG\n1\n2\n", 500),
        ("Sampling rate;0,5 kHz\nUnit;V\nn;ECG\n1;0,001\n2;0,002\n", 500),
        ("Sampling frequency (Hz),128\nsample,ecg_uV\n0,1000\n1,2000\n", 128),
        ("Time [ms],ECG [mV],Resp [ohm],event\n0,1,5,start\n4,2,6,\n", 250),
        ("# units = mV\n# fs = 500\n1\n2\n", 500),
        ("time,II_mV\n0,1\n0.002,2\n", 500),
        ("time,II/mV\n0,1\n2,2\n", 500),
        ("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'\n'0:00.000',1\n'0:00.004',2\n", 250),
        ("# t_s,I (mV)\n0,1\n0.01,2\n", 100),
    ],
)
def test_ways_to_state_the_rate_and_the_unit(tmp_path, text, fs):
    recording = open_csv_signal(save(tmp_path / "r.csv", text))
    assert recording.fs == fs
    assert_allclose(recording.read(), [[1], [2]])


@pytest.mark.parametrize("fs", [128, 257, 360, 499.97, 1000])
def test_the_rate_is_recovered_from_rounded_times(tmp_path, fs):
    text = "time_s,I (mV)\n" + "".join(f"{i / fs:.3f},0\n" for i in range(20_000))
    found = open_csv_signal(save(tmp_path / "r.csv", text)).fs
    assert found == pytest.approx(fs, abs=0.02 if fs % 1 else 0)


def test_empty_and_nan_cells_are_gaps(tmp_path):
    text = "t_ms,I (mV),II (mV)\n0,NaN,1\n4,,\n8,#N/A,3\n"
    expected = [[np.nan, 1], [np.nan, np.nan], [np.nan, 3]]
    assert_allclose(open_csv_signal(save(tmp_path / "r.csv", text)).read(), expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("II (mV)\n1\n2\n", "rate is unknown"),
        ("time,II (mV)\n0,1\n1,2\n", "rate is unknown"),
        ("time_s,II\n0,1\n0.004,2\n", "unit of 'II' is not stated"),
        ("time_s,II (adu)\n0,1\n0.004,2\n", "'adu'"),
        ("time_s,II (mV)\n0,1\n4,2\n", "0.25 Hz"),
        ("fs=500\ntime_ms,II (mV)\n0,1\n4,2\n8,3\n", "stated 500 Hz"),
        ("0,1\n0.004,2\n", "unit of 'signal0' is not stated"),
        ("time_s,II (mV)\n", "no samples"),
        ("t_ms,II (mV)\n0,1\n4,2\n8,1\n12,1\n20,2\n24,1\n", "from 12 to 20"),
        ("fs=250\nsample,II (mV)\n0,1\n1,2\n1,2\n2,1\n", "from 1 to 1"),
        ("fs=250\nII (mV)\n1\n\n2\n", "line 4: this empty row"),
        ("fs=250\nI (mV),II (mV)\n1,1\n,\n2,2\n", "line 4: this empty row"),
        ("t_ms,II (mV)\n0,1\n4,#DIV/0!\n", "line 3: '#DIV/0!'"),
        ("t_ms,II (mV)\n0,1\n4,inf\n", "line 3: 'inf'"),
        ("t_ms,II (mV)\n0,1\n4,2\n8", "line 4.*truncated"),
        ("t_ms,II (mV)\n0,1,5\n4,2,5\n", "semicolons"),
        ('t_ms,II (uV)\n0,950\n4,"1,050"\n', "thousands"),
        ("t_ms;II (uV)\n0;950\n4;1.050\n", "thousands"),
        ("t_ms;II (mV)\n0;0,5\n4;1.25\n", "both points and commas"),
        ("t_ms,II (mV),ii (mV)\n0,1,1\n4,2,2\n", "twice"),
        ("t_ms,Pleth (mV)\n0,1\n4,2\n", "none of its channels is an ECG"),
    ],
)
def test_what_is_unknown_or_ambiguous_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"r\.csv.*{cause}"):
        open_csv_signal(save(tmp_path / "r.csv", text))


def test_a_fault_deep_in_a_file_is_given_its_line(tmp_path, blocks):
    path = save(tmp_path / "r.csv", "Title\r\n" + TIMED.replace("\n", "\r\n") + "1.111,x,1\r\n")
    with pytest.raises(InputError, match="line 403: 'x'"):
        open_csv_signal(path)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with save(tmp_path / "r.csv", TIMED).open("r+b") as file:
        file.truncate(MAX_CSV_BYTES + 1)
    with pytest.raises(InputError, match="the limit"):
        open_csv_signal(tmp_path / "r.csv")
    (tmp_path / "r.csv").unlink()
