"""The manual and the reports use the field's usual words, and none of our former private ones."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").rglob("*.md")),
    *sorted((ROOT / "reports").rglob("*.html")),
]
# Each private word, and what to write in its place.
PLAIN = {
    r"(?<!byte-order )marks?": "limit, annotation, detection or fiducial point",
    r"departures?": "protocol deviation, or difference from the paper",
    r"tall(y|ies)": "counts",
    r"(un)?judg(e[sd]?|ing)": "check",
    r"(holds?|held) against": "compare with",
    r"bears? on": "affect",
    r"rests? on": "depend on",
    r"exhibits?": "figure",
    r"(?<!data )(?<!style )sheets?": "table",
    r"95% intervals?": "95% confidence interval",
}
# Code and link targets may spell released names. Roger Mark is an author of the MIT-BIH databases.
NOT_PROSE = re.compile(r"```.*?```|`[^`]*`|\]\(\S*?\)|\{\{.*?\}\}|\{%.*?%\}|and\sMark\b", re.DOTALL)


def private_words(text):
    prose = " ".join(NOT_PROSE.sub("…", text).split())
    return [
        f"'{match[0]}': write {plain}"
        for word, plain in PLAIN.items()
        for match in re.finditer(rf"\b{word}\b", prose, re.IGNORECASE)
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_a_page_has_no_private_words(page):
    assert private_words(page.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize("text", ["## Pass marks", "is held\nagainst `x`", "<p>Not judged</p>"])
def test_a_private_word_is_found(text):
    assert len(private_words(text)) == 1


def test_code_and_ordinary_uses_are_allowed():
    assert private_words("`tally`, [a](marks.toml), Moody and Mark, a data sheet, a marker") == []
