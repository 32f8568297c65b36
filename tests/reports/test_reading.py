"""Reading a failed report with a keyboard and a mouse, on a desk, a tablet and a phone."""

import subprocess

import pytest
from playwright.sync_api import expect

from ecg_conformance.harness.model.evidence import Chart, Panel, Series, Span
from ecg_conformance.harness.model.results import ConditionInfo, Metric, RecordTable
from ecg_conformance.reports.sections import lay_out
from tests.reports import samples
from tests.reports.test_pages import OVERFLOW, record_table, records, report


def failed():
    results = samples.troubled()
    scores, info = results.suites["beats"]["mitdb"], results.catalogue["beats"]
    scores.cases["100"] = samples.case(5, 99.5)
    scores.evidence.append(samples.strip(title="Misses in 104", record="104", shows=["se"]))
    scores.notes = ["Give mxm those."]
    many = {f"m{n}": Metric(title=f"Predictivity {n}", better="higher") for n in range(7)}
    info.metrics |= many
    scores.metrics |= dict.fromkeys(many, 50.0)
    info.record_tables.append(RecordTable(title="Wide", metrics=list(many)))
    words = {"check": "shown, with no beat inside", "unit": "episodes"}
    info.conditions = [ConditionInfo(title="Asystole", held="tp", right="se", **words)]
    return results


@pytest.mark.parametrize("width", [1440, 960, 420, 390])
def test_a_reader_goes_from_the_verdict_to_the_evidence(show, width):
    page = show(report(failed()), viewport={"width": width, "height": 900})
    assert page.evaluate(OVERFLOW) == 0
    assert "Invented records" in page.inner_text(".verdict")
    assert "mxm" not in page.inner_text("#summary")
    reason = page.locator(".reasons li a").first
    expect(reason).to_be_in_viewport()
    reason.click()
    expect(page.locator(".explanation:target figure.strip")).to_be_in_viewport(ratio=0.5)

    page.locator("#conditions a .badge").scroll_into_view_if_needed()
    assert page.eval_on_selector("#conditions .scroll", "box => box.scrollLeft") == 0
    page.locator(".tiles a").first.focus()
    page.keyboard.press("Enter")
    expect(page.locator(".explanation:target")).to_be_in_viewport()
    assert "Limit: at least 98%" in page.inner_text(".tiles")

    page.locator("section.evidence").get_by_role("link", name="104").click()
    expect(page.locator("figure:target h3")).to_have_text("Misses in 104")

    table = record_table(page)
    table.get_by_role("searchbox").click()
    page.keyboard.type("100")
    assert records(table) == ["100"]
    page.keyboard.press("Backspace")
    assert records(table) == ["10", "102 †", "103", "104", "100"]

    hint = page.locator(".table-block", has_text="Predictivity 6").last.locator(".sideways")
    expect(hint).to_be_visible(visible=width < 960)


def test_the_verdict_is_signed_on_its_own_page_however_long_the_caveats(show, tmp_path, pdftotext):
    results = failed()
    results.cover.laboratory = ""
    results.departures = [f"Deviation {number}." for number in range(80)]
    show(report(results)).pdf(path=tmp_path / "report.pdf", format="A4")
    text = subprocess.check_output([pdftotext, tmp_path / "report.pdf", "-"]).decode()
    first, rest = text.split("\f", 1)
    for words in ("FAIL", "Why it failed", "Protocol deviations", "Approved by"):
        assert words in first
    assert "Evidence of each failure" in rest.partition("Contents")[2][:400]


def test_an_alarm_keeps_its_colour_and_the_ecg_has_its_own_axis():
    def chart(*alarms):
        spans = [Span(start=0, stop=1, label=alarm) for alarm in alarms]
        lower = Panel(y_label="ECG, mV", series=[Series(x=[0, 1], y=[-0.5, 1.5])])
        rate = [Series(x=[0, 1], y=[60, 80])]
        return Chart(title="", x_label="", y_label="bpm", series=rate, spans=spans, lower=lower)

    both, one = lay_out([chart("tachycardia", "asystole"), chart("asystole")])
    assert one.legend == both.legend[1:]
    assert both.legend[0].svg != both.legend[1].svg
    assert ">ECG, mV<" in one.svg
