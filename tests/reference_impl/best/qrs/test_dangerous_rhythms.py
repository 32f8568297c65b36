"""Rhythms that fill most of a record, and their harmless look-alikes."""

import numpy as np
import pytest

from ecg_conformance.harness.dsp.spans import covered
from ecg_conformance.reference_impl.best.qrs import detect
from ecg_conformance.suites.detection.conditions.records import PATIENTS
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import STRETCHES, Patient, make_patient_record

REST = Stretch("sinus", 20)


def analyse(patient, edit=None):
    """Give the last stretch's true number of beats, its labels, and each span's share of it."""
    record = make_patient_record(patient, 0, "dangerous", True)
    start, stop = (round(at_s * record.fs) for at_s in record.truth[STRETCHES][-1][3:])
    if edit:
        edit(record)
    result = detect(record.signal_mv, record.fs)
    shares = {
        kind: covered(np.array(result[kind], int).reshape(-1, 2), start, stop) / (stop - start)
        for kind in ("af", "vf", "shutdown")
    }
    labels = np.array(result["labels"])[result["samples"] > start]
    return np.count_nonzero(record.annotations.beat_samples > start), labels, shares


@pytest.mark.parametrize("p_bpm", [0, 75])
def test_a_long_standstill_has_no_beats_and_is_no_shutdown(p_bpm):
    _, labels, shares = analyse(Patient((REST, Stretch("asystole", 90, p_bpm=p_bpm)), p_mv=0.25))
    assert len(labels) == 0
    assert shares["shutdown"] == shares["vf"] == 0


def test_ringing_pulses_that_do_not_capture_are_no_beats():
    def add_pulses(record):
        # A monitor's filter spreads a pulse into a burst, which no median removes.
        beats = record.annotations.beat_samples
        idle = np.arange(beats[-1], record.n_samples - 50, beats[-1] - beats[-2])[1:]
        burst = 4 * np.hanning(17) * np.cos(np.arange(-8, 9) * 0.9)
        for at in np.r_[beats, idle]:
            record.signal_mv[at - 20 : at - 3] += burst[:, None]

    _, labels, shares = analyse(
        Patient((Stretch("paced", 60, 70), Stretch("asystole", 8))), add_pulses
    )
    assert len(labels) == 0
    assert shares["shutdown"] == 0


@pytest.mark.parametrize(
    ("stretch", "label"),
    [
        (Stretch("vt", 90, 115), "V"),
        (Stretch("vt", 60, 170), "V"),
        (Stretch("vt", 30, 235), "V"),
        (Stretch("idioventricular", 90, 32), "V"),
        (Stretch("svt", 60, 170), "S"),
        (Stretch("bundle-block", 60, 76), "N"),
        (Stretch("paced", 60, 60), "N"),
        (Stretch("complete-block", 60, 25, p_bpm=70), "N"),
        (Stretch("dropped-beats", 60, 72), "N"),
        (Stretch("sinus", 30, size=0.2), "N"),
    ],
    ids=str,
)
def test_a_sustained_rhythm_is_found_and_labelled(stretch, label):
    count, labels, shares = analyse(Patient((REST, stretch)))
    assert len(labels) == pytest.approx(count, abs=1)
    assert np.mean(labels == label) >= 0.9
    assert shares["vf"] == 0


@pytest.mark.parametrize(
    ("stretch", "is_af"),
    [
        (Stretch("paced-af", 70, 65), True),
        (Stretch("paced", 70, 65), False),
        (Stretch("paced", 70, 65, p_bpm=83), False),
        (Stretch("paced", 70, 65, interference="muscle"), False),
    ],
    ids=str,
)
def test_a_paced_rhythm_is_af_only_with_fibrillatory_waves(stretch, is_af):
    assert analyse(Patient((stretch,), fs=360))[2]["af"] == pytest.approx(float(is_af), abs=0.1)


@pytest.mark.parametrize(("name", "seed", "kind"), [("rapid-af", 5, "af"), ("vf-range", 6, "vf")])
def test_the_fastest_af_and_vf_are_reported_to_their_ends(name, seed, kind):
    record = make_patient_record(PATIENTS[name], seed, f"condition-{name}", True)
    result = detect(record.signal_mv, record.fs)
    for _, own, _, start_s, stop_s in record.truth[STRETCHES]:
        if own == kind:
            start, stop = round(start_s * record.fs), round(stop_s * record.fs)
            assert covered(np.array(result[kind]), start, stop) > 0.9 * (stop - start)
    assert result["shutdown"] == []
