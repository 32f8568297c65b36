import pickle
import re

import numpy as np
import pytest

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import BEAT_CLASS
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.detection.beats.dataset import beat_set
from ecg_conformance.suites.detection.rhythm.dataset import rhythm_set
from ecg_conformance.suites.generation import generate
from ecg_conformance.synthetic import GENERATOR_VERSION


def classes(labels):
    return "".join(BEAT_CLASS[symbol] for symbol in labels)


@pytest.mark.parametrize(
    ("rhythm", "pattern"),
    [
        ("sinus", "N+"),
        ("pvc", "(N+V)+N*"),
        ("ve-couplet", "(N+VV)+N*V?"),
        ("ve-short-run", "(N+V{3,5})+N*V*"),
        ("ve-long-run", "(N+V{6,})+N*V*"),
        ("pac", "(N+S)+N*"),
        ("sve-couplet", "(N+SS)+N*S?"),
        ("sve-short-run", "(N+S{3,5})+N*S*"),
        ("sve-long-run", "(N+S{6,})+N*S*"),
        ("bigeminy", "N+(VN){5}.*"),
        ("trigeminy", "N+(VNN){4}.*"),
        ("pvc+pac", "(N+VN+S)+N*V?N*"),
    ],
)
def test_each_rhythm_has_its_pattern_of_beats(rhythm, pattern):
    assert re.fullmatch(pattern, classes(generate(90, 125, "II", rhythm=rhythm).labels))


def test_a_ventricular_beat_is_early_with_a_compensatory_pause():
    ecg = generate(200, 125, "II", rhythm="pvc", bpm=60)
    times_s, at = ecg.marks_s["qrs_peak"], np.flatnonzero(np.array(ecg.labels[:-1]) == "V")
    assert np.all(times_s[at] - times_s[at - 1] < 0.85)
    assert np.mean(times_s[at + 1] - times_s[at - 1]) == pytest.approx(2, abs=0.08)
    assert np.isnan(ecg.marks_s["p_on"][at]).all()


def test_pauses_last_two_seconds_or_more():
    assert np.diff(generate(30, 125, "II", rhythm="pause").marks_s["qrs_peak"]).max() >= 2


def test_av_block_leaves_p_waves_with_no_qrs():
    ecg = generate(30, 250, "II", rhythm="av-block", bpm=60)
    p_s, qrs_s = ecg.marks_s["p_peak"], ecg.marks_s["qrs_peak"]
    after = np.flatnonzero(np.diff(qrs_s) > 1.6)[0] + 1
    blocked_s = p_s[after] - (qrs_s[after] - qrs_s[after - 1]) / 2
    around_mv = ecg.signal_mv[round(250 * (blocked_s - 0.1)) : round(250 * (blocked_s + 0.5)), 0]
    assert around_mv.max() == pytest.approx(ecg.signal_mv[round(250 * p_s[after]), 0], rel=0.3)


def test_af_is_irregular_with_f_waves_and_no_p_wave():
    ecg = generate(300, 125, "II", rhythm="af", bpm=60)
    rr_s = np.diff(ecg.marks_s["qrs_peak"])
    assert 0.15 < rr_s.std() / rr_s.mean() < 0.35
    assert abs(np.corrcoef(rr_s[1:], rr_s[:-1])[0, 1]) < 0.2
    assert np.isnan(ecg.marks_s["p_peak"]).all()
    assert 0.01 < ecg.signal_mv[ecg.beats[1:] - 12].std() < 0.1


@pytest.mark.parametrize("make_set", [beat_set, rhythm_set])
def test_a_set_is_fixed_by_its_seed_and_its_labels_need_no_signal(make_set):
    assert make_set(1).version == GENERATOR_VERSION
    case = make_set(1).cases[1]
    record, again = case.load(True), pickle.loads(pickle.dumps(make_set(1).cases[1].load))(True)
    assert np.array_equal(record.signal_mv, again.signal_mv)
    assert not np.allclose(record.signal_mv, make_set(2).cases[1].load(True).signal_mv, atol=0.1)
    bare = case.load(False)
    assert bare.signal_mv is None
    assert bare.n_samples == len(record.signal_mv)
    assert bare.annotations.to_plain() == record.annotations.to_plain()


@pytest.mark.parametrize("seed", range(3))
def test_the_rhythm_set_has_af_and_vf_spans_and_no_beat_in_vf(seed):
    labels = [case.load(False).annotations for case in rhythm_set(seed).cases]
    assert sum(len(af_spans(each)) for each in labels) >= 7
    assert sum(len(vf_spans(each)) for each in labels) >= 4
    assert not any(inside(vf_spans(each), each.beats().sample).any() for each in labels)


def test_vf_oscillates_a_few_times_a_second_inside_its_span():
    ecg = generate(60, 250, "II", rhythm="vf")
    kind, start_s, stop_s = ecg.episodes[0]
    wave_mv = ecg.signal_mv[round(start_s * 250) : round(stop_s * 250), 0]
    assert kind == "VF"
    assert wave_mv.std() > 0.1
    assert 3.5 < np.abs(np.fft.rfft(wave_mv)).argmax() / (stop_s - start_s) < 7
