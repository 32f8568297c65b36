"""Writing a command that a user can paste into any shell."""

import shlex
import subprocess
import sys


def command_line(*words: str) -> str:
    """Write an `ecg-conformance` command for the user to paste into a shell."""
    return " ".join(map(_quote, ("ecg-conformance", *words)))


def _quote(word: str) -> str:
    """Quote for a POSIX shell, PowerShell and cmd alike where that is possible."""
    if shlex.quote(word) == word:
        return word
    if not set(word) & set('"$`\\!%\n'):
        return f'"{word}"'
    if sys.platform != "win32":
        return shlex.quote(word)
    # list2cmdline quotes only for spaces, but cmd also splits a command at these characters.
    if set(word) & set("&|<>^()") and not set(word) & set(' \t"'):
        return '"' + word + "\\" * (len(word) - len(word.rstrip("\\"))) + '"'
    return subprocess.list2cmdline([word])
