"""Exported sets, users' labelled folders, and injection into real records."""

import numpy as np
import pytest

from ecg_conformance.harness.datasets.export import export_dataset
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.leads import TWELVE_LEADS, XYZ, dower
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.reference_impl.papers.late_potentials.simson import analyse_late_potentials
from ecg_conformance.suites.late_potentials import LatePotentialsSuite
from ecg_conformance.suites.late_potentials.injection import inject_late_potentials
from tests.suites.late_potentials.records import POTENTIAL, record_with
from tests.support import outcomes

SUITE = LatePotentialsSuite()


@pytest.fixture
def folder(tmp_path):
    for name, potential in (("ill", POTENTIAL), ("well", None)):
        write_wfdb(tmp_path / f"{name}.hea", record_with(potential=potential).signal_mv, 1000, XYZ)
    return tmp_path


def run(folder, labels=None, suite=SUITE):
    if labels:
        (folder / "labels.csv").write_text(labels)
    return score_suite(suite, suite.open(DatasetRequest(str(folder))), analyse_late_potentials)


def test_an_exported_set_keeps_a_1_uv_potential_and_scores_the_same(tmp_path):
    settings = {"subjects": "1", "beats": "70", "amplitude_uv": "1", "noise_uv": "3"}
    suite = LatePotentialsSuite(0, settings)
    export_dataset(suite.synthetic(), tmp_path, 0, suite.name)
    direct, read = score_suite(suite, suite.synthetic(), analyse_late_potentials), run(tmp_path)
    assert read.cases["cVLP1"].details["decision"] == "positive"
    assert [c.details for c in read.cases.values()] == [c.details for c in direct.cases.values()]
    assert read.metrics == pytest.approx(direct.metrics, rel=0.05, abs=0.5)
    written = SUITE.open(DatasetRequest(str(tmp_path))).cases[1].load(True).signal_mv
    assert 1000 * np.abs(written - suite.synthetic().cases[1].load(True).signal_mv).max() < 0.1


def test_a_labelled_folder_is_scored_and_checked(folder):
    result = run(folder, "record,late_potentials,qrsd_ms,group\nill,Yes,130,MI\nwell,0,,control\n")
    assert (result.metrics["vlp_tp"], result.metrics["vlp_tn"]) == (1, 1)
    assert result.metrics["qrsd_mean_ms"] == result.cases["ill"].metrics["reported_qrsd_ms"] - 130
    assert [row[0] for row in result.evidence[0].rows] == ["MI", "control", "All records"]
    assert list(outcomes(SUITE, result, "folder").values()) == ["pass", "pass"]
    swapped = run(folder, "record,late_potentials\nill,no\nwell,yes\n")
    assert list(outcomes(SUITE, swapped, "folder").values()) == ["fail", "fail"]


def test_with_no_labels_records_are_shown_and_nothing_passes(folder):
    result = run(folder)
    assert set(outcomes(SUITE, result, "folder").values()) == {"incomplete"}
    assert sum(block.title.startswith("Filtered QRS") for block in result.evidence) == 2
    assert "labels.csv" in result.notes[-1]


def test_a_record_left_without_a_label_makes_the_folder_partial(folder):
    result = run(folder, "record,late_potentials\nill,yes\nwell,\n")
    assert (result.partial, result.missing) == (True, ["well"])


@pytest.mark.parametrize("row", ["ill,perhaps,", "ill,too noisy,", "ill,2,", "ill,yes,long"])
def test_a_bad_label_names_its_file_and_record(folder, row):
    with pytest.raises(InputError, match=r"labels\.csv, record 'ill'"):
        run(folder, f"record,late_potentials,qrsd_ms\n{row}\nwell,no,\n")


def test_injected_copies_are_positive_and_count_as_their_subject(folder):
    suite = LatePotentialsSuite(0, {"inject": "3", "amplitude_uv": "15"})
    result = run(folder, "record,late_potentials\nwell,no\n", suite)
    assert (result.metrics["vlp_tp"], result.metrics["vlp_tn"]) == (6, 1)
    assert result.intervals["vlp_se"] == pytest.approx((100 * 0.025 ** (1 / 2), 100))
    jittered = [result.cases[f"well-vlp{n}"].tags["jitter_ms"] > 0 for n in (1, 2, 3)]
    assert jittered == [False, True, False]


def test_injection_keeps_the_leads_consistent():
    xyz = record_with().signal_mv
    signal = np.column_stack([dower(xyz), xyz, xyz[:, 0]])
    added = inject_late_potentials(signal, 1000, [*TWELVE_LEADS, "vx", "vy", "vz", "resp"]) - signal
    assert added[:, :12] == pytest.approx(dower(added[:, 12:15]))
    assert added[:, 12].any()
    assert not added[:, 15].any()


@pytest.mark.parametrize(
    ("rows", "fs", "message"),
    [(slice(None, None, 2), 500, "sampled too slowly"), (slice(4000), 1000, "too short")],
)
def test_injection_refuses_a_record_that_cannot_hold_a_potential(rows, fs, message):
    with pytest.raises(InputError, match=message):
        inject_late_potentials(record_with().signal_mv[rows], fs)


def test_a_potential_injected_into_a_real_record_is_measured_back(physionet):
    cases = SUITE.open(DatasetRequest(str(physionet / "ptbdb"))).cases
    record = next(case for case in cases if case.name.endswith("s0543_re")).load(True)
    signal = inject_late_potentials(
        record.signal_mv, record.fs, record.leads, amplitude_uv=10, duration_ms=50, position_ms=0
    )
    before, after = (
        analyse_late_potentials(each, record.fs, record.leads)
        for each in (record.signal_mv, signal)
    )
    assert (before["decision"], after["decision"]) == ("negative", "positive")
    assert after["qrsd_ms"] - before["qrsd_ms"] == pytest.approx(50, abs=3)
    assert after["rms40_uv"] == pytest.approx(10, rel=0.15)
