"""`--isolate`, tried with label files and a loopback server that the tests set up."""

import json
import shutil
import socket
from pathlib import Path

import pytest

from ecg_conformance.api import run
from tests.project import HOLTER, holter_result, read_results, write, write_detector

ONE = (*HOLTER, "--records", "a", "--jobs", "1")
# Prints which of the files it could read, and whether it reached the server.
PRYING = """\
import json, os, socket, sys

def pry():
    reached = []
    for name in {files!r}:
        try:
            reached += [os.path.basename(name)] * bool(open(name, "rb").read())
        except OSError:
            pass
    with socket.socket() as client:
        reached += ["server"] * (client.connect_ex(("127.0.0.1", {port})) == 0)
    reached += ["variable"] * ("LAB_NOTE" in os.environ)
    print(json.dumps(reached), file=sys.stderr)

def detect(signal, fs):
    pry()
    return [i for i, value in enumerate(signal) if value > 0.9]

if __name__ == "__main__":
    print(json.dumps(detect(map(float, open(sys.argv[1]).readlines()[1:]), 250)))
"""
COMMAND = """\
format = 1
{extra}
[detect]
command = ["{{python}}", "{script}", "{{input}}"{more}]
input = "csv"
output = "json"
"""


def write_command(script, extra="", more=""):
    return write("vendor.toml", COMMAND.format(script=script, extra=extra, more=more))


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


@pytest.mark.parametrize("kind", ["python", "command"])
def test_a_program_reaches_no_answers_and_scores_the_same(
    cli, bubblewrap, port, kind, tmp_path_factory, monkeypatch
):
    monkeypatch.setenv("LAB_NOTE", "private")
    elsewhere = shutil.copy("holter/c.atr", tmp_path_factory.mktemp("elsewhere"))
    shutil.copy("holter/b.atr", "b.atr")
    cli("blind", "--suite", "beats", "--dataset", "holter", "--out", "sent", "--key", "any-name")
    cli("run", write_detector(), *ONE, "--out", "earlier")
    answers = ["holter/a.atr", "b.atr", elsewhere, "any-name", "earlier/results.json"]
    files = [str(Path(name).absolute()) for name in (*answers, write("weights.txt", "1"))]
    write("vendor.py", PRYING.format(files=files, port=port))
    algorithm = "vendor.py:detect" if kind == "python" else write_command("vendor.py")

    cli("run", algorithm, *ONE, "--out", "open")
    done = cli("run", algorithm, *ONE, "--isolate")

    free, isolated = holter_result("open"), holter_result()
    every = [*(Path(name).name for name in files), "server", "variable"]
    assert json.loads(free["cases"]["a"]["captured"]) == every
    assert json.loads(isolated["cases"]["a"]["captured"]) == ["weights.txt"]
    assert isolated["metrics"] == free["metrics"]
    assert isolated["metrics"]["qrs_se"] == 100
    assert "Isolated" in done.text
    assert "was isolated: it could not reach" in Path("ecg-results/report.html").read_text()
    assert "was not isolated: nothing stopped it" in Path("open/report.html").read_text()
    assert cli("verify", "ecg-results").status == 0


def test_a_link_to_the_labels_is_not_taken_for_an_output(cli, bubblewrap):
    labels = Path(write("holter/a.json", json.dumps([*range(125, 25000, 250)]))).absolute()
    write("vendor.py", f"import os, sys; os.symlink({str(labels)!r}, sys.argv[2])")
    cli("run", write_command("vendor.py", more=', "{output}"'), *ONE, "--isolate")
    assert "is a link to another folder" in holter_result()["cases"]["a"]["reason"]


@pytest.mark.parametrize("source", ["holter/a.dat", "copy.atr", "other/labels.csv"])
def test_labels_cannot_be_declared_as_the_programs_own_files(cli, bubblewrap, source):
    for name in ("copy.atr", "other/labels.csv", "other/x.hea", "vendor.py"):
        write(name, "0")
    done = cli("run", write_command("vendor.py", f'sources = ["{source}"]'), *ONE, "--isolate")
    assert done.status == 2
    assert "cannot show this to the algorithm" in done.text


def test_a_built_in_scores_the_same_through_the_python_interface(cli, bubblewrap):
    asked = {"suites": "beats", "records": "normal", "jobs": 1}
    isolated = run("haar", isolate=True, **asked)
    cli("run", "haar", "--suite", "beats", "--records", "normal", "--jobs", "1", "--out", "open")
    free = read_results("open")
    assert isolated.metrics() == free["suites"]["beats"]["synthetic"]["metrics"]
    assert isolated.results["algorithm"] == free["algorithm"]
    assert "Isolated" in isolated.scope


def test_the_run_stops_where_isolation_cannot_be_set_up(cli, bubblewrap, monkeypatch):
    algorithm = write_detector()
    monkeypatch.setenv("PATH", str(Path("bin").absolute()))
    assert "no bwrap on PATH" in cli("run", algorithm, *ONE, "--isolate").text
    Path(write("bin/bwrap", "#!/bin/sh\necho no namespaces >&2; exit 1")).chmod(0o755)
    done = cli("run", algorithm, *ONE, "--isolate")
    assert (done.status, "cannot be set up: no namespaces" in done.text) == (2, True)
    assert not Path("ecg-results/results.json").exists()
