"""A database's traits decide which suites take it and which limits apply."""

import json
import re
import subprocess
import sys

import pytest

from ecg_conformance.harness.datasets.description import TRAITS
from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.suites.library import LIBRARY
from tests.project import ROOT, write_records

# Suites read the catalogue when they are imported, so the entries go in a new process.
WITH_NEW_ENTRIES = """
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.description import Database

for name, features in {"calmdb": (), "louddb": ("noisy",)}.items():
    DATABASES[name] = Database(
        name, "New Database", "Us", name, ("a",), ("veb",), features, is_holter=False
    )

from ecg_conformance.__main__ import invoke

invoke(["list", "datasets"])
invoke(["list", "suites"])
datasets = ["--dataset=calmdb", "--dataset=louddb", "--data=."]
invoke(["run", "mine.py:detect", "--suite=beats", *datasets, "--jobs=1", "--out=out"])
"""
MISSES_ONE_IN_TWENTY = """
def detect(signal, fs):
    return [second * fs + fs // 2 for second in range(100) if second % 20 != 10]
"""


def test_a_new_entry_is_listed_taken_by_the_right_suites_and_checked_by_the_right_limits(tmp_path):
    for name in ("calmdb", "louddb"):
        write_records(tmp_path / name, {"a": 100})
    (tmp_path / "mine.py").write_text(MISSES_ONE_IN_TWENTY)
    command = [sys.executable, "-c", WITH_NEW_ENTRIES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)

    assert re.search(r"calmdb +New Database", done.stdout)
    rows = re.findall(r"(\S+) +\w+\(\)(.*?On\s.*?)\.", done.stdout, re.DOTALL)
    taking = {suite for suite, text in rows if "calmdb" in text}
    assert taking == {"beats", "events", "heart-rate", "rhythm"}
    findings = json.loads((tmp_path / "out" / "results.json").read_bytes())["requirements"]
    outcomes = {
        (each["dataset"], each["id"]): each["outcome"]
        for each in findings
        if each["metric"] == "qrs_se"
    }
    # A sensitivity of 95% is under the usual limit of 99%, and over the 90% for heavy noise.
    assert outcomes == {("calmdb", "beats-qrs-se"): "fail", ("louddb", "beats-hard-qrs-se"): "pass"}


@pytest.mark.parametrize(
    ("suite", "names"),
    {
        "beats": "mitdb edb nstdb svdb cudb qtdb ahadb",
        "rhythm": "mitdb edb svdb nstdb cudb vfdb afdb ahadb",
        "heart-rate": "mitdb nstdb edb svdb ahadb",
        "averaging": "edb qtdb mitdb nstdb svdb",
        "noise": "nstdb mitdb edb svdb qtdb",
        "delineation": "qtdb ludb",
        "st": "edb qtdb",
    }.items(),
)
def test_a_suite_still_takes_the_databases_that_it_was_released_with(suite, names):
    assert set(names.split()) <= set(LIBRARY.suites[suite].databases)


def test_the_manual_defines_every_trait():
    manual = (ROOT / "docs" / "datasets.md").read_text(encoding="utf-8")
    table = manual.partition("## Traits")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    assert set(re.findall(r"`(.+?)`", " ".join(rows))) == set(TRAITS)


def test_selectors_add_up_and_their_traits_narrow():
    assert databases_with("noisy", "arrest, not beats") == ("nstdb", "vfdb")
