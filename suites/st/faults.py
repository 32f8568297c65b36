"""Ways to get ST episodes and measurements wrong."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, hold, scale, shift
from ecg_conformance.suites.st.labels import read_episodes
from ecg_conformance.suites.st.scoring import read_decoys

RECORDS = ("st01-normal", "st02-left-axis", "st03-right-axis", "st09-quiet")
SETTINGS = {"snr_db": "none"}


def perfect(case: Case, record: Record) -> Plain:
    """Give the labelled episodes and the true trend."""
    trend = record.truth["st_trend"]
    return {
        "episodes": [
            {
                "lead": e.signal,
                "start": e.start,
                "stop": e.stop,
                "peak": e.peak,
                "peak_uv": e.peak_uv,
            }
            for e in read_episodes(record.annotations)
        ],
        "samples": [round(time_s * record.fs) for time_s in trend["times_s"]],
        "deviation_uv": trend["deviation_uv"],
    }


def _fault(key: str, name: str, change: Damage, fails: str = "") -> Fault:
    return Fault(key, name, at(key, change), fails)


def _each(change: Callable[[Plain], Plain]) -> Damage:
    """Change some keys of every episode."""
    return at("episodes", lambda episodes, record: [each | change(each) for each in episodes])


def _in_pieces(episodes: list[Plain], record: Record) -> list[Plain]:
    return [
        {"lead": each["lead"], "start": int(start), "stop": int(stop) - 1}
        for each in episodes
        for start, stop in pairwise(np.linspace(each["start"], each["stop"], 5))
    ]


def _with_decoys(episodes: list[Plain], record: Record) -> list[Plain]:
    return episodes + [
        {"lead": 0, "start": round(start_s * record.fs), "stop": round(stop_s * record.fs)}
        for _, start_s, stop_s in read_decoys(record)
    ]


def _always(episodes: list[Plain], record: Record) -> list[Plain]:
    return [{"lead": lead, "start": 0, "stop": record.n_samples} for lead in (0, 1)]


def _only_near_extrema(value: Plain, record: Record) -> Plain:
    peaks = np.array([each["peak"] for each in value["episodes"]])
    is_near = (np.abs(np.array(value["samples"])[:, None] - peaks) <= 5 * record.fs).any(axis=1)
    return value | {"deviation_uv": np.array(value["deviation_uv"]) * is_near[:, None]}


def _second_lead(factor: float) -> Damage:
    return lambda rows, record: np.array(rows) * (1, factor)


FAULTS = (
    _fault("episodes", "half dropped", drop(2), "st-signal-episode-se"),
    _fault("episodes", "none", lambda episodes, record: [], "st-episode-se"),
    _fault("episodes", "each doubled", lambda episodes, record: episodes * 2, "st-episode-se"),
    _fault("episodes", "each in four pieces", _in_pieces, "st-pieces"),
    _fault("episodes", "the decoys too", _with_decoys, "st-episode-ppv"),
    _fault("episodes", "one as long as the record", _always, "st-duration-ppv"),
    _fault(
        "episodes",
        "false ones where there is none",
        lambda episodes, record: episodes or _with_decoys([], record)[:1],
        "st-false-alarms",
    ),
    _fault("episodes", "the last dropped", lambda episodes, record: episodes[:-1]),
    _fault("lead", "swapped", lambda lead, record: 1 - lead, "st-signal-episode-se"),
    Fault(
        "lead",
        "swapped in one record",
        at("lead", lambda lead, record: 1 - lead if record.leads[0] == "V5" else lead),
    ),
    Fault("start", "at the extremum", _each(lambda e: {"start": e["peak"]}), "st-duration-se"),
    _fault("start", "3 s late", shift(3000)),
    Fault("stop", "at the extremum", _each(lambda e: {"stop": e["peak"]}), "st-duration-se"),
    _fault("stop", "3 s late", shift(3000)),
    Fault("peak", "at the start", _each(lambda e: {"peak": e["start"]}), "st-peak-time"),
    _fault("peak", "NaN", hold(math.nan), "st-peak-time"),
    _fault("peak", "5 s late", shift(5000)),
    _fault("peak_uv", "negated", scale(-1), "st-sign"),
    _fault("peak_uv", "always a depression", lambda size, record: -abs(size), "st-sign"),
    _fault("peak_uv", "doubled", scale(2), "st-peak-size"),
    _fault("peak_uv", "a hundred times too large", scale(100), "st-peak-size"),
    _fault("peak_uv", "constant", lambda size, record: math.copysign(200, size), "st-peak-size"),
    Fault(
        "peak_uv",
        "NaN, with no time",
        _each(lambda e: {"peak": None, "peak_uv": math.nan}),
        "st-sign",
    ),
    _fault("peak_uv", "5% too large", scale(1.05)),
    _fault("samples", "a minute late", shift(60_000), "st-trend"),
    _fault(
        "samples", "in seconds", lambda at, record: np.array(at) // record.fs, "st-large-errors"
    ),
    _fault("samples", "10 s late", shift(10_000)),
    _fault("deviation_uv", "NaN", scale(math.nan), "st-large-errors"),
    _fault("deviation_uv", "NaN in one lead", _second_lead(math.nan), "st-large-errors"),
    _fault("deviation_uv", "negated", scale(-1), "st-error-sd"),
    _fault("deviation_uv", "in mV", scale(0.001), "st-large-errors"),
    _fault("deviation_uv", "a hundred times too large", scale(100), "st-large-errors"),
    _fault("deviation_uv", "constant", hold(0.0), "st-large-errors"),
    _fault("deviation_uv", "40 µV off", lambda rows, record: np.array(rows) + 40, "st-error-mean"),
    _fault("deviation_uv", "leads swapped", lambda rows, record: np.fliplr(rows), "st-trend"),
    Fault("deviation_uv", "right only at the extrema", _only_near_extrema, "st-trend"),
    _fault("deviation_uv", "5% too large", scale(1.05)),
)
