"""The `exercise` suite: outputs, numbers worked by hand, pass marks, and users' cohorts."""

import json
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Chart
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import DatasetRequest, Record
from ecg_conformance.reference_impl.best.exercise_analyser import analyse_exercise
from ecg_conformance.reference_impl.papers import st_hr
from ecg_conformance.suites.exercise import ExerciseSuite
from ecg_conformance.suites.exercise.faults import FAULTS
from ecg_conformance.suites.exercise.output import parse_exercise
from tests.project import call
from tests.suites.st.held import dataset_of, hold, remember
from tests.support import failed_requirements, outcomes, pooled_ids, requirements_of, totals_set

SUITE = ExerciseSuite()
COHORT = hold(totals_set(SUITE), every=5)
FRAME = Frame(250.0, 1000, ("II",))
reference = remember(analyse_exercise)


def test_a_table_of_one_row_is_read_like_a_dict():
    output = parse_exercise(
        {"Ischaemic": ["yes"], "max_hr_bpm": [150], "index_uv_per_bpm": [None]}, FRAME
    )
    assert output.values == {"ischaemic": True, "max_hr_bpm": 150}
    assert output.claims == {"ischaemic", "max_hr_bpm"}


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (None, "not a dict"),
        ({"ischemic": True}, "Did you mean 'ischaemic'"),
        ({"ischaemic": 0.7}, "probability"),
        ({"max_hr_bpm": 2.5}, "another unit"),
        ({"max_hr_bpm": True}, "not a number"),
        ({"max_depression_uv": [1, 2, 3]}, "not one number"),
        ({"max_depression_uv": np.inf}, "outside"),
        ({"criteria": [True, False]}, "Give a dict"),
        ({"criteria": {"mine": "perhaps"}}, "'mine'"),
        ({"trend": {"hr_bpm": [60, 70]}}, "one length"),
        ({"trend": {"hr_bpm": [60, 70], "depression_uv": [1]}}, "one length"),
    ],
)
def test_nonsense_is_rejected_with_its_cause(value, words):
    with pytest.raises(InvalidOutputError, match=words):
        parse_exercise(value, FRAME)


def score_answers(*pairs):
    records = [Record(250.0, 10, ("II",), np.zeros((10, 1)), truth=truth) for truth, _ in pairs]
    answers = iter(answer for _, answer in pairs)
    return score_suite(SUITE, dataset_of(*records), lambda signal, fs: next(answers))


def test_numbers_worked_by_hand():
    ill = {"ischaemic": True, "index_uv_per_bpm": 8.0}
    result = score_answers(
        (ill | {"under_threshold": False}, {"ischaemic": True, "index_uv_per_bpm": 8.7}),
        (ill | {"under_threshold": True}, {"ischaemic": False, "index_uv_per_bpm": 7.0}),
        ({"ischaemic": False, "index_uv_per_bpm": 1.0}, {"ischaemic": 0, "index_uv_per_bpm": 1.3}),
    )
    expected = {
        "ischaemia_se": 50,
        "ischaemia_sp": 100,
        "over_threshold_se": 100,
        "under_threshold_se": 0,
        "index_near": 200 / 3,
        "index_error_mean_uv_per_bpm": 0,
        "index_worst_error": 12.5,
    }
    assert {key: result.metrics[key] for key in expected} == pytest.approx(expected)
    assert result.intervals["ischaemia_sp"] == pytest.approx((2.5, 100))


@pytest.mark.parametrize("no_answer", [None, {}])
def test_no_answer_is_a_wrong_one_for_the_ill_and_the_well(no_answer):
    well = {"ischaemic": False, "max_hr_bpm": 170}
    result = score_answers((well, well), (well, no_answer), ({"ischaemic": True}, no_answer))
    expected = {"ischaemia_se": 0, "ischaemia_sp": 50, "max_hr_near": 50}
    assert result.metrics.items() >= expected.items()


