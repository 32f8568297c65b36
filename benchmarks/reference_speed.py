"""Time `reference` beside SleepECG on mitdb, and on a 24-hour record, and print Markdown.

    python benchmarks/reference_speed.py [--data FOLDER]

Times are of the processor, without reading files. Each record counts with the best of three calls,
and the detectors take turns on that record, so that other work on the machine slows all alike.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
from sleepecg import detect_heartbeats

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.reference_impl.best.qrs import detect, find_beats

CALLS = 3
# The function, and whether the function gets both leads.
DETECTORS: dict[str, tuple[Callable[[Floats, float], object], bool]] = {
    "SleepECG, first lead": (detect_heartbeats, False),
    "`reference`, positions, first lead": (find_beats, False),
    "`reference`, positions, both leads": (find_beats, True),
    "`reference`, with labels and rhythms, first lead": (detect, False),
    "`reference`, with labels and rhythms, both leads": (detect, True),
}


def time_call(function: Callable[[Floats, float], object], signal: Floats, fs: float) -> float:
    """Give the seconds that one call takes."""
    started = time.process_time()
    function(signal, fs)
    return time.process_time() - started


def compare(mitdb: Dataset) -> None:
    """Print each detector's total time."""
    totals_s = np.zeros(len(DETECTORS))
    for case in mitdb.cases:
        record = case.load(True)
        assert record.signal_mv is not None
        signals = {True: record.signal_mv, False: np.ascontiguousarray(record.signal_mv[:, 0])}
        times_s = [
            [time_call(function, signals[both], record.fs) for function, both in DETECTORS.values()]
            for _ in range(CALLS)
        ]
        totals_s += np.min(times_s, axis=0)
    print(f"| Detector | Seconds for {len(mitdb.cases)} records | Over SleepECG's |")
    print("| --- | ---: | ---: |")
    for name, total_s in zip(DETECTORS, totals_s, strict=True):
        print(f"| {name} | {total_s:.2f} | {total_s / totals_s[0]:.2f} |")


def scale(mitdb: Dataset) -> None:
    """Print the time and memory for one record repeated to length."""
    record = mitdb.cases[0].load(True)
    assert record.signal_mv is not None
    print("\n| Hours of two leads | Seconds | Peak MB beyond the signal |\n| ---: | ---: | ---: |")
    for hours in (1, 24):
        signal_mv = np.resize(record.signal_mv, (round(3600 * hours * record.fs), 2))
        seconds = time_call(detect, signal_mv, record.fs)
        tracemalloc.start()
        detect(signal_mv, record.fs)
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {hours} | {seconds:.2f} | {peak_mb:.0f} |")


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    mitdb = open_dataset(DatasetRequest("mitdb", parser.parse_args().data))
    compare(mitdb)
    scale(mitdb)


if __name__ == "__main__":
    main()
