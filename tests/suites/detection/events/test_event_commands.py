"""One Holter's events as a Python function, as a command and as files, and in the viewer."""

import json
import sys
from pathlib import Path

from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.library import LIBRARY
from tests.project import write

# The record `asystole` has gaps of 4.5, 12 and 65 s. This Holter prints the first, and a false one.
RESULT = {"asystole_s": [[22, 26.5], [35, 40]], "longest_pause_s": 4.5}
RUN = ("--suite=events", "--records=asystole", "--jobs=1")


def figures(folder):
    (result,) = json.loads(Path(folder, "results.json").read_text())["suites"]["events"].values()
    names = ("asystole_tp", "asystole_fn", "asystole_fp", "longest_pause_bias")
    return [round(result["metrics"][name], 1) for name in names]


def test_a_function_a_command_and_files_give_the_same_figures(cli):
    spans = "[[22 * fs, 26.5 * fs], [35 * fs, 40 * fs]]"
    write("mine.py", f"def detect(x, fs): return dict(asystole={spans}, longest_pause_s=4.5)")
    cli("run", "mine.py", *RUN, "--out=function")
    cli("synth", *RUN[:2], "--out=set")
    Path("files").mkdir()
    Path("files/asystole.json").write_text(json.dumps(RESULT))
    cli("score", *RUN, "--dataset=set", "--test=files", "--out=scored")
    copy = "import shutil, sys; shutil.copy(*sys.argv[2:])"
    command = [sys.executable, "-c", copy, "{input}", "{here}/files/asystole.json", "{output}"]
    method = f'command = {json.dumps(command)}\ninput = "csv"\noutput = "json"'
    write("holter.toml", f"format = 1\n[detect]\n{method}\n")
    cli("run", "holter.toml", *RUN, "--out=command")
    for folder in ("function", "scored", "command"):
        assert figures(folder) == [1, 2, 1, -60.5]
        assert cli("verify", folder).status == 0

    errors = (
        Session(Path("function"), LIBRARY).show(("events", "synthetic", "asystole")).scene.errors
    )
    kinds = [error.kind for error in errors if "asystole" in error.kind]
    assert kinds == ["False asystole", "Missed asystole", "Missed asystole"]
