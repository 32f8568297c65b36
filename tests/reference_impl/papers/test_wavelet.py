"""The three wavelet delineators, step by step, on drawn beats in mV."""

import numpy as np
import pytest

from ecg_conformance.harness.model.leads import TWELVE_LEADS, dower
from ecg_conformance.reference_impl.papers.wavelet import (
    multilead,
    selection,
    single_lead,
    transform,
    waves,
)
from tests.reference_impl.papers.drawing import FS, MS, hump, in_beat_ms, lines
from tests.suites.delineation.waves import regular_marks

P = hump(-200, -150, -100, 0.1)
R = hump(0, 30, 60, 1)
T = hump(200, 300, 400, 0.3)
BEAT = P + R + T
FLAT = 0 * R


def beats_s(*beats):
    """The seconds in which a complex is found."""
    found = single_lead.delineate(np.concatenate(beats), FS)["qrs_peak"]
    return (found // FS).tolist()


def marks_ms(beat):
    """The marks of the middle one of three such beats."""
    return {m: in_beat_ms(at[1]) for m, at in single_lead.delineate(np.tile(beat, 3), FS).items()}


def projected_ms(x, y=FLAT, z=FLAT):
    found = multilead.delineate(np.tile(np.c_[x, y, z], (3, 1)), FS, ["X", "Y", "Z"])
    return {mark: in_beat_ms(at[1]) for mark, at in found.items()}


def test_the_filters_are_the_quadratic_splines():
    first, second = transform.filters(250.0)[:2]
    np.testing.assert_allclose(first, [2, -2])
    np.testing.assert_allclose(second, np.array([1, 3, 2, -2, -3, -1]) / 4)


@pytest.mark.parametrize("fs", [250.0, 360.0, 1000.0])
def test_each_scale_is_the_slope_with_no_delay(fs):
    seconds = np.arange(2 * fs) / fs
    scales = transform.transform((seconds - 1) ** 2, fs)
    slope_per_s = 2 * (seconds[round(1.5 * fs)] + 0.5 / fs - 1)
    expected = 2.0 ** np.arange(1, 6) * slope_per_s / 250
    np.testing.assert_allclose(scales[:, round(1.5 * fs)], expected, rtol=1e-5)


def test_the_selection_rules_pass_over_lone_marks():
    shifts = (-40, -12, -8, -4, 0, 4, 30)
    beat = regular_marks([1])
    found = selection.select_points(
        [{m: at + 1.0 * s for m, at in beat.items()} for s in shifts], 1000
    )
    assert (found["qrs_on"], found["qrs_peak"], found["t_off"]) == ([948], [996], [1344])
    assert np.isnan(found["p_on"]).all()


@pytest.mark.parametrize(
    "other",
    [
        np.sin(np.pi * MS / 6) * hump(440, 500, 560, 2),
        hump(420, 510, 598, 0.4),
        lines((480, 0), (500, 1), (540, 1), (560, 2)),
    ],
    ids=["absent at the coarse scales", "absent at the fine scales", "two slopes of one sign"],
)
def test_a_complex_is_two_opposite_slopes_at_all_four_scales(other):
    narrow = hump(0, 8, 16, 1)
    assert beats_s(*[narrow] * 9, narrow + other, narrow + other[-1]) == list(range(11))


def test_a_long_interval_is_searched_again_at_half_the_thresholds():
    small = 0.13 * R
    assert beats_s(R, R, R, small, R, R) == [0, 1, 2, 3, 4, 5]
    assert beats_s(R, R, R + np.roll(small, 240), R, R, R) == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("after_ms", "size", "count"), [(200, 0.9, 3), (350, 0.4, 3), (350, 0.9, 4)]
)
def test_what_follows_a_complex_closely_is_no_beat_if_too_soon_or_small(after_ms, size, count):
    assert len(beats_s(R, R + size * np.roll(R, after_ms // 2), R)) == count


def test_each_peak_is_a_zero_crossing_and_each_limit_a_share_of_the_outer_slope():
    found = marks_ms(BEAT)
    assert [found[f"{wave}_peak"] for wave in ("p", "qrs", "t")] == pytest.approx(
        [-150, 30, 300], abs=2
    )
    # A cosine's slope is at 25% and 40% of its greatest 8 and 13 ms inside T, and at 50% and 91%
    # 8 and 18 ms inside P. Smoothing moves each outwards.
    true = {"p_on": -192, "p_off": -118, "qrs_on": 0, "qrs_off": 60, "t_on": 208, "t_off": 387}
    assert {mark: found[mark] for mark in true} == pytest.approx(true, abs=12)


@pytest.mark.parametrize(("size_mv", "limits_ms"), [(0.15, (-30, 90)), (0.015, (0, 60))])
def test_q_and_s_belong_to_the_complex_if_their_slopes_are_significant(size_mv, limits_ms):
    found = marks_ms(R + hump(-30, -15, 0, -size_mv) + hump(60, 75, 90, -size_mv))
    assert (found["qrs_on"], found["qrs_off"]) == pytest.approx(limits_ms, abs=8)


def test_a_limit_is_also_where_the_slope_has_a_minimum():
    # The ST segment falls on, at over an eighth of R's slope, but more gently just after it.
    found = marks_ms(R + lines((50, 0), (70, -0.12), (130, -0.6), (560, 0)))
    assert found["qrs_off"] < 75


def test_a_biphasic_t_wave_includes_both_phases():
    found = marks_ms(R + hump(180, 250, 320, 0.3) + hump(320, 390, 460, -0.25))
    assert (found["t_on"], found["t_off"]) == pytest.approx((180, 460), abs=20)


def test_a_slight_dip_does_not_split_a_t_wave():
    dipped = lines((180, 0), (240, 0.3), (300, 0.29), (360, 0.3), (420, 0))
    found = marks_ms(R + dipped)
    assert (found["t_on"], found["t_off"]) == pytest.approx((180, 420), abs=24)


def test_p_and_t_must_stand_out_from_the_rest_of_their_cycle():
    assert np.isnan(marks_ms(3 * P + R + T / 100)["t_off"])
    assert np.isnan(marks_ms(P / 200 + R + T)["p_on"])


def test_a_t_wave_that_scale_4_does_not_show_is_sought_at_scale_5():
    # Scale 2⁴ is the more sensitive to this ripple, which raises its threshold.
    ripple = 0.6 * np.sin(2 * np.pi * MS / 64) * hump(-380, -250, -120, 1)
    scales = transform.transform(np.tile(ripple + R + T / 10, 2), FS)
    wave = waves.slow_wave(scales, FS, waves.T_WAVE, (280, 420), slice(280, 680))
    assert (wave.scale, in_beat_ms(wave.peak)) == (5, pytest.approx(300, abs=4))


def test_at_a_fast_rate_t_is_not_sought_as_far_as_the_next_p():
    fast = (3 * P + R + T / 2)[(MS >= -220) & (MS < 420)]
    found = single_lead.delineate(np.tile(fast, 4), FS)
    assert found["t_peak"] - found["qrs_peak"] == pytest.approx([135] * 4, abs=1)


def test_p_is_sought_after_the_last_t_wave():
    fast = BEAT[(MS >= -220) & (MS < 420)]
    found = single_lead.delineate(np.tile(fast, 4), FS)
    assert (found["p_peak"] - found["qrs_peak"])[1:] == pytest.approx([-90] * 3, abs=1)


def test_the_rules_run_on_the_marks_of_all_twelve_leads():
    delays = np.array([-20, 0, 0, 1, 1, 2, 2, 4, 4, 4, 4, 20])
    signal = np.column_stack([np.roll(np.tile(BEAT, 3), delay) for delay in delays])
    found, alone = selection.delineate(signal, FS, TWELVE_LEADS), marks_ms(BEAT)
    moved = [in_beat_ms(found[m][1]) - alone[m] for m in ("qrs_on", "qrs_peak", "qrs_off")]
    assert moved == [0, 4, 8]


def test_projection_finds_each_wave_along_its_own_axis():
    found = projected_ms(R + 0.02 * T, R + 0.02 * P - T, 0.5 * R + P)
    assert (found["p_peak"], found["t_peak"]) == pytest.approx((-150, 300), abs=2)
    found = projected_ms(R, R + T, R + P)
    assert (found["p_peak"], found["t_peak"]) == pytest.approx((-150, 300), abs=2)


def test_projection_turns_to_the_lead_that_shows_a_boundary_best():
    # T is largest in X, which is over at 400 ms. It goes on in Y until 430 ms.
    found = projected_ms(R + 1.5 * T, R + hump(200, 390, 430, 0.25))
    assert found["t_off"] == pytest.approx(430, abs=12)


def test_projection_starts_from_the_earliest_qrs_onset_of_any_axis():
    found = projected_ms(3 * R, 3 * R, hump(-40, -15, 10, 0.15))
    assert found["qrs_on"] == pytest.approx(-40, abs=6)


@pytest.mark.parametrize(
    ("slopes_and_ends", "end"),
    [([(20, 30), (40, 50), (10, 70)], 50), ([(20, 30), (40, 31), (60, 70)], 31)],
    ids=["the slope is no steeper", "the mark has settled"],
)
def test_projection_is_repeated_until(slopes_and_ends, end):
    # In this loop, a later slope is a steeper one.
    loops = np.broadcast_to(np.arange(100.0)[:, None], (5, 100, 3))
    steps = (waves.Wave(0, 5, off, 2, slope, 4) for slope, off in slopes_and_ends)
    start = waves.Wave(0, 5, 15, 2, 10, 4)
    assert multilead._refine(lambda lead: next(steps, None), loops, start, margin=5).off == end


def test_a_beat_must_show_in_two_of_x_y_and_z():
    x = np.concatenate([R, R + np.roll(R, 250), R])
    xyz = np.c_[x, np.tile(R, 3), np.tile(R, 3)]
    assert len(multilead.delineate(xyz, FS, ["X", "Y", "Z"])["qrs_peak"]) == 3


def test_twelve_leads_go_through_the_inverse_dower_transform():
    xyz = np.tile(np.c_[R + T, R + hump(300, 390, 450, 0.2), P - R], (3, 1))
    direct = multilead.delineate(xyz, FS, ["X", "Y", "Z"])
    derived = multilead.delineate(dower(xyz, TWELVE_LEADS), FS, TWELVE_LEADS)
    for mark, samples in direct.items():
        assert derived[mark] == pytest.approx(samples, abs=1)
