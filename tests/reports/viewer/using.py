"""Using the viewer's page with real key presses and clicks."""

from tests.project import FS

WIDTHS = (1440, 960, 420)
SETTLED = """() => new Promise(function check(done) {
    document.body.ariaBusy === "false" ? done() : setTimeout(check, 5, done);
})"""
PLACE = "[where.textContent, where.dataset.sample, what.textContent]"


def settled(page):
    page.evaluate(SETTLED)
    return page


def open_at(visit, address, width):
    """Open the page, and wait until every record is counted."""
    page = settled(visit(address, viewport={"width": width, "height": 800}))
    page.wait_for_selector("#total:has-text(' in ')")
    return page


def press(page, key):
    page.keyboard.press(key)
    return settled(page)


def click(page, selector):
    page.click(selector)
    return settled(page)


def options(page, name):
    """Give a list's values, each with its words."""
    read = "all => all.map(each => [each.value, each.text])"
    return dict(page.eval_on_selector_all(f"#{name} option", read))


def choose(page, name, value):
    page.click(f"#{name}")
    for key in ("Home", *["ArrowDown"] * list(options(page, name)).index(value), "Enter"):
        page.keyboard.press(key)
    assert settled(page).input_value(f"#{name}") == value
    return page


def record(page):
    return _name_in(page.inner_text("#where"))


def _name_in(where):
    return where.split(" · ")[0].removeprefix("Record ")


def place(page):
    """Give the record, time and words of the chosen error, if there is one."""
    where, sample, what = page.evaluate(PLACE)
    return (_name_in(where), int(sample) / FS, what) if sample else None


def walk(page, key="n"):
    """Step on until the first place comes round again."""
    places = [place(page) or place(press(page, key))]
    while (here := place(press(page, key))) != places[0]:
        places.append(here)
        assert len(places) < 80
    return sorted(filter(None, places))
