"""A smoke test of the viewer and the report in Firefox. The viewer serves both."""

import pytest

from tests.reports.firefox import start_firefox, wait_for

ENTER = "\ue007"


@pytest.fixture(scope="module")
def window(firefox, tmp_path_factory):
    with start_firefox(firefox, tmp_path_factory.mktemp("firefox")) as started:
        started.send("SetWindowRect", width=1440, height=900)
        yield started


def test_the_viewer_draws_steps_and_filters(window, clinic):
    def shows(words):
        wait_for(lambda: words in window.text("body[aria-busy=false] #where"))

    window.send("Navigate", url=clinic)
    shows("Record r2 · error 1 of 3")
    window.type("n")
    shows("Record r2 · error 2 of 3")
    box = window.evaluate("document.querySelector('.ecg:not(.unseen)').getBoundingClientRect()")
    assert box["width"] > 900
    # A spike of 1 mV is 10 mm high, at 4 pixels to the millimetre.
    assert box["height"] == pytest.approx(40, abs=6)
    assert 0 < box["top"] < box["bottom"] < window.evaluate("innerHeight")
    window.click("#matrix [data-row=N][data-column=o]")
    shows("Record r1 · beat 1 of 1")
    window.click("#matrix [data-row=N][data-column=o]")
    window.click("#search")
    window.type(f"r10{ENTER}p")
    shows("Record r10 · error 4 of 4")


def test_the_report_draws_and_its_links_lead_somewhere(window, clinic):
    window.send("Navigate", url=f"{clinic}report.html")
    assert "my.py:Detector" in window.text("h1")
    assert window.evaluate("document.documentElement.scrollWidth <= innerWidth")
    sizes = (
        "[...document.querySelectorAll('figure svg')].map((e) => e.getBoundingClientRect().width)"
    )
    assert max(window.evaluate(sizes)) > 300
    window.click("main a[href^='#']")
    in_view = (
        "Math.abs(document.querySelector(':target').getBoundingClientRect().top) < innerHeight"
    )
    wait_for(lambda: window.evaluate(f"scrollY > 0 && {in_view}"))
