"""Score `reference` on the recordings that it was tuned on and on others, and print Markdown.

    python benchmarks/reference_accuracy.py [--data FOLDER]

It needs mitdb, qtdb, and nstdb's noise record `em`.
"""

import argparse
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from harness.dsp.resampling import resample
from harness.engine.scoring import score_suite
from harness.model.arrays import Floats
from harness.model.records import Dataset, DatasetRequest, Record
from harness.suite import Suite
from reference_impl.best.qrs import detect
from suites.detection.beats import BeatsSuite
from suites.detection.noise import NoiseSuite
from suites.detection.rhythm import RhythmSuite

# The customary training half of the 44 records that are not paced. The rest are DS2.
DS1 = (
    *("101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122"),
    *("124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230"),
)
HOLTER_RATE_HZ = 128.0

QRS = {"qrs_fn": "Missed", "qrs_fp": "False", "qrs_se": "QRS Se", "qrs_ppv": "QRS +P"}
ECTOPY = {"veb_se": "VEB Se", "veb_ppv": "VEB +P", "sveb_se": "SVEB Se", "sveb_ppv": "SVEB +P"}
RHYTHM = {
    "af_duration_se": "AF duration Se",
    "af_duration_ppv": "AF duration +P",
    "ve_beat_run_se": "VE run Se",
    "ve_beat_run_ppv": "VE run +P",
}

Row = tuple[str, Dataset]


def first_lead(signal: Floats, fs: float) -> object:
    """Detect in the one lead that a function with no `leads` parameter gets."""
    return detect(signal, fs)


BOTH: dict[str, Callable[..., object]] = {"both": detect}
EACH = {**BOTH, "first": first_lead}


def only(dataset: Dataset, names: Collection[str]) -> Dataset:
    """Keep the named records."""
    return replace(dataset, cases=tuple(case for case in dataset.cases if case.name in names))


def resampled(dataset: Dataset, fs: float) -> Dataset:
    """Give the same records at another rate."""

    def load(original: Callable[[bool], Record], with_signal: bool) -> Record:
        record = original(True)
        assert record.signal_mv is not None
        signal_mv = resample(record.signal_mv, record.fs, fs)
        labels = record.annotations.at_rate(record.fs, fs)
        return Record(fs, len(signal_mv), record.leads, signal_mv, labels)

    cases = tuple(replace(case, load=partial(load, case.load)) for case in dataset.cases)
    return replace(dataset, cases=cases)


def print_table(
    suite: Suite,
    rows: Sequence[Row],
    columns: dict[str, str],
    detectors: dict[str, Callable[..., object]],
) -> None:
    """Print gross figures, a row for each dataset and choice of leads."""
    print(f"| Records | Leads | {' | '.join(columns.values())} |")
    print("| --- | --- |" + " ---: |" * len(columns))
    for title, dataset in rows:
        for leads, function in detectors.items():
            metrics = score_suite(suite, dataset, function).metrics
            cells = " | ".join(_cell(name, metrics[name]) for name in columns)
            print(f"| {title} ({len(dataset.cases)}) | {leads} | {cells} |", flush=True)
    print()


def _cell(metric: str, value: float | None) -> str:
    if value is None:
        return "undefined"
    decimals = 0 if metric.endswith(("_fn", "_fp")) else 2 if metric.startswith("qrs") else 1
    return f"{value:.{decimals}f}"


def main() -> None:
    """Print the tables for beats, rhythms and noise."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    data = parser.parse_args().data
    mitdb, qtdb = (BeatsSuite().open(DatasetRequest(name, data)) for name in ("mitdb", "qtdb"))
    unpaced = {case.name for case in mitdb.cases if case.in_totals}
    second_half = only(mitdb, unpaced.difference(DS1))
    halves = [("mitdb", only(mitdb, unpaced)), ("DS1", only(mitdb, DS1)), ("DS2", second_half)]
    excerpts = {f"sel{case.name}" for case in mitdb.cases}
    others = [
        (f"DS2 at {HOLTER_RATE_HZ:g} Hz", resampled(second_half, HOLTER_RATE_HZ)),
        ("qtdb", qtdb),
        ("qtdb, not from mitdb", only(qtdb, {case.name for case in qtdb.cases} - excerpts)),
    ]
    print_table(BeatsSuite(), halves + others, QRS | ECTOPY, EACH)
    print_table(RhythmSuite(), halves, RHYTHM, BOTH)

    stress = NoiseSuite().open(DatasetRequest("nstdb", data))
    worst = only(stress, {case.name for case in stress.cases if case.tags["snr_db"] < 0})
    rows = [("24 to −6 dB", stress), ("−6 dB", worst)]
    print_table(NoiseSuite(), rows, QRS | {"qrs_f1": "F1"}, EACH)


if __name__ == "__main__":
    main()
