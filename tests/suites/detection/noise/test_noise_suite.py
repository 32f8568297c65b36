from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.datasets.export import export_dataset
from ecg_conformance.harness.datasets.lookup import MissingDatasetError
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.suites.detection.noise.metrics import Condition, Counts, count_condition
from ecg_conformance.suites.detection.noise.recovery import recovery_times_s
from ecg_conformance.suites.generation import generate
from ecg_conformance.synthetic.recipes import Recipe, make_case
from tests.project import read_results
from tests.suites.detection.robustness import catalogue
from tests.support import failed_requirements, outcomes

GOOD, POOR = Counts(100, 0, 0), Counts(100, 0, 10)


def measured(levels, **settings):
    all_counts = [
        count_condition(Condition(kind, snr_db), counts)
        for kind, own in levels.items()
        for snr_db, counts in own.items()
    ]
    return NoiseSuite(settings=settings).measure(pool(all_counts))


def folder_of(tmp_path, **durations_s):
    cases = [make_case(name, Recipe(duration_s=s, fs=125), 0) for name, s in durations_s.items()]
    export_dataset(Dataset("mine", "Mine", tuple(cases)), tmp_path, 0, "beats")
    return DatasetRequest(str(tmp_path))


def test_the_lowest_snr_is_the_last_before_the_first_failure():
    metrics = measured(
        {"em": {30: GOOD, 25: GOOD, 20: POOR, 15: GOOD}, "bw": {30: GOOD, 25: GOOD, 15: GOOD}}
    )
    assert (metrics["em_lowest_snr_db"], metrics["bw_lowest_snr_db"]) == (25, 15)
    assert metrics["lowest_snr_db"] == 25
    assert metrics["least_qrs_ppv"] == pytest.approx(100 / 1.1)
    assert metrics["qrs_ppv_at_20db"] == pytest.approx(100 / 1.1)
    assert (metrics["qrs_tp"], metrics["qrs_fp"]) == (700, 10)


def test_the_lowest_snr_follows_the_marks_and_is_undefined_if_none_meets_them():
    levels = {"em": {24: POOR, 18: GOOD}}
    assert measured(levels)["lowest_snr_db"] is None
    assert measured(levels, min_ppv="90")["lowest_snr_db"] == 18


def test_levels_below_ten_decibels_are_reported_but_not_in_the_least_figures():
    metrics = measured({"em": {12: GOOD, -6: Counts(1, 99, 0)}})
    assert (metrics["least_qrs_se"], metrics["qrs_se_at_minus_6db"]) == (100, 1)


@pytest.mark.parametrize(
    ("lost_s", "false_s", "recovery_s"),
    [
        ([], [], 0),
        ([12, 15, 19], [], 0),
        ([20, 21, 22], [], 2.5),
        ([20], [23.5], 4),
        ([20, 30], [], 0.5),
        (range(20, 40, 3), [], 20.5),
    ],
)
def test_recovery_ends_at_the_last_error_before_five_right_beats(lost_s, false_s, recovery_s):
    beats_s = np.arange(1, 40)
    found_s = np.r_[np.setdiff1d(beats_s, lost_s), false_s]
    match = match_beats(*(Annotations.build(100 * s) for s in (beats_s, found_s)), 100, 0, 4000)
    assert recovery_times_s(match, [(10, 19.5)], 40) == [pytest.approx(recovery_s)]


def test_a_burst_at_the_records_end_is_not_counted():
    beats = Annotations.build(100 * np.arange(1, 40))
    assert recovery_times_s(match_beats(beats, beats, 100, 0, 4000), [(30, 38)], 40) == []


def test_the_default_set_has_each_kind_at_each_level_on_the_same_beats():
    cases = {case.name: case for case in NoiseSuite().synthetic().cases}
    conditions = {(c.tags["noise"], c.tags["snr_db"]) for c in cases.values() if "snr_db" in c.tags}
    kinds = ["stress", "em", "ma", "bw", "mains-50", "mains-60"]
    assert conditions == {(kind, db) for kind in kinds for db in (30, 25, 20, 15, 10)}
    at_30, at_20, at_10 = (cases[f"narrow-em-{db}dB"].load(True).signal_mv for db in (30, 20, 10))
    assert np.allclose(at_10 - at_20, 10**0.5 * (at_20 - at_30))


