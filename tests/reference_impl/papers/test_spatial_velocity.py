"""González's method, step by step, on drawn beats in µV."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.leads import TWELVE_LEADS, limb_leads
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.papers import spatial_velocity
from ecg_conformance.reference_impl.papers.spatial_velocity import Thresholds, find_waves
from ecg_conformance.reference_impl.papers.spatial_velocity.detection import squared_velocity
from ecg_conformance.reference_impl.papers.spatial_velocity.measurement import measure_lead
from ecg_conformance.reference_impl.papers.spatial_velocity.rhythm import (
    class_beats,
    class_intervals,
    stable_trio,
)
from ecg_conformance.suites.delineation import DelineationSuite
from tests.reference_impl.papers.drawing import FS, MS, hump, in_beat_ms, lines
from tests.suites.delineation.waves import record_named, truth_of

P = hump(-200, -150, -100, 100)
QRS = lines((0, 0), (40, 1000), (80, 0))
T = hump(200, 320, 400, 300)
BEAT = P + QRS + T
# The squared slope of a cosine is 20% of its greatest at 26.6°, which is 7.4 ms into P.
P_MS = (-192.6, -150, -107.4)
# It is last at 85% 54 ms into T's fall, with the lag. From there the tangent takes 17 ms.
T_END_MS = 391


def twelve(*beats):
    return np.tile(np.concatenate(beats)[:, None], 12)


def waves(ecg_uv):
    return find_waves(ecg_uv, Thresholds(qrs=0.85, t=0.85, p=0.85, qrs_limit=0.03))


def assert_p_and_t(found, n_beats):
    for samples, true_ms in zip(
        (found.p_on, found.p_peak, found.p_off, found.t_peak, found.t_off),
        (*P_MS, 320, T_END_MS),
        strict=True,
    ):
        assert in_beat_ms(samples) == pytest.approx([true_ms] * n_beats, abs=3)


def delineate(lead_uv, fs=FS, third_mv=None, **options):
    # V1 and V2 lag, or the velocity of all leads would be zero at once at the R wave's peak.
    lead_mv = lead_uv / 1000
    chest = [1.2 * np.roll(lead_mv, round(0.016 * fs))] * 2 + [lead_mv] * 4
    signal = np.column_stack([limb_leads(lead_mv / 2, lead_mv), *chest])
    if third_mv is not None:
        signal[:, TWELVE_LEADS.index("III")] = third_mv
    return spatial_velocity.delineate(signal, fs, TWELVE_LEADS, **options)


def test_equations_1_and_2_add_the_leads_squared_changes():
    leads = np.array([[0, 0], [1, 2], [4, 2], [4, 6], [5, 7.0]])
    assert squared_velocity(leads).tolist() == [0, 5, 9, 16, 2]
    assert squared_velocity(leads, 4).tolist() == [0, 0, 0, 0, 74]


@pytest.mark.parametrize(("hz", "size_uv"), [(0.125, 1000), (150, 200)])
def test_the_filter_takes_out_wander_and_fast_noise(hz, size_uv):
    clean = np.tile(BEAT, 8)
    noise = size_uv * np.cos(2 * np.pi * hz * np.arange(len(clean)) / FS)
    assert delineate(clean + noise)["leads"]["II"] == pytest.approx(
        delineate(clean)["leads"]["II"], abs=5
    )


def test_lead_iii_is_derived_and_other_rates_are_resampled():
    lead = np.tile(BEAT, 4)
    found = delineate(lead[::2], 250, third_mv=0)
    assert in_beat_ms(2 * found["qrs_peak"]) == pytest.approx([40] * 4, abs=4)
    heights = [found["leads"][name]["r_amplitude_uv"] for name in ("II", "III")]
    assert heights[1] == pytest.approx(heights[0] / 2)


def test_a_complex_needs_85_percent_of_the_greatest_velocity_in_its_8_seconds():
    # 0.93² is 86%, and 0.91² is 83%.
    assert (waves(twelve(QRS, 0.93 * QRS, 0.91 * QRS)).qrs_on // FS).tolist() == [0, 1]
    assert len(waves(twelve(*[QRS] * 8, *[QRS / 2] * 8)).qrs_on) == 16


def test_of_two_pulses_within_200_ms_the_smaller_goes():
    assert in_beat_ms(waves(twelve(0.97 * np.roll(QRS, -55) + QRS)).qrs_peak).tolist() == [40]


def test_a_complex_ends_where_the_velocity_is_under_3_percent():
    # Against 25 µV/ms, a slope of 5 is 4% when squared, and one of 4 is 2.6%.
    slurred = lines((-40, 0), (-20, 80), (0, 180), (40, 1180), (80, 180), (100, 80), (120, 0))
    found = waves(twelve(slurred))
    assert in_beat_ms([*found.qrs_on, *found.qrs_off]) == pytest.approx([-20, 100], abs=2)


def test_a_pulse_under_40_ms_is_noise():
    assert len(waves(twelve(QRS, lines((0, 0), (16, 400), (32, 0)))).qrs_on) == 1


def test_p_and_t_are_found_in_each_cycle_whatever_their_size_and_level():
    found = waves(500 + twelve(BEAT, P / 2 + QRS + T / 2, QRS - P - T))
    assert_p_and_t(found, 3)
    assert found.p_polarity.tolist() == [1, 1, -1]


def test_p_and_t_are_sought_at_125_hz_where_a_ripple_of_that_rate_vanishes():
    ripple = np.resize([4, 4, -4, -4], len(MS))
    assert_p_and_t(waves(twelve(BEAT + ripple, BEAT + ripple)), 2)


def test_t_is_sought_from_100_ms_after_the_qrs_and_p_until_30_ms_before_it():
    assert_p_and_t(waves(twelve(BEAT + hump(90, 130, 170, 200) + hump(-28, -16, -4, 32))), 1)


def test_p_is_sought_after_the_last_t_wave():
    fast = BEAT[(MS >= -220) & (MS < 430)]
    found = waves(twelve(fast, fast, fast))
    assert (found.p_peak - found.qrs_on).tolist() == [-75] * 3


def test_p_is_sought_in_ii_iii_and_avf_alone():
    ecg = twelve(QRS + T + hump(-380, -340, -300, 200))
    ecg[:, [TWELVE_LEADS.index(name) for name in ("II", "III", "aVF")]] = BEAT[:, None]
    assert_p_and_t(waves(ecg), 1)


@pytest.mark.parametrize(("height_uv", "on_ms"), [(100, -292.6), (80, -281)])
def test_p_reaches_100_ms_beyond_its_peaks_of_over_85_percent(height_uv, on_ms):
    # The later hump's rise is the steepest, and is over 85% from -181 ms.
    p_wave = hump(-300, -250, -200, height_uv) + hump(-200, -150, -90, 102)
    assert in_beat_ms(waves(twelve(p_wave + QRS)).p_on)[0] == pytest.approx(on_ms, abs=3)


@pytest.mark.parametrize("p_wave", [0.15 * P, hump(-160, -150, -140, 100), 0 * P])
def test_a_cycle_may_have_no_p_wave(p_wave):
    assert np.isnan(waves(twelve(BEAT, p_wave + QRS + T)).p_on).tolist() == [False, True]


def test_the_unsquared_velocity_is_an_option_and_not_the_default():
    lead = np.concatenate([BEAT, 0.88 * BEAT, 0.8 * BEAT, BEAT])
    assert len(delineate(lead)["qrs_on"]) == 2
    assert len(delineate(lead, velocity="unsquared")["qrs_on"]) == 3
    with pytest.raises(ValueError, match="squared or unsquared"):
        delineate(lead, velocity="cubed")


@pytest.mark.parametrize(
    ("odd", "before"),
    [
        (lines((0, 0), (40, 1000), (140, 0)), 0),
        (-QRS, 0),
        (QRS, 175),
    ],
    ids=["wide", "inverted", "premature"],
)
def test_a_beat_is_abnormal_by_its_width_its_height_or_its_intervals(odd, before):
    ecg = twelve(QRS, QRS, np.roll(odd, -before), QRS, QRS)
    assert class_beats(ecg[:, 1], waves(ecg)).tolist() == [True, True, False, True, True]


def test_the_measured_beat_is_in_the_normal_trio_whose_intervals_differ_least():
    def middle(intervals, abnormal=()):
        beats = replace(waves(twelve(QRS)), qrs_peak=np.cumsum([0, *intervals]))
        return stable_trio(beats, ~np.isin(range(len(intervals) + 1), abnormal))

    assert middle([500, 520, 480, 482, 510]) == 3
    assert middle([500, 520, 480, 482, 510], abnormal=[4]) == 1
    assert middle([500, 600, 500]) is None


def test_the_intervals_are_those_of_the_measured_beat():
    found = delineate(np.tile(BEAT, 5))
    middle = found["summary"]["measured_beat"]
    beat = {mark: 2 * found[mark][middle] for mark in ("p_on", "qrs_on", "t_off")}
    assert found["summary"]["pr_ms"] == beat["qrs_on"] - beat["p_on"] == pytest.approx(193, abs=6)
    assert found["summary"]["qt_ms"] == beat["t_off"] - beat["qrs_on"]
    # T is steepest in V1 and V2, which lag by 16 ms.
    assert found["summary"]["qt_ms"] == pytest.approx(T_END_MS + 16, abs=8)


def test_it_finds_most_of_ludbs_p_and_t_waves(physionet):
    suite = DelineationSuite()
    dataset = suite.open(DatasetRequest("ludb", physionet))
    held_out = replace(dataset, cases=tuple(c for c in dataset.cases if int(c.name) % 4 == 3))
    metrics = score_suite(suite, held_out, spatial_velocity.delineate).metrics
    assert metrics["p_on_se"] >= 75
    assert metrics["t_off_se"] >= 65


def drawn_beats(corners_ms, corners_uv):
    """Three beats, 1 s apart, drawn as straight lines from a QRS onset at 0 ms."""
    lead = np.tile(np.interp(np.arange(-300, 700, 2), corners_ms, corners_uv), 3)
    at = {"qrs_on": 0, "qrs_peak": 40, "qrs_off": 100, "t_peak": 300, "t_slope": 350, "t_off": 400}
    at |= {"p_on": -190, "p_peak": -150, "p_off": -90, "p_polarity": 1}
    positions = {name: (ms + 300) // 2 + 500 * np.arange(3) for name, ms in at.items()}
    return lead, spatial_velocity.Beats(**positions)


@pytest.mark.parametrize(
    ("qrs_uv", "expected"),
    [
        (
            [-150, 0, 900, 0, -300, 0, 200, 0],
            {"q": (-150, 20), "r": (900, 30), "s": (-300, 30), "r2": (200, 20)},
        ),
        ([-200, -400, -900, -600, -300, -200, -100, 0], {"s": (-900, 100)}),
        ([-15, 0, 900, 300, 600, 0, 0, 0], {"r": (900, 30), "r2": (600, 30)}),
    ],
)
def test_it_names_and_measures_the_qrs_waves(qrs_uv, expected):
    measured = measure_lead(*drawn_beats([0, 10, 20, 36, 50, 66, 80, 90, 100], [0, *qrs_uv]), 1)
    assert {
        wave: (measured[f"{wave}_amplitude_uv"], measured[f"{wave}_duration_ms"])
        for wave in ("q", "r", "s", "r2")
        if f"{wave}_amplitude_uv" in measured
    } == expected


def test_it_measures_a_biphasic_p_the_st_segment_and_t():
    corners_ms = [-200, -170, -140, -110, -80, 0, 40, 100, 224, 300, 400]
    measured = measure_lead(
        *drawn_beats(corners_ms, [0, 90, 0, -60, 0, 0, 900, 50, 112, -300, 0]), 1
    )
    assert (measured["p_amplitude_uv"], measured["p2_amplitude_uv"]) == (90, -60)
    assert (measured["p_duration_ms"], measured["p2_duration_ms"]) == (60, 60)
    assert [measured[f"st_{point}_uv"] for point in ("j", "mid", "end")] == [50, 81, 112]
    assert measured["t_amplitude_uv"] == -300


def test_it_classes_beats_and_measures_only_a_stable_trio():
    assert class_intervals(np.array([74, 76, 119, 121, 110])) == [
        "short",
        "normal",
        "normal",
        "long",
        "normal",
    ]
    steady = record_named("normal")
    result = spatial_velocity.delineate(steady.signal_mv, 500, steady.leads, qrs_limit=0.003)
    truth = truth_of(steady).overall.marks
    assert set(result["summary"]["beat_classes"]) == {"normal"}
    assert result["summary"]["qt_ms"] == pytest.approx(
        2 * (truth["t_off"] - truth["qrs_on"])[0], abs=20
    )
    assert list(result["leads"]) == list(TWELVE_LEADS)

    ectopic = record_named("ectopic")
    result = spatial_velocity.delineate(
        ectopic.signal_mv, 500, ectopic.leads, qrs_threshold=0.1, qrs_limit=0.003
    )
    assert "abnormal" in result["summary"]["beat_classes"]
    assert result["summary"]["measured_beat"] is None
    assert "leads" not in result
    with pytest.raises(ValueError, match="between 0 and 1"):
        spatial_velocity.delineate(ectopic.signal_mv, 500, ectopic.leads, t_threshold=85)


@pytest.mark.parametrize(
    ("corners_ms", "corners_uv", "expected"),
    [
        ([0, 10, 20, 40, 60], [0, -100, 0, 900, 0], {"q", "r"}),
        ([0, 20, 40, 60, 80], [0, -100, 0, 900, 0], {"r"}),
        ([0, 4, 8, 40, 60], [0, -100, 0, 900, 0], {"r"}),
        ([0, 10, 20, 40, 60], [0, 18, 0, -900, 0], {"s"}),
        ([0, 10, 20, 40, 60], [0, 22, 0, -900, 0], {"r", "s"}),
    ],
    ids=["a Q", "under 6 µV/ms", "under 10 ms", "under 20 µV", "over 20 µV"],
)
def test_a_qrs_wave_must_be_steep_long_and_tall_enough(corners_ms, corners_uv, expected):
    measured = measure_lead(*drawn_beats(corners_ms, corners_uv), 1)
    assert {wave for wave in "qrs" if f"{wave}_amplitude_uv" in measured} == expected


@pytest.mark.parametrize(("half_ms", "is_there"), [(20, True), (12, False)])
def test_a_leads_p_wave_must_last_30_ms(half_ms, is_there):
    beats = drawn_beats([-150 - half_ms, -150, -150 + half_ms], [0, 100, 0])
    assert ("p_amplitude_uv" in measure_lead(*beats, 1)) == is_there


def test_amplitudes_are_from_the_mean_level_at_the_trios_three_onsets():
    lead, beats = drawn_beats([0, 40, 80], [0, 900, 0])
    lead[:500] += 90
    assert measure_lead(lead, beats, 1)["r_amplitude_uv"] == 870
