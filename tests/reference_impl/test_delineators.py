import warnings
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pytest
from typer import Typer
from typer.testing import CliRunner

from ecg_conformance.commands.experiment import experiment
from harness.engine.scoring import score_suite
from harness.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS
from harness.model.outputs import Frame
from harness.model.records import DatasetRequest
from reference_impl.best import delineator
from reference_impl.catalogue import DELINEATORS
from reference_impl.papers import spatial_velocity
from reference_impl.papers.spatial_velocity.measurement import measure_lead
from reference_impl.papers.spatial_velocity.rhythm import class_intervals
from reference_impl.papers.wavelet import multilead, selection, single_lead, transform
from suites.delineation import DelineationSuite
from suites.delineation import experiment as study
from suites.delineation.dataset import make_wave_record
from suites.delineation.output import DELINEATE, Delineation
from suites.delineation.scoring import compare_waves
from suites.delineation.waves import BOUNDARIES
from synthetic.recipes import Noise, Recipe
from tests.suites.delineation.waves import few_records, record_named, regular_marks, truth_of
from tests.support import outcomes

SUITE = DelineationSuite()
TWELVE_LEAD = {
    "wavelet-slr": selection,
    "wavelet-ml": multilead,
    "spatial-velocity": spatial_velocity,
}
OURS = {
    "reference": delineator.delineate,
    "wavelet-sl": lambda signal, fs, leads: single_lead.delineate(signal[:, 1], fs),
    **{name: module.delineate for name, module in TWELVE_LEAD.items()},
}


def checked(name, signal, fs, leads=TWELVE_LEADS):
    result = OURS[name](signal, fs, list(leads))
    return Delineation.from_output(DELINEATE.parse(result, Frame(fs, len(signal), leads)))


def make(**changes):
    recipe = Recipe(duration_s=8, fs=500, leads=TWELVE_LEADS, variation=0, breathing_hz=0)
    return make_wave_record(replace(recipe, noise=(Noise("stress", 40),), **changes), 0, "test")


@pytest.mark.parametrize("fs", [128.0, 250.0, 977.0])
@pytest.mark.parametrize("name", ["reference", "wavelet-sl", "wavelet-slr", "wavelet-ml"])
def test_a_clean_record_is_marked_at_any_rate(name, fs):
    record = make(fs=fs)
    found = compare_waves(truth_of(record).overall, checked(name, record.signal_mv, fs).overall, fs)
    for mark in ("p_peak", "qrs_on", "qrs_peak", "qrs_off", "t_peak", "t_off"):
        assert np.median(np.abs(found.marks[mark].errors)) <= 24, mark
        assert not len(found.extra[mark])


@pytest.mark.parametrize("name", OURS)
def test_no_signal_gives_no_marks(name):
    for signal in (
        np.zeros((0, 12)),
        np.ones((3, 12)),
        np.ones((2000, 12)),
        np.full((2000, 12), np.nan),
    ):
        assert not any(map(len, checked(name, signal, 500.0).overall.values()))


@pytest.mark.parametrize("name", OURS)
def test_gaps_noise_and_short_records_give_valid_output(name):
    signal = make().signal_mv
    signal[1500:2500] = np.nan
    marks = np.concatenate(list(checked(name, signal, 500.0).overall.values()))
    assert len(marks)
    assert not ((marks >= 1500) & (marks < 2500)).any()
    rng = np.random.default_rng(0)
    for piece in (signal[:260], signal[:700], rng.normal(size=(1500, 12)).cumsum(axis=0) / 50):
        assert checked(name, piece, 500.0).overall is not None


@pytest.mark.parametrize("name", TWELVE_LEAD)
def test_a_multi_lead_method_says_which_leads_it_lacks(name):
    with pytest.raises(ValueError, match=rf"{name} needs leads .*V1 to V6, but was given MLII, V5"):
        OURS[name](np.zeros((1000, 2)), 500.0, ["MLII", "V5"])


@pytest.mark.parametrize("name", TWELVE_LEAD)
def test_eight_leads_do_as_well_as_twelve(name):
    signal = make().signal_mv
    eight = signal[:, [TWELVE_LEADS.index(lead) for lead in INDEPENDENT_LEADS]]
    marks = checked(name, eight, 500.0, INDEPENDENT_LEADS).overall
    assert len(marks["qrs_on"]) > 5
    np.testing.assert_equal(marks, checked(name, signal, 500.0).overall)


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
    found = selection.select_marks(
        [{m: at + 1.0 * s for m, at in beat.items()} for s in shifts], 1000
    )
    assert (found["qrs_on"], found["qrs_peak"], found["t_off"]) == ([948], [996], [1344])
    assert np.isnan(found["p_on"]).all()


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
def test_gonzalez_names_and_measures_the_qrs_waves(qrs_uv, expected):
    measured = measure_lead(*drawn_beats([0, 10, 20, 36, 50, 66, 80, 90, 100], [0, *qrs_uv]), 1)
    assert {
        wave: (measured[f"{wave}_amplitude_uv"], measured[f"{wave}_duration_ms"])
        for wave in ("q", "r", "s", "r2")
        if f"{wave}_amplitude_uv" in measured
    } == expected


