"""The command line, pytest and the Python API, from a user's own project."""

import importlib
import os
import sys
from pathlib import Path

import pytest

import ecg_conformance
from tests.project import (
    BEATS,
    COMMAND,
    HOLTER,
    holter_result,
    read_results,
    spawn,
    write,
    write_detector,
)

PYTEST = (sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider")
ECG_HOLTER = [word.replace("--", "--ecg-") for word in HOLTER]
OWN_TEST = """
    import sys

    def test_mine():
        import harness, reports
        assert harness.MINE and reports.MINE
        assert not {"numpy", "ecg_conformance.harness", "synthetic"} & set(sys.modules)
"""


@pytest.fixture
def clashing(cli):
    """An algorithm in a project whose own modules are named as ours are."""
    write("harness.py", "MINE = True")
    write("reports/__init__.py", "MINE = True")
    write("suites/own.py", "MINE = True")
    return write_detector(
        "import harness, reports, suites.own",
        "assert harness.MINE and reports.MINE and suites.own.MINE",
        "beats = beats[1:]",
    )


def test_both_faces_give_the_same_numbers_beside_the_users_own_harness(clashing):
    write("test_mine.py", OWN_TEST)
    environment = {**os.environ, "PYTHONPATH": "."}
    assert spawn(*COMMAND, "run", clashing, *HOLTER, "--out", "cli", env=environment).status == 0
    done = spawn(*PYTEST, "--ecg-algorithm", clashing, *ECG_HOLTER, env=environment)

    assert done.status == 0, done.text
    assert "test_mine PASSED" in done.text
    assert holter_result()["metrics"] == holter_result("cli")["metrics"]
    assert holter_result()["metrics"]["qrs_tp"] == BEATS - 4
    for finding in read_results()["requirements"]:
        word = {"pass": "PASSED", "not claimed": "SKIPPED"}[finding["outcome"]]
        assert f"test_beats[holter-{finding['id']}] {word}" in done.text


def test_unrelated_pytest_runs_are_unaffected(clashing):
    write("test_mine.py", OWN_TEST)
    done = spawn(*PYTEST, "-W", "error")
    assert done.status == 0, done.text
    assert "collected 1 item" in done.text
    assert not Path("ecg-results").exists()


def test_a_failed_requirement_shows_actual_expected_and_how_to_repeat_it(cli):
    algorithm = write_detector("open('calls', 'a').write(record)", "beats = beats[::2]")
    done = spawn(*PYTEST, "-n", "2", "--ecg-algorithm", algorithm, *ECG_HOLTER)
    assert done.status == 1
    for words in (
        "Measured 50.00%",
        "Expected:  QRS sensitivity",
        "ecg-conformance run my.py:detect",
    ):
        assert words in done.text
    assert sorted(Path("calls").read_text()) == list("abcd")


def test_pytest_leaves_no_cache_among_recordings_that_it_mistook_for_its_root(cli, tmp_path):
    write("holter/pytest.ini", "")
    algorithm = write_detector(name="project/my.py").removeprefix("project/")
    options = ("--ecg-algorithm", algorithm, "--ecg-suite", "beats", "--ecg-dataset", "../holter")
    done = spawn(sys.executable, "-m", "pytest", *options, cwd="project")
    assert (done.status, "--ecg-data=FOLDER" in done.text) == (0, True)
    assert not (tmp_path / "holter/.pytest_cache").exists()


def test_an_incomplete_run_fails_under_pytest(cli):
    done = spawn(*PYTEST, "--ecg-algorithm", write_detector(), *ECG_HOLTER, "--ecg-learning", "999")
    assert done.status == 1
    assert "Incomplete." in done.text


def test_a_mistake_under_pytest_is_a_usage_error_despite_earlier_results(cli):
    cli("run", write_detector(), *HOLTER)
    done = spawn(*PYTEST, "--ecg-algorithm", "my.py:detekt", *ECG_HOLTER)
    assert done.status == pytest.ExitCode.USAGE_ERROR
    assert "Did you mean 'detect'?" in done.text


def test_the_api_takes_a_function(cli, tmp_path, monkeypatch):
    write_detector("beats = beats[skip:]", name="api_detector.py", parameters=", skip=0")
    monkeypatch.syspath_prepend(tmp_path)
    detect = importlib.import_module("api_detector").detect
    run = ecg_conformance.run(
        detect, suites="beats", datasets=tmp_path / "holter", learning_s=0, options={"skip": 5}
    )
    assert (run.verdict, run.passed) == ("fail", False)
    assert run.metrics("beats", "holter")["qrs_fn"] == 20
    with pytest.raises(ecg_conformance.RunError, match="top level"):
        ecg_conformance.run(lambda signal, fs: [], python=sys.executable)
    with pytest.raises(ecg_conformance.RunError, match="Did you mean 'beats'"):
        ecg_conformance.run(detect, suites="beat")


def test_help_imports_nothing_heavy(cli):
    done = spawn(sys.executable, "-X", "importtime", *COMMAND[1:], "--help")
    imported = {line.rpartition("|")[2].strip() for line in done.text.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pydantic", "requests", "rich.console"}


def test_synth_writes_what_run_scores(cli):
    assert cli("synth", "--seed", 3, "--out", "set").status == 0
    for dataset in ("synthetic", "set"):
        cli(
            "run",
            "haar",
            "--suite",
            "beats",
            "--dataset",
            dataset,
            "--seed",
            3,
            "--out",
            f"on-{dataset}",
        )
    direct, exported = (
        read_results(f"on-{name}")["suites"]["beats"][name] for name in ("synthetic", "set")
    )
    assert set(direct["cases"]) == set(exported["cases"])
    assert exported["metrics"]["qrs_tp"] == pytest.approx(direct["metrics"]["qrs_tp"], abs=3)


@pytest.mark.parametrize(
    ("what", "word"),
    [((), "mitdb"), (("metrics", "--suite", "beats"), "qrs_ppv"), (("settings",), "noise.")],
)
def test_list(cli, what, word):
    done = cli("list", *what)
    assert (done.status, word in done.text) == (0, True)
