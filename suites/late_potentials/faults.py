"""Ways to get a late-potential analysis wrong."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, hold, scale
from ecg_conformance.suites.late_potentials.criteria import STANDARD_LIMITS, Features
from ecg_conformance.suites.late_potentials.filters import (
    FILTER_KEY,
    STANDARD,
    filter_pure_beat,
    noise_left_uv,
)
from ecg_conformance.suites.late_potentials.output import LIMIT_KEYS
from ecg_conformance.suites.late_potentials.scoring import expected_features

SETTINGS = {"subjects": "2", "beats": "20,30", "amplitude_uv": "12,20", "noise_uv": "8"}
_INVALID = "no-failed-case"
_FIR, _WIDEST = "fir-blackman, 55 Hz, order 80", "filtfilt, 25 Hz, order 4"


class _Returned(dict[str, object]):
    """A result that knows its case, so that a fault can strike some records alone."""

    case: Case


def perfect(case: Case, record: Record) -> Plain:
    """Give the truth, with the traces where they are checked."""
    truth, tags = record.truth, case.tags
    magnitude_uv, onset, offset, *_ = filter_pure_beat(record, tags, STANDARD)
    value = _Returned(
        {key: truth[key] for key in Features._fields},
        **dict(zip(LIMIT_KEYS, STANDARD_LIMITS, strict=True)),
        decision=truth["late_potentials"],
        declared_filter=str(STANDARD),
        noise_uv=noise_left_uv(tags),
        beats=tags["beats"],
        onset_ms=onset,
        offset_ms=offset,
    )
    if tags["group"] in ("c", "cVLP"):
        value.update(averaged_mv=np.array(truth["pure_beat"]["xyz_uv"]) / 1000)
        value.update(filtered_uv=magnitude_uv)
    value.case = case
    return value


def _fault(key: str, name: str, change: Damage, fails: str = "", on: str = "") -> Fault:
    """Damage a key, on the records whose names begin with `on`."""

    def damage(value: _Returned, record: Record) -> object:
        return at(key, change)(value, record) if value.case.name.startswith(on) else value

    return Fault(key, f"{name} on {on}" if on else name, damage, _id(fails))


def _id(fails: str) -> str:
    return fails if fails in ("", _INVALID) else f"late-potentials-{fails}"


def _plus(amount: float) -> Damage:
    return lambda value, record: value + amount


def _opposite(present: bool, record: Record) -> bool:
    return not present


def _without_potential(trace: list[float], record: Record) -> object:
    """Hold a trace level from the end of the QRS."""
    return np.array(trace)[np.minimum(np.arange(len(trace)), record.truth["pure_beat"]["qrs"][1])]


def _truly_through(choose: Callable[[Record], str]) -> Damage:
    """Declare a filter, and give the measurements that it would."""

    def damage(value: _Returned, record: Record) -> Plain:
        declared = {FILTER_KEY: choose(record)}
        return value | declared | expected_features(declared, value.case.tags, record)

    return damage


def _measurement_faults(key: str, usual: float) -> Iterator[Fault]:
    name = key.partition("_")[0]
    yield _fault(key, "NaN", hold(math.nan), name)
    yield _fault(key, "NaN", hold(math.nan), f"{name}-noisy", on="n")
    yield _fault(key, "negated", scale(-1), _INVALID)
    yield _fault(key, "1000 times too large", scale(1000), name if name == "rms40" else _INVALID)
    yield _fault(key, "half as large again", scale(1.5), name)
    yield _fault(key, "constant", hold(usual), name)
    yield _fault(key, "2 too large", _plus(2))


def _limit_faults(key: str) -> Iterator[Fault]:
    yield _fault(key, "doubled", scale(2), "limits")
    yield _fault(key, "doubled", scale(2), on="n1")


FAULTS = (
    _fault("decision", "never", hold(False), "se"),
    _fault("decision", "always", hold(True), "sp"),
    _fault("decision", "declined", hold("too noisy"), "sp", on="n"),
    _fault("decision", "negated", _opposite, "four-groups-se", on="nVLPj"),
    _fault("decision", "never", hold(False), "unselected-se", on="un"),
    _fault("decision", "always", hold(True), "unselected-sp", on="u"),
    _fault("decision", "negated", _opposite, on="nVLP1"),
    *_measurement_faults("qrsd_ms", 115),
    *_measurement_faults("lasd_ms", 40),
    *_measurement_faults("rms40_uv", 40),
    *(fault for key in LIMIT_KEYS for fault in _limit_faults(key)),
    _fault("rms40_limit_uv", "in mV", scale(0.001), "limits"),
    _fault("noise_uv", "NaN", hold(math.nan), "noise"),
    _fault("noise_uv", "1000 times too large", scale(1000), "noise"),
    _fault("noise_uv", "constant", hold(0.15), "noise"),
    _fault("noise_uv", "in mV", scale(0.001), on="n1"),
    _fault("beats", "NaN", hold(math.nan), "beats"),
    _fault("beats", "doubled", scale(2), "beats"),
    _fault("beats", "always 1", hold(1), "beats"),
    _fault("beats", "doubled", scale(2), on="n1"),
    _fault("onset_ms", "NaN", hold(math.nan), "onset"),
    _fault("onset_ms", "in seconds", scale(0.001), "onset"),
    _fault("onset_ms", "15 ms late", _plus(15), "onset"),
    _fault("onset_ms", "2 ms late", _plus(2)),
    _fault("offset_ms", "NaN", hold(math.nan), "offset"),
    _fault("offset_ms", "constant", hold(175), "offset"),
    _fault("offset_ms", "15 ms late", _plus(15), "offset"),
    _fault("offset_ms", "2 ms late", _plus(2)),
    _fault("averaged_mv", "NaN", scale(math.nan), _INVALID),
    _fault("averaged_mv", "in µV", scale(1000), _INVALID),
    _fault("averaged_mv", "in V", scale(0.001), "averaged-beat"),
    _fault("averaged_mv", "negated", scale(-1), "averaged-beat"),
    _fault("averaged_mv", "constant", hold(0.0), "averaged-beat"),
    _fault("averaged_mv", "leads swapped", lambda beat, _: np.fliplr(beat), "averaged-beat"),
    _fault("averaged_mv", "cut short", lambda beat, _: beat[:120], "averaged-beat"),
    _fault("averaged_mv", "without the potential", _without_potential, "averaged-beat"),
    _fault("averaged_mv", "3% too large", scale(1.03)),
    _fault("filtered_uv", "NaN", scale(math.nan), _INVALID),
    _fault("filtered_uv", "negated", scale(-1), _INVALID),
    _fault("filtered_uv", "in mV", scale(0.001), "filtered-qrs"),
    _fault("filtered_uv", "doubled", scale(2), "filtered-qrs"),
    _fault("filtered_uv", "constant", hold(20.0), "filtered-qrs"),
    _fault("filtered_uv", "backwards", lambda trace, _: trace[::-1], "filtered-qrs"),
    _fault("filtered_uv", "cut short", lambda trace, _: trace[:150], "filtered-qrs"),
    _fault("filtered_uv", "10% too large", scale(1.1)),
    _fault(FILTER_KEY, "not the one used", hold(_FIR), "qrsd"),
    _fault(FILTER_KEY, "beyond the range", hold("fir-hann, 55 Hz, order 400"), _INVALID),
    Fault(
        FILTER_KEY,
        "chosen for each record",
        _truly_through(lambda record: _FIR if record.truth["late_potentials"] else str(STANDARD)),
        _id("one-filter"),
    ),
    Fault(FILTER_KEY, "one that rings", _truly_through(lambda _: _WIDEST), _id("filter-widening")),
    Fault(FILTER_KEY, "changed for the FIR", _truly_through(lambda _: _FIR)),
)
