"""The figures that `reference` must keep on real recordings."""

from dataclasses import replace

import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.events import EventsSuite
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


@pytest.mark.parametrize(("name", "mix"), [("865", (1, 0)), ("881", (1, 0)), ("867", (0, 1))])
def test_no_whole_cluster_of_svdb_is_mislabelled_in_one_lead(physionet, name, mix):
    # An SVT with a changed QRS, and ventricular beats that reset the sinus node.
    dataset = BeatsSuite().open(DatasetRequest("svdb", physionet))
    dataset = replace(dataset, cases=tuple(case for case in dataset.cases if case.name == name))

    def one_lead(signal, fs, leads):
        return detect(signal @ mix, fs)

    one_lead.claims = detect.claims
    metrics = score_suite(BeatsSuite(), dataset, one_lead).cases[name].metrics
    assert metrics["veb_fn"] + metrics["veb_fp"] <= 40


def test_an_asystole_with_motion_artefacts_is_no_shutdown(physionet):
    dataset = EventsSuite().open(DatasetRequest("challenge-2015", physionet))
    record = next(case for case in dataset.cases if case.name == "a639l").load(True)
    assert detect(record.signal_mv, record.fs)["shutdown"] == []