def test_the_papers_sign_is_named():
    truth = {"ischaemic": True, "index_uv_per_bpm": 3.0}
    assert "wrong sign" in score_answers((truth, {"index_uv_per_bpm": -3.0})).hints[0]


def test_the_cohort_is_shaped_like_the_papers():
    groups = Counter(case.tags["group"] for case in totals_set(SUITE).cases)
    assert groups == {"healthy": 31, "positive": 19, "negative": 23} | {
        "matched healthy": 16,
        "matched positive": 8,
        "matched negative": 8,
    }
    depths = {group: [] for group in groups}
    for case in COHORT.cases:
        record = case.load(True)
        assert (record.fs, record.leads) == (250, ("II", "V5", "V6"))
        depths[case.tags["group"]].append(record.truth["max_depression_uv"])
    assert max(depths["negative"]) < 100 < min(depths["positive"])
    assert max(depths["healthy"]) > min(depths["negative"])


def test_seeds_and_cohorts_differ():
    suites = (SUITE, ExerciseSuite(1), ExerciseSuite(0, {"cohort": "design"}))
    truths = [suite.synthetic().cases[70].load(False).truth for suite in suites]
    assert truths[0] == COHORT.cases[14].load(True).truth
    assert len({truth["index_uv_per_bpm"] for truth in truths}) == 3


def test_the_reference_passes_and_its_loops_are_drawn():
    result = score_suite(SUITE, COHORT, reference)
    assert set(outcomes(SUITE, result).values()) == {"pass"}
    loop = next(b for b in result.evidence if isinstance(b, Chart) and "loop" in b.title)
    assert [series.label for series in loop.series] == ["Exercise", "Recovery", "Truth"]
    assert "no clinical evidence" in result.notes[0]
    for case in result.cases.values():
        assert case.details["criteria"]["traditional"] == case.tags["group"].endswith("positive")


def test_the_two_of_a_pair_have_the_same_beat_times_and_other_st_segments():
    well, ill = (case.load(False) for case in totals_set(SUITE).cases[73:75])
    np.testing.assert_array_equal(well.annotations.beats().sample, ill.annotations.beats().sample)
    assert (well.truth["ischaemic"], ill.truth["ischaemic"]) == (False, True)
    assert well.truth["max_depression_uv"] < 125 < ill.truth["max_depression_uv"]


def test_no_threshold_on_the_peak_rate_tells_a_pair_apart():
    pairs = [(case, case.load(False)) for case in totals_set(SUITE).cases[73:]]
    truths = [record.truth for _, record in pairs]
    for limit_bpm in range(117, 196, 5):
        answers = [Output(values={"ischaemic": t["max_hr_bpm"] < limit_bpm}) for t in truths]
        all_counts = [
            SUITE.score(*pair, answer).tally for pair, answer in zip(pairs, answers, strict=True)
        ]
        metrics = SUITE.measure(pool(all_counts))
        assert metrics["matched_se"] + metrics["matched_sp"] == 100


def test_the_papers_classifier_fails_on_the_pairs_and_the_traditional_criteria_pass():
    pairs = hold(replace(COHORT, cases=totals_set(SUITE).cases[73:81]))
    marks = {"exercise-matched-se", "exercise-matched-sp", "exercise-matched-over-threshold-se"}
    assert marks & failed_requirements(SUITE, st_hr.analyse_exercise, pairs)
    traditional = partial(st_hr.analyse_exercise, classifier="traditional")
    assert not marks & failed_requirements(SUITE, traditional, pairs)


def test_a_diagnosis_from_the_rate_is_named():
    def subject(ill, called, **more):
        return {"ischaemic": ill, **more}, {"ischaemic": called}

    apart = [subject(True, True), subject(False, False)]
    matched = [subject(ill, True, rate_matched=True) for ill in (True, False)]
    assert "depend on the rate" in score_answers(*apart, *matched).hints[0]
    assert not score_answers(*apart).hints


