"""A user's project, for the tests that go through the command line.

Its folder `holter` has records of spikes, one a second, so every count is known. Each has its own
length, by which a test's algorithm can choose where to misbehave.
"""

import json
import subprocess
import sys
import sysconfig
import tarfile
import venv
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

import numpy as np
import wfdb

from ecg_conformance.__main__ import invoke

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FS = 250
SECONDS = {"a": 100, "b": 110, "c": 120, "d": 130}
BEATS = sum(SECONDS.values())
HOLTER = ("--suite", "beats", "--dataset", "holter", "--learning", "0")
COMMAND = (sys.executable, "-P", "-m", "ecg_conformance")

_HEAD = """\
import ctypes, os, sys, time
import numpy as np

def detect(signal, fs{parameters}):
    record = "abcd"[len(signal) // fs // 10 - 10]
    beats = np.flatnonzero(signal > 0.9)
"""


def write_records(folder, seconds=SECONDS):
    folder.mkdir(parents=True)
    for name, length_s in seconds.items():
        beats = np.arange(length_s) * FS + FS // 2
        signal = np.zeros((length_s * FS, 2))
        for offset in range(-4, 5):
            signal[beats + offset] = np.array([1.0, -0.5]) * (1 - abs(offset) / 5)
        wfdb.wrsamp(
            name,
            FS,
            ["mV", "mV"],
            ["MLII", "V5"],
            p_signal=signal,
            fmt=["16", "16"],
            adc_gain=[1000, 1000],
            baseline=[0, 0],
            write_dir=str(folder),
        )
        wfdb.wrann(name, "atr", beats, ["N"] * length_s, write_dir=str(folder))


def unpack_release(folder, release="0.1.0"):
    """Unpack the project that a release wrote. Python 3.11.2 has no filter for `extractall`."""
    with tarfile.open(DATA / "releases" / release / "project.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(dedent(text), encoding="utf-8")
    return name


def write_detector(*lines, name="my.py", parameters=""):
    """A perfect detector, but for `lines`, which see `record` and may change `beats`."""
    body = "".join(f"    {line}\n" for line in (*lines, "return beats"))
    return f"{write(name, _HEAD.format(parameters=parameters) + body)}:detect"


def numpy_only_python():
    """Make an interpreter in the current folder that has numpy and nothing else."""
    venv.create("env", symlinks=True)
    site = Path(sysconfig.get_path("purelib", vars={"base": "env"}))
    for folder in Path(np.__file__).parent.parent.glob("numpy*"):
        (site / folder.name).symlink_to(folder)
    return "env/bin/python"


def read_results(out="ecg-results"):
    return json.loads(Path(out, "results.json").read_text())


def holter_result(out="ecg-results"):
    return read_results(out)["suites"]["beats"]["holter"]


def without_times(value):
    if isinstance(value, dict):
        return {
            k: without_times(v) for k, v in value.items() if k not in ("elapsed_s", "started_at")
        }
    return value


def snapshot(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if ".work" not in path.parts}


@dataclass
class Done:
    status: int
    text: str


def call(capsys, *arguments):
    status = invoke([str(argument) for argument in arguments])
    text = "".join(capsys.readouterr())
    assert "Traceback" not in text, text
    return Done(status, text)


def spawn(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=300, **options)
    return Done(done.returncode, done.stdout + done.stderr)
