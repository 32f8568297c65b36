from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.model.leads import dower
from ecg_conformance.synthetic.heart.population import KINDS, draw_template, draw_ventricular
from ecg_conformance.synthetic.seeds import make_rng

SEEDS = st.integers(0, 2**32)


def size_mv(template, *times_s):
    return np.linalg.norm(template.at(np.array(times_s)), axis=1)


def lead_mv(template, lead, start_s, stop_s):
    return dower(template.at(np.linspace(start_s, stop_s, 200)), [lead])[:, 0]


def population(kind):
    return [draw_template(kind, make_rng(seed)) for seed in range(12)]


@given(st.sampled_from(KINDS), SEEDS)
def test_marks_are_in_order_and_nothing_lies_outside_the_waves(kind, seed):
    template = draw_template(kind, make_rng(seed))
    marks = template.marks
    assert np.all(np.diff([m for m in astuple(marks) if not np.isnan(m)]) > 0)
    before_qrs_s = marks.p_off if template.has_p else -0.5
    assert size_mv(template, *np.linspace(before_qrs_s + 3e-4, marks.qrs_on - 3e-4)).max() == 0
    assert size_mv(template, -0.6, marks.t_off).max() < 1e-3


@given(st.sampled_from(KINDS), SEEDS)
def test_each_peak_is_its_waves_largest_vector(kind, seed):
    template = draw_template(kind, make_rng(seed))
    marks = astuple(template.marks)
    for onset_s, peak_s, end_s in zip(marks[::3], marks[1::3], marks[2::3], strict=True):
        if not np.isnan(peak_s):
            largest_mv = size_mv(template, *np.linspace(onset_s, end_s, 500)).max()
            assert size_mv(template, peak_s)[0] == pytest.approx(largest_mv, rel=1e-3)


def test_edges_are_about_as_visible_as_in_ludb():
    """In LUDB's lead II, a wave 10 ms inside its labelled limit has these shares of its height."""
    shares = {"p_on": [], "p_off": [], "qrs_on": [], "t_off": []}
    for template in population("normal"):
        marks = vars(template.marks)
        for name in shares:
            wave, _, side = name.partition("_")
            height = np.abs(
                lead_mv(template, "II", marks[f"{wave}_on"], marks[f"{wave}_off"])
            ).max()
            inside_s = marks[name] + (0.01 if side == "on" else -0.01)
            shares[name].append(abs(lead_mv(template, "II", inside_s, inside_s)[0]) / height)
    for name, real in {"p_on": 0.10, "p_off": 0.18, "qrs_on": 0.04, "t_off": 0.11}.items():
        assert real / 2 < np.median(shares[name]) < real * 2, name


@pytest.mark.parametrize("kind", ["lbbb", "rbbb", "paced"])
def test_blocked_and_paced_beats_are_wide(kind):
    assert min(t.marks.qrs_off - t.marks.qrs_on for t in population(kind)) >= 0.12


def test_the_kinds_have_their_clinical_traits():
    def median(kind, lead, wave, measure):
        spans = [(t, vars(t.marks)) for t in population(kind)]
        return np.median(
            [measure(lead_mv(t, lead, m[f"{wave}_on"], m[f"{wave}_off"])) for t, m in spans]
        )

    assert median("normal", "II", "qrs", np.mean) > 0 > median("normal", "V1", "qrs", np.mean)
    assert median("left-axis", "aVF", "qrs", np.mean) < 0 < median("left-axis", "I", "qrs", np.mean)
    assert median("right-axis", "I", "qrs", np.mean) < 0
    assert median("rbbb", "V1", "qrs", np.mean) > 0 > median("lbbb", "V1", "qrs", np.mean)
    assert median("low-voltage", "II", "qrs", np.ptp) < 0.5
    assert median("tall-t", "II", "t", np.max) > 0.6
    assert median("flat-t", "II", "t", np.ptp) < 0.1
    assert median("inverted-t", "II", "t", np.min) < -0.15
    assert (
        median("biphasic-t", "II", "t", np.min)
        < -0.08
        < 0.08
        < median("biphasic-t", "II", "t", np.max)
    )
    assert not any(template.has_p for template in population("absent-p"))


@given(SEEDS)
def test_a_ventricular_beat_is_wide_and_its_t_wave_opposes_it(seed):
    template = draw_ventricular(make_rng(seed))
    qrs, t = template.at(np.array([0.0, template.marks.t_peak]))
    assert template.marks.qrs_off - template.marks.qrs_on > 0.11
    assert qrs @ t < 0


def test_a_qrs_duration_can_be_asked_for():
    marks = draw_template("normal", make_rng(3), qrs_s=0.085).marks
    assert marks.qrs_off - marks.qrs_on == pytest.approx(0.085)
