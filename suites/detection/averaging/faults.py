"""Ways to spoil the beats from which averages are made."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, shift

RECORDS = ("normal", "fast", "tall-t", "ectopic")


def perfect(case: Case, record: Record) -> Plain:
    """Give the labelled beats."""
    return {"samples": record.annotations.beat_samples}


def _fault(name: str, change: Damage, fails: str = "") -> Fault:
    return Fault("samples", name, at("samples", change), fails)


def _jitter(size_ms: float) -> Damage:
    """Move the beats early and late in turn."""

    def damage(samples: Ints, record: Record) -> Floats:
        early, late = (shift(sign * size_ms)(samples, record) for sign in (-1, 1))
        return np.asarray(np.where(np.arange(len(samples)) % 2, early, late))

    return damage


def _with_t_waves(samples: Ints, record: Record) -> Floats:
    return np.append(samples, shift(250)(samples, record))


def _lost_if_ectopic(samples: Ints, record: Record) -> Ints:
    return np.asarray(drop(4)(samples, record)) if "V" in record.annotations.symbol else samples


FAULTS = (
    _fault("half missed", drop(2), "averaging-detection"),
    _fault("each doubled", lambda samples, record: np.repeat(samples, 2), "averaging-detection"),
    _fault("a quarter missed on one record", _lost_if_ectopic, "averaging-detection-worst"),
    _fault("100 ms late", shift(100), "averaging-delay"),
    _fault("200 ms late", shift(200), "averaging-mean-correlation"),
    _fault("T waves too", _with_t_waves, "averaging-largest-difference"),
    _fault("12 ms of jitter", _jitter(12), "averaging-mean-correlation"),
    _fault(
        "none in the last minute",
        lambda samples, record: samples[samples < record.n_samples - 60 * record.fs],
        "averaging-least-correlation",
    ),
    _fault("one in a hundred missed", drop(100)),
    _fault("8 ms late", shift(8)),
    _fault("4 ms of jitter", _jitter(4)),
)
