"""Commands that messages offer, which must work in cmd as well as in a POSIX shell."""

import sys
from pathlib import Path

import pytest

from ecg_conformance.harness.model.command_lines import command_line
from tests.project import HOLTER, write_detector


def test_the_command_that_fetches_a_database_has_double_quotes(cli):
    Path("my data").mkdir()
    done = cli("inspect", "mitdb", "--data", "my data")
    assert 'ecg-conformance data fetch mitdb --data "my data"' in done.text


@pytest.mark.parametrize(
    ("platform", "word", "quoted"),
    [
        ("linux", "it's here", '"it\'s here"'),
        ("linux", "$HOME", "'$HOME'"),
        ("win32", r"C:\my data", r'"C:\my data"'),
        ("win32", r"C:\R&D", r'"C:\R&D"'),
        ("win32", "C:\\R&D\\", r'"C:\R&D\\"'),
    ],
)
def test_a_word_is_quoted_for_the_users_shell(monkeypatch, platform, word, quoted):
    monkeypatch.setattr(sys, "platform", platform)
    assert command_line("view", word) == f"ecg-conformance view {quoted}"


def test_the_command_that_shows_errors_has_double_quotes(cli):
    done = cli("run", write_detector("beats = beats[::2]"), *HOLTER, "--out", "my run")
    assert 'ecg-conformance view "my run"' in done.text
