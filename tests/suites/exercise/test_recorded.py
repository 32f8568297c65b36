"""Exercise tests made of recorded beats and recorded noise."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.datasets.lookup import MissingDatasetError
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.exercise import ExerciseSuite
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.retiming import RecordedBeats, retime
from ecg_conformance.synthetic.seeds import make_rng
from tests.project import call, read_results


def test_retimed_beats_keep_their_order_and_qrs_and_lose_their_wander():
    peaks, heights = 250 * np.arange(1, 5), np.array([1.0, 1.1, 1.2, 1.3])
    signal = 0.001 * np.arange(1300.0)
    for peak, height in zip(peaks, heights, strict=True):
        signal += np.interp(
            np.arange(1300) - peak, (-9, 0, 9, 40, 70, 100), (0, height, 0, 0, 0.3, 0)
        )
    marks = {
        "p_on": -0.2,
        "qrs_on": -0.04,
        "qrs_peak": 0,
        "qrs_off": 0.04,
        "t_peak": 0.28,
        "t_off": 0.4,
    }
    rhythm = model_rhythm("sinus", 4, make_rng(0), 120, 0.0)
    rhythm = replace(rhythm, times_s=0.4 + 0.5 * np.arange(len(rhythm.times_s)))
    source = RecordedBeats(signal[:, None], 250.0, peaks, marks, 1.0)
    played = retime(source, rhythm, np.full(len(rhythm.times_s), 120.0), first=1)
    at = 100 + 125 * np.arange(5)
    assert played.signal_mv[at, 0] == pytest.approx([1.1, 1.2, 1.3, 1.0, 1.1], abs=0.015)
    # At half the interval, the 240 ms from J to the T peak shrink by 2 ** 0.55, to 164 ms.
    assert played.signal_mv[115:175, 0].argmax() + 15 == (40 + 164) // 4
    assert played.marks["t_peak"][0] == pytest.approx(0.604, abs=0.001)


def test_the_signal_shows_the_st_course_that_was_laid_on_it(physionet):
    clean, noisy = (
        ExerciseSuite(0, {"snr_db": snr_db}).open(DatasetRequest("qtdb", physionet))
        for snr_db in ("none", "20")
    )
    assert (len(noisy.cases), noisy.missing) == (40, ())
    assert {"em.dat", "ma.dat", "bw.dat"} < {path.name for path in noisy.cases[0].signal_files}
    # This person's own ST segment lies 170 µV low.
    for case, (least_uv, most_uv) in zip(clean.cases, ((0, 130), (120, 360)), strict=False):
        record = case.load(True)
        beats = record.annotations.beats().sample[2:-2]
        peak = np.convolve(np.diff(beats), np.ones(20), "valid").argmin()

        def depression_uv(chosen, after, record=record):
            return 1000 * (record.signal_mv[chosen - 20] - record.signal_mv[chosen + after]).mean(0)

        assert np.abs(depression_uv(beats[:40], 24)).max() < 25
        deepest_uv = depression_uv(beats[peak : peak + 20], 20).max()
        assert least_uv < deepest_uv < most_uv
        assert deepest_uv == pytest.approx(record.truth["max_depression_uv"], abs=25)
    again = pickle.loads(pickle.dumps(noisy.cases[1].load))(True)
    assert again.truth == record.truth
    assert (again.signal_mv - record.signal_mv).std() > 0.03


def test_a_run_on_them_verifies(physionet, capsys, tmp_path):
    where = ("--data", physionet, "--jobs", 1)
    chosen = ("--suite", "exercise", "--dataset", "qtdb", "--records", "sel16272")
    call(capsys, "run", "st-hr", *chosen, "--out", tmp_path / "out", *where)
    result = read_results(tmp_path / "out")["suites"]["exercise"]["qtdb"]
    assert (len(result["cases"]), result["metrics"]["max_depression_near"]) == (4, 100)
    assert "not recorded exercise tests" in result["notes"][0]
    assert call(capsys, "verify", tmp_path / "out", *where).status == 0


def test_missing_noise_records_are_named(physionet, tmp_path):
    (tmp_path / "qtdb").symlink_to(physionet / "qtdb")
    with pytest.raises(MissingDatasetError, match="data fetch nstdb"):
        ExerciseSuite().open(DatasetRequest("qtdb", tmp_path))
