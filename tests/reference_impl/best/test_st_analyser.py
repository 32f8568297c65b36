"""The reference ST analyser, on beats whose ST level is set directly."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.reference_impl.best.st_analyser import analyse_st
from ecg_conformance.reference_impl.best.st_analyser.alignment import local_median
from ecg_conformance.reference_impl.best.st_analyser.conditioning import baseline, condition
from ecg_conformance.reference_impl.best.st_analyser.drift import find_axis_shifts, transient_part
from ecg_conformance.reference_impl.best.st_analyser.episodes import find_episodes
from ecg_conformance.reference_impl.best.st_analyser.trend import STEP_S, LeadTrend
from ecg_conformance.suites.st.output import parse_st


def ecg_mv(fs, knots_s, levels_uv, duration_s=360):
    """One beat a second: a triangle, then a flat ST segment at the level of that time."""
    times_s = np.arange(round(duration_s * fs)) / fs
    qrs = np.interp(times_s % 1, (0.46, 0.5, 0.54), (0, 1.2, 0))
    st = np.interp(times_s % 1, (0.52, 0.54, 0.72, 0.85), (0, 1, 1, 0))
    t_wave = np.interp(times_s % 1, (0.68, 0.78, 0.86), (0, 0.25, 0))
    return qrs + t_wave + st * np.interp(times_s, knots_s, levels_uv) / 1000


# From a resting level of 60 µV, the deviation passes -50 µV at 110 s and 270 s.
EPISODE = ((100, 150, 230, 280), (60, -190, -190, 60))


@pytest.mark.parametrize("fs", [128.0, 250.0, 360.0, 1000.0])
def test_an_episode_is_measured_from_the_first_30_s_at_any_rate(fs):
    signal = ecg_mv(fs, *EPISODE)
    signal += 5 + 0.5 * np.sin(2 * np.pi * 0.1 * np.arange(len(signal)) / fs)
    (episode,) = analyse_st(signal, fs)["episodes"]
    assert episode["peak_uv"] == pytest.approx(-250, abs=10)
    assert (episode["start"] / fs, episode["stop"] / fs) == pytest.approx((110, 270), abs=4)


def test_a_dead_lead_and_a_gap_are_not_measured():
    lead = ecg_mv(250.0, *EPISODE)
    lead[300 * 250 : 340 * 250] = np.nan
    found = analyse_st(np.column_stack([np.full(len(lead), np.nan), lead]), 250.0)
    assert [episode["lead"] for episode in found["episodes"]] == [1]
    assert np.isnan(found["deviation_uv"][:, 0]).all()


def test_a_run_of_wide_beats_is_not_measured():
    signal = ecg_mv(250.0, (0,), (0,))
    wide = np.interp(np.arange(250) / 250, (0.41, 0.5, 0.59, 0.7, 0.85), (0, 2, -0.3, -0.6, 0))
    signal[100 * 250 : 200 * 250] = np.tile(wide, 100)
    found = analyse_st(signal, 250.0)
    assert found["episodes"] == []
    assert np.isnan(found["deviation_uv"][np.searchsorted(found["samples"], 150 * 250)])


@pytest.mark.parametrize("level_uv", [1500, -1500])
def test_a_shift_as_large_as_the_qrs_is_not_taken_for_wide_beats(level_uv):
    times_s = np.arange(360 * 250) / 250
    qrs = np.interp(times_s % 1, (0.48, 0.5, 0.52, 0.55, 0.56), (0, 1, 0, -0.1, 0))
    st = np.interp(times_s % 1, (0.54, 0.56, 0.72, 0.85), (0, 1, 1, 0))
    course_mv = np.interp(times_s, EPISODE[0], (0, level_uv / 1000, level_uv / 1000, 0))
    (episode,) = analyse_st(qrs + st * course_mv, 250.0)["episodes"]
    assert episode["peak_uv"] == pytest.approx(level_uv, rel=0.02)


def test_noise_from_beat_to_beat_does_not_inflate_the_extremum():
    seconds, errors_uv = np.arange(360), []
    for seed in range(6):
        levels_uv = np.interp(seconds, *EPISODE) + np.random.default_rng(seed).normal(0, 70, 360)
        signal = ecg_mv(250.0, np.ravel([seconds, seconds + 0.99], "F"), levels_uv.repeat(2))
        (episode,) = analyse_st(signal, 250.0)["episodes"]
        errors_uv.append(-250 - episode["peak_uv"])
    # The greatest of five independent averages over 16 s is 1.16 of their 17.5 µV too deep.
    assert abs(np.mean(errors_uv)) < 15


@pytest.mark.parametrize("fs", [125.0, 200.5, 250.0, 360.0, 1000.0])
def test_conditioning_keeps_slow_waves_in_place_and_removes_50_hz(fs):
    def wave(hz, count, rate_hz):
        return np.sin(2 * np.pi * hz * np.arange(count) / rate_hz)

    count = round(300 * fs)
    found_uv = condition(wave(1, count, fs) + wave(50, count, fs), fs)[0][:, 0]
    assert np.abs(found_uv - 1000 * wave(1, 75_000, 250))[5:-5].max() < 1.5


def test_the_baseline_is_the_natural_cubic_spline():
    rng = np.random.default_rng(0)
    lead, knots = rng.normal(size=3000).astype(np.float32), np.cumsum(rng.integers(100, 300, 9))
    offsets = np.arange(-20, 60)
    spline = CubicSpline(knots, lead[knots], bc_type="natural")
    expected = spline((knots[:, None] + offsets).clip(knots[0], knots[-1]))
    np.testing.assert_allclose(baseline(lead, knots, offsets), expected, atol=1e-5)


def test_seven_odd_beats_in_a_row_do_not_change_a_template():
    for first in range(33):
        rows = np.zeros((40, 2), np.float32)
        rows[first : first + 7] = (9, -9)
        assert not local_median(rows).any()


def test_an_unreadable_start_moves_the_reference():
    signal = ecg_mv(250.0, *EPISODE)
    signal[: 45 * 250] = np.nan
    (episode,) = analyse_st(signal, 250.0)["episodes"]
    assert episode["peak_uv"] == pytest.approx(-250, abs=10)


@pytest.mark.parametrize(
    "signal",
    [
        np.zeros(0),
        np.zeros((1, 2)),
        np.zeros(20_000),
        np.full((20_000, 2), np.nan),
        np.random.default_rng(0).normal(size=(20_000, 2)),
        *(ecg_mv(250.0, *EPISODE, duration_s=seconds) for seconds in (2, 3, 5, 20)),
    ],
)
def test_a_signal_with_nothing_to_find_gives_a_valid_empty_answer(signal):
    found = analyse_st(signal, 250.0)
    parse_st(found, Frame(250.0, len(signal), ("a", "b")[: signal.ndim]))
    assert found["episodes"] == []


def episodes_of(knots_s, levels_uv, qrs_share=0.0):
    deviation_uv = np.interp(np.arange(0, 7200, STEP_S), knots_s, levels_uv)
    trend = LeadTrend(
        deviation_uv, deviation_uv, 1000 + qrs_share * deviation_uv[:, None], np.ones(3600, bool)
    )
    found = find_episodes(trend, transient_part(deviation_uv, find_axis_shifts([trend])))
    return [(start * STEP_S, stop * STEP_S) for start, _, stop in found]


@pytest.mark.parametrize(
    ("knots_s", "levels_uv", "count"),
    [
        pytest.param((100, 101, 140, 141), (0, 110, 110, 0), 1, id="just enough"),
        pytest.param((100, 101, 120, 121), (0, 300, 300, 0), 0, id="too brief"),
        pytest.param((100, 101, 400, 401), (0, 80, 80, 0), 0, id="too small"),
        pytest.param((99, 100, 200, 201, 220, 221, 300, 301), (0, 200, 200, 0) * 2, 1, id="joined"),
        pytest.param((99, 100, 200, 201, 240, 241, 300, 301), (0, 200, 200, 0) * 2, 2, id="apart"),
        pytest.param((0, 7200), (0, -200), 0, id="drift"),
        pytest.param((0, 3000, 3060, 3200, 3260), (0, -80, -250, -250, -80), 1, id="on drift"),
        pytest.param((600, 1200, 5000, 5600), (0, -200, -200, 0), 1, id="over an hour long"),
    ],
)
def test_the_episode_rule(knots_s, levels_uv, count):
    assert len(episodes_of(knots_s, levels_uv)) == count


def test_a_step_is_an_axis_shift_only_if_the_qrs_steps_too():
    step = ((1000, 1010, 2000, 2010), (0, 200, 200, 0))
    assert len(episodes_of(*step)) == 1
    assert episodes_of(*step, qrs_share=1.5) == []


def test_an_abrupt_end_does_not_hide_the_next_episode():
    knots_s = (500, 600, 800, 805, 1000, 1100, 1200, 1300)
    assert len(episodes_of(knots_s, (0, -400, -400, 0, 0, 150, 150, 0), qrs_share=1.0)) == 2
