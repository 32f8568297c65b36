"""The baselines of `wide.py`: what a person would write for each job, with no check and no report.

Usage: python benchmarks/wide_plain.py FUNCTION ARGUMENT...
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from slight import find_beats

FS, GAIN = 250, 200
ISHNE_HEADER_BYTES = 522


def read(path: Path) -> np.ndarray:
    """Read samples by leads with the usual library."""
    match path.suffix[1:]:
        case "hea":
            import wfdb

            return wfdb.read_record(str(path.with_suffix("")), layout="uniform").signals.values
        case "csv":
            import pandas as pd

            return pd.read_csv(path).to_numpy()
        case "edf":
            from edfio import read_edf

            return np.column_stack([each.data for each in read_edf(path).signals])
        case "mat":
            from scipy.io import loadmat

            return loadmat(path)["ecg"]
        case "h5":
            import h5py

            with h5py.File(path) as file:
                return file["ecg"][()]
        case "npz":
            return np.load(path)["ecg"]
        case "dcm":
            from pydicom import dcmread

            return dcmread(path).waveform_array(0)
        case "xml":
            from xml.etree.ElementTree import parse

            leads = parse(path).findall(".//{*}digits")
            return np.column_stack([np.array(each.text.split(), int) for each in leads]) / GAIN
        case "ecg":
            return np.fromfile(path, "<i2", offset=ISHNE_HEADER_BYTES).reshape(-1, 2) / GAIN
    return np.load(path)


def _signals(folder: str, kind: str) -> Iterator[tuple[Path, np.ndarray]]:
    return ((path, read(path)) for path in sorted(Path(folder).glob(f"*.{kind}")))


def _positions(path: Path, annotator: str) -> np.ndarray:
    import wfdb

    return wfdb.read_annotations(str(path.with_suffix("")), annotator=annotator).sample


def _compare(path: Path, found: np.ndarray) -> None:
    from wfdb.processing import compare_annotations

    print(compare_annotations(_positions(path, "atr"), found, round(0.15 * FS)).tp)


def run(folder: str, kind: str, levels: str = "0.6") -> None:
    """Detect the beats of each record at each level, and count the matches."""
    for path, signal in _signals(folder, kind):
        for level in levels.split(","):
            _compare(path, find_beats(signal[:, 0], FS, float(level)))


def score(folder: str) -> None:
    """Count the matches in each record's file of detections."""
    for path in sorted(Path(folder).glob("*.hea")):
        _compare(path, _positions(path, "found"))


def inspect(folder: str, kind: str) -> None:
    """Print each lead's range."""
    for _, signal in _signals(folder, kind):
        print([(np.nanmin(lead), np.nanmax(lead)) for lead in signal.T])


def copy(folder: str, out: str) -> None:
    """Write each record under another name."""
    for index, (_, signal) in enumerate(_signals(folder, "hea")):
        _write(Path(out, f"x{index}"), signal, FS)


def _write(path: Path, signal: np.ndarray, fs: float) -> None:
    import wfdb

    path.parent.mkdir(exist_ok=True)
    n = signal.shape[1]
    scales = {"units": ["mV"] * n, "adc_gain": [1000.0] * n, "baseline": [0] * n}
    names = [f"ECG{i}" for i in range(n)]
    wfdb.write_signals(
        path, signal, fs=fs, kind="physical", formats="16", channel_names=names, **scales
    )


def _generate(suite: str, seed: str, names: str, settings: tuple[str, ...] = ()) -> Iterator:
    from ecg_conformance.suites.library import LIBRARY

    own = dict(each.removeprefix(f"{suite}.").split("=") for each in settings)
    cases = LIBRARY.find_suite(suite)(int(seed), own).synthetic().cases
    return (case.load(True) for case in cases if case.name in names.split(","))


def synth(seed: str, names: str, out: str) -> None:
    """Generate records, and write them."""
    for index, record in enumerate(_generate("beats", seed, names)):
        _write(Path(out, f"x{index}"), record.signal_mv, record.fs)


def call(name: str, method: str, suite: str, seed: str, names: str, *settings: str) -> None:
    """Generate a suite's records, and only call the algorithm."""
    import slight

    from ecg_conformance import algorithm

    for record in _generate(suite, seed, names, settings):
        if name == "slight":
            getattr(slight, method)(record.signal_mv[:, 0], record.fs)
        else:
            getattr(algorithm(name), method)(record.signal_mv, record.fs, list(record.leads))


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
