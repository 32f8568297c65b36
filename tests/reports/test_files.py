"""JUnit XML, Markdown and CSV, read back by parsers that are not ours."""

import csv
import io
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.reports.bundle import render_comparison_files, render_files
from tests.reports import samples


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


# From Jenkins's junit-10.xsd: each element's required attributes, optional ones and children.
JENKINS = {
    "testsuites": ("", "name time tests failures errors", "testsuite"),
    "testsuite": ("name tests failures errors", "skipped time", "properties testcase system-out"),
    "properties": ("", "", "property"),
    "property": ("name value", "", ""),
    "testcase": ("name", "classname time", "skipped error failure system-out system-err"),
    "system-out": ("", "", ""),
    **dict.fromkeys(("skipped", "error", "failure"), ("", "type message", "")),
}


@pytest.mark.parametrize(
    ("render", "sample"),
    [(render_files, samples.troubled), (render_comparison_files, samples.comparison)],
)
def test_junit_follows_jenkinss_schema(render, sample):
    for element in ElementTree.fromstring(render(sample(""))["junit.xml"]).iter():
        required, optional, children = (set(names.split()) for names in JENKINS[element.tag])
        assert required <= set(element.attrib) <= required | optional
        assert {child.tag for child in element} <= children


def junit_outcomes(files):
    root = ElementTree.fromstring(files["junit.xml"])
    found = {
        (case.get("classname"), case.get("name")): next(
            (child.tag for child in case if child.tag != "system-out"), "passed"
        )
        for case in root.iter("testcase")
    }
    tags = list(found.values())
    counted = [len(tags), *map(tags.count, ("failure", "error", "skipped"))]
    keys = ("tests", "failures", "errors", "skipped")
    assert [sum(int(suite.get(key)) for suite in root) for key in keys] == counted
    assert [int(root.get(key)) for key in keys[:3]] == counted[:3]
    return found


@pytest.mark.parametrize("text", ["", *samples.HOSTILE])
def test_files_are_the_same_after_a_json_round_trip(text):
    for render, given in (
        (render_files, samples.troubled(text)),
        (render_comparison_files, samples.comparison(text)),
    ):
        assert render(given) == render(type(given).model_validate_json(given.model_dump_json()))


def test_files_are_the_same_in_any_process():
    code = (
        "from ecg_conformance.reports.bundle import render_files; "
        "import hashlib; from tests.reports import samples"
        "\nprint(hashlib.sha256(repr(render_files(samples.troubled())).encode()).hexdigest())"
    )
    root = samples.__file__.rpartition("tests")[0]
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], cwd=root, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second


def test_junit_has_a_test_for_each_requirement_failed_case_and_regression():
    assert junit_outcomes(render_files(samples.troubled())) == {
        ("verdict", "profile default"): "failure",
        ("beats.mitdb", "beats-se"): "failure",
        ("beats.mitdb", "beats-se (2)"): "skipped",
        ("beats.nstdb", "beats-se"): "error",
        ("beats.mitdb", "case 200"): "failure",
        ("gate", "no regression"): "failure",
        ("gate.beats.mitdb", "se on 104"): "failure",
    }


@pytest.mark.parametrize(
    ("verdict", "expected"), [("pass", "passed"), ("fail", "failure"), ("incomplete", "error")]
)
@pytest.mark.parametrize("requirements", [[], [samples.finding("pass")]])
def test_junit_shows_the_verdict_whatever_the_requirements_say(verdict, expected, requirements):
    found = junit_outcomes(
        render_files(samples.results(verdict=verdict, requirements=requirements))
    )
    assert found.pop(("verdict", "profile default")) == expected
    assert list(found.values()) == ["passed"] * len(requirements)


@pytest.mark.parametrize(("passed", "expected"), [(True, {"passed"}), (False, {"failure"})])
def test_a_comparisons_junit_follows_its_gates(passed, expected):
    files = render_comparison_files(samples.comparison(passed=passed))
    assert set(junit_outcomes(files).values()) == expected


def test_the_record_table_is_unrounded_and_has_no_totals():
    rows = rows_of(render_files(samples.results())["tables/beats-mitdb-records.csv"])
    assert rows[0] == ["record", "status", "in_totals", "tp", "se", "veb_se", "bias_ms"]
    assert rows[3:6] == [
        ["11", "ok", "true", "0", "", "not claimed", "1.5"],
        ["102", "ok", "false", "2000", "9.5", "not claimed", "1.5"],
        ["103", "ok", "true", "45", "98.9996", "not claimed", "1.5"],
    ]
    assert len(rows) == 7
    assert not {"Gross", "Average"} & {row[0] for row in rows}


def test_the_totals_have_a_table_of_their_own():
    rows = rows_of(render_files(samples.results())["tables/beats-mitdb-totals.csv"])
    assert rows[0] == ["statistic", "status", "tp", "se", "veb_se", "bias_ms"]
    assert rows[1] == ["Gross", "total", "12345", "98.7654", "not claimed", "-1.25"]
    assert [(row[0], row[3]) for row in rows[2:]] == [
        ("Gross 95% low", "96.25"),
        ("Gross 95% high", "99.75"),
        ("Average", "97.5"),
        ("Average 95% low", "95.5"),
        ("Average 95% high", "99.5"),
    ]


def test_the_gates_tables_list_each_beat():
    assert rows_of(render_files(samples.troubled())["tables/gate-beats.csv"])[1:] == [
        ["beats", "mitdb", "104", "newly missed", "21780", "60.5"],
        ["beats", "mitdb", "104", "newly false", "90", "0.25"],
    ]


