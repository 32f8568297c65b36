"""No command destroys a file that a user made, edited, printed or gave as input."""

import shutil
import sys
from pathlib import Path

import pytest

import ecg_conformance
from ecg_conformance.harness.datasets.manifest import MANIFEST, RECEIPT
from ecg_conformance.harness.store.folder import OutputFolder, finish_commit, open_folder
from ecg_conformance.harness.store.rendered import write_apart
from ecg_conformance.reports import pdf
from tests.project import HOLTER, snapshot, spawn, write, write_detector

OUT = Path("ecg-results")
SYNTH = ("synth", "--records", "normal", "--out", "set")
ANNOTATIONS = OUT / "annotations/beats/holter"


@pytest.fixture
def run(cli):
    def again(*more):
        return cli("run", write_detector(), *HOLTER, "--jobs", 1, *more)

    assert again().status == 0
    return again


@pytest.fixture
def printing(monkeypatch):
    monkeypatch.setattr(pdf, "find_browser", lambda named: "browser")
    monkeypatch.setattr(pdf, "print_page", lambda html, browser, paper, head: paper.encode())


def contents(folder):
    return {path.relative_to(folder): content for path, content in snapshot(folder).items()}


def append(path):
    Path(path).write_bytes(Path(path).read_bytes() + b"\n")


@pytest.mark.parametrize("name", ["normal.atr", "normal.hea", MANIFEST])
@pytest.mark.parametrize("records", ["normal", "slow"])
def test_synth_neither_replaces_nor_removes_an_edited_file(cli, name, records):
    cli(*SYNTH)
    append(f"set/{name}")
    before = snapshot("set")
    done = cli("synth", "--records", records, "--out", "set")
    assert (done.status, snapshot("set")) == (2, before)
    assert f"{name} would be replaced, but has been edited" in done.text


def test_synth_replaces_its_own_unedited_set(cli):
    cli(*SYNTH)
    assert cli(*SYNTH, "--seed", 2).text == "Wrote 1 records to set, from seed 2.\n"


def test_synth_sets_aside_what_differs_in_a_set_from_an_earlier_release(cli):
    cli(*SYNTH)
    Path("set", RECEIPT).unlink()
    write("set/normal.atr", "corrected")
    assert "normal.atr" in cli(*SYNTH).text
    assert contents("set/set-aside/1") == {Path("normal.atr"): b"corrected"}


def test_synth_leaves_the_viewers_stretches(cli):
    cli(*SYNTH)
    Path("set", RECEIPT).unlink()
    manifest = Path("set", MANIFEST)
    manifest.write_text(manifest.read_text().replace('"synthetic"', '"saved stretches"'))
    before = snapshot("set")
    assert (cli(*SYNTH).status, snapshot("set")) == (2, before)


def test_a_drawing_replaces_only_an_unedited_drawing(cli):
    def draw(name):
        return cli("inspect", "holter", "--records", "a", "--draw", name).status

    write("notes.html", "mine")
    assert (draw("notes.html"), Path("notes.html").read_text()) == (2, "mine")
    assert (draw("a.html"), draw("a.html")) == (0, 0)
    edited = Path("a.html").read_bytes().replace(b"What is read", b"What I checked")
    Path("a.html").write_bytes(edited)
    assert (draw("a.html"), Path("a.html").read_bytes()) == (2, edited)


@pytest.mark.parametrize("test", [ANNOTATIONS, OUT / "outputs/beats/holter", "link", "links"])
def test_score_leaves_its_test_folder(cli, run, test):
    Path("link").symlink_to(ANNOTATIONS.absolute())
    Path("links").mkdir()
    Path("links/a.tst").symlink_to((ANNOTATIONS / "a.tst").absolute())
    before = snapshot(OUT)
    done = cli("score", "--test", test, *HOLTER, "--records", "a")
    assert (done.status, snapshot(OUT)) == (2, before)
    assert "its files are input" in done.text


