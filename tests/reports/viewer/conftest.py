"""A project with two runs, and the viewer that these tests start on it.

Its records have a spike each second, at half past. The detector goes by a spike's height alone, so
its errors are where `ODD_BEATS` and `FALSE_S` put them, in any stretch that is cut from a record.
"""

import re
import subprocess
from contextlib import chdir
from types import SimpleNamespace

import numpy as np
import pytest

from ecg_conformance.__main__ import invoke
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from tests.project import COMMAND, FS, write

FILE = "mine&lt;.py"
LEADS = ("II", "<img src=x>")
# By the second that it is in: a beat's symbol and height in mV.
ODD_BEATS = {
    "a": {20: ("N", 0.7), 390: ("V", 0.4), 391: ("N", 0.4), 400: ("V", 1), 410: ("V", 2)},
    "b&c #1": {15: ("V", 0.4)},
}
FALSE_S = {"a": {100: 1, 395: 0.7}, "b&c #1": {}}
DETECTOR = """
    import numpy as np

    class Detector:
        def __init__(self, least):
            self.least = least

        def detect(self, signal, fs):
            at = np.flatnonzero(signal > self.least)
            return {"samples": at, "labels": np.where(signal[at] > 1.5, "V", "N")}
"""


def write_ward(folder):
    folder.mkdir()
    for name, length_s in (("a", 420), ("b&c #1", 30)):
        beats, symbols = np.arange(length_s) * FS + FS // 2, ["N"] * length_s
        lead = np.zeros(length_s * FS)
        lead[beats] = 1
        for second, (symbol, height) in ODD_BEATS[name].items():
            symbols[second], lead[beats[second]] = symbol, height
        for second, height in FALSE_S[name].items():
            lead[second * FS] = height
        write_wfdb(folder / f"{name[0]}.hea", np.c_[lead, -lead], FS, LEADS)
        (folder / f"{name[0]}.hea").rename(folder / f"{name}.hea")
        labels = Annotations.merge(
            [Annotations.build([380 * FS], "+", note="(AFIB"), Annotations.build(beats, symbols)]
            if name == "a"
            else [Annotations.build(beats, symbols)]
        )
        (folder / f"{name}.atr").write_bytes(encode_annotations(labels, FS))


@pytest.fixture(scope="session")
def ward(tmp_path_factory):
    """The run `old` finds spikes over 0.9 mV, and `new` those over 0.5 mV."""
    folder = tmp_path_factory.mktemp("viewer")
    write_ward(folder / "ward")
    with chdir(folder):
        write(FILE, DETECTOR)
        run = ["run", f"{FILE}:Detector", "--suite=beats", "--dataset=ward", "--learning=10"]
        assert invoke([*run, "--jobs=1", "--option=least=0.9", "--out=old"]) == 1
        assert invoke([*run, "--jobs=1", "--option=least=0.5", "--out=new", "--baseline=old"]) == 1
    return folder


@pytest.fixture(scope="session")
def viewer(ward):
    command = [*COMMAND, "view", "old", "new", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, cwd=ward, stdout=subprocess.PIPE, text=True) as process:
        try:
            address, port = re.search(r"http://\S+:(\d+)/", process.stdout.readline()).group(0, 1)
            yield SimpleNamespace(address=address, port=int(port), pid=process.pid)
        finally:
            process.terminate()
