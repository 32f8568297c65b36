"""Ways to lose beats in noise, to recover slowly, or to give up on readable signal."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, hold, shift
from ecg_conformance.suites.detection.noise.dataset import BURST_S

RECORDS = (
    *(f"wide-{kind}-{level}dB" for kind in ("em", "ma", "bw") for level in (30, 10)),
    *("wide-em-burst", "wide-ma-burst", "narrow-em-burst", "wide-lead-off"),
)


def perfect(case: Case, record: Record) -> Plain:
    """Give the labelled beats, and declare the bursts unreadable.

    The case's tags go along, so that a fault can strike in one condition.
    """
    bursts = np.reshape(case.tags.get("bursts_s", []), (-1, 2)) * record.fs
    beats = record.annotations.beats().sample
    return _Returned(case.tags, samples=beats, shutdown=bursts.tolist())


class _Returned(dict[str, object]):
    def __init__(self, tags: Plain, **entries: object) -> None:
        super().__init__(entries)
        self.tags = tags


def _fault(key: str, name: str, change: Damage, fails: str = "", **tags: object) -> Fault:
    """Damage a key on the records that have these tags."""

    def damage(value: _Returned, record: Record) -> object:
        strikes = tags.items() <= value.tags.items()
        return at(key, change)(value, record) if strikes else value

    return Fault(key, name, damage, fails)


def _blind_for(duration_s: float) -> Damage:
    def change(samples: Ints, record: Record) -> Ints:
        since_s = samples / record.fs - BURST_S[1]
        return np.asarray(samples[(since_s < 0) | (since_s > duration_s)])

    return change


def _scattered(samples: Ints, record: Record) -> Floats:
    early, late = (shift(delay_ms)(samples, record) for delay_ms in (-60, 60))
    return np.asarray(np.where(np.arange(len(samples)) % 2, early, late))


def _with_false(every: int) -> Damage:
    return lambda samples, record: np.append(samples, shift(400)(samples[::every], record))


def _from(start_s: float, stop_s: float = np.inf) -> Damage:
    return lambda _, record: [[start_s * record.fs, min(stop_s * record.fs, record.n_samples)]]


_WORST = {"noise": "em", "snr_db": 10}
_BURST = {"burst_db": -20}
_LEAST_SE, _LEAST_PPV, _INVALID = "noise-least-se", "noise-least-ppv", "no-failed-case"
_MOST_UNREADABLE = "noise-most-unreadable"

FAULTS = (
    _fault("samples", "none", lambda samples, record: [], _LEAST_SE),
    _fault("samples", "1 in 10 dropped in one condition", drop(10), _LEAST_SE, **_WORST),
    _fault("samples", "1 in 10 false in one condition", _with_false(10), _LEAST_PPV, **_WORST),
    _fault("samples", "doubled", lambda samples, record: np.repeat(samples, 2), _LEAST_PPV),
    _fault("samples", "100 ms late", shift(100), "noise-timing-mean"),
    _fault("samples", "200 ms late", shift(200), _LEAST_SE),
    _fault("samples", "scattered by 60 ms", _scattered, "noise-timing-sd"),
    _fault("samples", "at half the rate", lambda samples, record: samples // 2, _LEAST_SE),
    _fault("samples", "constant", hold(100), _LEAST_SE),
    _fault("samples", "negated", lambda samples, record: -samples, _INVALID),
    _fault("samples", "NaN", hold(np.nan), _INVALID),
    _fault("samples", "blind for 9 s", _blind_for(9), "noise-recovery-mean", **_BURST),
    _fault(
        "samples",
        "blind for 15 s after one kind of burst",
        _blind_for(15),
        "noise-recovery-longest",
        noise="ma",
        **_BURST,
    ),
    _fault("samples", "1 in 40 dropped in one condition", drop(40), "", **_WORST),
    _fault("samples", "blind for 2 s", _blind_for(2), "", **_BURST),
    _fault("samples", "10 ms late", shift(10)),
    _fault("shutdown", "everything", _from(0), "noise-unreadable"),
    _fault("shutdown", "6 s of each record", _from(44, 50), "noise-unreadable"),
    _fault("shutdown", "everything in one condition", _from(0), _MOST_UNREADABLE, **_WORST),
    _fault("shutdown", "never cleared after a burst", _from(20), _MOST_UNREADABLE, **_BURST),
    _fault("shutdown", "NaN", lambda spans, record: [[np.nan, np.nan]], _INVALID),
    _fault("shutdown", "a second of each record", _from(45, 46)),
)
