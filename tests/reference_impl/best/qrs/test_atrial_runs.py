"""Supraventricular runs start and stop abruptly."""

import numpy as np

from ecg_conformance.reference_impl.best.qrs.atrial_runs import settle_runs


def settled(intervals_s, labels):
    return "".join(settle_runs(np.array(list(labels)), np.cumsum(intervals_s)))


def test_a_rate_that_rises_gradually_is_sinus():
    assert settled(np.geomspace(1.0, 0.45, 40), "N" * 25 + "S" * 15) == "N" * 40


def test_a_tachycardia_lasts_to_its_abrupt_end_and_keeps_its_ventricular_beats():
    intervals_s = [0.9] * 10 + [0.4] * 30 + [1.1] + [0.9] * 9
    labels = "N" * 10 + "S" * 6 + "N" * 10 + "V" + "N" * 5 + "S" * 4 + "N" * 14
    assert settled(intervals_s, labels) == "N" * 10 + "S" * 16 + "V" + "S" * 13 + "N" * 10


def test_a_run_is_not_carried_into_a_rate_that_ebbs_away():
    intervals_s = [0.9] * 10 + [0.5] * 6 + np.geomspace(0.5, 0.9, 34).tolist()
    labels = "N" * 10 + "S" * 6 + "N" * 34
    assert settled(intervals_s, labels) == labels


def test_single_beats_and_couplets_keep_their_labels():
    assert settled([0.8] * 12, "NNNNSNNNSSNN") == "NNNNSNNNSSNN"


def test_a_long_steady_run_is_sinus_unless_an_atrial_focus_leads():
    steady_s, steady = [1.9] + [0.72] * 25, "N" + "S" * 25
    assert settled(steady_s * 3, steady * 3) == "N" * 78
    labels = "NSSSS" * 20 + steady + "NSSSS" * 20
    bursts_s = ([1.9] + [0.72] * 4) * 20
    assert settled(bursts_s + steady_s + bursts_s, labels) == labels
