"""A run imports only what it needs. That is most of a short run's time."""

import shutil
import sys
from pathlib import Path

import pytest

from ecg_conformance.suites import library
from ecg_conformance.suites.library import LIBRARY
from tests.project import read_results, spawn, write, write_records

LIST_MODULES = """
    import sys
    from ecg_conformance.__main__ import invoke

    invoke(sys.argv[1:])
    print(*sys.modules, file=open("modules.txt", "w"), flush=True)
"""
HEAVY = {"dask", "edfio", "flask", "h5py", "hypothesis", "pandas", "rich", "scipy", "wfdb"}
FOR_OTHER_RUNS = (
    "commands.data",
    "commands.stored",
    "harness.adapters.command",
    "harness.adapters.isolation",
    "harness.datasets.blind_key",
    "harness.datasets.folders",
    "harness.datasets.manifest",
    "harness.engine.cluster",
    "harness.engine.exports",
    "harness.files.aecg_format.reading",
    "harness.files.array_format",
    "harness.files.csv_format.tables",
    "harness.files.dicom_format",
    "harness.files.edf_format",
    "harness.files.layout_schema",
    "harness.files.stored_ecg",
    "harness.store.accepted",
    "harness.verdicts.gate",
    "synthetic",
)


@pytest.mark.parametrize(
    "words", [("run", "haar"), ("score", "--test", "found")], ids=["run", "score"]
)
def test_one_record_of_a_database_needs_one_suite_and_one_format(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    write_records(Path("data/mitdb"), {"100": 20})
    Path("found").mkdir()
    shutil.copy("data/mitdb/100.atr", "found/100.tst")
    write("main.py", LIST_MODULES)
    choice = ("--suite", "beats", "--dataset", "mitdb", "--data", "data", "--records", "100")
    done = spawn(sys.executable, "main.py", *words, *choice, "--learning", "0", "--jobs", "1")
    modules = Path("modules.txt").read_text().split()
    assert read_results()["suites"]["beats"]["mitdb"]["metrics"]["qrs_tp"] == 20, done.text
    assert not HEAVY & set(modules)
    assert [name for name in FOR_OTHER_RUNS if f"ecg_conformance.{name}" in modules] == []
    assert [name for name, s in LIBRARY.suites.items() if s.__module__ in modules] == ["beats"]


def test_each_suite_is_listed_as_it_declares_itself():
    files = set(Path(library.__file__).parent.rglob("marks.toml"))
    assert {LIBRARY.profiles[f"default/{name}"] for name in LIBRARY.suites} == files
    for name, suite in LIBRARY.suites.items():
        assert (suite.name, suite.marks()) == (name, LIBRARY.profiles[f"default/{name}"])
        forms = filter(None, (suite, suite.fallback()))
        assert LIBRARY.listings[name].methods == tuple(form.capability.method for form in forms)
    claims = [claim for each in LIBRARY.capabilities.values() for claim in each.claims]
    assert list(LIBRARY.claims) == claims
