"""A command that takes WFDB gets the record as it is stored, and is told of anything else."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import edfio
import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from ecg_conformance.harness.adapters.caller import AdapterCaller
from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.engine.attempts import attempt_case, decode_attempt, encode_attempt
from ecg_conformance.harness.engine.resuming import Recheck
from ecg_conformance.harness.files.formats import open_recording
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.robustness import RobustnessSuite
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES
from ecg_conformance.suites.detection.robustness.replay import open_replays, replay_files
from tests.harness.adapters.test_commands import shell
from tests.project import read_results
from tests.support import find_command

SUITE = BeatsSuite()
STORED = np.random.default_rng(0).integers(-2047, 2048, (1000, 2))
FIELDS = ("adc_gain", "baseline", "adc_res", "adc_zero", "units")


def copier(folder, **keys):
    """A command that keeps its input, and finds one beat."""
    script = 'cp record.hea record.dat "$1"; echo 10'
    return shell(folder, script, "{here}", input="wfdb", **keys)


def read_digital(path, **selection):
    return wfdb.read_record(path, layout="uniform", kind="digital", **selection).to_legacy_record()


def given(folder, record, lead=None, **keys):
    """The record as the command finds it, and the notes that are stored with its output."""
    with closing(find_command(copier(folder, **keys), {}).start()) as adapter:
        caller = AdapterCaller(adapter, SUITE.capability, True, lead, 60)
        attempt = attempt_case(SUITE, None, record, caller)
    assert attempt.status == "ok"
    notes = decode_attempt(encode_attempt(attempt)).footprint.notes
    return read_digital(folder / "record"), " ".join(notes)


def stored_record(folder, stored=STORED, unit="mV"):
    scales = {"adc_gain": [200.0, 327.6812345678901], "baseline": [1024, -7], "fmt": ["212"] * 2}
    wfdb.wrsamp("a", 360, [unit] * 2, ["I", "V5"], d_signal=stored, write_dir=folder, **scales)
    return Loader(open_recording(folder / "a.hea"))(True)


def assert_same(found, original, fields=FIELDS):
    assert_array_equal(found.d_signal, original.d_signal)
    assert [getattr(found, f) for f in fields] == [getattr(original, f) for f in fields]


@pytest.mark.parametrize(("lead", "columns"), [(None, [0, 1]), ("V5", [1])])
def test_any_choice_of_leads_keeps_its_integers_and_scale(tmp_path, lead, columns):
    found, notes = given(tmp_path, stored_record(tmp_path), lead)
    assert_same(found, read_digital(tmp_path / "a", channels=columns))
    assert not notes


def test_a_run_gives_mitdb_integer_for_integer(cli, tmp_path, physionet):
    command = copier(tmp_path, leads="all")
    cli("run", str(command), "--suite", "beats", "--dataset", "mitdb", "--records", "100")
    original = read_digital(physionet / "mitdb/100")
    assert_same(read_digital(tmp_path / "record"), original)
    assert read_results()["algorithm"]["notes"] == []


@pytest.mark.parametrize(
    ("name", "gain"), [("nstdb", 200), ("ludb", 1000), ("cudb", 400), ("svdb", 200)]
)
def test_a_mended_header_leaves_the_integers_alone(tmp_path, physionet, name, gain):
    case = open_dataset(DatasetRequest(name, physionet), need_annotations=False).cases[1]
    found, notes = given(tmp_path, case.load(True))
    assert_same(found, read_digital(case.label_files[0].with_suffix("")), ())
    assert (set(found.adc_gain), set(found.baseline), notes) == ({gain}, {0}, "")


@pytest.mark.parametrize("physical_range", [(-3276.8, 3276.7), (-5000, 5000), (5000, -5000)])
def test_edf_keeps_its_integers_even_at_the_rail(tmp_path, physical_range):
    digital = np.r_[-32768, 32767, 16 * STORED[2:, 0]].astype(np.int16)
    signal = edfio.EdfSignal(np.zeros(1000), 250, label="ECG", physical_dimension="uV")
    edfio.Edf([signal]).write(path := tmp_path / "a.edf")
    head = path.read_bytes()[:512]
    limits = "".join(f"{value:<8}" for value in (*physical_range, -32768, 32767)).encode()
    path.write_bytes(head[:360] + limits + head[392:] + digital.astype("<i2").tobytes())
    record = Loader(open_recording(path))(True)
    found, notes = given(tmp_path, record)
    assert_array_equal(found.d_signal[:, 0], digital)
    assert_allclose(found.dac(), record.signal_mv, atol=0.51 / abs(found.adc_gain[0]))
    assert "restated per mV" in notes
    assert ("baseline was rounded" in notes) == (abs(physical_range[0]) == 5000)


def test_an_altered_signal_keeps_the_gain_and_its_rounding_is_noted(tmp_path):
    record = stored_record(tmp_path)
    found, notes = given(tmp_path, replace(record, signal_mv=record.signal_mv + 0.006), "I")
    assert_array_equal(found.d_signal[:, 0], STORED[:, 0] + 1)
    assert (found.adc_gain, found.baseline) == ([200], [1024])
    assert "was rounded" in notes


def test_a_declared_gain_wins_and_its_clipping_is_noted(tmp_path):
    found, notes = given(tmp_path, stored_record(tmp_path), "I", gain_per_mv=4000)
    assert_array_equal(found.d_signal[:, 0], np.clip(20 * (STORED[:, 0] - 1024), -32767, 32767))
    assert "clipped" in notes


def test_the_gain_chosen_for_a_signal_with_none_is_in_the_report_also_when_resumed(
    cli, tmp_path, monkeypatch
):
    arguments = ("run", str(copier(tmp_path)), "--suite", "beats", "--records", "normal")
    cli(*arguments)
    assert wfdb.rdheader(tmp_path / "record").adc_gain == [1000]
    Path("record.hea").unlink()
    # With no case run again as a check, the note can only come from the stored output.
    unchecked = Recheck(reusable={"outputs/beats/synthetic/normal.json"})
    monkeypatch.setattr("ecg_conformance.harness.engine.run.recheck", lambda *_: unchecked)
    cli(*arguments, "--resume")
    assert not Path("record.hea").exists()
    (note,) = read_results()["algorithm"]["notes"]
    assert "1000 steps per mV" in note
    assert note in Path("ecg-results/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("beside", "is_noted"), [(-2040, True), (0, False)])
def test_invalid_samples_stay_gaps_and_are_noted_if_they_look_clipped(tmp_path, beside, is_noted):
    stored = STORED.copy()
    stored[100:105, 0] = [beside, -2048, -2048, -2048, beside]
    found, notes = given(tmp_path, stored_record(tmp_path, stored))
    assert np.flatnonzero(np.isnan(found.dac())[:, 0]).tolist() == [101, 102, 103]
    assert ("If they are clipped" in notes) == is_noted


def test_a_robustness_trial_and_its_replay_keep_the_records_scale(tmp_path, physionet):
    suite = RobustnessSuite()
    cases = suite.open(DatasetRequest("mitdb", physionet)).cases
    case = next(case for case in cases if case.tags["property"] == "offset")
    record = case.load(True)
    change = {name: values[0] for name, values in PROPERTIES["offset"].dials.items()}
    trial = SimpleNamespace(signal_mv=record.signal_mv, fs=record.fs)
    content = next(iter(replay_files(case, record, change, trial).values()))
    (tmp_path / "a.replay.json").write_bytes(content)
    found, _ = given(tmp_path, open_replays(tmp_path).cases[0].load(True))
    assert_same(found, read_digital(physionet / "mitdb/100", stop=record.n_samples))