def test_a_measurement_that_is_always_nan_is_claimed_and_fails():
    result = score_answers(
        ({"ischaemic": True, "index_uv_per_bpm": 3}, {"index_uv_per_bpm": np.nan})
    )
    assert outcomes(SUITE, result)["exercise-index"] == "fail"


def test_the_slopes_correlation_and_gain_are_those_of_least_squares():
    key, wanted, given = "slope_1min_uv_per_bpm", [1.0, 2.0, 7.0, 4.0], [2.0, -1.0, 9.0, 3.0]
    pairs = [({"ischaemic": True, key: a}, {key: b}) for a, b in zip(wanted, given, strict=True)]
    found = score_answers(*pairs).metrics
    assert found["slope_1min_correlation"] == pytest.approx(np.corrcoef(wanted, given)[0, 1])
    assert 1 + found["slope_1min_gain_error"] / 100 == pytest.approx(
        np.polyfit(wanted, given, 1)[0]
    )


FOLDER_MARKS = [each for each in requirements_of(SUITE) if each.datasets == ["folder"]]


@pytest.mark.parametrize("mark", FOLDER_MARKS, ids=lambda mark: mark.id)
@pytest.mark.parametrize(("given", "outcome"), [(100, "pass"), (300, "fail"), (np.nan, "fail")])
def test_a_users_true_measurements_are_checked(mark, given, outcome):
    key = SUITE.info.metrics[mark.metric].claim
    result = score_answers(({"ischaemic": True, key: 100}, {key: given}))
    assert outcomes(SUITE, result, "folder")[mark.id] == outcome


def test_every_requirement_has_a_wrong_analyser():
    covered = {fault.fails for fault in FAULTS} | {mark.id for mark in FOLDER_MARKS}
    assert covered >= pooled_ids(SUITE)


def write_cohort(folder, records, table):
    folder.mkdir()
    for name, record in records.items():
        write_wfdb(folder / f"{name}.hea", record.signal_mv, record.fs, record.leads)
    if table:
        (folder / "labels.csv").write_text(table)
    return folder


def test_a_users_cohort_is_scored_and_can_be_fitted_on(capsys, tmp_path):
    by_group = {"healthy": "abe", "positive": "cd"}
    records = {
        name: case.load(True)
        for group, names in by_group.items()
        for name, case in zip(
            names, (c for c in COHORT.cases if c.tags["group"] == group), strict=False
        )
    }
    # The labels are the wrong way round, so a classifier fitted on them is unlike the shipped one.
    folder = write_cohort(
        tmp_path / "clinic", records, "Record;Ischemic\na;yes\nb;Yes\nc;no\nd;no\n"
    )

    def run(out, *options):
        call(capsys, "run", "st-hr", "--dataset", folder, "--jobs", 1, "--out", out, *options)
        return json.loads((out / "results.json").read_text())["suites"]["exercise"]["clinic"]

    shipped = run(tmp_path / "first")
    assert (shipped["partial"], shipped["missing"]) == (True, ["e"])
    assert shipped["metrics"]["ischaemia_sp"] == 0
    design = tmp_path / "first" / "tables" / "exercise-clinic-records.csv"
    fitted = run(tmp_path / "second", "--option", f"design={design}")["metrics"]
    assert (fitted["ischaemia_se"], fitted["ischaemia_sp"]) == (100, 100)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "Add a labels.csv"),
        ("record,ischaemic\na,maybe\n", r"labels\.csv, record a: 'ischaemic' is 'maybe'"),
        ("record,ischaemic,max_hr_bpm\na,1,fast\n", "'max_hr_bpm' is 'fast'"),
    ],
)
def test_a_cohort_with_bad_labels_is_refused(tmp_path, table, words):
    record = replace(COHORT.cases[0].load(True), signal_mv=np.zeros((500, 3)))
    folder = write_cohort(tmp_path / "clinic", {"a": record}, table)
    with pytest.raises(InputError, match=words):
        SUITE.open(DatasetRequest(str(folder)))
