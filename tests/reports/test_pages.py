"""The pages, in headless Chromium."""

import re
import subprocess

import pytest

from ecg_conformance.harness.model.evidence import Table
from ecg_conformance.harness.model.results import Metric, RecordTable
from ecg_conformance.reports.bundle import render_comparison_files, render_files
from ecg_conformance.reports.standalone import render_blocks
from tests.reports import samples

PHONE = {"width": 360, "height": 740}
# A4 less the margins, in CSS pixels.
PAPER = {"width": 703, "height": 1020}
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


def report(results):
    return render_files(results)["report.html"]


def every_page(text):
    return [
        report(samples.troubled(text)),
        render_comparison_files(samples.comparison(text))["comparison.html"],
        render_blocks(text, samples.blocks(text)).encode(),
    ]


def record_table(page):
    return page.locator("section.records .table-block").first


def cells(rows):
    return [row.replace("\xa0", " ").split("\t") for row in rows.all_inner_texts()]


def records(table):
    return table.locator("tbody th:visible").all_inner_texts()


def nine_suites():
    names = [f"suite-{number}" for number in range(9)]
    return samples.results(
        verdict="fail",
        reasons=[f"Requirement {number} was not met on synthetic." for number in range(27)],
        requirements=[
            samples.finding(outcome, suite=name, dataset="synthetic")
            for name in names
            for outcome in ["pass", "pass", "fail"] * 3
        ],
        not_tested=["Real recordings: only synthetic data was used."],
        suites={name: {"synthetic": samples.dataset(evidence=[])} for name in names},
        catalogue=dict.fromkeys(names, samples.suite_info()),
    )


def test_a_table_sorts_by_value_with_undefined_last_and_totals_in_place(show):
    table = record_table(show(report(samples.results())))
    original, totals = records(table), table.locator("tfoot").inner_text()
    heading = table.get_by_role("button", name="QRS Se")
    heading.click()
    assert records(table) == ["102 †", "104", "103", "10", "9", "11"]
    heading.press("Enter")
    assert records(table) == ["9", "10", "103", "104", "102 †", "11"]
    assert table.locator("[aria-sort=descending]").inner_text().startswith("QRS Se")
    heading.click()
    assert records(table) == original
    table.get_by_role("button", name="TP").click()
    assert records(table) == ["11", "103", "9", "104", "102 †", "10"]
    assert table.locator("tfoot").inner_text() == totals


def test_text_sorts_by_the_number_that_it_begins_with(show):
    rows = [["6 dB", "b10"], ["-6 dB", "b9"], ["24 dB", "a"], ["-12 dB", "c"]]
    page = show(render_blocks("t", [Table(title="t", columns=["SNR", "Name"], rows=rows)]).encode())
    page.get_by_role("button", name="SNR").click()
    assert records(page) == ["-12 dB", "-6 dB", "6 dB", "24 dB"]
    page.get_by_role("button", name="Name").click()
    assert page.locator("td").all_inner_texts() == ["a", "b9", "b10", "c"]


def test_a_suites_own_table_is_not_rounded_up_to_a_limit():
    scores = samples.dataset(evidence=[Table(title="t", columns=["a", "b"], rows=[["c", 98.9987]])])
    assert b">98.999<" in report(samples.results(suites={"beats": {"mitdb": scores}}))


def test_a_filter_hides_rows_on_screen_but_not_on_paper(show):
    page = show(report(samples.results()))
    table = record_table(page)
    table.get_by_role("searchbox").fill("103")
    assert records(table) == ["103"]
    assert table.locator("output").inner_text() == "1 of 6 rows; the totals are not filtered"
    page.emulate_media(media="print")
    assert len(records(table)) == 6


def test_the_record_table_is_whole_without_javascript(show):
    page = show(report(samples.results()), java_script_enabled=False)
    assert page.locator("button, input").count() == 0
    assert cells(record_table(page).locator("tbody tr, tfoot tr")) == [
        ["9", "900", "100.00", "n/c"],
        ["10", "10,000", "99.996", "n/c"],
        ["11", "0", "—", "n/c"],
        ["102 †", "2,000", "9.50", "n/c"],
        ["103", "45", "98.9996", "n/c"],
        ["104", "1,400", "91.00", "n/c"],
        ["Gross", "12,345", "98.77", "n/c"],
        ["95% CI", "", "96.25 to 99.75", ""],
        ["Average", "", "97.50", "n/c"],
        ["95% CI", "", "95.50 to 99.50", ""],
        ["Limit", "", "Met\nat least 98%\n", ""],
    ]
    assert "does not attempt what these tables score: Ventricular beats" in page.inner_text("main")
    assert page.locator("figure svg[role=img]:visible").count() == 3


