"""`find_beats`, on signals whose beats are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.library import LIBRARY
from ecg_conformance.synthetic.recipes import Noise
from tests.reference_impl.best.qrs.signals import (
    BACKGROUND,
    errors,
    joined,
    pulses,
    record,
    true_beats,
)

TIMES_S = 0.4 + np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 24))


@pytest.fixture(scope="module")
def ectopic():
    return record(rhythm="pvc+pac")


@pytest.mark.parametrize("fs", [50, 100, 125, 128, 239, 250, 360, 500, 1000, 2000])
def test_marks_are_on_the_peaks_at_any_rate(fs):
    found = find_beats(pulses(TIMES_S, 22, fs), fs)
    assert found.dtype == np.int64
    np.testing.assert_allclose(found / fs, TIMES_S, atol=max(0.75 / fs, 0.001))


def test_marks_do_not_jump_between_equal_r_and_s_waves():
    signal = pulses(TIMES_S, 22, 500) - pulses(TIMES_S + 0.04, 22, 500)
    signal += np.random.default_rng(1).normal(0, 0.03, len(signal))
    assert np.ptp(find_beats(signal, 500) / 500 - TIMES_S) < 0.004


@pytest.mark.parametrize("bpm", [30, 75, 220])
@pytest.mark.parametrize("template", ["normal", "low-voltage", "tall-t", "lbbb", "paced"])
def test_every_beat_is_found_at_any_heart_rate(template, bpm):
    source = record(template, bpm=bpm, duration_s=40)
    assert errors(source, find_beats(source.signal_mv, source.fs)) == (0, 0)
    alone = detect(source.signal_mv[:, 0], source.fs)
    if (template, bpm) == ("lbbb", 220) and alone["vf"]:
        # In this lead the complexes merge into a sine wave, which may be called flutter.
        assert np.diff(alone["vf"]).sum() > 0.9 * source.n_samples
    else:
        assert errors(source, alone["samples"]) == (0, 0)


@pytest.mark.parametrize("rhythm", ["bigeminy", "ve-long-run+ve-couplet", "af", "pause"])
def test_every_beat_of_an_arrhythmia_is_found(rhythm):
    source = record(rhythm=rhythm, bpm=85)
    assert errors(source, find_beats(source.signal_mv, source.fs)) == (0, 0)


def test_a_sustained_wide_tachycardia_is_not_taken_for_noise():
    slow = record("lbbb", bpm=60, duration_s=100)
    source = joined(slow, record("lbbb", bpm=200, duration_s=40), slow)
    assert errors(source, find_beats(source.signal_mv, source.fs)) == (0, 0)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (1, 300), (-200, 1024)])
def test_gain_polarity_and_offset_change_nothing(ectopic, gain, offset):
    expected = find_beats(ectopic.signal_mv, ectopic.fs)
    assert errors(ectopic, expected) == (0, 0)
    assert find_beats(gain * ectopic.signal_mv + offset, ectopic.fs).tolist() == expected.tolist()


@pytest.mark.parametrize("gain", [0.15, 6])
def test_the_level_follows_a_change_of_gain(gain):
    source = record(duration_s=90)
    signal, beats = source.signal_mv.copy(), true_beats(source)
    change = (beats[50] + beats[51]) // 2
    signal[change:] = signal[change] + gain * (signal[change:] - signal[change])
    assert errors(source, find_beats(signal, source.fs)) == (0, 0)


@pytest.mark.parametrize("spoilt", [0, 1])
@pytest.mark.parametrize("fault", ["noise", "gap", "flat"])
def test_either_lead_makes_up_for_the_other(ectopic, spoilt, fault):
    signal, stretch = ectopic.signal_mv.copy(), slice(7000, 14000)
    noise = np.random.default_rng(0).normal(0, 3, 7000)
    signal[stretch, spoilt] = {"noise": noise, "gap": np.nan, "flat": 5.0}[fault]
    assert sum(errors(ectopic, find_beats(signal[:, spoilt], ectopic.fs))) > 10
    assert errors(ectopic, find_beats(signal, ectopic.fs)) == (0, 0)


def test_one_live_lead_among_twelve_is_enough(ectopic):
    signal = np.random.default_rng(0).normal(0, 1, (ectopic.n_samples, 12))
    signal[:, 7], signal[:, 2], signal[:, 3] = ectopic.signal_mv[:, 0], np.nan, 0.0
    assert errors(ectopic, find_beats(signal, ectopic.fs)) == (0, 0)


@pytest.mark.parametrize("filling", ["gap", "infinite", "rail", "asystole"])
def test_a_long_silence_has_no_beats_and_costs_none(filling):
    source = record(duration_s=120)
    signal, beats = source.signal_mv.copy(), true_beats(source)
    start, stop = (beats[[30, 100]] + beats[[31, 101]]) // 2
    baseline = np.linspace(signal[start], signal[stop], stop - start)
    quiet = baseline + np.random.default_rng(0).normal(0, 0.01, baseline.shape)
    fillings = {"gap": np.nan, "infinite": np.inf, "rail": 5.12, "asystole": quiet}
    signal[start:stop] = fillings[filling]
    assert errors(source, find_beats(signal, source.fs), np.r_[beats[:31], beats[101:]]) == (0, 0)


@pytest.mark.parametrize("kind", ["flat", "gap", "step", "white", "hum", "drift"])
def test_a_signal_with_no_heart_in_it_has_no_beats(kind):
    time_s = np.arange(60 * 360) / 360
    white = np.random.default_rng(0).normal(0, 0.01, len(time_s))
    signal = {
        "flat": np.full(len(time_s), 0.1),
        "gap": np.full(len(time_s), np.nan),
        "step": time_s > 30,
        "white": white,
        "hum": np.sin(2 * np.pi * 50 * time_s) + white,
        "drift": np.sin(2 * time_s),
    }[kind]
    assert find_beats(signal, 360).tolist() == []


@pytest.mark.parametrize("size", [1e2, 1e6, 1e300])
def test_a_glitch_of_any_size_costs_only_its_own_moment(ectopic, size):
    signal = ectopic.signal_mv.copy()
    signal[:5] = signal[9000:9010] = size
    assert sum(errors(ectopic, find_beats(signal, ectopic.fs))) <= 2


def test_blocked_p_waves_are_not_beats():
    p_waves = 0.15 * pulses(TIMES_S - 0.16, 22, 250, width_s=0.022)
    found = find_beats(p_waves + pulses(TIMES_S[::2], 22, 250), 250)
    np.testing.assert_allclose(found / 250, TIMES_S[::2], atol=0.004)


def test_pacing_spikes_that_do_not_capture_are_not_beats():
    source = record("low-voltage", bpm=55, fs=1000, artefacts=("pacing-spikes",))
    assert errors(source, find_beats(source.signal_mv, source.fs)) == (0, 0)


@pytest.mark.parametrize("kind", ["em", "ma", "mains-50", "mains-60"])
def test_noise_as_strong_as_the_signal_costs_few_beats(kind):
    source = record(duration_s=120, noise=(*BACKGROUND, Noise(kind, 0.0, [(40, 80)])))
    assert sum(errors(source, find_beats(source.signal_mv, source.fs))) <= 2


@pytest.mark.parametrize("duration_s", [0.3, 0.6, 0.9])
def test_the_one_beat_of_a_short_record_is_found(duration_s):
    result = detect(pulses(np.array([duration_s / 2]), duration_s, 500), 500)
    assert result["samples"].tolist() == [round(250 * duration_s)]
    assert (result["labels"], result["af"]) == (["N"], [])


def test_beats_on_the_borders_of_segments_count_once(monkeypatch, ectopic):
    whole = detect(ectopic.signal_mv, ectopic.fs)
    monkeypatch.setattr(qrs, "SEGMENT_S", 1.5)
    pieces = detect(ectopic.signal_mv, ectopic.fs)
    np.testing.assert_allclose(pieces["samples"], whole["samples"], atol=1)
    assert pieces["labels"] == whole["labels"]


def test_the_input_is_left_alone_and_the_result_repeats(ectopic):
    frozen = replace(ectopic, signal_mv=ectopic.signal_mv.copy())
    frozen.signal_mv.flags.writeable = False
    first = detect(frozen.signal_mv, frozen.fs)
    detect(record("paced").signal_mv, 360)
    np.testing.assert_equal(detect(frozen.signal_mv, frozen.fs), first)


@given(
    arrays(float, st.tuples(st.integers(0, 40), st.integers(1, 3))),
    st.integers(1, 60),
    st.sampled_from([50, 125, 360, 2000]),
)
def test_any_numbers_give_a_well_formed_result(values, repeats, fs):
    signal = np.tile(values, (repeats, 1))
    result = detect(signal, fs)
    assert (np.diff(result["samples"], prepend=-1, append=len(signal)) > 0).all()
    assert len(result["labels"]) == len(result["samples"])


@pytest.mark.parametrize(
    ("signal", "fs", "words"),
    [
        (np.zeros(900), 0.004, "sampling rate in Hz"),
        (np.zeros(900), np.nan, "sampling rate in Hz"),
        (np.zeros((2, 900)), 360, "samples by leads"),
        (np.zeros((900, 0)), 360, "samples by leads"),
        (np.zeros((9, 9, 9)), 360, "samples by leads"),
    ],
)
def test_a_wrong_rate_or_shape_is_explained(signal, fs, words):
    with pytest.raises(ValueError, match=words):
        find_beats(signal, fs)


@pytest.mark.parametrize("seed", [12, 14])
def test_ventricular_beats_that_are_flat_in_the_cleanest_of_twelve_leads_are_found(seed):
    cases = LIBRARY.find_suite("delineation")(seed).synthetic().cases
    record = next(case for case in cases if case.name == "bigeminy").load(True)
    found, labelled = find_beats(record.signal_mv, record.fs), record.annotations.beat_samples
    assert len(found) == len(labelled)
    assert np.abs(found - labelled).max() < 0.1 * record.fs


def test_a_t_wave_that_is_at_times_nearly_as_tall_as_the_qrs_is_no_beat():
    cases = LIBRARY.find_suite("monitor")(3).synthetic().cases
    record = next(case for case in cases if case.name == "condition-tall-t").load(True)
    assert len(find_beats(record.signal_mv, record.fs)) == len(record.annotations.beat_samples)
