"""One known record, and ways to save it as labs do."""

import io
import json

import edfio
import numpy as np
import pandas as pd
from scipy.io import savemat

from ecg_conformance.harness.datasets.folders import open_folder
from tests.harness.files.forms import save

FS = 250
ROWS = np.arange(1000)
TIMES_S = ROWS / FS
BEATS = np.array([120, 320, 520, 720, 900])
SYMBOLS = list("NNVNA")
WORDS = ["Normal", "Normal", "PVC", "Normal", "PAC"]
UV = np.rint(np.random.default_rng(0).normal(0, 20, (len(ROWS), 2))).astype(int)
for _offset in range(-4, 5):
    UV[BEATS + _offset] += np.array([200, -100]) * (5 - abs(_offset))
MV = UV / 1000
II, V5 = MV.T
FACTS = "record,fs_hz,unit\nr,250,mV\n"


def table(columns, **options):
    return pd.DataFrame(columns).to_csv(**{"index": False, "lineterminator": "\n", **options})


def _written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def savetxt(values, **options):
    return _written(lambda file: np.savetxt(file, values, **options))


def npy(values):
    return _written(lambda file: np.save(file, values))


def npz(**arrays):
    return _written(lambda file: np.savez_compressed(file, **arrays))


def mat(**arrays):
    return _written(lambda file: savemat(file, arrays, do_compression=True))


def hdf5(fill):
    """A MAT-file of version 7.3, which is HDF5 after a block of text."""
    import h5py

    def write(file):
        with h5py.File(file, "w", userblock_size=512) as root:
            fill(root)

    return b"MATLAB 7.3 MAT-file".ljust(512) + _written(write)[512:]


def mat73(**arrays):
    """As MATLAB stores them: transposed, text as UTF-16, and a list as a cell of references."""

    def put(group, name, value):
        if isinstance(value, dict):
            for field, each in value.items():
                put(group.require_group(name), field, each)
            return None
        if isinstance(value, list):
            cells = group.file.require_group("#refs#")
            data, kind = [[put(cells, str(len(cells)), each).ref] for each in value], "cell"
        elif isinstance(value, str):
            data, kind = np.array([[ord(letter)] for letter in value], np.uint16), "char"
        else:
            data, kind = np.atleast_2d(np.asarray(value, float)).T, "double"
        dataset = group.create_dataset(name, data=data, compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_(kind)
        return dataset

    return hdf5(lambda root: [put(root, name, value) for name, value in arrays.items()])


def edf(leads, marks=(), is_bdf=False):
    """`leads` are in mV by name, and `marks` have an onset, a duration and a text."""
    signal, file = (edfio.BdfSignal, edfio.Bdf) if is_bdf else (edfio.EdfSignal, edfio.Edf)
    scale = {"physical_range": (-32, 32), "digital_range": (-32_000, 32_000)}
    signals = [signal(v, FS, label=k, physical_dimension="mV", **scale) for k, v in leads.items()]
    return file(signals, annotations=[edfio.EdfAnnotation(*m) for m in marks] or None).to_bytes()


def with_commas(values, form="{:.3f}"):
    return "".join(form.format(value).replace(".", ",") + "\n" for value in values)


def opensignals():
    """16 bits span 3 mV, so the samples are within 0.03 µV of the record's."""
    columns = ["nSeq", "I1", "A2"]
    device = {"sensor": ["ECG"], "column": columns, "sampling rate": FS, "resolution": [4, 1, 16]}
    head = f"# OpenSignals Text File Format\n# {json.dumps({'00:07': device})}\n# EndOfHeader\n"
    return head + "".join(f"{i % 16}\t0\t{round(II[i] / 3 * 65536) + 32768}\t\n" for i in ROWS)


def rdann(time="    0:{:06.3f}"):
    rows = zip(BEATS, SYMBOLS, strict=True)
    return "".join(f"{time.format(p / FS)} {p:8d}     {s}    0    0    0\n" for p, s in rows)


SIGNAL = table({"time_s": TIMES_S, "II (mV)": II})
LABELS = table({"sample": BEATS, "symbol": SYMBOLS})


def write_folder(folder, files):
    for name, content in files.items():
        save(folder / name, content)
    return folder


def read_folder(folder, files, **options):
    """Give the one record of a folder with these files, and the folder's notes."""
    dataset = open_folder(write_folder(folder, files), True, True, **options)
    (case,) = dataset.cases
    return case.load(True), " ".join(dataset.notes)


def assert_known(record, n_leads=1, symbols=SYMBOLS, step_mv=1e-12):
    assert record.fs == FS
    assert record.signal_mv.shape == (len(ROWS), n_leads)
    assert np.abs(record.signal_mv - MV[:, :n_leads]).max() <= step_mv
    assert record.annotations.sample.tolist() == BEATS.tolist()
    assert record.annotations.symbol.tolist() == list(symbols)
