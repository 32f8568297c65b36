import warnings
from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.leads import INDEPENDENT_LEADS, TWELVE_LEADS
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best import delineator
from ecg_conformance.reference_impl.best.delineator.decoding import Likelihoods, locate_p_waves
from ecg_conformance.reference_impl.best.delineator.measuring import measure_leads
from ecg_conformance.reference_impl.best.delineator.network import BUMP_SD_S, OUTPUT_HZ
from ecg_conformance.reference_impl.catalogue import DELINEATORS
from ecg_conformance.reference_impl.papers import spatial_velocity
from ecg_conformance.reference_impl.papers.wavelet import multilead, selection, single_lead
from ecg_conformance.suites.common.wave_output import DELINEATE, Delineation
from ecg_conformance.suites.common.waves import BOUNDARIES
from ecg_conformance.suites.delineation import DelineationSuite
from ecg_conformance.suites.delineation.dataset import make_wave_record
from ecg_conformance.suites.delineation.scoring import compare_waves
from ecg_conformance.synthetic.recipes import Noise, Recipe
from tests.suites.delineation.waves import few_records, record_named, truth_of, unmet
from tests.support import outcomes, totals_set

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


@pytest.mark.parametrize("method", ["dwt", "cwt", "prominence"])
def test_neurokit_marks_reach_the_scorer(method):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        target = resolve_name(DELINEATORS[f"neurokit-{method}"])
        metrics = score_suite(SUITE, few_records("normal"), target.delineate).metrics
    assert all(metrics[f"{mark}_se"] > 50 for mark in ("p_on", "p_off", "qrs_off", "t_off"))


def test_the_reference_passes_the_default_profile_and_its_conditions():
    """The long record is left out for its run time. The test of the pieces' joins stands in."""
    suite = DelineationSuite(seed=7)
    dataset = suite.synthetic()
    short = replace(dataset, cases=tuple(c for c in dataset.cases if c.name != "long-record"))
    found = outcomes(suite, score_suite(suite, short, delineator.delineate))
    assert {"delineation-in-af", "delineation-in-two-humped-t-measured"} <= found.keys()
    assert [name for name, outcome in found.items() if outcome != "pass"] == []


@pytest.mark.parametrize(
    ("height", "leads_s", "kept"),
    [
        (0.3, [0.2] * 6, 6),
        (0.3, [0.2, 0.5, 0.3, 0.6, 0.4, 0.7], 0),
        (0.9, [0.2, 0.5, 0.3, 0.6, 0.4, 0.7], 6),
    ],
)
def test_the_reference_keeps_a_doubtful_p_wave_only_at_a_steady_pr(height, leads_s, kept):
    beats_s, times_s = np.arange(1.0, 7.0), np.arange(7 * OUTPUT_HZ)[:, None] / OUTPUT_HZ
    bumps = height * np.exp(-0.5 * ((times_s - beats_s + leads_s) / BUMP_SD_S["p_peak"]) ** 2)
    likely = Likelihoods(np.tile(bumps.sum(axis=1, keepdims=True), 9), 0.0)
    assert len(locate_p_waves(likely, beats_s)["p_peak"]) == kept


def test_the_reference_reads_the_st_level_at_the_corner_though_the_qrs_end_is_early():
    record = make(variability=0)
    truth = truth_of(record)
    points_s = {point: samples / record.fs for point, samples in truth.overall.marks.items()}
    points_s["qrs_off"] -= 0.012
    found = measure_leads(record.signal_mv, record.fs, points_s, dict.fromkeys(range(12), points_s))
    for column, lead in enumerate(record.leads):
        assert found[column]["st_j_uv"] == pytest.approx(
            truth.measurements[lead]["st_j_uv"], abs=20
        )


def test_the_reference_follows_a_last_wave_to_its_end_in_one_lead():
    suite = DelineationSuite(seed=1)
    result = score_suite(suite, totals_set(suite), delineator.delineate, "II")
    assert result.metrics["wave_s_se"] == 100
    assert unmet(result) == set()


def test_the_reference_drops_a_t_wave_that_the_detector_took_for_a_beat(monkeypatch):
    record = make(leads=("II",))
    true = truth_of(record).overall.marks
    beats = np.sort(np.r_[true["qrs_peak"], true["t_peak"]])
    monkeypatch.setattr(delineator, "find_beats", lambda signal, fs: beats)
    found = delineator.delineate(record.signal_mv, record.fs)
    np.testing.assert_allclose(found["qrs_peak"], true["qrs_peak"], atol=10)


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
