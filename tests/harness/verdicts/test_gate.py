"""`--baseline` and `compare`."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import wfdb

from tests.project import FS, HOLTER, read_results, write, write_detector, write_records

LOOSE_TOTALS = 'include = ["default"]\n[gate]\ntotal_points = 5.0\n'


@pytest.fixture
def gate(cli):
    assert cli("run", write_detector(name="old.py"), *HOLTER, "--out", "old").status == 0

    def run(*lines, arguments=()):
        algorithm = write_detector(*lines)
        return cli("run", algorithm, *HOLTER, "--baseline", "old/results.json", *arguments)

    return run


def regressions():
    return {(c["case"], c["metric"]) for c in read_results()["gate"]["changes"] if c["regressed"]}


def test_an_unchanged_algorithm_passes(gate):
    assert gate().status == 0
    assert read_results()["gate"]["passed"]


def test_a_fall_on_one_record_is_caught_named_listed_and_drawn(gate):
    write("p.toml", LOOSE_TOTALS)
    line = "if record == 'a': beats = np.sort(np.append(np.delete(beats, [7, 50]), 5000))"
    done = gate(line, arguments=("--profile", "p.toml"))

    found = read_results()["gate"]
    assert done.status == 1
    assert "record a: QRS sensitivity went from 100% to 98%" in done.text
    assert {case for case, metric in regressions() if metric != "rr_rms_ms"} == {"a"}
    assert found["beats"][0]["newly_missed"] == [7.5 * FS, 50.5 * FS]
    assert found["beats"][0]["newly_false"] == [5000]
    drawn = [m for strip in found["strips"] for m in strip["marks"] if m["role"] != "reference"]
    assert [(m["time_s"], m["role"]) for m in drawn] == [(7.5, "missed"), (20, "false")]
    assert "record a" in Path("ecg-results/summary.md").read_text()
    assert ElementTree.parse("ecg-results/junit.xml").findall(".//failure")


def test_a_fall_in_the_totals_is_caught_though_no_record_falls_far(gate):
    assert gate("beats = beats[1:]").status == 1
    assert {case for case, _ in regressions()} == {None}


@pytest.mark.parametrize(
    ("before", "after", "regressed"),
    [
        ("-17", "12", {None, *"abcd"}),  # From -68 ms to +48 ms.
        ("12", "-12", {None, *"abcd"}),
        ("-17", "(12 if record == 'a' else -17)", {"a"}),  # The total comes nearer to zero.
        ("-17", "-12", set()),
        ("-17", "0", set()),
    ],
)
def test_a_bias_that_changes_sign_regresses_and_one_that_shrinks_does_not(
    cli, before, after, regressed
):
    cli("run", write_detector(f"beats = beats + {before}", name="old.py"), *HOLTER, "--out", "old")
    new = write_detector(f"beats = beats + {after}")
    done = cli("run", new, *HOLTER, "--baseline", "old", "--gate-only")

    assert {case for case, metric in regressions() if metric == "timing_mean_ms"} == regressed
    assert done.status == cli("compare", "old", "ecg-results").status == bool(regressed)


def test_a_profile_can_set_one_metrics_tolerance(gate):
    own = '[[gate.tolerance]]\nsuite = "beats"\nmetric = "qrs_se"\ntotal = 5\nrecord = 2\n'
    write("p.toml", LOOSE_TOTALS.replace("total_points", "record_points = 9\ntotal_points") + own)
    for lost, status in ((2, 0), (3, 1)):
        line = f"if record == 'a': beats = beats[{lost}:]"
        assert gate(line, arguments=("--profile", "p.toml")).status == status


def test_a_metric_that_becomes_undefined_regresses(gate):
    gate("if record == 'c': beats = []")
    assert ("c", "qrs_ppv") in regressions()


def test_an_improvement_passes_and_an_old_error_is_not_new(cli):
    worse = write_detector("beats = np.sort(np.append(beats[3:], 5000))", name="old.py")
    cli("run", worse, *HOLTER, "--out", "old")
    cli(
        "run",
        write_detector("beats = np.sort(np.append(beats, 5010))"),
        *HOLTER,
        "--baseline",
        "old",
    )
    assert read_results()["gate"]["passed"]
    assert read_results()["gate"]["beats"] == []


DIFFERENT = {
    "seed": (("--seed", 5), "the seed is 0 in the first and 5 in the second"),
    "lead": (("--lead", "V5"), "the lead"),
    "learning": (("--learning", 10), "the learning period is 0 s in the first and 10 s"),
    "records": (("--records", "a,b"), "only the first has c, d"),
}


@pytest.mark.parametrize(("arguments", "message"), DIFFERENT.values(), ids=DIFFERENT)
def test_another_protocol_is_refused(gate, arguments, message):
    done = gate(arguments=arguments)
    assert done.status == 2
    assert message in done.text


def test_a_suite_that_the_baseline_lacks_is_named_and_one_that_the_run_lacks_is_refused(cli, gate):
    gate(arguments=("--suite", "rhythm"))
    assert read_results()["gate"]["passed"]
    assert "not compared: rhythm on holter" in read_results()["gate"]["notes"][0]
    done = cli("compare", "ecg-results", "old")
    assert (done.status, "only the first has rhythm on holter" in done.text) == (2, True)


def test_new_records_are_listed_and_neither_hide_nor_make_a_regression(cli):
    for file in Path("holter").glob("d.*"):
        file.rename(file.name)
    cli("run", write_detector(name="old.py"), *HOLTER, "--out", "old")
    for file in Path().glob("d.*"):
        file.rename("holter" / file)

    cli("run", write_detector("if record == 'd': beats = beats[::2]"), *HOLTER, "--baseline", "old")
    found = read_results()["gate"]
    assert (found["passed"], found["beats"]) == (True, [])
    assert found["notes"] == ["beats on holter: new since the baseline, so not compared: d."]
    assert cli("verify", "ecg-results").status == 0
    assert cli("compare", "old", "ecg-results").status == 0
    rows = json.loads(Path("ecg-comparison/comparison.json").read_text())["rows"]
    assert next(row["values"] for row in rows if row["metric"] == "qrs_se") == [100, 100]

    cli("run", write_detector("if record == 'a': beats = beats[1:]"), *HOLTER, "--baseline", "old")
    total = next(c for c in read_results()["gate"]["changes"] if c["metric"] == "qrs_se")
    assert (total["current"], total["regressed"]) == (pytest.approx(100 * 329 / 330), True)


def test_other_data_is_refused(gate):
    shutil.rmtree("holter")
    write_records(Path("holter"), {"a": 100, "b": 110, "c": 121, "d": 130})
    done = gate()
    assert done.status == 2
    assert "the data differ (SHA-256 of c.atr, c.dat, c.hea)" in done.text


@pytest.mark.parametrize(
    "text", ["", "[]", '{"format": 1, "suites": {}}', '{"format": 9, "suites": 0}']
)
def test_a_baseline_that_is_not_results_is_refused(gate, text):
    write("old/results.json", text)
    done = gate()
    assert done.status == 2
    assert "old/results.json" in done.text


def test_compare_gives_differences_and_gates_each_run(cli, gate):
    gate()
    assert cli("compare", "old", "ecg-results/results.json").status == 0
    cli("run", write_detector("beats = beats[len(beats) // 10 :]"), *HOLTER, "--out", "worse")
    assert cli("compare", "old", "ecg-results", "worse").status == 1

    comparison = json.loads(Path("ecg-comparison/comparison.json").read_text())
    row = next(row for row in comparison["rows"] if row["metric"] == "qrs_se")
    assert row["values"] == [100, 100, 90]
    assert row["differences"] == [None, 0, pytest.approx(-10)]
    # These are too few subjects for the paired test.
    assert row["intervals"] == [None, None, None]
    assert [each["passed"] for each in comparison["gates"]] == [True, False]
    assert comparison["gates"][1]["strips"]
    assert len(set(comparison["names"])) == 3


def test_compare_works_without_the_data_and_spares_a_runs_folder(cli, gate):
    gate("beats = beats[5:]")
    shutil.rmtree("holter")
    assert cli("compare", "old", "ecg-results").status == 1
    assert cli("compare", "old", "ecg-results", "--out", "old").status == 2
    assert read_results("old")["verdict"] == "pass"


def test_losing_two_percent_of_one_mitdb_record_fails(cli, physionet, oracle):
    shutil.copytree(oracle / "gqrs", "test", copy_function=shutil.copyfile)
    Path("test").chmod(0o755)
    score = ("score", "--dataset", "mitdb", "--data", physionet, "--test", "test")
    assert cli(*score, "--out", "old").status == 0
    found = wfdb.read_annotations("test/121", annotator="tst").sample
    kept = found[np.arange(len(found)) % 50 > 0]
    wfdb.wrann("121", "tst", kept, ["N"] * len(kept), write_dir="test")
    done = cli(*score, "--baseline", "old")
    assert done.status == 1
    assert "record 121" in done.text
    assert {case for case, _ in regressions()} == {"121"}
