"""The report says which conditions a dataset held, and which it did not."""

import html
import re

import numpy as np
import pytest

from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations

FS = 250
# A beat a second, with one asystole of 6 s.
BEATS = FS * np.r_[1:330, 335:400]


def score(folder, cli, found):
    """Score some beats against `BEATS`, and give the terminal's text and the output folder."""
    for name in ("data", "test"):
        (folder / name).mkdir()
    write_wfdb(folder / "data/a.hea", np.zeros((400 * FS, 1)), FS, ("II",))
    for path, samples in (("data/a.atr", BEATS), ("test/a.qrs", found)):
        (folder / path).write_bytes(encode_annotations(Annotations.build(samples, "N"), FS))
    options = "--suite beats --dataset data --test test --annotator qrs --jobs 1 --out out"
    said = cli("score", *options.split()).text
    return " ".join(said.split()), folder / "out"


def section(out, name):
    page = (out / "report.html").read_text(encoding="utf-8")
    markup = re.search(rf'<section id="{name}">.*?</section>', page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_a_pass_names_the_conditions_that_the_labels_never_showed(tmp_path, cli):
    said, out = score(tmp_path, cli, BEATS)
    assert "Verdict: PASS" in said
    for text in (said, section(out, "summary"), (out / "summary.md").read_text(encoding="utf-8")):
        untested = text.partition("Conditions not tested")[2]
        assert "Pause of 3 to 4 s" in untested
        assert "Asystole of 4 s or more" not in untested


@pytest.mark.parametrize(
    ("found", "ending"),
    [
        (BEATS, r"100\S* ?% at least 100\S* ?% Met"),
        (FS * np.r_[1:400], r"0\S* ?% at least 100\S* ?% Not met"),
    ],
)
def test_the_table_gives_the_amount_and_the_outcome(tmp_path, cli, found, ending):
    _, out = score(tmp_path, cli, found)
    assert re.search(
        rf"Asystole of 4 s or more \D+ 1 episode 1 {ending}", section(out, "conditions")
    )
