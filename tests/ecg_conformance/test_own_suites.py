"""Suites that come from another package, and shipped ones that are taken away."""

import os
import re
import shutil
import sys
import tomllib
from functools import partial
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

from ecg_conformance import InputError
from ecg_conformance.suites import library
from tests.project import COMMAND, ROOT, read_results, spawn, write

EXAMPLE = ROOT / "examples/pause_suite"
SOURCE, MARKS = Path("site/pause_suite/__init__.py"), Path("site/pause_suite/marks.toml")
DETECTOR = """
    import numpy as np
    from ecg_conformance import algorithm

    def detect(signal, fs, fault=""):
        beats = np.asarray(algorithm("haar").detect(signal, fs))
        ends = np.flatnonzero(np.diff(beats) > 2 * fs) + 1
        if fault == "pauses-se":
            return np.append(beats, beats[ends[:2]] - fs)
        if fault == "pauses-ppv":
            return np.delete(beats, [4, 5, 8, 9])
        if fault == "pauses-length":
            beats[ends] += fs // 4
        return beats
"""
RUN = ("run", "mine.py:detect", "--suite", "pauses", "--jobs", "1")


@pytest.fixture
def installed(cli, tmp_path):
    """Lays the example out as an installer would, and runs commands that can find it."""
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    shutil.copytree(EXAMPLE / "pause_suite", SOURCE.parent)
    info = f"site/pause_suite-{project['version']}.dist-info"
    write(f"{info}/METADATA", f"Name: {project['name']}\nVersion: {project['version']}\n")
    ((group, points),) = project["entry-points"].items()
    write(f"{info}/entry_points.txt", f"[{group}]\npauses = {points['pauses']}\n")
    write("mine.py", DETECTOR)
    path = os.pathsep.join([str(tmp_path / "site"), str(ROOT)])
    return partial(spawn, env={**os.environ, "PYTHONPATH": path})


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_every_command_works_with_it(installed, cli):
    assert "Pauses" in installed(*COMMAND, "list", "suites").text
    done = installed(
        sys.executable, "-m", "pytest", "-v", "--ecg-algorithm", RUN[1], "--ecg-suite=pauses"
    )
    assert "test_pauses[synthetic-pauses-se] PASSED" in done.text, done.text
    assert read_results()["provenance"]["libraries"]["pause-suite"] == "1.0.0"
    assert read_results()["suites"]["pauses"]["synthetic"]["metrics"]["pause_tp"] == 12
    assert installed(*COMMAND, "verify", "ecg-results").status == 0
    without = cli("verify", "ecg-results")
    assert (without.status, "install that" in without.text) == (3, True)

    assert installed(*COMMAND, "synth", "--suite", "pauses", "--out", "set").status == 0
    assert installed(*COMMAND, *RUN, "--dataset", "set", "--out", "on-set").status == 0
    installed(*COMMAND, *RUN, "--option", "fault=pauses-se", "--out", "worse")
    assert installed(*COMMAND, "compare", "ecg-results", "worse").status == 1


@pytest.mark.parametrize("mark", ["pauses-se", "pauses-ppv", "pauses-length"])
def test_a_wrong_algorithm_fails_each_mark(installed, mark):
    assert installed(*COMMAND, *RUN, "--option", f"fault={mark}").status == 1
    assert [f["id"] for f in read_results()["requirements"] if f["outcome"] != "pass"] == [mark]


def test_an_edit_to_the_suite_leaves_nothing_stale(installed):
    for _ in range(2):
        assert "Not resumed" not in installed(*COMMAND, *RUN, "--resume").text
    edit(SOURCE, "PAUSE_S = 2.0", "PAUSE_S = 1.55")
    assert installed(*COMMAND, "verify", "ecg-results").status == 1
    assert "Not resumed" in installed(*COMMAND, *RUN, "--resume").text


def test_a_run_of_shipped_suites_verifies_without_it(installed, cli):
    installed(*COMMAND, "run", "haar", "--suite", "beats", "--records", "normal")
    done = cli("verify", "ecg-results")
    assert done.status == 0, done.text


