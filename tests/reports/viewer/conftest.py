"""A project with two runs, and the viewer that these tests start on it.

Its records have a spike each second, at half past. The detector goes by a spike's height alone, so
its errors are where `ODD_BEATS` and `FALSE_S` put them, in any stretch that is cut from a record.
"""

import json
import re
import subprocess
from contextlib import chdir
from threading import Thread
from types import SimpleNamespace

import numpy as np
import pytest
from werkzeug.serving import make_server

from ecg_conformance.__main__ import invoke
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.reports.viewer.server import make_app
from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.library import LIBRARY
from tests.project import COMMAND, FS, write

FILE = "mine&lt;.py"
LEADS = ("II", "<img src=x>")
# By the second that it is in: a beat's symbol and height in mV.
ODD_BEATS = {
    "a": {20: ("N", 0.7), 390: ("V", 0.4), 391: ("N", 0.4), 400: ("V", 1), 410: ("V", 2)},
    "b&c #1": {15: ("V", 0.4)},
}
FALSE_S = {"a": {100: 1, 395: 0.7}, "b&c #1": {}}
TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
# `r10` has the most errors but is not in the totals. Those of `r2` are no missed or false beats.
CLINIC = {
    "r1": {12: ("N", 0.4)},
    "r2": {11: ("V", 1), 13: ("V", 1), 15: ("V", 1)},
    "r10": {11: ("V", 1), 13: ("N", 0.4), 15: ("V", 0.4), 17: ("N", 2)},
    "r3": {},
}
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


def write_clinic(folder):
    folder.mkdir()
    for name, odd in CLINIC.items():
        beats = np.arange(20) * FS + FS // 2
        symbols, heights = zip(*(odd.get(second, ("N", 1)) for second in range(20)), strict=True)
        signal = np.zeros((20 * FS, len(TWELVE)))
        signal[beats] = np.c_[list(heights)]
        write_wfdb(folder / f"{name}.hea", signal, FS, TWELVE)
        labels = Annotations.build(beats, list(symbols))
        (folder / f"{name}.atr").write_bytes(encode_annotations(labels, FS))
    manifest = {"kind": "ecg-conformance dataset", "format": 1, "suite": "beats", "seed": 0}
    manifest |= {"dataset": "clinic", "title": "Clinic", "version": "1"}
    manifest["cases"] = [{"name": name, "in_totals": name != "r10"} for name in CLINIC]
    write(folder / "manifest.json", json.dumps(manifest))


@pytest.fixture(scope="session")
def clinic(tmp_path_factory):
    """The address of a viewer on a run with no baseline, which was given lead V5 of twelve."""
    folder = tmp_path_factory.mktemp("clinic")
    write_clinic(folder / "clinic")
    with chdir(folder):
        run = ["run", f"{write('my.py', DETECTOR)}:Detector", "--suite=beats", "--dataset=clinic"]
        assert invoke([*run, "--jobs=1", "--option=least=0.5", "--lead=V5"]) == 1
    app = make_app(Session(folder / "ecg-results", LIBRARY), folder / "saved")
    server = make_server("127.0.0.1", 0, app, threaded=True)
    Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/"
    server.shutdown()
    server.server_close()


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
