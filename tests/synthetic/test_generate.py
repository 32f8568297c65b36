"""The public function. Times and levels are measured on the samples, not read from the truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_conformance.harness.errors import InputError
from ecg_conformance.suites.generation import generate
from ecg_conformance.synthetic.heart.arrhythmias import RHYTHMS
from ecg_conformance.synthetic.heart.population import KINDS
from ecg_conformance.synthetic.noise.sources import NOISES
from ecg_conformance.synthetic.recipes import ARTEFACTS

SEEDS = st.integers(0, 2**32)
RATES = st.integers(125, 2000)


def rms_sum(xyz):
    return np.sqrt(np.mean(xyz**2, axis=0)).sum()


@given(st.sampled_from(list(NOISES)), st.floats(-6, 40), RATES, st.sampled_from(KINDS), SEEDS)
def test_the_snr_is_within_a_tenth_of_a_decibel(noise, snr_db, fs, template, seed):
    # A paced record's spikes are not noise that the SNR counts.
    template = "lbbb" if template == "paced" else template
    ecg = generate(8, fs, "X,Y,Z", template=template, noise=noise, snr_db=snr_db, seed=seed)
    achieved_db = 20 * np.log10(rms_sum(ecg.clean_mv) / rms_sum(ecg.signal_mv - ecg.clean_mv))
    assert achieved_db == pytest.approx(snr_db, abs=0.1)


@given(
    st.lists(st.tuples(st.floats(0.6, 2.0), st.floats(0.26, 0.55)), min_size=2, max_size=12),
    RATES,
    SEEDS,
)
def test_rr_and_qt_follow_their_series_to_a_sample(series, fs, seed):
    rr_s, qt_s = np.transpose(series)
    # With no P wave, the signal is other than zero exactly from each QRS onset to its T end.
    ecg = generate(fs=fs, leads="X,Y,Z", template="absent-p", rr_s=rr_s, qt_s=qt_s, seed=seed)
    edges = np.flatnonzero(np.diff(np.abs(ecg.signal_mv).sum(axis=1) > 0)) + 0.5
    onsets, ends = edges[::2], edges[1::2]
    assert np.abs(np.diff(onsets) - rr_s[1:] * fs).max() <= 1
    assert np.abs(ends - onsets - qt_s * fs).max() <= 1
    assert np.abs(onsets - ecg.marks_s["qrs_on"] * fs).max() <= 1
    assert np.abs(ends - ecg.marks_s["t_off"] * fs).max() <= 1
    assert np.abs(np.diff(ecg.beats) - rr_s[1:] * fs).max() <= 1


@given(st.sampled_from(KINDS), st.sampled_from(RHYTHMS), st.sampled_from(list(NOISES)), SEEDS)
def test_the_limb_lead_identities_hold(template, rhythm, noise, seed):
    ecg = generate(15, 250, template=template, rhythm=rhythm, noise=noise, snr_db=10, seed=seed)
    lead = dict(zip(ecg.leads, ecg.signal_mv.T, strict=True))
    assert np.ptp(lead["II"]) > 0.05
    assert np.allclose(lead["III"], lead["II"] - lead["I"])
    assert np.allclose(lead["aVR"], -(lead["I"] + lead["II"]) / 2)
    assert np.allclose(lead["aVL"], (lead["I"] - lead["III"]) / 2)
    assert np.allclose(lead["aVF"], (lead["II"] + lead["III"]) / 2)


@given(
    st.sampled_from(KINDS), st.sampled_from(RHYTHMS), st.floats(30, 220), st.floats(1, 40), SEEDS
)
def test_any_rhythm_at_any_rate_has_ordered_beats_inside_the_record(
    template, rhythm, bpm, duration_s, seed
):
    ecg = generate(duration_s, 125, "II", template=template, rhythm=rhythm, bpm=bpm, seed=seed)
    assert ecg.signal_mv.shape == (round(duration_s * 125), 1)
    assert np.isfinite(ecg.signal_mv).all()
    assert np.all(np.diff(ecg.marks_s["qrs_peak"]) > 0.17)
    assert 0 < ecg.beats[0] <= ecg.beats[-1] < len(ecg.signal_mv)
    assert np.all(ecg.marks_s["t_off"] > ecg.marks_s["qrs_off"])


@pytest.mark.parametrize("bpm", [30, 70, 220])
def test_the_sinus_rate_is_as_asked_and_varies(bpm):
    rr_s = np.diff(generate(300, 125, "II", bpm=bpm).marks_s["qrs_peak"])
    assert 60 / rr_s.mean() == pytest.approx(bpm, rel=0.03)
    assert 0.005 < rr_s.std() / rr_s.mean() < 0.06


def test_a_beat_is_the_same_at_any_rate():
    slow, fast = (generate(5, fs, rhythm="pvc", seed=4).signal_mv for fs in (250, 2000))
    assert np.allclose(slow, fast[::8], atol=1e-9)


def test_qt_shortens_with_the_rate():
    def qt_s(bpm):
        marks = generate(20, 125, "II", bpm=bpm).marks_s
        return np.median(marks["t_off"] - marks["qrs_on"])

    assert qt_s(120) / qt_s(60) == pytest.approx(0.75, abs=0.05)  # Bazett 0.71, Fridericia 0.79


def test_breathing_turns_the_vector_by_some_degrees_at_its_rate():
    still, breathing = (generate(100, 250, "X,Y,Z", breathing_hz=hz, bpm=200) for hz in (0, 0.27))
    a, b = still.signal_mv[still.beats], breathing.signal_mv[still.beats]
    assert np.allclose(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    degrees = np.degrees(np.linalg.norm(a - b, axis=1) / np.linalg.norm(a, axis=1))
    assert degrees.min() < 0.2 < 2 < degrees.max() < 5.5 * 3**0.5
    assert np.sum(np.diff((degrees > degrees.max() / 2).astype(int)) == 1) == pytest.approx(
        27, abs=1
    )


def test_a_seed_fixes_the_signal_and_noise_leaves_the_beats_alone():
    first, again, other = (generate(5, snr_db=20, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.signal_mv, again.signal_mv)
    assert not np.allclose(first.clean_mv, other.clean_mv, atol=0.05)
    assert np.array_equal(first.clean_mv, generate(5, seed=1).signal_mv)


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_hum_is_at_its_frequency(hz):
    ecg = generate(10, 500, "II", noise=f"mains-{hz}", snr_db=10)
    spectrum = np.abs(np.fft.rfft((ecg.signal_mv - ecg.clean_mv)[:, 0]))
    assert spectrum.argmax() / 10 == pytest.approx(hz, abs=0.2)


def test_a_lead_off_is_flat_and_hides_its_beats():
    whole, ecg = generate(60, 250, "II"), generate(60, 250, "II", artefacts="lead-off")
    flat = np.flatnonzero(np.diff(ecg.signal_mv[:, 0]) == 0)
    off = flat[ecg.signal_mv[flat, 0] != 0]
    assert 3 * 250 - 2 <= len(off) <= 8 * 250
    assert set(whole.beats) - set(ecg.beats) == {
        b for b in whole.beats if off[0] <= b <= off[-1] + 1
    }
    assert len(ecg.marks_s["t_off"]) == len(ecg.beats) < len(whole.beats)


def test_clipping_cuts_the_peaks():
    ecg = generate(20, 250, "II", artefacts="clipping")
    assert 0.4 < ecg.signal_mv.max() / ecg.clean_mv.max() < 0.7


@pytest.mark.parametrize("fs", [125, 2000])
def test_each_paced_beat_follows_a_spike(fs):
    ecg = generate(10, fs, "II", template="paced")
    spikes_mv = np.abs(ecg.signal_mv - ecg.clean_mv)[:, 0]
    assert set(ecg.labels) == {"/"}
    for onset in np.ceil(ecg.marks_s["qrs_on"] * fs).astype(int):
        assert spikes_mv[onset - round(0.02 * fs) : onset].max() > 0.4


@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_each_artefact_changes_the_signal(artefact):
    plain, changed = generate(40, 125, "II"), generate(40, 125, "II", artefacts=[artefact])
    assert np.abs(plain.signal_mv - changed.signal_mv).max() > 0.1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fs": 100}, "outside 125 to 2000"),
        ({"fs": float("nan")}, "outside 125 to 2000"),
        ({"duration_s": -1}, "outside 1 s"),
        ({"bpm": 300}, "outside 30 to 220"),
        ({"leads": []}, "at least one"),
        ({"leads": "II,V9"}, "no lead 'V9'"),
        ({"template": "lbb"}, "Did you mean 'lbbb'"),
        ({"rhythm": "bigemini"}, "Did you mean 'bigeminy'"),
        ({"rhythm": "af+pvc"}, "paroxysmal-af"),
        ({"artefacts": "clip"}, "Did you mean 'clipping'"),
        ({"noise": "em"}, "Give snr_db"),
        ({"noise": "mains", "snr_db": 10}, "Did you mean 'mains-"),
        ({"snr_db": 10, "noise_source": "nowhere"}, "no noise source"),
        ({"rr_s": [800, 820]}, "in seconds"),
        ({"rr_s": []}, "empty"),
        ({"rr_s": [1, 1, 1], "qt_s": [0.4, 0.4]}, "3 RR intervals and 2 QT"),
        ({"rr_s": [1], "qt_s": 0.15, "template": "lbbb"}, "no room for a T wave"),
        ({"qt_s": 0.4}, "needs its RR series"),
        ({"breathing_hz": 15}, "breaths a second"),
    ],
)
def test_wrong_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        generate(**{"duration_s": 2} | arguments)
