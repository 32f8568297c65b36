"""MATLAB and NumPy files: what they hold, what they must state, and the limits on their size."""

import io
import struct
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.array_format.variables import read_arrays
from ecg_conformance.harness.files.formats import open_recording
from tests.harness.files.forms import save
from tests.harness.files.known import (
    BEATS,
    FACTS,
    FS,
    II,
    LABELS,
    MV,
    SIGNAL,
    SYMBOLS,
    TIMES_S,
    UV,
    V5,
    assert_known,
    hdf5,
    mat,
    mat73,
    npy,
    npz,
    read_folder,
    savetxt,
    write_folder,
)
from tests.project import read_results

WRITERS = {"mat": (".mat", mat), "v7.3": (".mat", mat73), "npz": (".npz", npz)}


@pytest.mark.parametrize("kind", WRITERS)
def test_one_file_may_hold_a_signal_its_facts_and_its_labels(tmp_path, kind):
    suffix, write = WRITERS[kind]
    facts = {"Fs": FS, "units": "uV", "leads": ["II", "V5"], "origin": 1, "age": 44}
    content = write(sig=UV.T, tm=TIMES_S, rpeaks=BEATS + 1, labels=SYMBOLS, **facts)
    record, notes = read_folder(tmp_path, {f"r{suffix}": content})
    assert_known(record, n_leads=2)
    assert record.leads == ("II", "V5")
    assert "not at its rate: age." in notes


