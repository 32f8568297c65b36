"""Time and memory to score a 24-hour two-lead record at 360 Hz, in each format that we read.

Then the CPU time to read its CSV file, against that of `pandas.read_csv`.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from edfio import Edf, EdfSignal
from measuring import HARNESS, measure

from ecg_conformance.harness.files.formats import open_recording
from ecg_conformance.harness.files.writing import write_csv, write_wfdb
from ecg_conformance.harness.model.arrays import Floats

FS = 360
SECONDS = 24 * 3600
LEADS = ("II", "V5")
# So slight an algorithm that the figures are those of reading and scoring.
DETECTOR = "def detect(signal, fs):\n    return (signal > 0.9).nonzero()[0]\n"


def write_record(folder: Path, kind: str, signal_mv: Floats) -> Path:
    """Write the signal in one format, and give the file that holds its samples."""
    if kind == "WFDB":
        write_wfdb(folder / "day.hea", signal_mv, FS, LEADS)
        return folder / "day.dat"
    if kind == "EDF":
        signals = [
            EdfSignal(lead, FS, label=name, physical_dimension="mV")
            for name, lead in zip(LEADS, signal_mv.T, strict=True)
        ]
        Edf(signals).write(folder / "day.edf")
        return folder / "day.edf"
    timed = np.column_stack([np.round(np.arange(len(signal_mv)) / FS, 4), signal_mv])
    write_csv(folder / "day.csv", timed, ["time_s", *(f"{name} (mV)" for name in LEADS)], "mV")
    return folder / "day.csv"


def compare_with_pandas(signal_mv: Floats, n_rounds: int = 3) -> None:
    """Print the least CPU time of each, with all our checks and the conversion to mV."""
    ours_s, pandas_s = [], []
    with tempfile.TemporaryDirectory() as scratch:
        path = write_record(Path(scratch), "CSV", signal_mv)
        for _ in range(n_rounds):
            start_s = time.process_time()
            pd.read_csv(path)
            pandas_s.append(time.process_time() - start_s)
            # A file that has changed is parsed afresh.
            path.touch()
            start_s = time.process_time()
            recording = open_recording(path)
            assert recording.read
            read_mv = recording.read()
            ours_s.append(time.process_time() - start_s)
            assert np.array_equal(read_mv, signal_mv)
            del read_mv
    ratio = min(ours_s) / min(pandas_s)
    print(f"CSV: {min(ours_s):.1f} s of CPU, {ratio:.2f} times pandas's {min(pandas_s):.1f} s")


def main() -> None:
    """Print the comparison and, unless the argument is `pandas`, a Markdown table."""
    second_mv = np.round(np.random.default_rng(0).normal(0, 0.05, (FS, 2)), 3)
    second_mv[FS // 2] = 1.0
    signal_mv = np.tile(second_mv, (SECONDS, 1))
    compare_with_pandas(signal_mv)
    if sys.argv[1:] == ["pandas"]:
        return
    labels = "sample\n" + "".join(f"{beat}\n" for beat in range(FS // 2, SECONDS * FS, FS))
    print("| Format | File, MB | Time, s | Largest process, MB | All processes, MB |")
    print("| --- | --- | --- | --- | --- |")
    for kind in ("WFDB", "EDF", "CSV"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            size_mb = write_record(folder, kind, signal_mv).stat().st_size / 1e6
            (folder / "day.labels.csv").write_text(labels)
            (folder / "slight.py").write_text(DETECTOR)
            options = ("--suite", "beats", "--dataset", folder, "--out", folder / "out")
            cost = measure((*HARNESS, "run", f"{folder}/slight.py:detect", *options), statuses=(0,))
            figures = f"{cost.seconds:.1f} | {cost.largest_mb:.0f} | {cost.total_mb:.0f}"
            print(f"| {kind} | {size_mb:.0f} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
