"""Compare our WFDB readers and writers with the `wfdb` package's: results, CPU time and memory.

Usage: python benchmarks/wfdb_package.py FOLDER, where FOLDER holds records with `.atr` files, as
mitdb does. The exit status is 1 if the two read any sample or annotation differently.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wfdb

from ecg_conformance.harness.files.opening import open_wfdb
from ecg_conformance.harness.files.wfdb_format.annotations import (
    encode_annotations,
    read_annotations,
)
from ecg_conformance.harness.files.wfdb_format.header import read_header
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.arrays import Floats

# For each job, our way and then the package's.
Jobs = dict[str, tuple[Callable[[], object], Callable[[], object]]]


def read_signal(header: Path) -> Floats:
    """Read all of a record's ECG leads with our reader."""
    recording = open_wfdb(header)
    assert recording.read
    return recording.read()


def reads_alike(header: Path) -> bool:
    """Say whether both readers give the same samples and annotations."""
    name = header.with_suffix("")
    ours = read_annotations(header.with_suffix(".atr"), read_header(header).frame_fs)
    theirs = wfdb.read_annotations(name, annotator="atr")
    theirs_mv = wfdb.read_record(name, layout="uniform").signals.values
    return (
        np.array_equal(read_signal(header), theirs_mv, equal_nan=True)
        and ours.note.tolist() == [note.partition("\0")[0] for note in theirs.aux_note]
        and all(
            np.array_equal(getattr(ours, field), getattr(theirs, field))
            for field in ("sample", "symbol", "subtype", "chan", "num")
        )
    )


def list_jobs(header: Path, scratch: Path) -> Jobs:
    """Give the jobs to time on one record."""
    name, labels = header.with_suffix(""), header.with_suffix(".atr")
    fs, signal_mv = read_header(header).frame_fs, read_signal(header)
    ours, theirs = read_annotations(labels, fs), wfdb.read_annotations(name, annotator="atr")
    n_leads = signal_mv.shape[1]
    leads = [f"lead{index}" for index in range(n_leads)]
    return {
        "Read a header": (lambda: read_header(header), lambda: wfdb.read_header(name)),
        "Read samples": (
            lambda: read_signal(header),
            lambda: wfdb.read_record(name, layout="uniform"),
        ),
        "Read annotations": (
            lambda: read_annotations(labels, fs),
            lambda: wfdb.read_annotations(name, annotator="atr"),
        ),
        "Write samples": (
            lambda: write_wfdb(scratch / "ours.hea", signal_mv, fs, leads, gain_per_mv=200),
            lambda: wfdb.write_signals(
                scratch / "theirs",
                signal_mv,
                fs=fs,
                kind="physical",
                formats="16",
                channel_names=leads,
                units=["mV"] * n_leads,
                adc_gain=[200.0] * n_leads,
                baseline=[0] * n_leads,
            ),
        ),
        "Write annotations": (
            lambda: (scratch / "ours.atr").write_bytes(encode_annotations(ours, fs)),
            lambda: wfdb.write_annotations(scratch / "theirs.atr", theirs),
        ),
    }


def cpu_ms(job: Callable[[], object]) -> float:
    """Give the CPU time of one call."""
    start_s = time.process_time()
    job()
    return 1000 * (time.process_time() - start_s)


def peak_mb(job: Callable[[], object]) -> float:
    """Give the most memory that one call has allocated at any time."""
    tracemalloc.start()
    job()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak_bytes / 1e6


def import_ms() -> float:
    """Give the CPU time that importing `wfdb` adds to a process that has imported our reader."""
    script = (
        f"import time, {open_wfdb.__module__}\n"
        "start_s = time.process_time()\nimport wfdb\nprint(time.process_time() - start_s)"
    )
    return 1000 * float(subprocess.check_output([sys.executable, "-c", script]))


def main() -> None:
    """Print a Markdown table of the median CPU time per record, and the first record's memory."""
    headers = [path.with_suffix(".hea") for path in sorted(Path(sys.argv[1]).glob("*.atr"))]
    differing = [header.stem for header in headers if not reads_alike(header)]
    print(f"wfdb {wfdb.__version__}, {len(headers)} records. Read differently: {differing}")
    print(f"Importing wfdb takes {import_ms():.0f} ms.")
    print("| Job | Ours, ms | `wfdb`, ms | Ours, MB | `wfdb`, MB |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with tempfile.TemporaryDirectory() as scratch:
        times_ms = [
            [[cpu_ms(job) for job in pair] for pair in list_jobs(header, Path(scratch)).values()]
            for header in headers
        ]
        jobs = list_jobs(headers[0], Path(scratch))
        for (title, pair), medians_ms in zip(jobs.items(), np.median(times_ms, 0), strict=True):
            figures = [*medians_ms, *map(peak_mb, pair)]
            print(f"| {title} | {' | '.join(f'{figure:.1f}' for figure in figures)} |")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