def test_a_suite_may_have_its_own_capability(installed):
    edit(SOURCE, "ecg.DETECT", 'ecg.Capability("find_beats", ecg.DETECT.parse)')
    write("mine.py", DETECTOR.replace("def detect", "def find_beats"))
    assert installed(*COMMAND, "run", "mine.py").status == 0
    assert list(read_results()["suites"]) == ["pauses"]


@pytest.mark.parametrize(
    ("path", "old", "new", "words"),
    [
        (SOURCE, "import numpy", "import absent", "No module named 'absent'"),
        (SOURCE, "PAUSE_S = 2.0", "raise SystemExit(0)", "cannot be imported"),
        (SOURCE, "(ecg.Suite)", "", "not a subclass"),
        (SOURCE, "def measure", "def other", "lacks measure"),
        (SOURCE, '"pauses"', '"beats"', "'beats' is taken"),
        (SOURCE, '"pauses"', '"../up"', "may have only"),
        (SOURCE, "ecg.DETECT", 'ecg.Capability("detect", print)', "different capability"),
        (SOURCE, '["pause_se"', '["other"', "'other'"),
        (MARKS, None, None, "marks.toml: there is no such file"),
        (MARKS, '"pause_se"', '"pause_s"', "Did you mean 'pause_se'"),
        (MARKS, '"pauses-se"', '"beats-qrs-se"', "has the id 'beats-qrs-se'"),
        (MARKS, '"pauses"\nmetric = "pause_se"', '"beats"\nmetric = "qrs_se"', "only its own"),
        (MARKS, "format = 1", "[gate]\ntotal_points = 50.0", "only its own"),
    ],
)
def test_a_faulty_package_is_named(installed, monkeypatch, path, old, new, words):
    edit(path, old, new) if old else path.unlink()
    point = EntryPoint("pauses", "pause_suite:PauseSuite", "")
    monkeypatch.setattr(library, "installed_suites", lambda: [("pause-suite", "1", point)])
    monkeypatch.syspath_prepend(Path("site").absolute())
    try:
        with pytest.raises(InputError, match=f"The package pause-suite .*{words}"):
            library._make_library()
    finally:
        sys.modules.pop("pause_suite", None)


def test_the_others_run_without_the_exercise_suite(cli):
    shutil.copytree(ROOT / "ecg_conformance", "copy/ecg_conformance")
    shutil.rmtree("copy/ecg_conformance/suites/exercise")
    copy = partial(spawn, *COMMAND, env={**os.environ, "PYTHONPATH": str(Path("copy").absolute())})
    listed = copy("list").text
    assert "analyse_st()" in listed
    assert "analyse_exercise()" not in listed
    others = [suite for name, suite in library.LIBRARY.suites.items() if name != "exercise"]
    records = ",".join({suite().synthetic().cases[0].name for suite in others})
    methods = {suite.capability.method for suite in others}
    write("idle.py", "".join(f"def {name}(signal, fs): return []\n" for name in methods))
    assert copy("run", "idle.py", "--records", records).status == 1
    assert list(read_results()["suites"]) == [suite.name for suite in others]


def test_the_manuals_injected_fault_fails_a_limit(installed):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/own-suites.md").read_text(), re.S)
    (example,) = (block for block in blocks if "inject_fault" in block)
    write("check.py", f"{example}\nimport pause_suite\ncheck_limits(pause_suite.PauseSuite())\n")
    done = installed(sys.executable, "check.py")
    assert done.status == 0, done.text


@pytest.mark.parametrize(("declared", "kept"), [(False, 0), (True, 3)])
def test_its_records_are_cached_only_if_it_asks(installed, tmp_path, declared, kept):
    edit(SOURCE, '    name = "pauses"\n', f'    name = "pauses"\n    caches_records = {declared}\n')
    env = installed.keywords["env"] | {"ECG_CONFORMANCE_CACHE": str(tmp_path / "kept")}
    assert installed(*COMMAND, *RUN, env=env).status == 0
    assert len(list(tmp_path.glob("kept/*.record"))) == kept
