"""What breaks with too old a dependency. `tox -e lowest` runs these at the lowest allowed."""

import re
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from typer.main import get_command

from ecg_conformance.commands.data import app

ROOT = Path(__file__).parent.parent


def pins(name):
    lines = (ROOT / name).read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith("#")]


@pytest.mark.parametrize(
    ("words", "missing"),
    [(["run"], "ALGORITHM"), (["verify"], "FOLDER"), (["score"], "--TEST")],
)
def test_a_missing_argument_is_named(cli, words, missing):
    done = cli(*words)
    assert done.status == 2
    assert missing in done.text.upper().partition("MISSING")[2], done.text


@pytest.mark.parametrize("command", ["run", "score", "synth", "compare", "verify", "data"])
def test_a_command_has_help(cli, command):
    done = cli(command, "--help")
    assert done.status == 0
    assert "Usage:" in done.text


def test_an_option_is_read_from_the_environment(monkeypatch):
    """The command is only parsed: were the variable ignored, running it would go to PhysioNet."""
    monkeypatch.setenv("ECG_CONFORMANCE_BASE_URL", "http://127.0.0.1/files")
    context = get_command(app).commands["fetch"].make_context("fetch", ["nstdb"])
    assert context.params["base_url"] == "http://127.0.0.1/files"


@pytest.mark.parametrize("name", ["constraints.txt", ".ci/constraints-lowest.txt"])
def test_a_constraints_file_holds_only_names_and_versions(name):
    assert pins(name)
    assert all(re.fullmatch(r"[\w.-]+==\d[\w.]*", line) for line in pins(name))


def test_all_that_tox_installs_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    lists = [
        ["tox"],
        project["build-system"]["requires"],
        project["project"]["dependencies"],
        *project["project"]["optional-dependencies"].values(),
        *(project["dependency-groups"][group] for group in ("docs", "lint", "test")),
    ]
    pinned = {canonicalize_name(Requirement(line).name): line for line in pins("constraints.txt")}
    for wanted in (Requirement(each) for listed in lists for each in listed):
        assert pinned[canonicalize_name(wanted.name)].partition("==")[2] in wanted.specifier