def test_a_partial_dataset_is_marked_in_every_file():
    files = render_files(samples.troubled())
    for name in ("report.html", "junit.xml", "summary.md", "tables/beats-mitdb-totals.csv"):
        assert b"partial" in files[name].lower(), name


@pytest.mark.parametrize("formula", ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1+1", "\t=1", "＝1"])
def test_a_formula_stays_text_in_csv(formula):
    files = render_files(samples.troubled(formula))
    files |= render_comparison_files(samples.comparison(formula))
    tables = [rows_of(content) for name, content in files.items() if name.endswith(".csv")]
    cells = {cell for rows in tables for row in rows for cell in row}
    assert f"'{formula}" in cells
    assert not any(cell.startswith(formula) for cell in cells)
    assert "-1.25" in cells


@pytest.mark.parametrize("text", [*samples.HOSTILE, "心電図", "x" * 500])
def test_file_names_are_safe(text):
    files = render_files(samples.troubled(text)) | render_comparison_files(samples.comparison(text))
    for name in files:
        assert re.fullmatch(r"(tables/)?[a-z][a-z0-9-]{1,160}\.(html|xml|md|csv)", name)


def test_tables_with_like_titles_do_not_overwrite_each_other():
    tables = [
        Table(title=title, columns=["a"], rows=[[title]]) for title in ("Records", "records!")
    ]
    suites = {"beats": {"mitdb": samples.dataset(evidence=tables)}}
    files = render_files(samples.results(suites=suites))
    assert rows_of(files["tables/beats-mitdb-records.csv"])[0][0] == "record"
    assert rows_of(files["tables/beats-mitdb-records-2.csv"])[1] == ["Records"]
    assert rows_of(files["tables/beats-mitdb-records-3.csv"])[1] == ["records!"]


@pytest.mark.parametrize("text", samples.HOSTILE)
def test_names_stay_text_in_xml(text):
    root = ElementTree.fromstring(render_files(samples.troubled(text))["junit.xml"])
    spelt = r"a\x00b\x1b[31m\u202ec\uffff" if "\x00" in text else text
    assert root.find(".//property[@name='algorithm']").get("value") == spelt
    assert spelt in [each.text for each in root.iter("system-out")]


def markdown_tokens(content):
    blocks = MarkdownIt().enable(["table", "strikethrough"]).parse(content.decode())
    return [token for block in blocks for token in block.children or [block]]


@pytest.mark.parametrize(
    "text", [*samples.HOSTILE, "1. a", "- a", "---", "_a_ ~~b~~", "a\\", "# a"]
)
def test_names_do_not_change_the_structure_of_the_markdown(text):
    for render, make in (
        (render_files, samples.troubled),
        (render_comparison_files, samples.comparison),
    ):
        plain, hostile = (markdown_tokens(render(make(each))["summary.md"]) for each in ("a", text))
        assert [token.type for token in hostile] == [token.type for token in plain]


def test_names_read_as_typed_in_markdown_and_mention_nobody():
    summary = render_files(samples.results("<b>a_b</b> | @team #12"))["summary.md"]
    shown = " ".join(token.content for token in markdown_tokens(summary))
    assert "@team" not in shown
    assert "#12" not in shown
    assert "<b>a_b</b> | @team #12" in shown.replace("\N{WORD JOINER}", "")


def test_the_summary_names_the_verdict_and_the_record_that_regressed():
    summary = render_files(samples.troubled())["summary.md"].decode()
    assert ": FAIL (beats on mitdb, 7 of 10 records, " in summary.splitlines()[0]
    assert "| 104 | QRS Se | 98.80% | 91.00% | -7.80 points |" in summary


def test_the_summary_of_a_huge_run_fits_in_a_comment():
    results = samples.troubled("<" * 2000)
    results.requirements *= 200
    results.reasons *= 200
    results.gate.changes *= 200
    assert len(render_files(results)["summary.md"].decode()) < 65_536


def test_each_of_many_runs_is_set_beside_the_first():
    figures = {"values": [90, 91, 92, 93], "differences": [None, 1, 2, 3], "intervals": [None] * 4}
    comparison = samples.comparison(**figures)
    comparison.names, comparison.verdicts = list("abcd"), ["pass"] * 4
    comparison.gates *= 3
    summary = render_comparison_files(comparison)["summary.md"].decode()
    assert "| 90% | 91% | +1.00 points | No confidence interval | 92% | +2.00 points |" in summary
    assert "| a (baseline) | d |" in summary
    assert "| 90% | 93% | +3.00 points |" in summary


@pytest.mark.parametrize(
    ("changes", "reading"),
    [
        ({}, "**Worse**"),
        ({"better": "lower"}, "Better"),
        ({"better": "zero"}, "Better"),
        ({"better": "zero", "values": [-1.0, -2.5]}, "**Worse**"),
        ({"better": "zero", "values": [1.0, -0.5]}, "Changed sign"),
        ({"intervals": [None, (-2.5, 0.0)]}, "Unclear"),
        ({"intervals": [None, None]}, "No confidence interval"),
        ({"values": [98.8, 98.8]}, "Same"),
    ],
)
def test_a_run_is_better_or_worse_only_if_the_paired_interval_says_so(changes, reading):
    summary = render_comparison_files(samples.comparison(**changes))["summary.md"].decode()
    assert f"| {reading} |\n" in summary
