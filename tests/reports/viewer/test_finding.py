"""Finding an error and reading it, in wide and narrow windows. See `CLINIC` for the errors."""

import re

import pytest

from tests.reports.viewer.using import (
    WIDTHS,
    choose,
    click,
    open_at,
    options,
    place,
    press,
    record,
    settled,
    walk,
)

at_each_width = pytest.mark.parametrize("width", WIDTHS)
# Whether the middle of an element is in the window, with nothing but the paper over it.
ON_TOP = """element => {
    const box = element.getBoundingClientRect();
    const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
    return Boolean(top) && top.closest("svg, #bar") === element.closest("svg, #bar");
}"""


def listed(page):
    return page.locator("#records span").all_text_contents()


def assert_in_sight(page):
    """The whole sentence, and the lead that the algorithm was given, can be seen."""
    for selector in ("#what", "#why", "#where", "#leads .ecg:not(.unseen)"):
        assert page.eval_on_selector(selector, ON_TOP), selector
    is_cut = "e => e.scrollWidth > e.clientWidth || e.scrollHeight > e.clientHeight + 1"
    for selector in ("#status", "#what", "#why"):
        assert not page.eval_on_selector(selector, is_cut), selector
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def assert_counts_are_steps(page):
    """Choose every option of every filter, and every cell but Nn, and step through it."""
    counts = []

    def check(words):
        shown = int(re.findall(r"\d+", words)[-1])
        assert len(walk(page)) == shown == int(page.inner_text("#total").split()[0]), words
        counts.append(shown)

    for name in ("kind", "class", "cause", "change"):
        if page.is_visible(f"#{name}"):
            for value, words in reversed(options(page, name).items()):
                choose(page, name, value)
                check(words)
    for cell in page.locator("#matrix button:not([data-row=N][data-column=n])").all():
        words = cell.inner_text()
        cell.click()
        settled(page)
        check(words)
    return counts


@at_each_width
def test_it_opens_on_the_worst_record_and_brings_each_error_into_sight(visit, clinic, width):
    page = open_at(visit, clinic, width)
    assert place(page) == ("r2", 11.5, "V beat taken for N")
    assert_in_sight(page)
    page.mouse.move(width - 100, 600)
    page.mouse.wheel(0, -5000)
    page.wait_for_function("() => !scrollY && !document.querySelector('main').scrollTop")
    assert not page.eval_on_selector("#leads .ecg:not(.unseen)", ON_TOP)
    assert_in_sight(click(page, "#next"))
    assert place(click(page, "#records [value=r1]")) == ("r1", 12.5, "Missed beat, labelled N")
    assert_in_sight(page)
    assert page.locator("#why dt").all_inner_texts() == ["Expected", "Got", "Limit"]
    assert "within 150 ms" in page.inner_text("#why")


@at_each_width
def test_records_are_sorted_and_filtered_from_the_keyboard(visit, clinic, width):
    page = open_at(visit, clinic, width)
    assert listed(page) == ["r2", "r1", "r10 †", "r3"]
    assert listed(choose(page, "sort", "count")) == ["r10 †", "r2", "r1", "r3"]
    assert listed(choose(page, "sort", "name")) == ["r1", "r2", "r3", "r10 †"]
    assert record(press(page, "]")) == "r3"
    click(page, "#search").keyboard.type("r10")
    assert (listed(settled(page)), record(page)) == (["r10 †"], "r10")
    assert page.eval_on_selector("#search", "e => e.getBoundingClientRect().bottom <= innerHeight")
    page.keyboard.type("x")
    assert (listed(settled(page)), place(page)) == ([], None)
    assert press(page, "Tab").evaluate("document.activeElement.id") == "sort"


def test_each_count_is_the_number_of_steps_with_a_baseline(visit, viewer):
    counts = assert_counts_are_steps(open_at(visit, viewer.address, 1440))
    assert set(counts) >= {1, 2, 3, 7}


def test_each_count_is_the_number_of_steps_beside_a_record_outside_the_totals(visit, clinic):
    page = open_at(visit, clinic, 960)
    assert max(assert_counts_are_steps(page)) == 8
    assert "O o no beat. X x no beat during a shutdown" in page.inner_text("#letters")
    page.get_by_role("button", name="Reference N, algorithm o: 1").click()
    assert walk(settled(page), "p") == [("r1", 12.5, "Reference N, algorithm o")]
    click(page, "#records [value=r10]")
    assert page.inner_text("#what") == "The matrix leaves this record out"


def test_each_count_is_the_number_of_steps_within_one_record(visit, clinic):
    page = click(click(open_at(visit, clinic, 420), "#records [value=r10]"), "#stay")
    assert max(assert_counts_are_steps(page)) == 4


def test_an_error_that_a_filter_leaves_out_is_still_drawn_as_wrong(visit, clinic):
    page = open_at(visit, f"{clinic}#record=r10&kind=Missed+beat&class=V", 1440)
    assert place(page) == ("r10", 15.5, "Missed beat, labelled V")
    assert page.locator("#leads .glow").count() == 1
    # The two missed beats are the reference's. The two wrong labels are the algorithm's.
    assert sorted(page.locator("#above .mark.wrong").all_text_contents()) == ["N", "V"]
    assert sorted(page.locator("#below .mark.wrong").all_text_contents()) == ["N", "V"]


def test_a_link_that_cannot_be_followed_says_so(visit, clinic):
    page = open_at(visit, f"{clinic}#suite=beats&dataset=clinic&record=r9", 960)
    assert "record “r9”" in page.inner_text("#notices")
    assert page.eval_on_selector("#notices", ON_TOP)
    assert record(page) == "r2"
    for link, words in {
        "suite=st&dataset=edb&record=r1": "“st on edb”, which this run did not score",
        "record=gone": "record “gone”",
        "change=new": "this run has no baseline",
        "kind=False+alarm": "the kind “False alarm”",
        "class=Z": "the beat class “Z”",
        "cause=none": "the cause “none”",
        "row=S&column=v": "cell “S, v”",
        "row=V&column=n&class=N": "other filters are off",
        "search=zz": "holds “zz”",
        "record=r1&error=7": "error 7, and this record has 1",
        "record=r1&t=500": "which lasts 0:20",
    }.items():
        page.goto(f"{clinic}#{link}")
        page.wait_for_selector(f"#notices:has-text('{words}')")
        assert settled(page).is_visible("#leads"), link
    assert press(page, "n").inner_text("#notices") == ""
