"""Score `reference` on the recordings that it was tuned on and on others, and print Markdown.

    python benchmarks/reference_accuracy.py [--data FOLDER] [--watch]

The script needs mitdb, svdb, cudb, vfdb, challenge-2015, challenge-2017 and nstdb's noise records.
With --watch it scores only challenge-2017. training/beat_data.py divides the records. The ICU
alarms are also given to `reference-monitor`.
"""

import argparse
import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sleepecg import detect_heartbeats

from benchmarks.hard_strips import make_strips, strip_f1
from ecg_conformance.harness.datasets.locations import DATA_VARIABLE
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Dataset, DatasetRequest, Record
from ecg_conformance.harness.suite import Suite
from ecg_conformance.reference_impl.best.live import Monitor
from ecg_conformance.reference_impl.best.qrs import detect, find_beats
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.events import EventsSuite
from ecg_conformance.suites.detection.noise import NoiseSuite
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from training.beat_data import DS1, TUNING, UNSEEN, noise_record

HOLTER_RATE_HZ = 128.0
# DS2's records with AF, and the RMS of the electrode motion that they get, over each lead's span.
IN_AF, MOTION = ("202", "210", "219", "221", "222"), 0.1
# About this many strips are cut from each set of records.
STRIPS = 660
# How a set of records was used. docs/tuning.md defines these.
TUNED, SEEN, NOT_TUNED = "tuning", "had seen", "unseen"

QRS = {
    "qrs_fn": "Missed",
    "qrs_fp": "False",
    "qrs_se": "QRS Se",
    "qrs_ppv": "QRS +P",
    "qrs_f1": "F1",
}
ECTOPY = {"veb_se": "VEB Se", "veb_ppv": "VEB +P", "sveb_se": "SVEB Se", "sveb_ppv": "SVEB +P"}
RHYTHM = {
    "af_duration_se": "AF duration Se",
    "af_duration_ppv": "AF duration +P",
    "vf_duration_se": "VF duration Se",
    "vf_duration_ppv": "VF duration +P",
    "ve_beat_run_se": "VE run Se",
    "ve_beat_run_ppv": "VE run +P",
}
WATCH = {
    "strip_se": "AF Se",
    "strip_specificity": "AF specificity",
    "strip_classified_se": "Classified Se",
    "strip_classified_specificity": "Classified specificity",
    "strip_unclassified": "Unclassified",
    "strip_noise_se": "Noisy called unreadable",
    "strip_f1_normal": "F1 normal",
    "strip_f1_af": "F1 AF",
    "strip_f1_other": "F1 other",
    "strip_f1": "Mean F1",
}
ALARMS = {"alarm_se": "True kept", "alarm_sp": "False suppressed", "alarm_score": "`alarm_score`"}

Row = tuple[str, str, Dataset]


def first_lead(signal: Floats, fs: float) -> object:
    """Detect in the one lead that a function with no `leads` parameter gets."""
    return detect(signal, fs)


ALL: dict[str, Callable[..., object]] = {"all": detect}
EACH = {**ALL, "first": first_lead}


def only(dataset: Dataset, names: Collection[str]) -> Dataset:
    """Keep the named records."""
    return replace(dataset, cases=tuple(case for case in dataset.cases if case.name in names))


def resampled(dataset: Dataset, fs: float, motion: float = 0.0) -> Dataset:
    """Give the same records at another rate, with electrode motion that was kept from training."""
    noise = resample(*noise_record("em", tuning=False), fs)
    noise = motion * (noise - noise.mean(axis=0)) / noise.std(axis=0)

    def load(original: Callable[[bool], Record], with_signal: bool) -> Record:
        record = original(True)
        assert record.signal_mv is not None
        signal_mv = resample(record.signal_mv, record.fs, fs)
        cuts = np.array_split(signal_mv, round(len(signal_mv) / fs / 2))
        span_mv = np.median([np.ptp(cut, axis=0) for cut in cuts], axis=0)
        signal_mv += span_mv * np.resize(noise, signal_mv.shape)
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
    print(f"| Records | Use | Leads | {' | '.join(columns.values())} |")
    print("| --- | --- | --- |" + " ---: |" * len(columns))
    for title, use, dataset in rows:
        for leads, function in detectors.items():
            if leads == "all" or len(dataset.cases[0].load(False).leads) > 1:
                metrics = score_suite(suite, dataset, function).metrics
                cells = " | ".join(_cell(name, metrics[name]) for name in columns)
                print(f"| {title} ({len(dataset.cases)}) | {use} | {leads} | {cells} |", flush=True)
    print()


