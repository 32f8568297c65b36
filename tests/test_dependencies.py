"""What breaks with too old a dependency. `tox -e lowest` runs these at the lowest allowed."""

import pytest
from typer.main import get_command

from ecg_conformance.commands.data import app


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
