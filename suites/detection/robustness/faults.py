"""Ways to make a consistent detector inconsistent: see `suites.common.faults`."""

from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Suite
from ecg_conformance.suites.common.faults import Damage, Fault, drop, hold, scale, shift
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES

RECORDS = tuple(f"sinus-{name}" for name in PROPERTIES)
SETTINGS = {"examples": "4"}
_RATE = "heart_rate_bpm"
# Every fault shows on these, and the rest would only take time.
_DAMAGED = ("sinus-polarity", "sinus-determinism")


def perfect(case: Case | None, record: Record) -> dict[str, Any]:
    """Find the beats of an easy record by their slope, since the labels do not follow a change."""
    from scipy import signal

    assert record.signal_mv is not None
    lead_mv, fs = record.signal_mv[:, 0], record.fs
    sections = signal.butter(2, (8, 22), "band", fs=fs, output="sos")
    band = np.abs(signal.sosfiltfilt(sections, bridge_gaps(lead_mv), padlen=len(lead_mv) - 1))
    height = max(0.35 * band.max(), 0.02) if len(lead_mv) > 1.5 * fs else np.inf
    beats = signal.find_peaks(band, height, distance=round(0.45 * fs))[0]
    beats = beats[np.isfinite(lead_mv[beats])]
    spans: dict[str, Any] = {"af": [], "vf": [], "shutdown": []}
    return {"samples": beats, "labels": ["N"] * len(beats), _RATE: [66.0] * len(beats), **spans}


def run(suite: Suite, dataset: Dataset, fault: Fault | None) -> DatasetResult:
    """Score the detector. A gross fault strikes when it is inverted, a mild one on other calls."""
    calls = count()

    def detect(lead_mv: Any, fs: float) -> Any:
        record = Record(fs, len(lead_mv), ("II",), lead_mv[:, None])
        value = perfect(None, record)
        if fault and (lead_mv.mean() < np.median(lead_mv) if fault.fails else next(calls) % 2):
            return fault.damage(value, record)
        return value

    cases = tuple(case for case in dataset.cases if not fault or case.name in _DAMAGED)
    return score_suite(suite, replace(dataset, cases=cases), detect)


def _change(key: str, change: Damage) -> Damage:
    return lambda value, record: value | {key: change(value[key], record)}


def _span(kind: str, length_s: float) -> Damage:
    return _change(kind, lambda _, r: [[r.n_samples - round(length_s * r.fs), r.n_samples]])


FAULTS = (
    Fault("samples", "200 ms late", _change("samples", shift(200)), "robustness-polarity"),
    Fault("samples", "some dropped", lambda v, r: drop(5)(v["samples"], r), "robustness-polarity"),
    Fault("samples", "doubled", lambda v, r: v["samples"].repeat(2), "robustness-polarity"),
    Fault("samples", "4 ms late", _change("samples", shift(4))),
    Fault("labels", "all V", _change("labels", hold("V")), "robustness-labels"),
    Fault("labels", "one is S", _change("labels", lambda labels, r: [*labels[1:], "S"])),
    *(Fault(k, "for 20 s", _span(k, 20), f"robustness-{k}") for k in ("af", "vf", "shutdown")),
    *(Fault(kind, "for 0.1 s", _span(kind, 0.1)) for kind in ("af", "vf", "shutdown")),
    Fault(_RATE, "doubled", _change(_RATE, scale(2)), "robustness-heart-rate"),
    Fault(_RATE, "NaN", _change(_RATE, scale(np.nan)), "robustness-heart-rate"),
    Fault(_RATE, "1% high", _change(_RATE, scale(1.01))),
)
