"""`verify --wfdb`, and the labels that a run exports for WFDB's programs."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.qualification.scoring import PAIRS, read_pair
from ecg_conformance.suites.detection.rhythm.rxr_differences import find_rxr_differences
from ecg_conformance.suites.detection.rhythm.scoring import Period
from tests.project import HOLTER, read_results, write, write_detector

ORACLE = PAIRS / "oracle"
EXPECTED = json.loads((ORACLE / "expected.json").read_text())
NAME = next(n for n, e in EXPECTED.items() if e["metrics"].get("ve_couplet_fn"))
# Stands in for a WFDB program: writes the oracle's counts, as that program lays them out.
STAND_IN = """#!{python}
import json, os, sys
from pathlib import Path

assert sys.argv[1:6] == "-r r -a atr tst".split() and os.environ["WFDB"] == "."
assert all(Path("r." + each).is_file() for each in ("hea", "atr", "tst"))
expected, words = json.loads(os.environ["EXPECTED"]), sys.argv

def line(*names):
    sides = ("tp_ref", "fn", "tp_test", "fp")
    counts = [expected["metrics"][f"{{n}}_{{s}}"] for n in names for s in sides]
    return "Record  TPs\\n" + "r".rjust(6) + "".join(f" {{c:4d}}" for c in counts) + "  100   -\\n"

def put(option, text, place=1):
    if option in words:
        Path(words[words.index(option) + place]).write_text(text)

if words[0].endswith("bxb"):
    rows = expected["matrix"].items()
    put("-S", "".join(f" {{r}} |" + "".join(f" {{c:4d}}" for c in cs) + "\\n" for r, cs in rows))
elif words[0].endswith("rxr"):
    for place, kind in enumerate(("ve", "sve"), 1):
        sizes = ("couplet", "short_run", "long_run")
        put("-L", line(*(f"{{kind}}_{{size}}" for size in sizes)), place)
else:
    for option, kind in (("-A", "af"), ("-V", "vf"), ("-S", "st")):
        put(option, line(f"{{kind}}_episode"))
"""


def verify(cli):
    return cli("verify", "ecg-results", "--wfdb", "--jobs", 1)


def test_the_wfdb_package_scores_the_beats_if_the_programs_are_absent(cli, monkeypatch):
    algorithm = write_detector("beats = np.append(beats[1:-1], beats[-2] + 100)")
    cli("run", algorithm, *HOLTER, "--suite", "rhythm", "--jobs", 1)
    monkeypatch.setenv("PATH", "")
    done = verify(cli)
    assert done.status == 0, done.text
    assert "wfdb.processing.bxb of the wfdb package" in done.text
    assert "same counts on 4 of 4 records" in done.text
    assert "not checked by rxr" in done.text


def test_with_nothing_to_check_it_is_incomplete(cli, monkeypatch):
    cli("run", write_detector(), "--suite", "rhythm", "--dataset", "holter", "--jobs", 1)
    monkeypatch.setenv("PATH", "")
    assert verify(cli).status == 3


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are scripts")
def test_the_programs_counts_are_compared_with_ours(cli, monkeypatch):
    for program in ("bxb", "rxr", "epicmp"):
        Path(write(f"bin/{program}", STAND_IN.format(python=sys.executable))).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}{os.pathsep}{os.environ['PATH']}")
    suites = ("--suite=beats", "--suite=rhythm", "--suite=st", "--learning=300", "--jobs=1")
    cli("score", "--dataset", ORACLE, "--test", ORACLE, "--records", NAME, *suites)
    monkeypatch.setenv("EXPECTED", json.dumps(EXPECTED[NAME]))
    done = verify(cli)
    assert (done.status, done.text.count("same counts on 1 of 1")) == (0, 4), done.text

    other = json.loads(json.dumps(EXPECTED[NAME]))
    other["matrix"]["V"][0] += 1
    for key in ("sve_long_run_fp", "vf_episode_fn", "st_episode_tp_test"):
        other["metrics"][key] += 1
    monkeypatch.setenv("EXPECTED", json.dumps(other))
    done = verify(cli)
    assert (done.status, done.text.count("counts otherwise")) == (1, 4), done.text

    write("bin/rxr", "#!/bin/sh\nexit 0\n")
    monkeypatch.setenv("EXPECTED", json.dumps(EXPECTED[NAME]))
    assert verify(cli).status == 3


def test_the_labels_are_exported_as_they_were_compared(cli, physionet):
    vfdb, qtdb = physionet / "vfdb", physionet / "qtdb"
    cli(
        "score",
        "--dataset=vfdb",
        "--test",
        vfdb,
        "--annotator=atr",
        "--records=418",
        "--suite=rhythm",
    )
    assert "[" not in wfdb.read_annotations(str(vfdb / "418.atr")).symbol
    for extension in ("atr", "tst"):
        exported = wfdb.read_annotations(f"ecg-results/annotations/rhythm/vfdb/418.{extension}")
        assert "[" in exported.symbol
    assert wfdb.rdheader("ecg-results/annotations/rhythm/vfdb/418").fs == 250

    cli(
        "score",
        "--dataset=qtdb",
        "--test",
        qtdb,
        "--annotator=atr",
        "--records=sele0104",
        "--suite=st",
    )
    paths = (qtdb / "sele0104.atr", "ecg-results/annotations/st/qtdb/sele0104.atr")
    theirs, ours = ("".join(wfdb.read_annotations(str(path)).aux_note) for path in paths)
    assert ("ST2" in theirs, "ST2" in ours, "ST1" in ours) == (True, False, True)


def test_rxr_is_foretold_to_differ_where_it_did_and_nowhere_else(physionet, oracle):
    def causes(name, tests):
        _, record, output = read_pair(name, physionet / "mitdb", oracle / "mitdb")
        period = Period(360, 108_000, record.n_samples)
        test = output.annotations if tests else record.annotations
        return find_rxr_differences(record.annotations, test, period)

    names = json.loads((oracle / "mitdb/expected.json").read_text())
    assert [name for name in names if causes(name, tests=False)] == ["201", "217"]
    assert [name for name in names if causes(name, tests=True)] == []


def test_the_report_names_such_a_record(cli):
    symbols = ["N"] * 100
    symbols[30] = "V"
    rows = [f"{125 + 250 * i},{symbol}," for i, symbol in enumerate(symbols)]
    table = "\n".join(["sample,symbol,note", *rows, "7500,+,(AFIB", "15000,+,(N"])
    write("found/a.csv", table)
    Path("holter/a.atr").unlink()
    write("holter/a.labels.csv", table)
    cli(
        "score",
        "--dataset=holter",
        "--test=found",
        "--records=a",
        "--suite=rhythm",
        "--claims=sveb,af",
    )
    result = read_results()["suites"]["rhythm"]["holter"]
    assert result["metrics"]["sve_long_run_se"] == 100
    assert any(note.endswith("long supraventricular runs on a.") for note in result["notes"])


@pytest.mark.parametrize(("vf_end", "causes"), [(1100, ["overlap"]), (900, [])])
def test_af_and_vf_across_the_end_of_learning(vf_end, causes):
    beats = Annotations.build(np.arange(50, 5000, 200))
    spans = Annotations.build([500, 700, vf_end, 2000], list("+[]+"), note=["(AFIB", "", "", "(N"])
    test = Annotations.merge([beats, spans])
    assert find_rxr_differences(beats, test, Period(250, 1000, 5000)) == causes
    assert find_rxr_differences(beats, Annotations(), Period(250, 1000, 5000)) == ["empty"]
