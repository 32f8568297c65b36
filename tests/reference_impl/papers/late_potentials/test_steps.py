"""Each step of the thesis's method, seen in what the whole analyser returns for a drawn record.

The QRS is a vector of constant length that turns 100 times a second, and its late potential is a
shorter one that turns 125 times. Both filters pass these, so the right answers are known.
"""

import numpy as np
import pytest

from ecg_conformance.reference_impl.papers.late_potentials import fir, simson
from ecg_conformance.reference_impl.papers.late_potentials.decision import Features, decide

FS, BEATS, RR_MS = 1000.0, 60, 700
both = pytest.mark.parametrize("module", [simson, fir], ids=["simson", "fir"])


def turning(times_ms, start_ms, stop_ms, size_uv, hz):
    edge = np.clip(np.minimum(times_ms - start_ms, stop_ms - times_ms) / 3, 0, 1)
    angle = 2 * np.pi * hz * times_ms / 1000
    # At right angles to each other, and with a share in every lead.
    plane = np.array([[2, -2, 1], [2, 1, -2]]) / 3
    return size_uv * edge[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]) @ plane


def beat(times_ms, potential_uv=15, slow_uv=(900, 700, -500)):
    """A QRS from 0 to 90 ms, a potential up to 150 ms, and a T wave."""
    slow = np.exp(-(((times_ms - 45) / 14) ** 2)) + 0.3 * np.exp(-(((times_ms - 280) / 60) ** 2))
    fast = turning(times_ms, 0, 90, 90, 100) + turning(times_ms, 90, 150, potential_uv, 125)
    return (np.outer(slow, slow_uv) + fast) / 1000


def draw(shape=lambda number, times_ms: beat(times_ms), noise_uv=4, early=()):
    rng = np.random.default_rng(0)
    signal = rng.normal(0, noise_uv / 1000, ((BEATS + 1) * RR_MS, 3))
    for number, fraction in enumerate(rng.uniform(size=BEATS)):
        first = 300 + number * RR_MS - 200 * (number in early)
        signal[first : first + 650] += shape(number, np.arange(-50, 600) - fraction)
    return signal


def analyse(signal, module=simson, **options):
    return module.analyse_late_potentials(signal, FS, **options)


@pytest.fixture(scope="module")
def plain():
    return draw()


def test_the_qrs_is_delimited_and_measured_on_the_vector_magnitude(plain):
    result = analyse(plain)
    assert (result["qrsd_ms"], result["lasd_ms"]) == pytest.approx((150, 62), abs=4)
    assert result["rms40_uv"] == pytest.approx(15, rel=0.1)
    assert result["decision"] == "positive"


def test_the_fir_spreads_the_qrs_in_place_and_keeps_the_potential(plain):
    standard, result = analyse(plain), analyse(plain, fir)
    assert 4 < standard["onset_ms"] - result["onset_ms"] < 25
    assert 0 <= result["offset_ms"] - standard["offset_ms"] < 25
    middle = round(standard["offset_ms"]) - 30
    assert result["filtered_uv"][middle] == pytest.approx(15, rel=0.1)


@both
def test_the_high_pass_removes_the_t_wave(module, plain):
    result = analyse(plain, module)
    peak = round(result["onset_ms"]) + 290
    assert np.linalg.norm(result["averaged_mv"][peak]) > 0.3
    assert result["filtered_uv"][peak - 20 : peak + 20].max() < 3


@both
def test_averaging_lowers_the_noise_and_the_noise_is_measured(module, plain):
    result = analyse(plain, module)
    # The length of a vector of three unit normal values has an SD of 0.67.
    assert result["noise_uv"] == pytest.approx(0.67 * 4 / BEATS**0.5, rel=0.3)


@pytest.mark.parametrize("hz", [50, 60, 180])
def test_the_mains_is_cancelled_before_averaging(hz, plain):
    hum = 0.1 * np.sin(2 * np.pi * hz * np.arange(len(plain)) / FS)
    # At this RR interval the hum is in step with the beats, so averaging alone would keep it.
    result = analyse(plain + hum[:, None], mains_hz=60 if hz == 180 else None)
    assert result["qrsd_ms"] == pytest.approx(150, abs=4)
    assert result["rms40_uv"] == pytest.approx(15, rel=0.1)


def test_alignment_keeps_the_fastest_potentials_whole():
    def shape(number, times_ms):
        return beat(times_ms, 0) + turning(times_ms, 90, 150, 15, 250) / 1000

    # Aligned to whole samples, 250 Hz would keep only sinc(1/4) = 90% of its size.
    result = analyse(draw(shape))
    middle = round(result["offset_ms"]) - 30
    assert result["filtered_uv"][middle - 15 : middle + 15].mean() == pytest.approx(15, rel=0.03)


def test_beats_of_another_shape_are_left_out():
    def shape(number, times_ms):
        return beat(times_ms, slow_uv=(900, 700, 0)) if number % 12 == 5 else beat(times_ms)

    assert analyse(draw(shape))["beats"] == BEATS - 5


def test_premature_beats_are_left_out_though_their_shape_is_normal():
    signal = draw(early=(10, 20, 30))
    # The beat before each goes too, since the premature QRS is close to its window.
    assert analyse(signal)["beats"] == BEATS - 6


def test_a_beat_with_a_burst_of_noise_is_left_out(plain):
    signal = plain.copy()
    signal[550 + 9 * RR_MS :][:30] += np.random.default_rng(1).normal(0, 0.05, (30, 3))
    assert (analyse(plain)["beats"], analyse(signal)["beats"]) == (BEATS, BEATS - 1)


def test_a_record_that_stays_noisy_gets_no_decision():
    result = analyse(draw(noise_uv=32))
    assert (result["beats"], result["decision"]) == (BEATS, "too noisy")


def test_the_spectrum_is_that_of_the_end_of_the_qrs(plain):
    def shape(number, times_ms):
        return beat(times_ms, 0) + turning(times_ms, 90, 170, 150, 35) / 1000

    assert analyse(plain)["spectral_share"] < 20 < 50 < analyse(draw(shape))["spectral_share"]


@pytest.mark.parametrize(("module", "limits"), [(simson, (114, 38, 20)), (fir, (123, 43, 23))])
def test_each_criterion_turns_at_the_thesis_limit(module, limits, plain):
    result = analyse(plain, module)
    stated = Features(result["qrsd_limit_ms"], result["lasd_limit_ms"], result["rms40_limit_uv"])
    assert decide(Features(*limits), stated, 1) == "negative"
    for step in np.diag([1, 1, -1]):
        assert decide(Features(*(limits + step)), stated, 1) == "positive"
        assert decide(Features(*(limits + step)), stated) == "negative"
        assert decide(Features(*(limits + np.array([1, 1, -1]) - step)), stated) == "positive"


def test_the_fir_decides_by_its_own_limits():
    result = analyse(draw(lambda number, times_ms: beat(times_ms, 22.5)), fir, criteria=3)
    assert 20 < result["rms40_uv"] < 23
    assert result["decision"] == "positive"
