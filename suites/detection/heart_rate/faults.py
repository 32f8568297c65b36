"""Ways to get the heart rate and HRV wrong."""

import math
from typing import Any

import numpy as np

from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, hold, scale, shift
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import true_indices
from ecg_conformance.suites.detection.heart_rate.intervals import find_breaks
from ecg_conformance.suites.detection.heart_rate.method import SETTINGS as KNOWN_SETTINGS
from ecg_conformance.suites.detection.heart_rate.method import Method
from ecg_conformance.suites.detection.rates import HRV_KEYS, RATE, RATE_KEYS, RATE_SAMPLES

RECORDS = ("rest", "steps", "af", "pattern-2", "pattern-4", "pattern-5")
_METHOD = Method.read({name: setting.default for name, setting in KNOWN_SETTINGS.items()})


def perfect(case: Case, record: Record) -> dict[str, Any]:
    """Give the labelled beats, with their rate and their indices."""
    labels = record.annotations
    rates = _METHOD.derive(labels, find_breaks(labels, record.fs), record.fs)
    beats = {"samples": labels.beat_samples, "labels": labels.beats().symbol}
    return beats | {RATE: rates.bpm, RATE_SAMPLES: rates.sample} | true_indices(record, 0)


def _readings(change: Damage) -> Damage:
    """Change the rates and their positions alike."""
    return lambda value, record: value | {key: change(value[key], record) for key in RATE_KEYS}


def _plain(change: Damage) -> Damage:
    """Give only the beats, changed."""
    return lambda value, record: change(value["samples"], record)


def _jitter(size_ms: float) -> Damage:
    """Delay every other beat."""
    return lambda samples, record: np.where(
        np.arange(len(samples)) % 2, shift(size_ms)(samples, record), samples
    )


def _blank(silent: Any) -> Damage:
    """Withdraw the readings that `silent` picks from their values."""
    return at(RATE, lambda bpm, _: np.where(silent(bpm), math.nan, bpm))


def _doubled(samples: Any, record: Record) -> Any:
    return np.append(samples, shift(250)(samples, record))


def _none_when_hard(value: Any, record: Record) -> Any:
    return value if np.ptp(value[RATE]) < 20 else value["samples"]


def _no_beats_on_patterns(value: Any, record: Record) -> Any:
    kept = RATE_KEYS if record.truth else ("samples", *RATE_KEYS)
    return {key: value[key] for key in kept}


def _wrong_index(key: str) -> list[Fault]:
    mark = "heart-rate-hrv-own"
    return [
        Fault(key, "doubled", at(key, scale(2)), mark),
        Fault(key, "in seconds, or a fraction", at(key, scale(0.001)), mark),
        Fault(key, "NaN", at(key, scale(math.nan)), mark),
        Fault(key, "4% high", at(key, scale(1.04))),
    ]


FAULTS = (
    Fault(RATE, "always 75 bpm", at(RATE, hold(75.0)), "heart-rate-within"),
    Fault(RATE, "doubled", at(RATE, scale(2)), "heart-rate-error"),
    Fault(RATE, "in Hz", at(RATE, scale(1 / 60)), "heart-rate-error"),
    Fault(RATE, "negated", at(RATE, scale(-1)), "no-failed-case"),
    Fault(RATE, "5% high", at(RATE, scale(1.05)), "heart-rate-bias"),
    Fault(RATE, "NaN", at(RATE, scale(math.nan)), "heart-rate-no-reading"),
    Fault(RATE, "empty", _readings(lambda items, _: []), "heart-rate-no-reading"),
    Fault(RATE, "blank above 100 bpm", _blank(lambda bpm: bpm > 100), "heart-rate-no-reading"),
    Fault(RATE, "capped", at(RATE, lambda bpm, _: bpm.clip(0, 85)), "heart-rate-within-each"),
    Fault(RATE, "left out of hard records", _none_when_hard, "heart-rate-returned"),
    Fault(RATE, "1% high", at(RATE, scale(1.01))),
    Fault(RATE_SAMPLES, "rare", _readings(lambda items, _: items[::60]), "heart-rate-no-reading"),
    Fault(RATE_SAMPLES, "20 s late", at(RATE_SAMPLES, shift(20_000)), "heart-rate-within"),
    Fault(RATE_SAMPLES, "all at 0", at(RATE_SAMPLES, hold(0)), "heart-rate-no-reading"),
    Fault(RATE_SAMPLES, "1 s late", at(RATE_SAMPLES, shift(1000))),
    Fault("samples", "every other missed", _plain(drop(2)), "heart-rate-error"),
    Fault("samples", "doubled", _plain(_doubled), "heart-rate-error"),
    Fault("samples", "none", _plain(lambda samples, _: []), "heart-rate-no-reading"),
    Fault("samples", "1% missed", _plain(drop(100)), "heart-rate-hrv-patterns"),
    Fault("samples", "20 ms of jitter", _plain(_jitter(20)), "heart-rate-hrv-patterns"),
    Fault("samples", "none on the patterns", _no_beats_on_patterns, "heart-rate-hrv-patterns"),
    Fault("samples", "8 ms of jitter", _plain(_jitter(8))),
    *(fault for key in HRV_KEYS for fault in _wrong_index(key)),
)