def test_a_failed_output_is_all_missed_and_never_recovers():
    suite = NoiseSuite()
    scores = [suite.score(c, c.load(False), Output(failed=True)) for c in suite.synthetic().cases]
    metrics = suite.measure(pool(score.tally for score in scores))
    assert (metrics["qrs_tp"], metrics["least_qrs_se"], metrics["lowest_snr_db"]) == (0, 0, None)
    assert metrics["recovery_mean_s"] > 20


def test_a_detector_that_stays_blind_after_a_burst_fails_on_recovery():
    suite = NoiseSuite(settings={"kinds": "em", "template": "normal"})
    failed = failed_requirements(suite, catalogue.threshold_decays_slowly)
    assert failed == {"noise-recovery-mean", "noise-recovery-longest"}


def test_a_users_folder_gets_the_nst_protocol_and_every_requirement(tmp_path):
    suite = NoiseSuite()
    dataset = suite.open(folder_of(tmp_path, full=560, brief=135, tiny=30))
    cases = {case.name: case for case in dataset.cases}
    assert list(cases)[:6] == ["fulle24", "fulle18", "fulle12", "fulle06", "fulle00", "fulle_6"]
    assert cases["fulle06"].tags["bursts_s"] == [[300, 420], [540, 560]]
    assert cases["briefe06"].tags["bursts_s"] == [[75, 105]]
    assert (cases["briefe06"].learning_s, dataset.missing) == (75, ("tiny",))

    result = score_suite(suite, dataset, catalogue.sound)
    assert result.metrics["qrs_ppv_at_24db"] > 99 > 85 > result.metrics["qrs_ppv_at_minus_6db"]
    assert "incomplete" not in outcomes(suite, result, "folder").values()
    charts = [block for block in result.evidence if block.kind == "chart"]
    assert [chart.x_label for chart in charts] == ["SNR (QRS power), dB"] * 2
    assert "Its SNRs are by QRS power." in result.notes


def test_an_exported_set_gets_no_more_noise(tmp_path):
    suite = NoiseSuite(settings={"kinds": "ma", "levels_db": "10,0"})
    export_dataset(suite.synthetic(), tmp_path, 0, "noise")
    direct = score_suite(suite, suite.synthetic(), catalogue.sound)
    exported = NoiseSuite().open(DatasetRequest(str(tmp_path)))
    assert score_suite(suite, exported, catalogue.sound).metrics == pytest.approx(
        direct.metrics, abs=1
    )


def test_settings_describe_one_subject_as_the_public_function_does(tmp_path):
    (tmp_path / "rr.csv").write_text("rr_s,qt_s\n" + "0.8,0.36\n1.1,0.42\n" * 10)
    settings = {"template": "lbbb", "fs": "1000", "leads": "v1,avf", "kinds": "none"}
    (case,) = NoiseSuite(3, settings | {"intervals": str(tmp_path / "rr.csv")}).synthetic().cases
    ecg = generate(
        fs=1000,
        leads="V1,aVF",
        template="lbbb",
        rr_s=[0.8, 1.1] * 10,
        qt_s=[0.36, 0.42] * 10,
        seed=3,
    )
    assert np.array_equal(case.load(True).signal_mv, ecg.signal_mv)


def test_the_source_may_be_a_folder_of_noise_or_an_ecg_record(tmp_path):
    write_wfdb(tmp_path / "em.hea", np.sin(np.arange(3600) * np.pi / 20)[:, None], 360, ["noise"])
    settings = {"source": str(tmp_path), "kinds": "em", "levels_db": "20,0", "fs": "250"}
    quiet, loud = (c.load(True).signal_mv for c in NoiseSuite(0, settings).synthetic().cases)
    assert np.abs(np.fft.rfft((loud - quiet)[:, 0])).argmax() / 60 == pytest.approx(9, abs=0.2)

    ecg = generate(30, 250, snr_db=15)
    write_wfdb(tmp_path / "mine.hea", ecg.signal_mv, ecg.fs, ecg.leads)
    cases = NoiseSuite(settings={"source": str(tmp_path / "mine")}).synthetic().cases
    assert {case.tags["noise"] for case in cases} == {"residual", "lead-off"}


