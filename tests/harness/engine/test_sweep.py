"""`--sweep` gives the figures that a run of each value would, from one reading of the data."""

import csv
import json
from pathlib import Path

import pytest

from ecg_conformance.harness.engine import sweep
from ecg_conformance.harness.model.options import split_values
from tests.project import HOLTER, holter_result, write_detector

TWO = (*HOLTER, "--records", "a,b", "--jobs", "2")


@pytest.fixture
def detector(cli):
    """Drops its first `cut` beats, or adds as many false ones. It keeps the first value it sees."""
    return write_detector(
        "cut = globals().setdefault('kept', cut)",
        "beats = beats[cut:] if cut >= 0 else np.append(beats, beats[:-cut] + 100)",
        parameters=", cut=0",
    )


def test_each_value_gets_the_figures_of_its_own_run(cli, detector, monkeypatch):
    read, load = [], sweep.load_record
    monkeypatch.setattr(sweep, "load_record", lambda *args: read.append(args) or load(*args))
    done = cli("run", detector, *TWO, "--sweep", "cut=-21,0,21")
    assert (done.status, len(read)) == (0, 2), done.text
    with Path("ecg-sweep/tables/sweep.csv").open() as file:
        rows = [(r["cut"], r["qrs_fn"], r["qrs_fp"]) for r in csv.DictReader(file)]
    assert rows == [("-21", "0", "42"), ("0", "0", "0"), ("21", "42", "0")]
    page = Path("ecg-sweep/sweep.html").read_text(encoding="utf-8")
    assert "tuned on these data (holter)" in page
    assert "tuned on these data (holter)" in " ".join(done.text.split())
    assert "QRS sensitivity against QRS positive predictivity" in page

    cli("run", detector, *TWO, "--option", "cut=21")
    (table,) = json.loads(Path("ecg-sweep/sweep.json").read_bytes())["tables"]
    assert table["points"][2]["metrics"] == holter_result()["metrics"]
    refused = cli("run", detector, *TWO, "--sweep", "cut=1,2", "--out", "ecg-results")
    assert (refused.status, "it holds a run" in refused.text) == (2, True)


def test_a_value_that_crashes_is_named(cli, detector):
    done = cli("run", detector, "--dataset", "holter", "--records", "a", "--sweep", "cut=0,<b>")
    assert done.status == 1
    assert "With cut=<b>, beats on holter failed on 1 record" in done.text
    assert "cut=&lt;b&gt;" in Path("ecg-sweep/sweep.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--sweep cut=1,1", "two or more values"),
        ("--sweep cutt=1,2", "Did you mean 'cut'"),
        ("--sweep cut=1,2 --option cut=3", "sets it too"),
        ("--sweep cut=1,2 --sweep other=1,2", "given twice"),
        ("--sweep cut=1,2 --gate-only", "cannot be used with --gate-only"),
    ],
)
def test_a_wrong_sweep_is_refused(cli, detector, arguments, message):
    done = cli("run", detector, *TWO, *arguments.split())
    assert (done.status, message in done.text) == (2, True), done.text


def test_values_may_be_numbers_words_or_lists():
    assert split_values("k=.5, 1,fast,True", "--sweep") == ("k", [0.5, 1, "fast", True])
    assert split_values("k=[5,15],[8,20]", "--sweep") == ("k", [[5, 15], [8, 20]])
