"""`reference-monitor`, against the generator's labels."""

import numpy as np
import pytest

from ecg_conformance import compare_beats, generate
from ecg_conformance.reference_impl.best.live import Monitor
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import Patient, make_patient_record

REST = Stretch("sinus", 12)


def feed(signal, fs, chunk=None, monitor=None):
    """Give each reply, with the number of samples that had been pushed by then."""
    monitor, chunk = monitor or Monitor(), chunk or round(0.04 * fs)
    monitor.start(fs, ["lead"] * signal.shape[1])
    replies = [
        (min(start + chunk, len(signal)), monitor.push(signal[start : start + chunk]))
        for start in range(0, len(signal), chunk)
    ]
    return [(at, reply) for at, reply in [*replies, (len(signal), monitor.finish())] if reply]


def collect(replies, key):
    return [each for _, reply in replies for each in reply[key]]


def course(*stretches, **more):
    record = make_patient_record(Patient(stretches, **more), 1, "live", True)
    return feed(record.signal_mv, record.fs)


@pytest.mark.parametrize(
    ("fs", "leads"), [(125, ["II"]), (199.5, ["II", "V1"]), (1000, ["I", "II", "V1", "V2", "V5"])]
)
def test_beats_are_found_and_labelled_promptly(fs, leads):
    ecg = generate(30, fs=fs, leads=leads, rhythm="pvc")
    replies = feed(ecg.signal_mv, fs)
    given = {key: collect(replies, key) for key in ("samples", "labels")}
    found = compare_beats(ecg.beats, given, fs, reference_labels=ecg.labels, learning_s=3)
    assert [found[name] for name in ("qrs_se", "qrs_ppv", "veb_se", "veb_ppv")] == [100] * 4
    delays_s = [(at - beat) / fs for at, r in replies for beat in r["samples"] if beat > 3 * fs]
    assert min(delays_s) > 0
    assert np.quantile(delays_s, 0.9) < 0.5


def test_neither_the_chunks_nor_the_record_before_change_the_output():
    patient = Patient((REST, Stretch("lead-off", 3), REST, Stretch("vf", 8, 300)))
    signal, monitor = make_patient_record(patient, 1, "live", True).signal_mv, Monitor()
    signal[1000:1100, 0] = np.nan
    outputs = [
        [collect(replies, key) for key in ("samples", "labels", "vf", "shutdown")]
        for replies in (feed(signal, 250, chunk, monitor) for chunk in (1, 77, len(signal)))
    ]
    assert all(outputs[0])
    assert outputs[0] == outputs[1] == outputs[2]


@pytest.mark.parametrize(
    ("event", "more", "alarms"),
    [
        (Stretch("pause", 2.9), {}, {"pause"}),
        (Stretch("asystole", 9, p_bpm=75), {"p_mv": 0.3}, {"pause", "asystole"}),
        (Stretch("asystole", 9, pulses_bpm=70), {"fs": 500}, {"pause", "asystole"}),
        (Stretch("sinus", 12, 30), {"fs": 64}, {"bradycardia"}),
        (Stretch("svt", 9, 180), {}, {"tachycardia"}),
        (Stretch("vt", 9, 120), {}, {"vt"}),
        (Stretch("vf", 9, 320), {}, {"vf", "vt"}),
        (Stretch("lead-off", 9), {}, set()),
        (Stretch("bigeminy", 9, 75), {}, set()),
    ],
)
def test_an_event_sounds_its_alarms_and_no_other(event, more, alarms):
    replies = course(REST, event, REST, **more)
    assert set(collect(replies, "alarms")) == alarms
    assert replies[-1][1]["alarms"] == []
    assert replies[-1][1]["heart_rate_bpm"] == pytest.approx(72, rel=0.1)


@pytest.mark.parametrize("value", [0.0, 300.0, np.nan, np.inf])
def test_no_signal_is_a_shutdown(value):
    replies = feed(np.full((2000, 1), value), 250)
    assert collect(replies, "samples") == collect(replies, "alarms") == []
    assert collect(replies, "shutdown")[-1][1] == 1999


def test_a_slow_simulator_with_no_noise_is_no_lead_off():
    beats = np.arange(125, 7500, 750)
    signal = (1 - np.abs(np.arange(7500)[:, None] - beats) / 12.5).clip(0).sum(axis=1)
    replies = feed(signal[:, None], 250)
    assert collect(replies, "samples")[-8:] == beats[-8:].tolist()
    assert replies[-1][1]["heart_rate_bpm"] == 20


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="low_bpm"):
        Monitor(high_bpm=40, low_bpm=140)
    with pytest.raises(ValueError, match="at least 50"):
        Monitor().start(20)


@pytest.mark.parametrize(
    ("event", "alarms"),
    [(REST, set()), (Stretch("vt", 9, 120), {"vt"}), (Stretch("vf", 9, 320), {"vf", "vt"})],
)
def test_the_small_lead_is_enough_once_the_large_one_fades(event, alarms):
    record = make_patient_record(Patient((REST, event), qrs_mv=3), 1, "live", True)
    signal = record.signal_mv[:, [0, 0]] * [1, 0.2]
    signal[2250:, 0] = np.random.default_rng(0).normal(signal[2250, 0], 0.003, len(signal) - 2250)
    assert set(collect(feed(signal, 250), "alarms")) == alarms


def test_artefact_in_one_lead_is_no_vt():
    signal = generate(24, fs=250, leads=["II", "V1"], bpm=110).signal_mv.copy()
    signal[3500:5000, 1] += 1.5 * np.sin(2 * np.pi * 3 * np.arange(1500) / 250)
    assert collect(feed(signal, 250), "alarms") == []


def test_beats_too_small_to_count_are_a_shutdown_and_no_asystole():
    signal = make_patient_record(Patient((REST,), qrs_mv=0.12), 1, "live", True).signal_mv
    replies = feed(signal[:, :1], 250)
    assert collect(replies, "shutdown")
    assert collect(replies, "alarms") == []


def test_a_missed_beat_does_not_hide_a_tachycardia():
    half = Stretch("svt", 3.5, 142)
    assert "tachycardia" in collect(course(REST, half, Stretch("pause", 0.6), half), "alarms")