def _cell(metric: str, value: float | None) -> str:
    if value is None:
        return "–"
    decimals = 0 if metric.endswith(("_fn", "_fp")) else 2 if metric.startswith("qrs") else 1
    return f"{value:.{decimals}f}"


def print_strips(rows: Sequence[Row]) -> None:
    """Print the F1 on hard strips cut from each dataset, beside SleepECG's."""
    print("| Strips from | Use | Strips | `reference` | SleepECG |")
    print("| --- | --- | ---: | ---: | ---: |")
    for title, use, dataset in rows:
        records = (case.load(True) for case in dataset.cases)
        strips = list(make_strips(records, STRIPS // len(dataset.cases)))
        cells = " | ".join(f"{strip_f1(strips, f):.1f}" for f in (find_beats, detect_heartbeats))
        print(f"| {title} | {use} | {len(strips)} | {cells} |", flush=True)


def print_alarms() -> None:
    """Print the scores on ICU alarms, of which every other one was used in tuning."""
    dataset = EventsSuite().open(DatasetRequest("challenge-2015"))
    names = sorted(case.name for case in dataset.cases)
    print(f"| ICU alarms | Use | Algorithm | {' | '.join(ALARMS.values())} |")
    print("| --- | --- | --- |" + " ---: |" * len(ALARMS))
    for use, part in ((TUNED, names[::2]), (NOT_TUNED, names[1::2])):
        for name, algorithm in (("reference", detect), ("reference-monitor", Monitor())):
            metrics = score_suite(EventsSuite(), only(dataset, part), algorithm).metrics
            cells = " | ".join(_cell(metric, metrics[metric]) for metric in ALARMS)
            print(f"| challenge-2015 ({len(part)}) | {use} | `{name}` | {cells} |", flush=True)
    print()


def split(suite: Suite, name: str) -> list[Row]:
    """Give a database's tuning records, and its held-out ones if it has any."""
    dataset = suite.open(DatasetRequest(name))
    # One of cudb's held-out records prompted a rule.
    parts = {TUNED: TUNING[name], SEEN if name == "cudb" else NOT_TUNED: UNSEEN.get(name, ())}
    return [(name, use, only(dataset, names)) for use, names in parts.items() if names]


def main() -> None:
    """Print the tables for watch strips, alarms, beats, rhythms, noise and hard strips."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data")
    parser.add_argument("--watch", action="store_true")
    options = parser.parse_args()
    if options.data:
        os.environ[DATA_VARIABLE] = options.data
    print_table(RhythmSuite(), split(RhythmSuite(), "challenge-2017"), WATCH, ALL)
    if options.watch:
        return
    print_alarms()
    mitdb = BeatsSuite().open(DatasetRequest("mitdb"))
    unpaced = {case.name for case in mitdb.cases if case.in_totals}
    whole = ("mitdb", "both", only(mitdb, unpaced))
    first = ("DS1", TUNED, only(mitdb, DS1))
    second = ("DS2", SEEN, only(mitdb, unpaced.difference(DS1)))
    holter = (f"DS2 at {HOLTER_RATE_HZ:g} Hz", SEEN, resampled(second[2], HOLTER_RATE_HZ))
    in_af = resampled(only(mitdb, IN_AF), HOLTER_RATE_HZ, MOTION)
    noisy = (f"DS2's AF at {HOLTER_RATE_HZ:g} Hz, in noise", SEEN, in_af)
    svdb, cudb = (split(BeatsSuite(), name) for name in ("svdb", "cudb"))
    rows = [whole, first, second, holter, noisy, *svdb, *cudb]
    print_table(BeatsSuite(), rows, QRS | ECTOPY, EACH)
    rows = [whole, first, second, *svdb, *cudb, *split(RhythmSuite(), "vfdb")]
    print_table(RhythmSuite(), rows, RHYTHM, ALL)

    stress = NoiseSuite().open(DatasetRequest("nstdb"))
    worst = only(stress, {case.name for case in stress.cases if case.tags["snr_db"] < 0})
    print_table(NoiseSuite(), [("24 to −6 dB", TUNED, stress), ("−6 dB", TUNED, worst)], QRS, EACH)
    print_strips([first, second, *svdb])


if __name__ == "__main__":
    main()
