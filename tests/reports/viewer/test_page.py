"""The viewer's page, in headless Chromium. See `conftest.py` for where the errors are."""

import shlex
from pathlib import Path

import pytest

from ecg_conformance.__main__ import invoke
from tests.project import FS, read_results
from tests.reports.viewer.using import WIDTHS, choose, click, open_at, place, press, settled, walk


@pytest.fixture
def page(visit, viewer):
    return open_at(visit, viewer.address, WIDTHS[0])


def test_the_verdict_comes_with_its_scope(page):
    assert page.inner_text("#scope").startswith("Tested on ward: beats (2 records, 8 min).")
    assert page.is_visible("#scope")


def test_stepping_meets_every_error_that_the_results_list(page, ward):
    places = walk(page)
    cases = read_results(ward / "new")["suites"]["beats"]["ward"]["cases"]
    for word, key in (("Missed", "missed"), ("False", "false")):
        found = [(record, time_s * FS) for record, time_s, text in places if word in text]
        assert found == [(name, at) for name, case in cases.items() for at in case[key]]
    assert places == [
        ("a", 100, "False beat, labelled N"),
        ("a", 389.5, "Condition failed: A heart that keeps beating"),
        ("a", 390.5, "Missed beat, labelled V"),
        ("a", 391.5, "Missed beat, labelled N"),
        ("a", 395, "New: False beat, labelled N"),
        ("a", 400.5, "V beat taken for N"),
        ("b&c #1", 15.5, "Missed beat, labelled V"),
    ]
    assert place(press(page, "p")) == places[-1]

    # The mark that is highlighted stands on the spike, in both leads.
    for _ in range(3):
        press(page, "n")
    mark = page.locator("#above .mark.wrong path").last.bounding_box()
    glow = page.locator("#leads .glow.chosen").bounding_box()
    assert mark["x"] + mark["width"] / 2 == pytest.approx(glow["x"] + glow["width"] / 2, abs=1)
    at = glow["x"] + glow["width"] / 2 - page.locator("#leads").bounding_box()["x"]
    traces = [each.get_attribute("d") for each in page.locator("#leads .ecg").all()]
    for trace, height_mm in zip(traces, (4, -4), strict=True):
        points = [tuple(map(float, point.split())) for point in trace[1:].split("L")]
        level = points[len(points) // 2 + 20][1]
        peak = max((level - y for x, y in points if abs(x - at) < 1), key=abs)
        assert peak / 4 == pytest.approx(height_mm, abs=0.1)
    assert "AFIB" in page.text_content("#above")


@pytest.mark.parametrize("width", WIDTHS)
def test_filters_and_a_cell_of_the_matrix_choose_the_beats(visit, viewer, width):
    page = open_at(visit, viewer.address, width)

    def times():
        return [time_s for _, time_s, _ in walk(page)]

    choose(choose(page, "kind", "Missed beat"), "class", "V")
    assert times() == [390.5, 15.5]
    choose(choose(page, "class", ""), "cause", "Rhythm: in AF")
    assert times() == [390.5, 391.5]
    page.get_by_role("button", name="Reference V, algorithm o: 2").click()
    settled(page)
    assert times() == [390.5, 15.5]
    click(page, "#search").keyboard.type("B&Cs")
    assert press(page, "Backspace").input_value("#search") == "B&C"
    press(page, "Enter")
    assert times() == [15.5]


def test_two_runs_are_both_drawn_and_stepped_through_by_what_changed(page):
    assert walk(choose(page, "change", "changed")) == [
        ("a", 20.5, "Fixed: Missed beat, labelled N"),
        ("a", 395, "New: False beat, labelled N"),
    ]
    choose(page, "change", "fixed")
    marks = [page.locator(f"#below .mark.{side}").count() for side in ("test", "baseline")]
    assert marks[0] == marks[1] + 1 > 5


def test_an_address_opens_the_same_view_and_odd_names_stay_text(page, visit, viewer):
    def paper(of):
        return of.inner_text("#status"), of.inner_html("#paper")

    views = [paper(page)]
    for key in ("]", "+", "ArrowRight", "ArrowUp"):
        views.append(paper(press(page, key)))
    assert len(set(views)) == len(views)
    page.wait_for_url("**gain=20*")
    assert paper(open_at(visit, page.url, WIDTHS[0])) == views[-1]

    page.wait_for_selector("#details .table-block")
    assert page.inner_text("h1") == "mine&lt;.py:Detector"
    assert "<img src=x>" in page.text_content("#leads")
    assert page.locator("img").count() == 0


def test_a_saved_stretch_reproduces_its_errors_under_run(page, ward, monkeypatch):
    assert place(press(press(page, "n"), "n"))[1] == 390.5
    press(page, "s").click("#write")
    _, *arguments = shlex.split(page.inner_text("#saved pre"))
    monkeypatch.chdir(ward)
    assert invoke([*arguments, "--jobs=1"]) == 1
    (result,) = read_results("ecg-stretch-results")["suites"]["beats"].values()
    (case,) = result["cases"].values()
    # The copy starts on the last whole minute that is five before the stretch.
    assert [at / FS + 60 for at in case["missed"]] == [390.5, 391.5]
    assert [at / FS + 60 for at in case["false"]] == [395]
    assert case["tally"]["missed_rhythm_af"] == 2
    assert len(list(Path("ecg-stretches/beats-ward").glob("*.dat"))) == 1