def test_score_takes_a_folder_of_the_users_own_in_out(cli, run):
    shutil.copytree(ANNOTATIONS, OUT / "vendor")
    before = snapshot(OUT / "vendor")
    assert cli("score", "--test", OUT / "vendor", *HOLTER, "--jobs", 1).status == 0
    assert snapshot(OUT / "vendor") == before


def test_a_run_keeps_an_earlier_output_that_an_option_names(cli, run):
    given = ANNOTATIONS / "b.tst"
    before = given.read_bytes()
    detector = write_detector(parameters=", prior=''")
    done = cli("run", detector, *HOLTER, "--records", "a", "--option", f"prior={given}")
    assert "given as input" in done.text
    assert contents(OUT / "set-aside/1") == {given.relative_to(OUT): before}


@pytest.mark.parametrize("second", ["compare", "run", "experiment"])
def test_another_command_sets_a_report_aside(cli, run, capsys, second):
    cli("report", OUT, "--out", "filed")
    before = contents("filed")
    del before[Path("SHA256SUMS")]
    if second == "experiment":
        write_apart(Path("filed"), {"experiment.html": b"plots"})
        text = capsys.readouterr().err
    else:
        out = ("--out", "filed")
        text = (run(*out) if second == "run" else cli("compare", OUT, OUT, *out)).text
    assert "the report that was here" in text
    assert contents("filed/set-aside/1") == before


def test_a_report_sets_a_comparison_aside_but_a_comparison_replaces_one(cli, run):
    for _ in range(2):
        assert "Set aside" not in cli("compare", OUT, OUT, "--out", "filed").text
    assert "the comparison that was here" in cli("report", OUT, "--out", "filed").text
    assert Path("filed/set-aside/1/comparison.json").is_file()


def test_a_baselines_report_does_not_replace_the_runs(cli, run):
    run("--baseline", OUT, "--out", "new")
    before = snapshot("new")
    assert (cli("report", "new/baseline.json").status, snapshot("new")) == (2, before)


def test_every_printed_report_outlives_later_runs_and_prints(cli, run, printing):
    cli("report", OUT, "--pdf")
    assert "report.pdf" in cli("report", OUT, "--pdf", "--paper", "letter").text
    cli("report", OUT, "--pdf", "--no-appendix")
    assert f"Set aside in {OUT / 'set-aside/2'}: report-short.html" in run().text
    kept = contents(OUT / "set-aside")
    printed = [kept[Path(name)] for name in ("1/report.pdf", "2/report.pdf", "2/report-short.pdf")]
    assert printed == [b"a4", b"letter", b"a4"]
    assert not (OUT / "report.pdf").exists()
    assert cli("verify", OUT, "--jobs", 1).status == 0


def test_the_python_api_says_what_it_set_aside(cli, run, printing, capsys):
    cli("report", OUT, "--pdf")
    ecg_conformance.run("my.py:detect", suites="beats", datasets="holter", jobs=1)
    assert "report.pdf (issued earlier)" in capsys.readouterr().err


def test_the_pytest_plugin_says_what_it_set_aside(cli, run, printing):
    cli("report", OUT, "--pdf")
    options = ("algorithm=my.py:detect", "suite=beats", "dataset=holter", "jobs=1")
    done = spawn(sys.executable, "-m", "pytest", *(f"--ecg-{each}" for each in options))
    assert "report.pdf (issued earlier)" in done.text
    assert (OUT / "set-aside/1/report.pdf").read_bytes() == b"a4"


def test_an_edit_made_after_a_commit_was_cut_short_is_kept(tmp_path, monkeypatch):
    write_apart(tmp_path, {"report.html": b"1", "summary.md": b"1"})
    with open_folder(tmp_path) as folder, monkeypatch.context() as killed:
        killed.setattr(OutputFolder, "_install", lambda self: None)
        folder.stage({"report.html": b"2"})
        folder.commit()
    (tmp_path / "summary.md").write_text("mine")
    finish_commit(tmp_path)
    assert contents(tmp_path / "set-aside/1") == {Path("summary.md"): b"mine"}
    assert (tmp_path / "report.html").read_text() == "2"
