"""The figures that `reference` must keep on real recordings."""

import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.suites.detection.rhythm import RhythmSuite


def gross(suite, database, physionet, function=detect):
    dataset = suite.open(DatasetRequest(database, physionet))
    if dataset.missing:
        pytest.skip(f"needs all of {database}")
    return score_suite(suite, dataset, function).metrics


def test_mitdb_with_both_leads(physionet):
    metrics = gross(BeatsSuite(), "mitdb", physionet)
    assert min(metrics["qrs_se"], metrics["qrs_ppv"]) >= 99.9
    assert min(metrics["veb_se"], metrics["veb_ppv"]) >= 95
    assert min(metrics["sveb_se"], metrics["sveb_ppv"]) >= 70


def test_mitdb_on_the_first_lead_is_no_worse_than_gqrs(physionet):
    metrics = gross(BeatsSuite(), "mitdb", physionet, find_beats)
    assert metrics["qrs_se"] >= 99.73
    assert metrics["qrs_ppv"] >= 99.70


def test_af_in_mitdb(physionet):
    metrics = gross(RhythmSuite(), "mitdb", physionet)
    assert min(metrics["af_duration_se"], metrics["af_duration_ppv"]) >= 80


def test_the_noise_stress_protocol(physionet):
    if not (physionet / "nstdb" / "em.dat").exists():
        pytest.skip("needs nstdb's noise record em")
    assert gross(NoiseSuite(), "nstdb", physionet)["qrs_f1"] > 98


def test_vf_in_cudb(physionet):
    dataset = RhythmSuite().open(DatasetRequest("cudb", physionet))
    metrics = score_suite(RhythmSuite(), dataset, detect).metrics
    assert min(metrics["vf_duration_se"], metrics["vf_duration_ppv"]) >= 85
