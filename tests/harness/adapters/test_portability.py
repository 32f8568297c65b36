"""Windows and macOS, by simulation. Neither is run here."""

import ctypes
import hashlib
import ntpath
import os
import signal
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ecg_conformance.harness.adapters import process, windows_jobs
from ecg_conformance.harness.adapters.worker import footprint
from tests.project import HOLTER, holter_result, read_results, write, write_detector
from tests.support import load_command

ONE = (*HOLTER, "--records", "a", "--jobs", 1)


def test_what_is_printed_is_utf8_whatever_the_code_page(cli, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert cli("run", write_detector("print('━ µV \\udc80')"), *ONE).status == 0
    assert holter_result()["cases"]["a"]["captured"] == "━ µV \\udc80\n"


def test_crlf_is_the_same_build_and_resumes(cli, tmp_path):
    algorithm, source = write_detector(), tmp_path / "my.py"
    cli("run", algorithm, *HOLTER, "--jobs", 1)
    first = read_results()["algorithm"]["source_sha256"]
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    cli("run", algorithm, *HOLTER, "--jobs", 1, "--resume")
    assert read_results()["algorithm"]["source_sha256"] == first
    assert holter_result()["cases"]["d"]["elapsed_s"] == 0


@pytest.mark.parametrize(
    ("content", "is_text"),
    [(b"x" * ((1 << 20) - 1) + b"\r\n", True), (b"\0\r\n", False), (b"\xff\r\n", False)],
    ids=["across blocks", "with a NUL", "not UTF-8"],
)
def test_only_text_has_its_line_ends_ignored(tmp_path, content, is_text):
    (path := tmp_path / "file").write_bytes(content)
    hashed = content.replace(b"\r\n", b"\n") if is_text else content
    assert footprint.hash_source(path) == hashlib.sha256(hashed).hexdigest()


def test_system_libraries_are_not_the_algorithms_source(monkeypatch):
    watcher = object.__new__(footprint.Watcher)
    watcher._ignored = footprint._prefixes(footprint._system_folders())
    assert watcher._ignores("/System/Library/Frameworks/Accelerate.framework/Accelerate")
    windows = SimpleNamespace(path=ntpath, sep="\\", environ={"SYSTEMROOT": r"C:\WINDOWS"})
    monkeypatch.setattr(footprint, "os", windows)
    monkeypatch.setattr(footprint, "sys", SimpleNamespace(prefix=r"C:\env", base_prefix=r"C:\Py"))
    watcher._ignored = footprint._prefixes(footprint._system_folders())
    theirs = (r"c:\Windows\System32\a.dll", r"C:\Py\DLLs\_ssl.pyd", r"C:\env\Library\bin\mkl.dll")
    assert all(map(watcher._ignores, theirs))
    assert not watcher._ignores(r"C:\WindowsWork\model.dll")


def test_a_program_is_found_with_its_windows_extension(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "IS_WINDOWS", True)
    monkeypatch.setenv("PATHEXT", ".COM;.EXE")
    (tmp_path / "detector.exe").touch(0o755)
    text = 'format = 1\n[detect]\ncommand = ["./detector"]\nstream = true'
    assert "detector.exe" in load_command(write(tmp_path / "d.toml", text), {}).info.sources


def test_on_windows_a_child_runs_only_inside_a_job_that_dies_with_it(monkeypatch):
    system = Mock(**{"CreateJobObjectW.return_value": 11, "OpenProcess.return_value": 22})
    start = subprocess.Popen

    def start_suspended(arguments, creationflags, **options):
        assert creationflags & 0x4
        started = start(arguments, **options)
        os.kill(started.pid, signal.SIGSTOP)
        return started

    monkeypatch.setattr(process, "IS_WINDOWS", True)
    monkeypatch.setattr(windows_jobs, "_kernel32", lambda: system)
    monkeypatch.setattr(subprocess, "Popen", start_suspended)
    child = process.Child([sys.executable, "-S", "-c", ""], process.Capture())
    with child.time_limit(30):
        assert child.wait() == 0
    _, kind, limits, size = system.SetInformationJobObject.call_args.args
    # Windows's own layout on 64 bits: 144 bytes, with JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE at 16.
    assert (kind, size, ctypes.string_at(limits, size)[16:20]) == (9, 144, b"\0\x20\0\0")
    assert [each.value for each in system.AssignProcessToJobObject.call_args.args] == [11, 22]
    assert [each.args[0].value for each in system.CloseHandle.call_args_list] == [22, 11]