def test_nstdb_is_built_whole_and_its_noise_file_is_an_input(physionet):
    dataset = NoiseSuite().open(DatasetRequest("nstdb", physionet))
    assert (len(dataset.cases), dataset.missing) == (12, ())
    assert {"118.dat", "em.dat"} <= {path.name for path in dataset.cases[0].signal_files}


def test_another_database_is_stressed_only_when_the_suite_is_named(cli, physionet):
    run = ("run", "haar", "--dataset", "mitdb", "--records", "118", "--data", physionet)
    assert "only with --suite noise" in cli(*run).text
    cli(*run, "--suite", "noise", "--set", "noise.levels_db=6")
    result = read_results()["suites"]["noise"]["mitdb"]
    assert list(result["cases"]) == ["118e06"]
    assert any(name.endswith("em.dat") for name in result["inputs"])


def test_absent_databases_are_named_with_their_command(tmp_path):
    with pytest.raises(MissingDatasetError, match="data fetch mitdb"):
        NoiseSuite().open(DatasetRequest("nstdb", tmp_path))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_se": "101"}, "outside 0 to 100"),
        ({"levels_db": "ten"}, "not a number"),
        ({"levels_db": "nan"}, "outside"),
        ({"kinds": "muscle"}, "no noise 'muscle'"),
        ({"source": "nowhere"}, "no noise source"),
        ({"rhythm": "polka"}, "no rhythm"),
        ({"bpm": "10"}, "outside 30 to 220"),
        ({"intervals": "rr.csv", "bpm": "60"}, "Set only one"),
    ],
)
def test_wrong_settings_are_explained_before_any_run(settings, message):
    with pytest.raises(InputError, match=message):
        NoiseSuite(settings=settings).synthetic()


@pytest.mark.parametrize("cleared", [False, True])
def test_recovery_is_timed_after_a_shutdown_mark_whether_or_not_it_is_cleared(cleared):
    beats = np.r_[1:11, 20:40] * 200
    marks = Annotations.build([2100, 3970], "~", subtype=[-1, 0]).select(slice(1 + cleared))
    case = replace(make_case("a", Recipe(duration_s=40, fs=200), 0), learning_s=0.0, tags={})
    labels = Annotations.merge([Annotations.build(beats), marks])
    record = replace(case.load(False), annotations=labels)
    output = Output(Annotations.build(np.r_[1:11, 23:40] * 200))
    suite = NoiseSuite()
    score = suite.score(case, record, output)
    # The burst ends 150 ms before the beat at 20 s, and the last miss is at 22 s.
    assert suite.measure(score.tally)["recovery_max_s"] == pytest.approx(2.15)


@pytest.mark.parametrize(
    ("tags", "share"),
    [
        ({"snr_db": 12, "bursts_s": [[10, 20]]}, 100 * 30 / 60),
        # The burst and 5 s on each side are excused, which leaves 0 to 5 s and 25 to 30 s.
        ({"snr_db": 6, "bursts_s": [[10, 20]]}, 100 * 10 / 40),
        ({"snr_db": 6}, None),
    ],
)
def test_a_shutdown_is_excused_only_in_heavy_noise(tags, share):
    case = make_case("a", Recipe(duration_s=60, fs=200), 0)
    case, record = replace(case, learning_s=0.0, tags={"noise": "em", **tags}), case.load(False)
    suite = NoiseSuite()
    value = {"samples": [], "shutdown": [[0, 30 * 200]]}
    output = suite.capability.parse(value, Frame(200, record.n_samples, record.leads))
    metrics = suite.measure(suite.score(case, record, output).tally)
    assert metrics["unreadable_share"] == pytest.approx(share, abs=0.5)
