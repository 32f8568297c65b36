"""The report to file: what each format says, the copy with no appendix, and the PDF."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.reports import pdf
from ecg_conformance.reports.bundle import render_files
from ecg_conformance.reports.pages import render_report
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.subgroup_tables import lagging_subgroups
from tests.project import HOLTER, snapshot, write, write_detector, write_records
from tests.reports import samples
from tests.reports.test_files import rows_of

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")


def script(name, body):
    Path(write(name, f"#!/bin/sh\n{body}\n")).chmod(0o755)
    return str(Path(name).absolute())


@pytest.mark.parametrize("name", ["summary.md", "junit.xml", "tables/summary.csv"])
def test_each_format_has_what_the_first_page_has(name):
    text = render_files(samples.troubled())[name].decode()
    for words in (
        *("Test House", "Acme", "Patch 3", "R-42"),
        "detect() returned af.",
        "A limit of 0.99% cannot be meant.",
        "Record 9 is flat.",
        "95% CI: 96.25 to 99.75%",
        "Most misses are in AF.",
        "Where sex is female",
    ):
        assert words in text


def test_a_marginal_pass_says_so_wherever_its_outcome_is():
    files = render_files(samples.results(requirements=[samples.finding(marginal=True)]))
    assert b"that applies to it, 1 marginally." in files["summary.md"]
    assert b"96.25 to 99.75%, straddles the limit" in files["junit.xml"]
    heading, row = rows_of(files["tables/requirements.csv"])
    assert row[heading.index("marginal")] == "true"


def test_the_subgroups_table_is_unrounded():
    heading, female, _, unstated = rows_of(
        render_files(samples.troubled())["tables/beats-mitdb-subgroups.csv"]
    )
    assert ",".join(heading) == "by,subgroup,subjects,records,too_few,tp,se,veb_se,se_low,se_high"
    assert ",".join(female) == "sex,female,6,7,false,5000,91.0,not claimed,88.0,94.0"
    assert ",".join(unstated) == "sex,not stated,1,2,true,345,95.0,not claimed,,"


@pytest.mark.parametrize(("high", "named"), [(98.7, True), (98.8, False)])
def test_a_subgroup_is_named_only_if_its_interval_is_clear_of_the_total(high, named):
    results = samples.troubled()
    results.suites["beats"]["mitdb"].subgroups["sex"]["female"].intervals["se"] = (88.0, high)
    assert bool(list(lagging_subgroups(IndexedResults(results).scored["beats", "mitdb"]))) == named


def test_the_appendix_holds_all_that_the_short_report_leaves_out():
    results = samples.troubled()
    titles = [f"Table {number}." for number in range(60)]
    tables = [Table(title=title, columns=["a"], rows=[["b"]] * 8) for title in titles]
    results.suites["beats"]["mitdb"].evidence += tables
    whole, short = (render_report(IndexedResults(results), appendix) for appendix in (True, False))
    assert [whole.count(f">{title}<") for title in titles] == [1] * 60
    assert titles[0] in short
    for left_out in (titles[-1], "ab" * 32, "102 †", "Within tolerance"):
        assert left_out in whole
        assert left_out not in short
    assert "This copy leaves out the appendix" in short
    assert "This copy leaves out the appendix" not in whole


def test_a_short_pdf_has_the_cover_and_leaves_a_folder_that_verifies(cli, chromium, pdftotext):
    cover = ("--report", "laboratory=Müller & <Söhne>", "--report", "number=R-42")
    cli("run", write_detector("beats = beats[5:]"), *HOLTER, *cover)
    before = Path("ecg-results/report.html").read_bytes()
    done = cli("report", "ecg-results", "--pdf", "--no-appendix", "--paper", "letter")
    assert done.text == f"Report: {Path('ecg-results/report-short.pdf')}\n"
    text = subprocess.check_output([pdftotext, "ecg-results/report-short.pdf", "-"]).decode()
    pages = text.split("\f")[:-1]
    assert "Müller & <Söhne>" in pages[0]
    assert "Largest causes" in pages[0]
    assert all("Report R-42" in page for page in pages)
    assert "SHA-256 of each input" not in text
    assert b"/MediaBox [0 0 612 792]" in Path("ecg-results/report-short.pdf").read_bytes()
    assert Path("ecg-results/report.html").read_bytes() == before
    assert cli("verify", "ecg-results").status == 0


@posix_only
def test_without_a_working_browser_nothing_is_written(cli, monkeypatch):
    write("run/results.json", samples.results().model_dump_json())
    before = snapshot("run")
    monkeypatch.setattr(pdf, "_candidates", list)
    monkeypatch.setattr(pdf, "_TIME_LIMIT_S", 0.5)
    for flags, words in (
        ((), "found no browser"),
        (("--browser", "absent"), "absent: there is no such program"),
        (("--browser", script("broken", "echo no display >&2")), "printed no PDF (no display)"),
        (("--browser", script("hanging", "sleep 60")), "had not finished"),
    ):
        done = cli("report", "run", "--pdf", *flags)
        assert done.status == 2
        assert words in done.text
        assert "ECG_CONFORMANCE_BROWSER" in done.text
    assert snapshot("run") == before


@posix_only
@pytest.mark.parametrize(("user", "sandboxed"), [(0, False), (1000, True)])
def test_only_root_goes_without_the_sandbox(tmp_path, monkeypatch, user, sandboxed):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    browser = script(tmp_path / "browser", f'echo "$@" > "{tmp_path}/flags"')
    with pytest.raises(InputError):
        pdf.print_page(b"", browser, "a4")
    assert ("--no-sandbox" not in (tmp_path / "flags").read_text()) == sandboxed


@posix_only
def test_edge_is_found_where_windows_installs_it(tmp_path, monkeypatch):
    edge = script(tmp_path / "Microsoft/Edge/Application/msedge.exe", "")
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("PROGRAMFILES(X86)", str(tmp_path))
    assert pdf.find_browser(None) == edge


def test_a_detector_that_is_broken_only_for_women_is_shown_as_that(cli):
    lengths = {f"r{n}": 20 + n for n in range(12)}
    write_records(Path("ward"), lengths)
    for n in range(12):
        with Path(f"ward/r{n}.hea").open("a") as header:
            header.write(f"# Age: {50 + 10 * (n // 6)}\n# Sex: {'FM'[n % 2]}\n")
    detector = """
        import numpy as np
        def detect(signal, fs):
            is_woman = len(signal) // fs % 2 == 0
            return np.flatnonzero(signal > 0.9)[5 * is_woman :]
    """
    options = ("--suite=beats", "--dataset=ward", "--learning=0", "--jobs=1")
    cli("run", f"{write('mine.py', detector)}:detect", *options)
    summary = rows_of(Path("ecg-results/tables/summary.csv").read_bytes())
    (named,) = [text for item, text in summary if item == "Weakest subgroups"]
    # The six women have 150 beats, and each loses 5.
    assert "Where sex is female (6 subjects), QRS sensitivity is 80.00%" in named
    assert named.removeprefix("beats on ward: ") in Path("ecg-results/report.html").read_text(
        encoding="utf-8"
    )
    heading, *rows = rows_of(Path("ecg-results/tables/beats-ward-subgroups.csv").read_bytes())
    for by in ("sex", "age"):
        columns = [heading.index(name) for name in ("subjects", "qrs_tp", "qrs_fn")]
        sums = [sum(int(row[column]) for row in rows if row[0] == by) for column in columns]
        assert sums == [12, sum(lengths.values()) - 30, 30]
