"""A format is one reader and one registration, and a reader does only what its layout states."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecg_conformance.harness.files import formats
from ecg_conformance.harness.files.columns.grid import Grid, Numbers
from ecg_conformance.harness.files.columns.signal import read_signal_columns
from ecg_conformance.harness.files.csv_format.annotations import read_annotation_table
from ecg_conformance.harness.files.csv_format.structure import Structure
from ecg_conformance.harness.files.csv_format.tables import parse_table
from ecg_conformance.harness.files.formats import FileFormat, Rank
from ecg_conformance.harness.files.layouts import AnnotationLayout, Lead, Positions, SignalLayout
from ecg_conformance.harness.files.recording import Reader, Reading, Recording
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.outputs import Frame
from tests.harness.files.known import BEATS, FS, II, write_folder
from tests.project import read_results

# The harness names this extension among those that it does not read, until it is registered.
SUFFIX = ".scp"


def decode(path, columns, start, stop):
    return np.array(json.loads(path.read_text())["mv"])[start:stop, None]


def open_signal(path, declared):
    n_samples = len(json.loads(path.read_text())["mv"])
    reader = Reader(partial(decode, path), n_samples, 1)
    return Recording(FS, n_samples, ("II",), reader, (path,), (path,))


def open_annotations(path, request):
    return Reading(Annotations.build(json.loads(path.read_text())["beats"]))


NEW_FORMAT = FileFormat({SUFFIX: Rank.RECORDING}, open_signal, open_annotations, is_output=True)
THRESHOLD = "def detect(signal, fs):\n    return (signal > 0.9).nonzero()[0]\n"


@pytest.fixture
def folders(cli):
    """A record with five beats, and an algorithm's file that misses one."""
    files = {
        f"r{SUFFIX}": json.dumps({"mv": II.tolist()}),
        f"r.labels{SUFFIX}": json.dumps({"beats": BEATS.tolist()}),
        "labels.csv": f"record,subject\nr{SUFFIX},7\n",
    }
    write_folder(Path("ds"), files)
    write_folder(Path("found"), {f"r{SUFFIX}": json.dumps({"beats": np.delete(BEATS, 2).tolist()})})
    Path("threshold.py").write_text(THRESHOLD)


@pytest.fixture
def registered(folders, monkeypatch):
    monkeypatch.setattr(formats, "FORMATS", (*formats.FORMATS, NEW_FORMAT))


def sensitivity():
    return read_results("out")["suites"]["beats"]["ds"]["metrics"]["qrs_se"]


def test_a_format_is_refused_until_it_is_registered(cli, folders):
    done = cli("score", "--dataset", "ds", "--test", "found", "--out", "out")
    assert done.status == 2
    assert "in a format that is not read" in " ".join(done.text.split())


def test_a_registered_format_is_inspected(cli, registered):
    done = cli("inspect", "ds")
    text = " ".join(done.text.split())
    assert done.status == 0
    assert f"Files r{SUFFIX}, r.labels{SUFFIX}" in text.replace(" and ", ", ")
    assert f"Lead II {II.min():.4g} to {II.max():.4g} mV" in text
    assert "Beats 5: N 5" in text


def test_a_registered_format_is_scored(cli, registered):
    cli("score", "--dataset", "ds", "--test", "found", "--out", "out")
    assert sensitivity() == 80


def test_an_algorithm_is_run_on_a_registered_format(cli, registered):
    cli("run", "threshold.py:detect", "--suite", "beats", "--dataset", "ds", "--out", "out")
    assert sensitivity() == 100


def test_messages_name_a_registered_format(cli, registered):
    Path("empty").mkdir()
    assert f".h5, .hdf5 or {SUFFIX} file" in " ".join(cli("inspect", "empty").text.split())


def test_a_signal_is_read_as_stated_whatever_its_headings_say(tmp_path):
    values = np.array([[1.0, 110], [2, 120], [3, 90]])
    grid = Grid(tmp_path / "r", ("II (mV)", "time_s"), lambda columns, _: iter([values]), 0)
    layout = SignalLayout(500, (Lead(1, "V5", "mV", gain=10, baseline=100),))
    recording = read_signal_columns(Numbers(grid, (0, 1), False), 3, layout)
    assert (recording.fs, recording.leads) == (500, ("V5",))
    assert_array_equal(recording.read(), [[1], [2], [-1]])


def test_annotations_are_read_as_stated_whatever_their_headings_say():
    structure = Structure(",", ".", ("sample", "symbol", "a", "b"), (), 2)
    table = parse_table("sample,symbol,a,b\n5,N,1400,x\n9,N,2000,N\n", Path("r.csv"), structure)
    positions = Positions("a", Timing(per_second=1000), zero=1000)
    layout = AnnotationLayout(positions, symbol="b", classes={"x": "V"})
    found = read_annotation_table(table, layout, Frame(250, 1000, ())).annotations
    assert (found.sample.tolist(), found.symbol.tolist()) == ([100, 250], ["V", "N"])
