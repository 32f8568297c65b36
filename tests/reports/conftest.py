"""Pages in headless Chromium. A test fails on any console message, or request for anything else."""

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    problems, pages = [], []

    def open_page(address, **options):
        own = address.partition("#")[0]
        page = browser.new_page(**options)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.message))
        page.on("request", lambda sent: sent.url.startswith(own) or problems.append(sent.url))
        page.goto(address)
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert problems == []


@pytest.fixture
def show(visit, tmp_path):
    def open_html(html, **options):
        (tmp_path / "page.html").write_bytes(html)
        return visit((tmp_path / "page.html").as_uri(), **options)

    return open_html
