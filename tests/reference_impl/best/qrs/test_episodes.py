"""The VF and shutdown spans of `detect`, on signals whose episodes are known."""

import numpy as np
import pytest
from scipy import ndimage

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.reference_impl.best import qrs
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.synthetic.recipes import Noise
from tests.reference_impl.best.qrs.signals import BACKGROUND, errors, record, true_beats


def overlap(spans, truth, length):
    """The samples in both sets of spans, over those in either."""
    given, true = (inside(each, np.arange(length)) for each in (spans, truth))
    return (given & true).sum() / (given | true).sum()


@pytest.fixture(scope="module")
def sinus():
    return record(duration_s=90)


@pytest.mark.parametrize("leads", [("II",), ("II", "V1")])
@pytest.mark.parametrize("rhythm", ["vf", "ventricular-flutter"])
def test_vf_and_flutter_are_marked_and_hold_no_beats(rhythm, leads):
    source = record(rhythm=rhythm, duration_s=120, fs=250, leads=leads)
    result = detect(source.signal_mv, source.fs)
    assert overlap(result["vf"], vf_spans(source.annotations), source.n_samples) > 0.9
    assert not inside(result["vf"], result["samples"]).any()
    assert not inside(result["vf"], find_beats(source.signal_mv, source.fs)).any()
    assert result["af"] == result["shutdown"] == []


def test_an_episode_that_crosses_segments_is_one(monkeypatch):
    source = record(rhythm="vf", duration_s=120, fs=250)
    whole = detect(source.signal_mv, source.fs)["vf"]
    monkeypatch.setattr(qrs, "SEGMENT_S", 10.0)
    np.testing.assert_allclose(detect(source.signal_mv, source.fs)["vf"], whole, atol=source.fs)


@pytest.mark.parametrize(
    ("template", "rhythm", "bpm", "noise"),
    [
        ("lbbb", "sinus", 190, ()),
        ("normal", "ve-long-run", 80, ()),
        ("flat-t", "af", 170, ()),
        ("normal", "sinus", 70, (Noise("em", 0.0, [(20, 45)]),)),
    ],
)
def test_fast_rhythms_and_motion_are_neither_vf_nor_unreadable(template, rhythm, bpm, noise):
    source = record(template, rhythm, bpm=bpm, noise=BACKGROUND + noise)
    result = detect(source.signal_mv, source.fs)
    assert result["vf"] == result["shutdown"] == []


@pytest.mark.parametrize("filling", ["gap", "rail", "zero", "white", "em", "ma"])
def test_a_stretch_with_no_ecg_is_declared_and_holds_no_beats(sinus, filling):
    signal, beats = sinus.signal_mv.copy(), true_beats(sinus)
    start, stop = (beats[[40, 65]] + beats[[41, 66]]) // 2
    if filling in ("em", "ma"):
        noisy = record(duration_s=90, noise=(*BACKGROUND, Noise(filling, -6.0)))
        signal[start:stop] = (noisy.signal_mv - signal)[start:stop]
    else:
        white = np.random.default_rng(0).normal(0, 1, (stop - start, 2))
        signal[start:stop] = {"gap": np.nan, "rail": 5.12, "zero": 0.0, "white": white}[filling]
    result = detect(signal, sinus.fs)
    assert overlap(result["shutdown"], [[start, stop]], len(signal)) > 0.8
    missed, false = errors(sinus, result["samples"], np.r_[beats[:41], beats[66:]])
    assert missed == 0
    assert false <= 2
    assert result["vf"] == []


def test_asystole_is_not_hidden_as_unreadable(sinus):
    signal, beats = sinus.signal_mv.copy(), true_beats(sinus)
    start, stop = (beats[[40, 55]] + beats[[41, 56]]) // 2
    signal[start:stop] = np.linspace(signal[start], signal[stop], stop - start)
    signal[start:stop] += np.random.default_rng(0).normal(0, 0.01, (stop - start, 2))
    result = detect(signal, sinus.fs)
    assert not inside([[start, stop]], result["samples"]).any()
    assert result["shutdown"] == []


def test_one_lead_off_is_no_shutdown(sinus):
    signal = sinus.signal_mv.copy()
    signal[9000:18000, 0] = np.nan
    assert detect(signal, sinus.fs)["shutdown"] == []


@pytest.mark.parametrize("bpm", [20, 60])
def test_the_flat_baseline_of_a_simulator_is_no_shutdown(bpm):
    peaks = np.arange(250, 29900, 30000 // bpm)
    corners = (peaks[:, None] + [-25, 0, 25]).ravel()
    result = detect(np.interp(np.arange(30000), corners, np.tile([0, 1, 0], len(peaks))), 500)
    assert result["samples"].tolist() == peaks.tolist()
    assert set(result["labels"]) == {"N"}
    assert result["shutdown"] == []


def with_smooth_wave(sinus, bpm, fibrillation_s=0):
    """Replace 30 to 60 s by a wave with no distinct complex, which turns chaotic at its end."""
    signal, rng = sinus.signal_mv.copy(), np.random.default_rng(0)
    start, count = round(30 * sinus.fs), round(30 * sinus.fs)
    chaotic = np.arange(count) >= count - fibrillation_s * sinus.fs
    wander = ndimage.gaussian_filter1d(rng.normal(size=count), 0.12 * sinus.fs)
    pace = 1 + chaotic * (0.4 + 0.35 * wander / wander.std())
    phase = 2 * np.pi * bpm / 60 * pace.cumsum()[:, None] / sinus.fs + [0, 1]
    signal[start : start + count] = np.sin(phase) + 0.1 * np.sin(2 * phase)
    result = detect(signal + rng.normal(0, 0.01, signal.shape), sinus.fs)
    span = [[start, start + count]]
    return np.array(result["labels"])[inside(span, result["samples"])], result, span


@pytest.mark.parametrize("bpm", [170, 200, 220])
def test_a_smooth_regular_wave_slower_than_flutter_is_vt(sinus, bpm):
    labels, result, _ = with_smooth_wave(sinus, bpm)
    assert np.count_nonzero(labels == "V") == pytest.approx(bpm / 2, abs=4)
    assert result["vf"] == result["shutdown"] == []


@pytest.mark.parametrize(("bpm", "fibrillation_s"), [(242, 0), (280, 0), (200, 18)])
def test_a_faster_wave_or_one_that_turns_chaotic_is_vf(sinus, bpm, fibrillation_s):
    _, result, span = with_smooth_wave(sinus, bpm, fibrillation_s)
    assert overlap(result["vf"], span, sinus.n_samples) > 0.9