@pytest.mark.parametrize(
    ("name", "content", "n_leads"),
    [
        ("r.npy", npy(II), 1),
        ("r.npy", npy(np.c_[TIMES_S, MV]), 2),
        ("r.npz", npz(ppg=V5, ecg=II), 1),
        ("r.mat", mat(ECG={"data": MV.T, "sex": "Male"}), 2),
        ("r.mat", mat73(ECG={"data": MV.T, "sex": "Male"}), 2),
        ("r.mat", mat(sig_uV=UV), 2),
        ("r.mat", mat(data=np.c_[V5, UV[:, 0]], labels=["EEG", "ECG"], units=["V", "uV"]), 1),
    ],
    ids=["vector", "timed", "named", "structure", "v7.3 structure", "unit in name", "channels"],
)
def test_signals(tmp_path, name, content, n_leads):
    files = {name: content, "r.labels.csv": LABELS, "labels.csv": FACTS}
    assert_known(read_folder(tmp_path, files)[0], n_leads)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("r.npz", npz(raw=II, filtered=V5), "no one of them is plainly the ECG"),
        ("r.mat", mat(EEG={"data": MV}), "'EEG.data' is not named as an ECG"),
        ("r.npy", npy(np.zeros((100, 187))), r"shape \(100, 187\)"),
        ("r.mat", savetxt(II), "save -ascii"),
        ("r.mat", mat(ecg=II)[:-20], "truncated"),
        ("r.npy", b"", "it is empty"),
        ("r.labels.mat", mat(ann=BEATS), "may count from 1, as in MATLAB, or from 0"),
        ("r.labels.mat", mat(qrs=BEATS, pvc=BEATS[2:3], origin=0), "'pvc' seems to give classes"),
        ("r.labels.npz", npz(qrs=BEATS, symbol=SYMBOLS[1:]), "'symbol' seems to give classes"),
        ("r.labels.npz", npz(qrs=BEATS, types=[1, 1, 5, 1, 8]), "column 'types'"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused(tmp_path, name, content, cause):
    other = {"r.csv": SIGNAL} if "labels" in name else {"r.labels.csv": LABELS}
    with pytest.raises(InputError, match=cause):
        read_folder(tmp_path, {name: content, "labels.csv": FACTS, **other})


@pytest.mark.parametrize("kind", WRITERS)
def test_detections_count_from_their_declared_origin(cli, tmp_path, kind):
    suffix, write = WRITERS[kind]
    write_folder(tmp_path / "ds", {"r.csv": SIGNAL, "r.labels.csv": LABELS})
    found = {f"r{suffix}": write(locs=BEATS + 1, symbol="".join(SYMBOLS))}
    write_folder(tmp_path / "found", found | {"layout.toml": "[detections]\norigin = 1\n"})
    assert cli("score", "--dataset", "ds", "--test", "found").status == 0
    figures = read_results()["suites"]["beats"]["ds"]["metrics"]
    assert (figures["qrs_tp"], figures["veb_se"], figures["timing_mean_ms"]) == (5, 100, 0)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(tmp_path):
    trap = np.array([Trap(tmp_path / "sprung")])
    for name, content in {"r.npy": npy(trap), "r.npz": npz(ecg=II, info=trap)}.items():
        with pytest.raises(InputError, match="pickled"):
            read_arrays(save(tmp_path / name, content))
    assert not (tmp_path / "sprung").exists()


def announced(shape, dtype="<f8"):
    file = io.BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def zipped(*members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for index, member in enumerate(members):
            archive.writestr(f"a{index}.npy", member)
    return file.getvalue()


def plain_mat(**arrays):
    savemat(file := io.BytesIO(), arrays)
    return file.getvalue()


def packed_mat(element):
    data = zlib.compress(element)
    return plain_mat() + struct.pack("=II", 15, len(data)) + data


def chunked(shape, chunks):
    options = {"chunks": chunks, "maxshape": (None,), "compression": "gzip"}
    return hdf5(lambda root: root.create_dataset("ecg", shape, "f8", **options))


HUGE = {
    "r.npy": announced((10**9,)),
    "bytes.npy": announced((3 * 10**9,), "|i1"),
    "r.npz": zipped(announced((10**9,))),
    "many.npz": zipped(*[announced((10**8,))] * 6),
    "r.mat": packed_mat(struct.pack("=II", 14, 2**32 - 8)) + packed_mat(b"\x0e\0\0\0" * 2)[128:],
    "v73.mat": chunked((10**10,), (1000,)),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(tmp_path, name):
    assert len(HUGE[name]) < 10_000
    with pytest.raises(InputError, match=r"unpacks to .* limit for such a file is 4,096 MiB"):
        open_recording(save(tmp_path / name, HUGE[name]))


@pytest.mark.parametrize("content", [chunked((5,), (10**8,)), chunked((10**8,), (1000,))], ids=len)
def test_labels_have_a_lower_limit_which_counts_whole_chunks(tmp_path, content):
    with pytest.raises(InputError, match="limit for such a file is 128 MiB"):
        read_folder(tmp_path, {"r.csv": SIGNAL, "r.labels.mat": content})


def test_groups_that_link_to_each_other_end(tmp_path, monkeypatch):
    def link(root):
        for name in "abcdefgh":
            root[name] = root

    monkeypatch.setattr("ecg_conformance.harness.files.array_format.variables._MOST_VARIABLES", 50)
    with pytest.raises(InputError, match="more than 50 variables"):
        read_arrays(save(tmp_path / "r.mat", hdf5(link)))


def test_data_in_other_files_is_not_followed(tmp_path):
    other = [(str(save(tmp_path / "other", II.tobytes())), 0, II.nbytes)]
    content = hdf5(lambda root: root.create_dataset("ecg", II.shape, "f8", external=other))
    assert read_arrays(save(tmp_path / "r.mat", content)) == {"ecg": None}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ((5, 8, 1, 3), (5, 8, 50_000, 40_000), "announces more values than it has"),
        ((9, 8), (99, 8), "impossible type"),
        ((6, 8, 6), (6, 8, 6 | 1 << 11), "lacks its values"),
    ],
    ids=["shape", "type", "complex"],
)
def test_damage_that_would_crash_scipy_is_refused(tmp_path, old, new, cause):
    content = plain_mat(outer={"cells": np.array([1.0, 2.0, 3.0], object)})
    old, new = (struct.pack(f"={len(each)}I", *each) for each in (old, new))
    assert old in content
    with pytest.raises(InputError, match=cause):
        read_arrays(save(tmp_path / "r.mat", content.replace(old, new, 1)))


def test_a_changed_or_missing_library_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    savemat(path := tmp_path / "r.mat", {"ecg": np.zeros(10)})
    monkeypatch.setattr("scipy.io.loadmat", lambda: None)
    with pytest.raises(TypeError):
        read_arrays(path)
    monkeypatch.delattr("scipy.io.loadmat")
    with pytest.raises(ImportError):
        read_arrays(path)
