"""The `beats` set's subjects, and the traits that they are dealt."""

from collections import Counter

import numpy as np
import pytest

from ecg_conformance.harness.model.leads import dower
from ecg_conformance.suites.detection.beats.dataset import beat_set
from ecg_conformance.suites.detection.beats.traits import Traits, deal_traits, draw_heart_with
from ecg_conformance.synthetic.seeds import make_rng


def height_mv(template, start_s, stop_s):
    return np.ptp(dower(template.at(np.arange(start_s, stop_s, 0.0005)), ["II"]))


def qrs_mv(template):
    return height_mv(template, template.marks.qrs_on, template.marks.qrs_off)


def test_each_record_has_a_name_of_its_own():
    names = [case.name for case in beat_set(0).cases]
    assert len(set(names)) == len(names)
    assert {"normal", "slow", "runs", "restless", "muscle", "af"} <= set(names)


def test_seeds_deal_the_same_values_to_other_subjects():
    first, second = ([t.t_height for t in deal_traits(41, make_rng(s, "traits"))] for s in (1, 2))
    assert first != second
    assert sorted(first) == sorted(second)
    assert np.median(first) == pytest.approx(0.17)


@pytest.mark.parametrize("blur_s", [0.0, 0.05])
def test_waves_have_the_heights_of_their_traits(blur_s):
    traits = Traits(0.04, 0.12, 0.7, blur_s, variation=0.1, muscle_db=20)
    normal, *foci = draw_heart_with("normal", traits, make_rng(0, "heart")).templates
    marks = normal.marks
    heights_mv = [
        height_mv(normal, marks.p_on, marks.p_off),
        height_mv(normal, marks.t_on, marks.t_off),
        *map(qrs_mv, foci),
    ]
    assert np.divide(heights_mv, qrs_mv(normal)) == pytest.approx([0.04, 0.12, 0.7, 0.7], rel=0.1)


def test_a_ventricular_beat_stays_within_a_recorders_range():
    traits = Traits(0.08, 0.17, 2.8, 0.0, variation=0.1, muscle_db=20)
    for focus in draw_heart_with("high-voltage", traits, make_rng(0, "heart")).ventricular:
        assert 3 < np.ptp(dower(focus.xyz, ["II", "V1"]), axis=0).max() < 5


def test_every_kind_of_patient_has_six_subjects_and_every_rate_five():
    cases = beat_set(0).cases
    kinds = Counter(case.groups["kind"] for case in cases)
    assert kinds.pop("long record") == 1
    assert min(kinds.values()) >= 6
    assert min(Counter(case.groups["sampling rate"] for case in cases).values()) >= 5


def test_one_record_has_beats_beyond_17_bits():
    record = next(case for case in beat_set(0).cases if case.name == "long").load(False)
    assert np.sum(record.annotations.beats().sample > 2**17) > 30


@pytest.mark.parametrize("name", ["giant-pvc", "giant-couplet"])
def test_giant_ventricular_beats_are_about_8_mv(name):
    record = next(case for case in beat_set(0).cases if case.name == name).load(True)
    peaks = record.annotations.sample[record.annotations.symbol == "V"]
    heights_mv = [np.ptp(record.signal_mv[at - 40 : at + 140], axis=0).max() for at in peaks]
    assert np.median(heights_mv) == pytest.approx(8, rel=0.3)
