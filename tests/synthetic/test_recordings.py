"""Templates and noise from a user's record, and the built-in noise beside nstdb's."""

import numpy as np
import pytest
import wfdb
from scipy import signal

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.leads import TWELVE_LEADS, dower
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.generation import generate
from ecg_conformance.synthetic.heart.extraction import extract_template
from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.noise.recorded import RecordedNoise, extract_noise, reject_residues
from ecg_conformance.synthetic.seeds import make_rng


def as_record(ecg, signal_mv=None):
    signal_mv = ecg.signal_mv if signal_mv is None else signal_mv
    labels = Annotations.build(ecg.beats, ecg.labels)
    return Record(ecg.fs, len(signal_mv), ecg.leads, signal_mv, labels)


def saved(ecg, folder):
    write_wfdb(folder / "mine.hea", ecg.signal_mv, ecg.fs, ecg.leads)
    return folder / "mine"


def qrs_mv(ecg, shift=0):
    centre, half = ecg.beats[1] + shift, round(0.1 * ecg.fs)
    return ecg.clean_mv[centre - half : centre + half].ravel()


@pytest.mark.parametrize("kind", ["normal", "rbbb", "inverted-t", "absent-p"])
def test_an_extracted_template_has_nearly_the_true_marks(kind):
    ecg = generate(40, template=kind, rhythm="pvc", bpm=60, snr_db=20)
    marks = vars(extract_template(as_record(ecg)).marks)
    for name, limit_s in {"p_on": 0.02, "qrs_on": 0.012, "qrs_off": 0.012, "t_off": 0.025}.items():
        true_s = np.median((ecg.marks_s[name] - ecg.marks_s["qrs_peak"])[:4])
        assert marks[name] == pytest.approx(true_s, abs=limit_s, nan_ok=True), name


@pytest.mark.parametrize("leads", [TWELVE_LEADS, ("II", "V1"), ("II",)])
def test_an_unlabelled_record_gives_its_beat_back_at_another_rate(tmp_path, leads):
    source = generate(30, 1000, leads, template="lbbb", snr_db=25, seed=5)
    made = generate(10, 250, leads, template=saved(source, tmp_path), rhythm="pvc", breathing_hz=0)
    original = generate(30, 250, leads, template="lbbb", seed=5)
    # One lead may peak at another time than the vector does.
    assert max(np.corrcoef(qrs_mv(made, s), qrs_mv(original))[0, 1] for s in range(-15, 16)) > 0.95
    assert "V" in made.labels


def test_supplied_marks_overrule_the_measured_and_must_be_in_order(tmp_path):
    path = saved(generate(20, bpm=60), tmp_path)
    marks = generate(5, template=path, marks_ms={"qrs_on": -50, "qrs_off": 60}).marks_s
    assert marks["qrs_off"] - marks["qrs_on"] == pytest.approx(0.11)
    with pytest.raises(InputError, match=r"mine\.hea: its fiducial points are out of order"):
        generate(5, template=path, marks_ms={"t_off": 20})


def test_a_record_with_too_few_beats_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"mine\.hea: the record has \d whole beats"):
        generate(5, template=saved(generate(4), tmp_path))


@pytest.mark.parametrize("name", ["s0010_re", "s0016lre", "s0543_re"])
def test_ptb_records_give_a_template_and_noise(physionet, name):
    path = physionet / "ptbdb" / name
    ecg = generate(10, template=path, noise_source=path, snr_db=20, bpm=60)
    marks = {key: times_s[2] for key, times_s in ecg.marks_s.items()}
    assert 0.07 < marks["qrs_off"] - marks["qrs_on"] < 0.19
    assert 0.33 < marks["t_off"] - marks["qrs_on"] < 0.55
    assert 0.12 < marks["qrs_on"] - marks["p_on"] < 0.24
    assert 0.03 < np.std(ecg.signal_mv - ecg.clean_mv) / np.std(ecg.clean_mv) < 0.3


def test_the_residual_is_the_noise_that_was_added_in_x_y_and_z():
    ecg = generate(60, 250, bpm=60, breathing_hz=0)
    added = 0.03 * make_rng(0).normal(size=(len(ecg.signal_mv), 3))
    noise = extract_noise(as_record(ecg, ecg.signal_mv + dower(added))).samples
    lag = signal.correlate(added[:, 0], np.diff(noise[:, 0], prepend=0), "valid").argmax()
    got, true = signal.detrend(noise, axis=0), added[lag : lag + len(noise)]
    assert np.corrcoef(got.ravel(), true.ravel())[0, 1] > 0.85


def test_ectopic_beats_and_gaps_leave_nothing_in_the_residual():
    ecg = generate(60, 250, rhythm="pvc", noise="ma", snr_db=25)
    ecg.signal_mv[5000:5300] = np.nan
    assert np.abs(np.diff(extract_noise(as_record(ecg)).samples, axis=0)).max() < 0.15


def test_mad_rejects_a_residue_in_the_qrs_and_keeps_a_spike_elsewhere():
    residual = 0.01 * make_rng(0).normal(size=(1000, 1))
    residual[[502, 700]] = 0.5
    reject_residues(residual, np.array([500]), 250)
    assert abs(residual[502, 0]) < 0.01
    assert residual[700, 0] == 0.5


def test_recorded_noise_keeps_its_frequency_at_another_rate_and_for_any_length():
    tone = np.sin(2 * np.pi * 7 * np.arange(3600) / 360)[:, None]
    played = RecordedNoise(tone, 360)(50_000, 500, make_rng(0))
    hz, density = signal.welch(played, 500, nperseg=2000, axis=0)
    assert played.shape == (50_000, 3)
    assert hz[density.argmax(axis=0)] == pytest.approx([7, 7, 7], abs=0.3)


def band_traits(noise):
    bands = [(0.5, 3), (3, 10), (10, 30), (30, 90)]
    noise = noise / noise.std(axis=0)
    filtered = [
        signal.sosfilt(signal.butter(2, b, "band", fs=360, output="sos"), noise, 0) for b in bands
    ]
    envelope_db = 10 * np.log10(np.mean(filtered[2].reshape(-1, 36, 2) ** 2, axis=1))
    return [10 * np.log10(each.var()) for each in filtered], envelope_db.std(axis=0).mean()


@pytest.mark.parametrize("kind", FITS)
def test_the_model_has_the_spectrum_and_burstiness_of_nstdb(physionet, kind):
    record = wfdb.read_record(physionet / "nstdb" / kind, layout="uniform", stop=648_000)
    real = record.signals.values
    real_levels_db, real_spread_db = band_traits(real - real.mean(axis=0))
    levels_db, spread_db = band_traits(FITS[kind](648_000, 360, make_rng(99), 2))
    assert levels_db == pytest.approx(real_levels_db, abs=2)
    assert spread_db == pytest.approx(real_spread_db, rel=0.2)
