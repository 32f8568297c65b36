import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal
from numpy.testing import assert_allclose

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.edf_format import signal as edf
from ecg_conformance.harness.files.opening import open_edf
from tests.harness.files.forms import save

ECG_MV = np.sin(np.arange(1000) / 9)


def signal(label, unit="mV", values=ECG_MV, fs=250):
    return EdfSignal(values, fs, label=label, physical_dimension=unit)


def edf_bytes(*signals, **options):
    return Edf(list(signals), annotations=[EdfAnnotation(1, None, "note")], **options).to_bytes()


def test_the_ecg_of_a_sleep_study_is_read_in_mv(tmp_path, monkeypatch):
    monkeypatch.setattr(edf, "BLOCK_VALUES", 300)
    data = edf_bytes(
        signal("C3-M2", "uV", np.sin(np.arange(2000)), 500),
        signal("ECG II", "uV", ECG_MV * 1000),
        signal("ECG V1", "V", ECG_MV / -1000),
        signal("SpO2", "%", np.arange(40.0), 10),
        data_record_duration=0.2,
    )
    recording = open_edf(save(tmp_path / "r.edf", data))
    assert (recording.fs, recording.leads) == (250, ("II", "V1"))
    assert recording.left_out == ("C3-M2", "SpO2")
    assert_allclose(recording.read(), np.column_stack([ECG_MV, -ECG_MV]), atol=1e-4)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_unit_with_a_micro_sign(tmp_path, encoding):
    data = Edf([signal("Channel 1", "uV")]).to_bytes()
    data = data.replace(b"uV ", "µV".encode(encoding).ljust(3), 1)
    assert_allclose(open_edf(save(tmp_path / "r.edf", data)).read()[:, 0], ECG_MV / 1000, atol=1e-7)


def test_a_pause_in_a_discontinuous_file_is_a_gap(tmp_path):
    data = (
        edf_bytes(signal("ECG")).replace(b"EDF+C", b"EDF+D").replace(b"+3\x14\x14", b"+5\x14\x14")
    )
    expected = np.concatenate([ECG_MV[:750], np.full(500, np.nan), ECG_MV[750:]])
    assert_allclose(open_edf(save(tmp_path / "r.edf", data)).read()[:, 0], expected, atol=1e-4)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-10], "its header announces"),
        (lambda data: data[:300], "incomplete"),
        (lambda data: b"", "EDF header"),
        (lambda data: b"time,ecg\n" * 99, "EDF header"),
        (lambda data: data[:236] + b"0       " + data[244:], "no data records"),
        (lambda data: data[:244] + b"0       " + data[252:], "corrupt"),
        (lambda data: data[:244] + b"nan     " + data[252:], "corrupt|rate"),
        (lambda data: data.replace(b"32767 ", b"-32768"), "range"),
        (lambda data: data.replace(b"mV", b"  ", 1), "unit of 'ECG' is not stated"),
        (lambda data: data.replace(b"+C", b"+D", 1).replace(b"+3\x14", b"+1\x14"), "overlap"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage, cause):
    with pytest.raises(InputError, match=rf"r\.edf.*({cause})"):
        open_edf(save(tmp_path / "r.edf", damage(edf_bytes(signal("ECG")))))
