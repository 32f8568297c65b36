"""The reference chain, step by step and whole."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal as dsp

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.leads import TWELVE_LEADS, XYZ, dower
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best import late_potentials as best
from ecg_conformance.reference_impl.papers.late_potentials import chain, fir, measurement, simson
from ecg_conformance.reference_impl.papers.late_potentials.mains import cancel_mains
from ecg_conformance.suites.late_potentials.subjects import draw_subject
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.population import with_foci
from ecg_conformance.synthetic.heart.render import render
from tests.suites.late_potentials.records import POTENTIAL, record_with

FS = 1000.0
every_analyser = pytest.mark.parametrize(
    "module", [simson, fir, best], ids=["simson", "fir", "best"]
)


@pytest.fixture(scope="module")
def normal():
    return record_with()


@pytest.fixture(scope="module")
def late():
    return record_with(potential=POTENTIAL)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_noise_falls_as_the_root_of_the_number_of_beats():
    counts = np.array([16, 32, 64, 128, 256])
    noise = []
    for seed in range(4):
        signal = record_with(seed=seed, beats=280, noise_uv=10).signal_mv
        results = [simson.analyse_late_potentials(signal, FS, beats=int(n)) for n in counts]
        assert [result["beats"] for result in results] == counts.tolist()
        noise.append([result["noise_uv"] for result in results])
    slope = np.polyfit(np.log(counts), np.log(noise).mean(axis=0), 1)[0]
    assert slope == pytest.approx(-0.5, abs=0.05)


def test_simsons_filter_leaves_the_qrs_limits_in_place():
    beat = np.zeros((1, 600))
    beat[0, 150:250] = 1000 * np.sin(np.linspace(0.1, 3 * np.pi - 0.1, 100))
    assert np.flatnonzero(simson.high_pass(beat, FS, 200)[0])[[0, -1]].tolist() == [150, 249]
    sections = dsp.butter(4, 40, "highpass", fs=FS, output="sos")
    for ringing in (dsp.sosfilt(sections, beat), dsp.sosfiltfilt(sections, beat)):
        assert np.abs(ringing[0, 255:]).max() > 5


@pytest.mark.parametrize(("hz", "gain"), [(20, 257**-0.5), (40, 2**-0.5), (200, 1)])
def test_simsons_filter_has_four_poles_at_40_hz(hz, gain):
    sine = np.sin(2 * np.pi * hz * np.arange(4000) / FS)[None]
    filtered = simson.high_pass(sine, FS, 2000)[0]
    for half in (filtered[1000:2000], filtered[2000:3000]):
        assert rms(half) * 2**0.5 == pytest.approx(gain, rel=0.02)


@pytest.mark.parametrize("fs", [1000.0, 2048.0])
def test_simsons_filter_and_the_spectrum_agree_with_scipy(fs):
    beat = np.random.default_rng(0).normal(size=(3, 900))
    sections = dsp.butter(4, 40, "highpass", fs=fs, output="sos")
    expected = dsp.sosfilt(sections, beat - beat[:, :1])[:, :700]
    np.testing.assert_allclose(simson.high_pass(beat, fs, 700)[:, :700], expected, atol=1e-5)
    half = round(0.06 * fs)
    hz, power = dsp.periodogram(beat[:, 400 - half : 400 + half], fs, "blackmanharris", round(fs))
    share = 100 * power[:, (hz >= 20) & (hz <= 50)].sum() / power.sum()
    assert measurement.spectral_share(beat, fs, 400) == pytest.approx(share)


def test_the_fir_filter_delays_by_40_samples():
    taps = fir.design_taps(FS)
    _, delays = dsp.group_delay((taps, 1), [30, 55, 100, 250], fs=FS)
    _, gains = dsp.freqz(taps, worN=[0, 55, 150], fs=FS)
    assert len(taps) == 81
    assert delays == pytest.approx(40)
    assert np.abs(gains) == pytest.approx([0, 0.5, 1], abs=0.01)


def test_the_firs_delay_is_taken_off():
    impulse = np.zeros((1, 600))
    impulse[0, 300] = 1
    assert fir.high_pass(impulse, FS, 0).argmax() == 300


def test_the_measurements_of_a_drawn_trace():
    magnitude = np.abs(np.random.default_rng(0).normal(0.5, 0.1, 600))
    magnitude[150:240], magnitude[240:290] = 100, 10
    noise = measurement.find_noise(magnitude, FS, 200)
    onset = measurement.find_onset(magnitude, FS, 200, noise)
    offset = measurement.find_offset(magnitude, FS, 200, noise)
    assert noise.sd_uv == pytest.approx(0.1, rel=0.25)
    # The middle of the first 5 ms window that touches the QRS lies 2 ms outside it.
    assert (onset, offset) == (148, 292)
    assert measurement.measure_features(magnitude, FS, 150, 290) == (140, 50, 10)


@pytest.mark.parametrize("bump", [slice(262, 265), slice(380, 420)], ids=["blip", "T wave"])
def test_activity_apart_from_the_qrs_is_not_its_end(bump):
    magnitude = np.abs(np.random.default_rng(0).normal(0.5, 0.1, 600))
    magnitude[150:240], magnitude[bump] = 100, 1.3
    noise = measurement.find_noise(magnitude, FS, 200)
    assert measurement.find_offset(magnitude, FS, 200, noise) == 242


@pytest.mark.parametrize(("hz", "low", "high"), [(35, 80, 100), (150, 0, 0.1)])
def test_the_spectral_share_of_a_sine(hz, low, high):
    beat = np.sin(2 * np.pi * hz * np.arange(600) / FS)[None]
    assert low <= measurement.spectral_share(beat, FS, 300) <= high


@pytest.mark.parametrize("mains_hz", [50, 60, 49.6, 60.3])
def test_drifting_mains_and_harmonics_are_cancelled(mains_hz):
    quiet, humming = (record_with(mains_uv=uv, mains_hz=mains_hz) for uv in (0, 200))
    cleaned = cancel_mains(humming.signal_mv, FS, quiet.annotations.sample)
    assert rms(humming.signal_mv - quiet.signal_mv) > 0.15
    assert rms(cleaned - quiet.signal_mv) < 0.01


def test_the_canceller_does_not_ring_after_the_qrs():
    record = record_with(noise_uv=0)
    change = cancel_mains(record.signal_mv, FS, record.annotations.sample, 50) - record.signal_mv
    assert 1000 * rms(change) < 0.2


def test_beats_are_aligned_finer_than_a_sample():
    rng = np.random.default_rng(0)
    true_s = 0.6 + 0.8 * np.arange(60) + rng.uniform(0, 0.01, 60)
    from_peak_s = np.arange(49_000)[:, None] / FS - true_s
    signal = np.exp(-((from_peak_s / 0.012) ** 2)).sum(axis=1)[:, None] * [1, 0.6, -0.4]
    ensemble = chain.gather_beats(signal + rng.normal(0, 0.005, signal.shape), FS, XYZ)
    assert np.std(ensemble.times - true_s * FS) < 0.05
    # Whole-sample alignment would leave about 20 µV on the steep sides.
    assert ensemble.beats_uv.std(axis=0).max() < 8


def test_ectopic_beats_and_bursts_of_noise_are_rejected():
    record = record_with(beats=300)
    beats, symbols = record.annotations.sample, record.annotations.symbol
    spoiled = beats[10]
    record.signal_mv[spoiled + 70 : spoiled + 75] += 0.5
    kept = chain.gather_beats(record.signal_mv, FS, XYZ).times
    assert "V" in symbols
    assert len(kept) > 280
    assert np.abs(np.subtract.outer(kept, [spoiled, *beats[symbols == "V"]])).min() > 100


@every_analyser
def test_a_potential_is_found_and_a_normal_record_is_negative(module, normal, late):
    assert module.analyse_late_potentials(normal.signal_mv, FS)["decision"] == "negative"
    assert module.analyse_late_potentials(late.signal_mv, FS)["decision"] == "positive"


def test_one_two_or_three_criteria_decide():
    strong = record_with(potential=replace(POTENTIAL, amplitude_uv=23))
    decisions = [
        simson.analyse_late_potentials(strong.signal_mv, FS, criteria=n)["decision"]
        for n in (1, 2, 3)
    ]
    assert decisions == ["positive", "positive", "negative"]


def test_jitter_weakens_the_averaged_potential():
    records = [record_with(potential=replace(POTENTIAL, jitter_ms=ms)) for ms in (0, 1, 3)]
    steady, slight, strong = (
        simson.analyse_late_potentials(each.signal_mv, FS)["rms40_uv"] for each in records
    )
    assert steady == pytest.approx(15, rel=0.15)
    assert strong < 0.4 * steady < slight < 0.85 * steady


def test_best_finds_a_potential_that_jitter_wipes_from_the_average():
    potential = replace(POTENTIAL, amplitude_uv=20, jitter_ms=12)
    signal = record_with(beats=300, noise_uv=22, potential=potential).signal_mv
    assert simson.analyse_late_potentials(signal, FS)["decision"] == "negative"
    assert best.analyse_late_potentials(signal, FS)["decision"] == "positive"


@every_analyser
def test_an_unusable_record_is_never_negative(module, normal):
    def decision(signal, fs=FS):
        return module.analyse_late_potentials(signal, fs)["decision"]

    assert decision(normal.signal_mv[::2], 500.0) == "sampled too slowly"
    for length in (0, 1, 700, 20_000):
        assert decision(normal.signal_mv[:length]) == "too short"
    for noise_uv in (45, 300):
        assert decision(record_with(noise_uv=noise_uv).signal_mv) == "too noisy"
    assert decision(np.full((60_000, 3), np.nan)) == "too short"
    for size_mv in (0, 1):
        assert decision(np.random.default_rng(0).normal(0, size_mv, (60_000, 3))) == "too noisy"


@pytest.mark.parametrize(("rhythm", "bpm"), [("bigeminy", 60), ("sinus", 140), ("af", 80)])
def test_other_rhythms_do_not_make_a_normal_heart_positive(rhythm, bpm):
    rng = np.random.default_rng(0)
    heart = with_foci(draw_subject(90, 75, rng), rng)
    xyz = render(heart, model_rhythm(rhythm, 150, rng, bpm), FS, rng).xyz
    result = best.analyse_late_potentials(xyz + rng.normal(0, 0.008, xyz.shape), FS)
    assert result["decision"] == "negative"
    assert result["qrsd_ms"] == pytest.approx(90, abs=8)


def test_gaps_and_offsets_do_not_change_the_measurements(late):
    damaged = late.signal_mv + np.array([300, -20, 5])
    damaged[9_000:12_000, 1] = damaged[30_000, 0] = np.nan
    whole, broken = (best.analyse_late_potentials(each, FS) for each in (late.signal_mv, damaged))
    assert broken["beats"] < whole["beats"]
    assert broken["qrsd_ms"] == pytest.approx(whole["qrsd_ms"], abs=2)


@every_analyser
@pytest.mark.parametrize("fs", [1024, 2000])
def test_higher_rates_give_the_same_measurements(module, fs, late):
    expected = module.analyse_late_potentials(late.signal_mv, FS)
    resampled = dsp.resample_poly(late.signal_mv, fs, 1000, window=("kaiser", 12.0))
    found = module.analyse_late_potentials(resampled, float(fs))
    assert found["qrsd_ms"] == pytest.approx(expected["qrsd_ms"], abs=4)
    assert found["rms40_uv"] == pytest.approx(expected["rms40_uv"], rel=0.1)


def test_other_sets_of_leads(late):
    expected = simson.analyse_late_potentials(late.signal_mv, FS)["rms40_uv"]
    twelve = dower(late.signal_mv)
    found = simson.analyse_late_potentials(twelve, FS, TWELVE_LEADS)["rms40_uv"]
    assert found == pytest.approx(expected, rel=0.03)
    assert simson.analyse_late_potentials(late.signal_mv[:, 0], FS, ["X"])["decision"] == "positive"
    with pytest.raises(ValueError, match="X, Y and Z cannot be found"):
        simson.analyse_late_potentials(twelve[:, :4], FS, list("abcd"))


@pytest.mark.parametrize("option", [{"criteria": 4}, {"beats": 0}, {"mains_hz": 55}])
def test_a_wrong_option_is_named(option, normal):
    with pytest.raises(ValueError, match=next(iter(option))):
        simson.analyse_late_potentials(normal.signal_mv, FS, **option)


@every_analyser
def test_real_records_get_plausible_measurements(module, physionet):
    dataset = open_dataset(DatasetRequest(str(physionet / "ptbdb")), need_annotations=False)
    assert dataset.cases
    for case in dataset.cases:
        record = case.load(True)
        result = module.analyse_late_potentials(record.signal_mv, record.fs, record.leads)
        assert result["noise_uv"] < 0.7
        assert 80 < result["qrsd_ms"] < 190
