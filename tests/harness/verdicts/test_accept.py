"""`accept`, and the gate as a team meets it from commit to commit."""

import difflib
import json
import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.project import (
    FS,
    HOLTER,
    ROOT,
    read_results,
    spawn,
    write,
    write_detector,
    write_records,
)

FLAWED = "beats = np.sort(np.append(beats[3:], 5000))"


def changed_lines(old, new):
    lines = difflib.unified_diff(old.splitlines(), new.splitlines(), n=0)
    return [line for line in list(lines)[2:] if line.startswith("+")]


def accept(cli, *lines, out="baseline.json"):
    cli("run", Path(write_detector(*lines)).absolute(), *HOLTER, "--jobs", 1)
    assert cli("accept", "ecg-results", "--out", out).status == 0
    return Path(out).read_text(encoding="utf-8")


def test_a_comment_changes_the_hash_and_one_record_changes_its_lines_and_the_totals(cli):
    first = accept(cli)
    assert Path.cwd().name not in first
    assert not re.search(r"elapsed|started|/", first)
    (line,) = changed_lines(first, accept(cli, "# A comment."))
    assert "algorithm_sha256" in line

    old, new = map(json.loads, (first, accept(cli, "if record == 'b': beats = beats[2:]")))
    for content in (old, new):
        holter = content["suites"]["beats"]["holter"]
        del content["algorithm_sha256"], holter["totals"]
        missed = holter["records"].pop("b").get("missed")
    assert (old, missed) == (new, [FS // 2, FS + FS // 2])


def test_the_baseline_of_eight_mitdb_records_is_short(cli, physionet, oracle):
    records = ("--records", "100,105,108,119,203,207,208,222")
    cli("score", "--dataset", "mitdb", "--data", physionet, "--test", oracle / "gqrs", *records)
    assert cli("accept", "ecg-results").status == 0
    text = Path("baseline.json").read_text()
    assert len(json.loads(text)["suites"]["beats"]["mitdb"]["records"]) == 8
    assert len(text.splitlines()) <= 400
    assert "/" not in text


def test_it_gates_as_the_results_do_and_the_run_verifies(cli):
    accept(cli, FLAWED)
    Path("ecg-results").rename("old")
    gates = []
    new = write_detector("beats = np.sort(np.append(np.delete(beats, [0, 9]), 7000))")
    for baseline in ("old", "baseline.json"):
        done = cli("run", new, *HOLTER, "--baseline", baseline, "--gate-only", "--jobs", 1)
        gates.append({k: v for k, v in read_results()["gate"].items() if "baseline" not in k})
    assert gates[0] == gates[1]
    assert gates[1]["fixed_beats"][0]["missed"] == [1.5 * FS, 2.5 * FS]
    assert gates[1]["fixed_beats"][0]["false"] == [5000]
    assert "beats: 8 new, 12 fixed" in done.text
    assert cli("verify", "ecg-results").status == 0
    assert cli("compare", "baseline.json", "old").status == 0
    assert "accepted baseline" in cli("report", "baseline.json").text

    other = cli("run", new, *HOLTER, "--baseline", "baseline.json", "--learning", 10)
    assert (other.status, "the learning period" in other.text) == (2, True)
    Path("holter/a.atr").write_bytes(Path("holter/b.atr").read_bytes())
    other = cli("run", new, *HOLTER, "--baseline", "baseline.json")
    assert (other.status, "a.atr" in other.text) == (2, True)


def test_accept_names_the_losses_and_replaces_only_its_own_files(cli):
    accept(cli)
    cli("run", write_detector(FLAWED), *HOLTER, "--jobs", 1)
    assert "Accepted loss: beats on holter, in total" in cli("accept", "ecg-results").text
    for name in ("my.py", "ecg-results/results.json", "ecg-results/baseline.json", "holter"):
        before = Path(name).is_file() and Path(name).read_bytes()
        assert cli("accept", "ecg-results", "--out", name).status == 2
        assert (Path(name).is_file() and Path(name).read_bytes()) == before
    with Path("ecg-results/results.json").open("a") as file:
        file.write(" ")
    assert "has been changed" in cli("accept", "ecg-results").text


# Eight records of about 800 beats. The first commit misses 16 beats of each, and adds 8.
DETECTOR = """\
import numpy as np
{comment}
def detect(signal, fs):
    record = len(signal) // fs - 800
    beats = np.flatnonzero(signal > 0.9)
    missed, false = 16 + {missed}[record], 8 + {false}[record]
    kept = np.delete(beats, 10 + 20 * np.arange(missed))
    return np.sort(np.append(kept, beats[20 + 20 * np.arange(false)] + fs // 2))
"""
SAME = [0] * 8
COMMITS = {
    "a comment": (SAME, SAME, "unchanged"),
    "Se +1.24 for +P -0.11": ([-10] * 8, [1] * 8, "improved"),
    "a small regression, of Se -0.16": ([1, 2, 1, 1, 2, 1, 1, 1], SAME, "regressed"),
    "new weights": ([9, -6, 8, -4, 7, 5, -5, 4], [-3, 4, -2, 3, -4, 2, 1, -1], "unchanged"),
    "a trade of Se for +P": ([6] * 8, [-6] * 8, "mixed"),
}
TEAM = ("suite=beats", "dataset=ward", "learning=0", "jobs=1")
GATED = (*TEAM, "profile=gate.toml", "baseline=baseline.json", "gate-only")


def commit(missed, false, comment="# A comment."):
    write("mine.py", DETECTOR.format(missed=missed, false=false, comment=comment))


def run_gated(cli):
    done = cli("run", "mine.py:detect", *(f"--{each}" for each in GATED))
    return done.status, read_results()["gate"]["outcome"]


@pytest.fixture
def team(cli):
    """A project with the recommended profile, and a baseline that misses the default limits."""
    write("gate.toml", (ROOT / "examples/ci/gate.toml").read_text())
    write_records(Path("ward"), {f"r{n}": 800 + n for n in range(8)})
    commit(SAME, SAME, comment="")
    assert cli("run", "mine.py:detect", *(f"--{each}" for each in TEAM)).status == 1
    assert cli("accept", "ecg-results", "--out", "baseline.json").status == 0


def test_five_commits_by_command_line(cli, team):
    for name, (missed, false, outcome) in COMMITS.items():
        commit(missed, false)
        is_red = outcome in ("mixed", "regressed")
        assert run_gated(cli) == (is_red, outcome), name
        assert Path("ecg-results/summary.md").read_text().split("\n")[0].endswith(outcome.upper())
        junit = ElementTree.parse("ecg-results/junit.xml").getroot()
        assert (junit[0].get("name"), junit.get("errors")) == ("gate", "0")
        assert (junit.get("failures") != "0") == is_red
        if name == "new weights":
            changes = read_results()["gate"]["changes"]
            assert {each["metric"] for each in changes if each["unclear"]} == {"qrs_se", "qrs_f1"}
            assert cli("verify", "ecg-results").status == 0


def test_five_commits_by_pytest_with_only_the_beats_tests(team):
    options = ["--ecg-algorithm=mine.py:detect", *(f"--ecg-{each}" for each in GATED)]
    for name, (missed, false, outcome) in COMMITS.items():
        commit(missed, false)
        done = spawn(sys.executable, "-m", "pytest", *options, "-k", "beats")
        is_red = outcome in ("mixed", "regressed")
        assert (done.status, f"gate {outcome}." in done.text) == (is_red, True), (name, done.text)
        assert ("test_beats[ward-no-regression]" in done.text) == is_red


def test_a_clear_loss_is_not_asked_of_one_record_or_of_a_few_that_all_lose(cli, team):
    for missed in ([23, -2, -2, -2, 0, 0, 0, 0], [4, 4, 4, 0, 0, 0, 0, 0]):
        commit(missed, SAME)
        assert run_gated(cli) == (1, "regressed")


def test_by_default_any_loss_fails_and_a_gain_beside_it_is_mixed(cli, team):
    write("gate.toml", 'include = ["default"]')
    commit(*COMMITS["Se +1.24 for +P -0.11"][:2])
    assert run_gated(cli) == (1, "mixed")


@pytest.mark.parametrize("names", ['["qrs_sen"]', '["qrs_tp"]', "[]"])
def test_a_choice_of_metrics_that_gates_nothing_is_refused(cli, names):
    write("p.toml", f'include = ["default"]\n[gate.metrics]\nbeats = {names}')
    done = cli("run", write_detector(), *HOLTER, "--profile", "p.toml")
    assert (done.status, "[gate.metrics]" in done.text) == (2, True)


def test_new_and_fixed_episodes_are_listed_with_their_times(cli):
    def detector(*spans_s, gap=0):
        spans = [[start * FS, stop * FS] for start, stop in spans_s]
        return write_detector(
            f"if record == 'b': beats = np.delete(beats, range(50, 50 + {gap}))",
            f"beats = {{'samples': beats, 'af': {spans} if record == 'a' else []}}",
        )

    write("holter/dataset.toml", 'labelled = ["beats", "af"]')
    run = ("--suite", "rhythm", "--suite", "events", *HOLTER[2:], "--jobs", 1)
    cli("run", detector((10, 20), (40, 50)), *run)
    assert cli("accept", "ecg-results").status == 0
    cli("run", detector((42, 55), (70, 90), gap=2), *run, "--baseline", "baseline.json")
    fields = ("case", "kind", "change", "start_s", "stop_s")
    found = {tuple(map(each.get, fields)) for each in read_results()["gate"]["episodes"]}
    assert found == {
        ("a", "False AF episode", "fixed", 10, 20),
        ("a", "False AF episode", "new", 70, 90),
        ("b", "False pause", "new", 49.5, 52.5),
    }
    assert "1:10.0" in Path("ecg-results/summary.md").read_text()
    assert cli("verify", "ecg-results").status == 0


def test_missed_st_episodes_are_listed_and_generated_records_gate(cli):
    write("none.py", "def analyse_st(signal, fs, leads):\n    return {'episodes': []}\n")
    run = ("--suite", "st", "--records", "st01-normal", "--jobs", 1)
    cli("run", "reference", *run)
    assert cli("accept", "ecg-results").status == 0
    assert cli("run", "none.py", *run, "--baseline", "baseline.json", "--gate-only").status == 1
    results = read_results()
    missed = [e for e in results["gate"]["episodes"] if e["kind"] == "Missed ST episode"]
    assert len(missed) == results["suites"]["st"]["synthetic"]["metrics"]["st_episode_fn"] > 0
