"""The `exercise` suite: outputs, numbers worked by hand, pass marks, and users' cohorts."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from harness.engine.scoring import score_suite
from harness.errors import InputError, InvalidOutputError
from harness.files.writing import write_wfdb
from harness.model.evidence import Chart
from harness.model.outputs import Frame
from harness.model.records import DatasetRequest, Record
from reference_impl.papers.st_hr import analyse_exercise
from suites.exercise import ExerciseSuite
from suites.exercise.output import parse_exercise
from tests.project import call
from tests.suites.st.held import dataset_of, hold, remember
from tests.support import failed_requirements, outcomes, requirements_of

SUITE = ExerciseSuite()
COHORT = hold(SUITE.synthetic(), every=4)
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
    groups = Counter(case.tags["group"] for case in SUITE.synthetic().cases)
    assert groups == {"healthy": 31, "positive": 19, "negative": 23}
    depths = {group: [] for group in groups}
    for case in COHORT.cases:
        record = case.load(True)
        assert (record.fs, record.leads) == (250, ("II", "V5", "V6"))
        depths[case.tags["group"]].append(record.truth["max_depression_uv"])
    assert max(depths["negative"]) < 100 < min(depths["positive"])
    assert max(depths["healthy"]) > min(depths["negative"])


def test_seeds_and_cohorts_differ():
    suites = (SUITE, ExerciseSuite(1), ExerciseSuite(0, {"cohort": "design"}))
    truths = [suite.synthetic().cases[-1].load(False).truth for suite in suites]
    assert truths[0] == COHORT.cases[-1].load(True).truth
    assert len({truth["index_uv_per_bpm"] for truth in truths}) == 3


def test_the_reference_passes_and_its_loops_are_drawn():
    result = score_suite(SUITE, COHORT, reference)
    assert set(outcomes(SUITE, result).values()) == {"pass"}
    loop = next(b for b in result.evidence if isinstance(b, Chart) and "loop" in b.title)
    assert [series.label for series in loop.series] == ["Exercise", "Recovery", "Truth"]
    assert "no clinical evidence" in result.notes[0]
    for case in result.cases.values():
        assert case.details["criteria"]["traditional"] == (case.tags["group"] == "positive")


WRONG = [
    ("ischaemic", lambda _: False, {"exercise-se", "exercise-over-threshold-se"}),
    ("ischaemic", lambda _: True, {"exercise-sp"}),
    ("max_depression_uv", lambda value: 0.6 * value, {"exercise-depression"}),
    ("max_hr_bpm", lambda value: min(value, 150), {"exercise-heart-rate"}),
    ("index_uv_per_bpm", lambda value: value / 2, {"exercise-index"}),
    ("slope_5min_uv_per_bpm", lambda value: -value, {"exercise-slope"}),
]


@pytest.mark.parametrize(("key", "change", "expected"), WRONG)
def test_a_wrong_analyser_fails(key, change, expected):
    def algorithm(signal, fs, leads):
        answer = reference(signal, fs, leads)
        return answer | {key: change(answer[key])}

    assert failed_requirements(SUITE, algorithm, COHORT) == expected


def test_every_requirement_has_a_wrong_analyser():
    assert set().union(*(row[2] for row in WRONG)) == {e.id for e in requirements_of(SUITE)}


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
