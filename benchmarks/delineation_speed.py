"""Time the single-lead delineators on a synthetic 15-minute record, and print Markdown."""

import time
import warnings
from functools import partial

import neurokit2

from ecg_conformance.reference_impl.best import delineator
from ecg_conformance.reference_impl.papers.wavelet import single_lead
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_record

FS = 250
REPEATS = 3


def main() -> None:
    """Give NeuroKit2 its cleaned signal and its beats for free; ours find their own."""
    warnings.simplefilter("ignore")
    recipe = Recipe(duration_s=15 * 60, fs=FS, leads=("II",), noise=(Noise("stress", 25),))
    lead = make_record(recipe, 0, "speed").signal_mv[:, 0]
    cleaned = neurokit2.ecg_clean(lead, FS)
    beats = neurokit2.ecg_peaks(cleaned, FS)[1]["ECG_R_Peaks"]
    calls = {
        "NeuroKit2 `dwt`, delineation alone": partial(
            neurokit2.ecg_delineate, cleaned, beats, FS, "dwt"
        ),
        "`wavelet-sl`": partial(single_lead.delineate, lead, FS),
        "`reference`": partial(delineator.delineate, lead, FS),
    }
    seconds = {name: min(cpu_seconds(call) for _ in range(REPEATS)) for name, call in calls.items()}
    print("| Delineator | CPU time, s | Times as fast as `dwt` |\n| --- | --- | --- |")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {next(iter(seconds.values())) / taken:.1f} |")


def cpu_seconds(call: partial) -> float:
    """Time one call."""
    started = time.process_time()
    call()
    return time.process_time() - started


if __name__ == "__main__":
    main()
