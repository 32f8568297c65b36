"""How time and memory grow with the number of records, and with their length up to a week.

The records have three leads at 250 Hz: six minutes of generated signal, repeated.
Usage: python benchmarks/scaling.py [ALGORITHM ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import HARNESS, measure

from ecg_conformance import generate
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations

FS = 250
LEADS = ("II", "V1", "V5")
PIECE_H = 0.1
SIZES = [(20, 0.5), (200, 0.5), (1, 16.8), (1, 168.0)]


def write_folder(folder: Path, n_records: int, hours: float) -> None:
    """Write records that share one signal file, which spares the disk and not the reader."""
    piece = generate(duration_s=PIECE_H * 3600, fs=FS, leads=LEADS)
    copies = round(hours / PIECE_H)
    starts = np.arange(copies)[:, None] * len(piece.signal_mv)
    labels = Annotations.build(starts + piece.beats, piece.labels * copies)
    folder.mkdir()
    write_wfdb(folder / "r0.hea", np.tile(piece.signal_mv, (copies, 1)), FS, piece.leads)
    header = (folder / "r0.hea").read_text()
    for index in range(n_records):
        (folder / f"r{index}.hea").write_text(header.replace("r0", f"r{index}"))
        (folder / f"r{index}.atr").write_bytes(encode_annotations(labels, FS))
        if index:
            (folder / f"r{index}.dat").hardlink_to(folder / "r0.dat")


def main(algorithms: list[str]) -> None:
    """Print a Markdown table."""
    print(
        "| Algorithm | Records | Hours each | Time, s | Harness, MB | All processes, MB "
        "| One record as float64, MB |\n| --- | ---: | ---: | ---: | ---: | ---: | ---: |"
    )
    for n_records, hours in SIZES:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "records")
            write_folder(folder, n_records, hours)
            for name in algorithms:
                options = ("--suite", "beats", "--dataset", folder, "--out", Path(scratch, "out"))
                cost = measure((*HARNESS, "run", name, *options), statuses=(0, 1, 3))
                sizes_mb = (cost.own_mb, cost.total_mb, 8e-6 * hours * 3600 * FS * len(LEADS))
                cells = [f"`{Path(name).name}`", n_records, f"{hours:g}", f"{cost.seconds:.1f}"]
                print("|", *(f"{cell} |" for cell in [*cells, *map(round, sizes_mb)]), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or [f"{Path(__file__).with_name('idle.py')}:detect", "haar"])
