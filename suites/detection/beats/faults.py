"""Ways to get beats, their labels and shutdowns wrong, and the limits that must catch each."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Ints, Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, hold, shift
from ecg_conformance.suites.common.spans import shutdown_spans

RECORDS = (
    *("normal", "normal-2", "normal-3", "small", "af", "fast", "paced", "slow", "long"),
    *("bigeminy", "runs", "lbbb", "giant-pvc", "pacs", "right-axis"),
)
Choice = Callable[[Plain, Record], Bools]


def perfect(case: Case, record: Record) -> Plain:
    """Give the labelled beats, and declare unreadable only what the labels do."""
    beats = record.annotations.beats()
    shutdown = shutdown_spans(record.annotations).clip(0, record.n_samples)
    return {"samples": beats.sample, "labels": beats.symbol, "shutdown": shutdown}


def _one_in(count: int) -> Choice:
    return lambda value, record: np.arange(len(value["samples"])) % count == count - 1


def _labelled(symbols: str) -> Choice:
    return lambda value, record: np.isin(value["labels"], list(symbols))


def _too_soon(value: Plain, record: Record) -> Bools:
    soon: Bools = np.diff(value["samples"], prepend=-record.n_samples) < 0.45 * record.fs
    return soon


def _drop(choose: Choice) -> Damage:
    def damage(value: Plain, record: Record) -> Plain:
        kept = ~choose(value, record)
        return value | {key: value[key][kept] for key in ("samples", "labels")}

    return damage


def _add(choose: Choice, delay_s: float) -> Damage:
    def damage(value: Plain, record: Record) -> Plain:
        extra = shift(1000 * delay_s)(value["samples"][choose(value, record)], record)
        labels = [*value["labels"], *"N" * len(extra)]
        return value | {"samples": np.append(value["samples"], extra), "labels": labels}

    return damage


def _move(choose: Choice, delay_s: float) -> Damage:
    def damage(value: Plain, record: Record) -> Plain:
        moved = shift(1000 * delay_s)(value["samples"], record)
        return value | {"samples": np.where(choose(value, record), moved, value["samples"])}

    return damage


def _relabel(old: str, new: str, every: int = 1) -> Damage:
    def change(labels: Any, record: Record) -> Any:
        labels[np.flatnonzero(np.isin(labels, list(old)))[every - 1 :: every]] = new
        return labels

    return at("labels", change)


def _only(applies: Callable[[Record], bool], damage: Damage) -> Damage:
    return lambda value, record: damage(value, record) if applies(record) else value


def _has_no(symbol: str) -> Callable[[Record], bool]:
    return lambda record: symbol not in record.annotations.symbol


def _at_128_hz(record: Record) -> bool:
    return record.fs == 128


def _is_paced(record: Record) -> bool:
    return "/" in record.annotations.symbol


def _scatter(size_ms: float) -> Damage:
    def change(samples: Ints, record: Record) -> Any:
        early, late = (shift(sign * size_ms)(samples, record) for sign in (-1, 1))
        return np.where(np.arange(len(samples)) % 2, early, late)

    return at("samples", change)


def _positions(change: Callable[[Ints], Any]) -> Damage:
    return at("samples", lambda samples, record: change(samples))


def _unreadable(share: float) -> Damage:
    return at("shutdown", lambda _, r: [[round((1 - share) * r.n_samples), r.n_samples]])


_KIND, _INVALID = "beats-worst-record-f1", "no-failed-case"
_LATE = at("samples", shift(100))

FAULTS = (
    Fault("samples", "100 ms late", _LATE, "beats-timing-mean"),
    Fault("samples", "100 ms early", at("samples", shift(-100)), "beats-timing-mean"),
    Fault("samples", "100 ms late if paced", _only(_is_paced, _LATE), "beats-kind-timing"),
    Fault("samples", "200 ms late", at("samples", shift(200)), "beats-qrs-se"),
    Fault("samples", "scattered by 60 ms", _scatter(60), "beats-timing-sd"),
    Fault("samples", "1 in 30 dropped", _drop(_one_in(30)), "beats-qrs-se"),
    Fault("samples", "1 in 50 moved to the T wave", _move(_one_in(50), 0.28), "beats-qrs-f1"),
    Fault("samples", "ventricular beats dropped", _drop(_labelled("V")), "beats-qrs-se"),
    Fault("samples", "paced beats dropped", _drop(_labelled("/")), _KIND),
    Fault("samples", "blind for 450 ms after a beat", _drop(_too_soon), _KIND),
    Fault("samples", "half lost at 128 Hz", _only(_at_128_hz, _drop(_one_in(2))), "beats-rate-f1"),
    Fault("samples", "doubled", _add(_one_in(1), 0), "beats-qrs-ppv"),
    Fault("samples", "1 T wave in 30 counted", _add(_one_in(30), 0.28), "beats-qrs-ppv"),
    Fault("samples", "wrapped at 16 bits", _positions(lambda s: s % 2**16), _KIND),
    Fault("samples", "wrapped at 17 bits", _positions(lambda s: s % 2**17), _KIND),
    Fault("samples", "saturated at 16 bits", _positions(lambda s: s.clip(0, 2**16 - 1)), _KIND),
    Fault("samples", "signed 16 bits", _positions(lambda s: s.astype(np.int16)), _INVALID),
    Fault("samples", "at half the rate", _positions(lambda s: s // 2), "beats-qrs-se"),
    Fault("samples", "negated", _positions(np.negative), _INVALID),
    Fault("samples", "constant", at("samples", hold(100)), "beats-qrs-se"),
    Fault("samples", "NaN", at("samples", hold(np.nan)), _INVALID),
    Fault("samples", "10 ms late", at("samples", shift(10))),
    Fault("samples", "scattered by 8 ms", _scatter(8)),
    Fault("samples", "1 in 200 dropped", _drop(_one_in(200))),
    Fault("samples", "1 T wave in 200 counted", _add(_one_in(200), 0.28)),
    Fault("labels", "all V", at("labels", hold("V")), "beats-veb-ppv"),
    Fault("labels", "all S", at("labels", hold("S")), "beats-sveb-ppv"),
    Fault("labels", "all Q", at("labels", hold("Q")), "beats-unclassified"),
    Fault("labels", "N called F", _relabel("N", "F"), "beats-unclassified"),
    Fault("labels", "paced called V", _relabel("/", "V"), "beats-paced-as-veb"),
    Fault("labels", "one beat late", at("labels", lambda x, _: np.roll(x, 1)), "beats-veb-se"),
    Fault("labels", "half of V called N", _relabel("V", "N", 2), "beats-veb-se"),
    Fault("labels", "half of S called N", _relabel("A", "N", 2), "beats-sveb-se"),
    Fault(
        "labels",
        "V in records with none",
        _only(_has_no("V"), _relabel("N", "V", 40)),
        "beats-veb-false",
    ),
    Fault(
        "labels",
        "S in records with none",
        _only(_has_no("A"), _relabel("N", "S", 20)),
        "beats-sveb-false",
    ),
    Fault("labels", "1 V in 15 called N", _relabel("V", "N", 15)),
    Fault("labels", "1 N in 200 called S", _relabel("N", "S", 200)),
    Fault("labels", "1 N in 60 called Q", _relabel("N", "Q", 60)),
    Fault("shutdown", "the whole record", _unreadable(1), "beats-unreadable"),
    Fault("shutdown", "a tenth of each record", _unreadable(0.1), "beats-unreadable"),
    Fault("shutdown", "all if paced", _only(_is_paced, _unreadable(1)), "beats-kind-unreadable"),
    Fault("shutdown", "1% of each record", _unreadable(0.01)),
)