def test_gonzalez_measures_a_biphasic_p_the_st_segment_and_t():
    corners_ms = [-200, -170, -140, -110, -80, 0, 40, 100, 224, 300, 400]
    measured = measure_lead(
        *drawn_beats(corners_ms, [0, 90, 0, -60, 0, 0, 900, 50, 112, -300, 0]), 1
    )
    assert (measured["p_amplitude_uv"], measured["p2_amplitude_uv"]) == (90, -60)
    assert (measured["p_duration_ms"], measured["p2_duration_ms"]) == (60, 60)
    assert [measured[f"st_{point}_uv"] for point in ("j", "mid", "end")] == [50, 81, 112]
    assert measured["t_amplitude_uv"] == -300


def test_gonzalez_classes_beats_and_measures_only_a_stable_trio():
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


@pytest.mark.parametrize("method", ["dwt", "cwt", "prominence"])
def test_neurokit_marks_reach_the_scorer(method):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        target = resolve_name(DELINEATORS[f"neurokit-{method}"])
        metrics = score_suite(SUITE, few_records("normal"), target.delineate).metrics
    assert all(metrics[f"{mark}_se"] > 50 for mark in ("p_on", "p_off", "qrs_off", "t_off"))


def test_the_reference_passes_the_default_profile():
    suite = DelineationSuite(seed=7)
    result = score_suite(suite, suite.synthetic(), delineator.delineate)
    assert set(outcomes(suite, result).values()) == {"pass"}


def test_the_reference_neither_drops_nor_doubles_waves_where_its_pieces_join():
    record = make(duration_s=130, leads=("II",), fs=250, bpm=83)
    found = compare_waves(
        truth_of(record).overall,
        checked("reference", record.signal_mv, 250.0, ("II",)).leads[0],
        250,
    )
    for mark in BOUNDARIES:
        assert not np.isnan(found.marks[mark].errors).any()
        assert not len(found.extra[mark])


def test_the_reference_finds_no_p_wave_on_a_flat_line():
    found = checked("reference", record_named("absent-p").signal_mv, 500.0)
    assert len(found.overall["qrs_on"]) > 5
    assert not len(found.overall["p_on"])


def test_the_reference_ignores_a_dead_lead():
    signal = make().signal_mv
    signal[:, 3], signal[:, 7] = 0.4, np.nan
    found = checked("reference", signal, 500.0)
    assert sorted(set(range(12)) - set(found.leads)) == [3, 7]
    np.testing.assert_allclose(
        found.overall["t_off"],
        checked("reference", make().signal_mv, 500.0).overall["t_off"],
        atol=3,
    )


def test_the_reference_beats_the_best_peers_on_ludb_records_that_it_never_saw(physionet):
    dataset = SUITE.open(DatasetRequest("ludb", physionet))
    held_out = tuple(case for case in dataset.cases if int(case.name) % 4 != 1)
    metrics = score_suite(
        SUITE, replace(dataset, cases=held_out), delineator.delineate, "II"
    ).metrics
    for mark, best_peer_ms in zip(BOUNDARIES, (18.4, 15.8, 13.1, 17.9, 26.4), strict=True):
        assert metrics[f"{mark}_sd_ms"] <= best_peer_ms
        assert abs(metrics[f"{mark}_mean_ms"]) <= 10
        assert metrics[f"{mark}_se"] >= 97


def test_the_experiment_draws_every_method_at_every_level(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "BEATS", 10)
    app = Typer()
    app.command()(experiment)
    ran = CliRunner().invoke(app, ["--subjects", "1", "--out", str(tmp_path / "out")])
    assert ran.exit_code == 0
    assert ran.output.count(" of 1 ") == 7
    page = (tmp_path / "out" / "experiment.html").read_text(encoding="utf-8")
    assert all(f"{mark} at {db} dB" in page for mark in ("QRS onset", "T end") for db in (30, 10))


def test_a_conclusion_holds_only_if_the_errors_bear_it_out():
    keys = [(10, mark, method) for mark in study.STUDIED_MARKS for method in study.METHODS]
    errors = {key: np.full((2, 3), 10.0) for key in keys}
    errors[10, "t_off", "ML"] = np.array([[2, 2, 2], [2, 2, np.nan]])
    held = dict(study.judge_conclusions(study.Errors(errors)).rows)
    assert held["At T end, ML beats SLR"] == "1 of 2"
    assert held["No one lead is best for all three marks"] == "0 of 2"
