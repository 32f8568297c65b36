"""The labels and AF spans of `detect`, against the generator's."""

import numpy as np
import pytest

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import BEAT_CLASS
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.common.spans import af_spans
from tests.reference_impl.best.qrs.signals import joined, pulses, record


def labels(source):
    """The true and the given labels of the beats, but for the first and last second."""
    result, truth = detect(source.signal_mv, source.fs), source.annotations.beats()
    truth = truth.select((truth.sample > source.fs) & (truth.sample < source.n_samples - source.fs))
    nearest = np.abs(result["samples"] - truth.sample[:, None]).argmin(axis=1)
    return "".join(BEAT_CLASS[s] for s in truth.symbol), "".join(
        result["labels"][k] for k in nearest
    )


@pytest.mark.parametrize("fs", [128, 500])
@pytest.mark.parametrize(
    ("template", "rhythm", "kinds"),
    [
        ("normal", "pvc+pac", "NSV"),
        ("lbbb", "pvc+pac", "NSV"),
        ("rbbb", "multiform-pvc+ve-couplet", "NV"),
        ("normal", "bigeminy", "NV"),
        ("left-axis", "ve-long-run", "NV"),
        ("normal", "sve-long-run+sinus+sve-couplet", "NS"),
        ("long-pr", "pause", "N"),
    ],
)
def test_beats_get_their_true_labels(template, rhythm, kinds, fs):
    truth, given = labels(record(template, rhythm, duration_s=90, fs=fs))
    assert set(truth) == set(kinds)
    assert given == truth


def test_a_change_of_posture_is_not_ectopy():
    assert set(labels(record(duration_s=120, artefacts=("posture",)))[1]) == {"N"}


def test_a_lasting_rise_in_rate_is_not_a_run():
    given = labels(joined(record(bpm=45), record(bpm=85)))[1]
    # The first beats at the new rate are early.
    assert sum(label != "N" for label in given) <= 2


@pytest.mark.parametrize(
    "leads", [("II",), ("II", "V1"), ("I", "II", "aVF", "V1", "V2", "V4", "V6")]
)
def test_paroxysms_of_af_are_marked(leads):
    source = record(rhythm="paroxysmal-af", duration_s=300, leads=leads)
    spans = np.array(detect(source.signal_mv, source.fs)["af"])
    samples = np.arange(source.n_samples)
    truth, given = inside(af_spans(source.annotations), samples), inside(spans, samples)
    assert 0.2 < truth.mean() < 0.8
    assert (truth & given).sum() > 0.9 * (truth | given).sum()


def test_af_throughout_is_one_span_with_no_premature_beats():
    source = record(rhythm="af", bpm=100)
    result = detect(source.signal_mv, source.fs)
    assert result["af"] == [[0, source.n_samples - 1]]
    assert set(result["labels"]) == {"N"}


@pytest.mark.parametrize(
    ("template", "rhythm", "variability"),
    [
        ("normal", "bigeminy+trigeminy", 0.04),
        ("normal", "pac+sve-couplet+sve-short-run", 0.04),
        ("normal", "sinus", 0.15),
        ("absent-p", "sinus", 0.02),
    ],
)
def test_irregularity_alone_or_no_p_wave_alone_is_not_af(template, rhythm, variability):
    source = record(template, rhythm, duration_s=120, variability=variability)
    assert detect(source.signal_mv, source.fs)["af"] == []


def test_classification_can_be_left_out():
    source = record(rhythm="pvc")
    result = detect(source.signal_mv, source.fs, source.leads, classify=False)
    np.testing.assert_equal(result, {"samples": find_beats(source.signal_mv, source.fs)})


def test_a_beat_that_is_cut_in_half_is_not_called_ventricular():
    source = record()
    beats = source.annotations.beats().sample
    signal = source.signal_mv[: beats[-3] + 3].copy()
    signal[beats[20] + 3 : beats[21] - 3] = np.nan
    result = detect(signal, source.fs)
    assert np.abs(result["samples"] - beats[20]).min() < 20
    assert "V" not in result["labels"]


@pytest.mark.parametrize("skipped_s", [0.0, 0.7, 1.3])
def test_unbroken_bigeminy_teaches_both_shapes(skipped_s):
    # With 401 to 800 beats, every second one would be a sample of the right size.
    times_s = (np.arange(300)[:, None] * 1.6 + [0.5, 1.0]).ravel()
    cycle = pulses(np.array([0.5]), 1.6, 125) - pulses(np.array([1.0]), 1.6, 125, width_s=0.02)
    signal = np.tile(cycle, 300) + np.random.default_rng(0).normal(0, 0.005, 300 * len(cycle))
    expected = np.array(["N", "V"] * 300)[times_s > skipped_s]
    # The first beat has no interval before it, to show that it is early.
    assert detect(signal[round(skipped_s * 125) :], 125)["labels"][1:] == expected[1:].tolist()
