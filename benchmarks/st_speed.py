"""Time the ST analyser and the exercise suite, and print Markdown.

python benchmarks/st_speed.py
"""

import tempfile
import time
import tracemalloc

import numpy as np
from measuring import HARNESS, measure

from ecg_conformance.reference_impl.best.st_analyser import analyse_st
from ecg_conformance.suites.st.dataset import DURATION_S, st_set


def time_analyser(hours: int) -> str:
    """Time `analyse_st`, QRS detection included, on a synthetic record repeated to length."""
    record = st_set(0, 20.0).cases[0].load(True)
    assert record.signal_mv is not None
    # The first call imports scipy, which a worker does once for all its records.
    analyse_st(record.signal_mv, record.fs)
    signal_mv = np.tile(record.signal_mv, (round(3600 * hours / DURATION_S), 1))
    started = time.perf_counter()
    analyse_st(signal_mv, record.fs)
    seconds = time.perf_counter() - started
    tracemalloc.start()
    analyse_st(signal_mv, record.fs)
    peak_mb = (tracemalloc.get_traced_memory()[1] + signal_mv.nbytes) / 1e6
    tracemalloc.stop()
    return (
        f"| `analyse_st`, {hours} hours of two leads | {seconds:.2f} | {peak_mb:.0f}, in arrays |"
    )


def time_exercise() -> str:
    """Time the whole command on two cores: generating, analysing, scoring and reporting."""
    with tempfile.TemporaryDirectory() as out:
        cost = measure([*HARNESS, "run", "st-hr", "--suite", "exercise", "--jobs", 2, "--out", out])
    return f"| `run st-hr`, 105 exercise tests | {cost.seconds:.1f} | {cost.largest_mb:.0f} |"


if __name__ == "__main__":
    print("| Task | Time (s) | Peak memory (MB) |\n| --- | --- | --- |")
    print(time_analyser(2), time_analyser(24), time_exercise(), sep="\n")