def test_the_first_page_tells_all_that_qualifies_the_verdict(show):
    page = show(report(samples.troubled()), java_script_enabled=False)
    first = page.inner_text("#summary")
    for words in (
        "FAIL",
        "my_detector 1.2",
        "1 not met (1 marginal), 1 incomplete, 1 waived",
        "1 regression against the baseline",
        "No result on 1 record",
        "Agreed with the customer.",
        "The learning period is 0 s.",
        "Invented records: 1 record missing (105).",
        "ST analysis.",
        "detect() returned af.",
        "A limit of 0.99% cannot be meant.",
        "Record 9 is flat.",
        "at least 98%. Measured 98.77%. 95% CI: 96.25 to 99.75%.",
        "Most misses are in AF.",
        "Where sex is female (6 subjects), QRS Se is 91.00% (88.00 to 94.00%), against 98.77%",
        *("Test House", "Acme", "Patch 3", "R-42"),
    ):
        assert words in first
    for words in ("Signature", "not a regulatory certification"):
        assert words in page.inner_text("#statement")
    assert page.locator("#summary img").get_attribute("src") == samples.LOGO
    assert page.inner_text("#failures pre") == "Some words."
    assert "ecg-conformance run my_detector.py:detect" in page.inner_text("#provenance")
    assert f"{'ab' * 32}  9.dat" in page.text_content("#hashes")
    for link in page.locator("a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_subgroups_have_counts_and_intervals_and_the_worst_is_marked(show):
    table = show(report(samples.troubled())).locator(".subgroups")
    assert table.locator("tbody tr > *, tfoot tr > *").all_inner_texts() == [
        *("sex: female", "6", "7", "5,000", "91.00\n88.00 to 94.00"),
        *("sex: male", "7", "8", "7,000", "99.50\n99.25 to 99.75"),
        *("sex: not stated\ntoo few subjects", "1", "2", "345", "95.00"),
        *("All", "6", "6", "12,345", "98.77\n96.25 to 99.75"),
    ]
    assert table.locator(".badge.worst").all_inner_texts() == ["91.00"]


def test_what_failed_or_is_marginal_leads(show):
    findings = [
        samples.finding(id="met"),
        samples.finding(id="close", marginal=True),
        samples.finding("fail", id="unmet"),
    ]
    page = show(report(samples.results(requirements=findings)))
    assert page.locator("#summary + .contents + #urgent tbody th small").all_inner_texts() == [
        "unmet",
        "close",
    ]
    assert page.locator("#urgent .badge").all_inner_texts() == ["Not met", "Met, marginal"]
    assert page.locator("#requirements tbody th small").all_inner_texts() == ["met"]
    assert records(page.locator("section.evidence .table-block").first) == ["104", "103", "10"]


def test_a_pass_that_rests_on_a_waiver_says_so(show):
    waived = [samples.finding(), samples.finding("waived", waiver="Agreed.")]
    page = show(report(samples.results(requirements=waived)))
    assert "only because of the waivers" in page.inner_text(".verdict")
    assert page.inner_text(".scope .badge") == "Waived"


def test_a_disclosure_is_not_called_met_and_lists_what_was_not_run(show):
    results = samples.results(
        verdict="incomplete",
        profile=samples.profile({"disclose": True}, {"id": "veb", "disclose": True}),
        requirements=[
            samples.finding(),
            samples.finding("not claimed", id="veb", metric="veb_se", value=None),
            samples.finding("incomplete", dataset="nstdb", value=None),
        ],
    )
    page = show(report(results))
    assert page.locator("#disclosure tbody tr > *").all_inner_texts() == [
        *("QRS Se", "98.77%\n96.25 to 99.75%", "97.50%\n95.50 to 99.50%", "not run"),
        *("VEB Se", "not claimed", "not claimed", ""),
    ]
    assert "Beat detection on nstdb" in page.inner_text("#disclosure .warning")
    assert page.locator(".badge.pass").count() == 0
    assert "Not claimed by the algorithm: ventricular ectopic beats (beats)." in page.inner_text(
        ".caveats"
    )


def test_a_dataset_is_not_met_just_because_no_case_failed(show):
    no_failure = samples.finding(id="no-failed-case", metric=None, value=None)
    page = show(report(samples.results(requirements=[no_failure], gate=samples.gate(passed=True))))
    assert page.inner_text(".scope .badge") == "Not checked"
    assert "no figure was held to a limit" in page.inner_text(".verdict")


def test_names_stay_text(show):
    text = " ".join(samples.HOSTILE)
    tags = "[...document.querySelectorAll('*:not(svg *)')].map((each) => each.tagName)"
    for hostile, plain in zip(every_page(text), every_page("a"), strict=True):
        page = show(hostile)
        assert page.evaluate("window.hacked") is None
        assert page.evaluate(tags) == show(plain).evaluate(tags)
        for name in samples.HOSTILE[:5]:
            assert name in page.inner_text("h1")
        assert samples.HOSTILE[0] in "".join(page.locator("figure svg").all_text_contents())
        assert not re.search("[\x00\x1b\u202e]", hostile.decode())


@pytest.mark.parametrize("text", ["Plain words", "W" * 200])
def test_no_page_scrolls_sideways_on_a_phone(show, text):
    for html in every_page(text):
        assert show(html, viewport=PHONE).evaluate(OVERFLOW) == 0


def test_a_table_of_many_metrics_is_split_to_fit_on_paper(show):
    info, scores = samples.suite_info(), samples.dataset()
    many = {f"m{n}": Metric(title=f"Predictivity {n}", better="higher") for n in range(24)}
    info.metrics |= many
    info.record_tables = [RecordTable(title="Many", metrics=list(many))]
    scores.metrics |= dict.fromkeys(many, 99.996)
    results = samples.results(suites={"beats": {"mitdb": scores}}, catalogue={"beats": info})
    page = show(report(results), viewport=PAPER)
    page.emulate_media(media="print")
    assert page.evaluate(OVERFLOW) == 0
    assert page.locator(".records tfoot tr:first-child td").all_inner_texts() == ["99.996"] * 24


def test_nine_suites_are_signed_on_the_first_printed_page(show, tmp_path, pdftotext):
    show(report(nine_suites())).pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output([pdftotext, tmp_path / "report.pdf", "-"]).decode()
    first, *rest = text.split("\f")[:-1]
    assert "Approved by" in first
    assert "not a regulatory certification" in first
    assert "And 26 more not met" in first
    assert all("my_detector: fail" in page for page in rest)
    headed = [page for page in rest if "remarks" in page]
    assert len(headed) > 1, "a table's headings are repeated on each page"
    assert "ab" * 32 in text
