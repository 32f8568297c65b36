"""From each record's fits to the hints on a dataset.

A hint needs the records to agree, so that one hard record does not raise it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.diagnosis.times import (
    CONVINCING,
    MILLISECONDS_HZ,
    SECONDS_HZ,
    TimeFit,
    fit_times,
)
from ecg_conformance.harness.diagnosis.values import explain_values, pair_values
from ecg_conformance.harness.errors import Refused
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.results import CaseResult

# The share of the records that must show a symptom.
MOST = 2 / 3
# Records agree on a lag, or on a scale, if they are this near to their median.
_LAG_AGREEMENT_MS, _SCALE_AGREEMENT = 20.0, 0.005
# A scale nearer to 1 than this is a clock's error, and no other sampling rate.
_DRIFT = 0.01
# A scale that fits this many points is named even if few records show it.
_BEYOND_DOUBT = 50
# 1-based positions show beyond doubt if this share of them is one sample late.
_NEARLY_ALL = 0.98
# Real detectors scatter over a few samples. So with this many records, a smaller share one sample
# late will do, if it is also a multiple of the share with no error. Labelled records need a higher
# multiple than generated ones, since their labels are often a sample off themselves.
_ONE_BASED_RECORDS, _ONE_BASED_SHARE = 15, 0.3
_MULTIPLE_GENERATED, _MULTIPLE_LABELLED = 0.6, 2.5
# A metronome passes if the match windows leave no room between this share of the points.
_CROWDED_SHARE = 0.9
# The start of the one hint that also keeps a run from passing.
WIDE_WINDOW = "Match window too wide"
# The starts of the hints which say that the positions are nowhere near the reference.
SCALED = ("Wrong units:", "Wrong rate:", "Drifting clock:", "Intervals for positions:")
_UNCORRECTED = "The scores are for the output as given."


class _Seen(NamedTuple):
    fit: TimeFit
    record: str
    fs: float
    usual_ms: tuple[float, float]
    is_generated: bool

    @property
    def lag_ms(self) -> float:
        return 1000 * self.fit.lag / self.fs


@dataclass
class Clues:
    """What one record shows. `crowded` of its `gaps` between points lie within the windows."""

    times: list[tuple[str, _Seen]] = field(default_factory=list)
    values: list[tuple[str, Floats]] = field(default_factory=list)
    window_ms: float = 0.0
    gaps: int = 0
    crowded: int = 0


def find_clues(
    compared: Sequence[Times | Values],
    record: str,
    fs: float,
    is_generated: bool,
    refused: Refused | None = None,
) -> Clues:
    """Fit one record's output. The `refused` numbers of an invalid output stand in for it."""
    clues = Clues()
    for each in _with_refused(compared, refused) if refused else compared:
        if isinstance(each, Values):
            clues.values.append((each.key, pair_values(each, fs)))
            continue
        if fit := fit_times(each, fs):
            seen = _Seen(fit, record, fs, each.usual_ms, is_generated)
            clues.times.append((each.title or f"the positions in '{each.key}'", seen))
        if each.window_ms:
            gaps_ms = np.diff(each.reference) * 1000 / fs
            clues.window_ms, clues.gaps = each.window_ms, len(gaps_ms)
            clues.crowded = int(np.sum(gaps_ms <= 2 * each.window_ms))
    return clues


def _with_refused(compared: Sequence[Times | Values], refused: Refused) -> list[Times | Values]:
    what, numbers = refused
    named = [each for each in compared if f"'{each.key}'" in what]
    # A bare list, an episode or a file has no key, and holds the suite's first positions.
    unnamed = [each for each in compared if isinstance(each, Times) and "'" not in what]
    for each in (named or unnamed)[:1]:
        if isinstance(each, Times) and (each.kind != "spans" or len(numbers) % 2 == 0):
            return [replace(each, test=numbers)]
        if isinstance(each, Values) and np.size(np.asarray(each.reference)) == len(numbers):
            return [replace(each, test=numbers)]
    return []


def _wide_window(clues: Iterable[Clues]) -> list[str]:
    """Say so if the match window is so wide that evenly spaced detections would match."""
    own = [each for each in clues if each.gaps]
    gaps, crowded = sum(each.gaps for each in own), sum(each.crowded for each in own)
    if not gaps or crowded < _CROWDED_SHARE * gaps:
        return []
    return [
        f"{WIDE_WINDOW}: {own[0].window_ms:g} ms each way covers {crowded / gaps:.0%} of the RR "
        "intervals whole, so a metronome would pass. Choose a window well under half an RR "
        "interval, with --suite beats --set beats.window_ms=MS."
    ]


def diagnose(clues: Sequence[Clues], cases: Mapping[str, CaseResult]) -> list[str]:
    """Name each scale and offset that the records agree on, and then any invalid output."""
    times, values = defaultdict(list), defaultdict(list)
    for each in clues:
        for title, seen in each.times:
            times[title].append(seen)
        for key, rows in each.values:
            values[key].append(rows)
    hints: list[str] = []
    kinds = set()
    for title, every in times.items():
        hint = _intervals(title, every) or _scale(title, every) or _delay(title, every)
        # The first positions speak for any others that have the same kind of fault.
        if (hint := hint or _origin(title, every)) and hint.partition(":")[0] not in kinds:
            kinds.add(hint.partition(":")[0])
            hints.append(f"{hint} {_UNCORRECTED}")
    # Values that are read at the wrong times say nothing about their unit.
    if not any(hint.startswith(SCALED) for hint in hints):
        causes = {key: explain_values(key, np.concatenate(rows)) for key, rows in values.items()}
        hints += [f"'{key}' {cause}" for key, cause in causes.items() if cause]
    if names := [name for name, case in cases.items() if case.status == "invalid"]:
        # A refusal can only guess at the cause, so it is not repeated beside a fit.
        reason = "" if hints else f" On {names[0]}: {cases[names[0]].reason}"
        where = name_share(len(names), len(cases))
        hints.append(f"The output for {where} is invalid and counts as all missed.{reason}")
    return _wide_window(clues) + hints


def name_share(some: int, every: int) -> str:
    """Say how many of the records show something."""
    return f"{some} of {every} records" if every > 1 else "the record"


def _where(some: Sequence[_Seen], every: Sequence[_Seen]) -> str:
    return name_share(*(len({each.record for each in group}) for group in (some, every)))


def _intervals(title: str, every: list[_Seen]) -> str | None:
    found = [each for each in every if each.fit.kind == "intervals"]
    if len(found) < MOST * len(every):
        return None
    return (
        f"Intervals for positions: on {_where(found, every)} {title} seem to be RR intervals. "
        "Return each beat's sample, counted from the start of the signal."
    )


def _scale(title: str, every: list[_Seen]) -> str | None:
    """Name a unit, a rate or a drift. A fixed rate is right on the records that have that rate."""
    scaled = [each for each in every if each.fit.kind == "moved" and each.fit.scale != 1]
    if not scaled:
        return None
    rates = np.array([each.fit.scale * each.fs for each in scaled])
    scales = np.array([each.fit.scale for each in scaled])
    by_rate, by_scale = (
        np.abs(each / np.sort(each)[len(each) // 2] - 1) <= _SCALE_AGREEMENT
        for each in (rates, scales)
    )
    is_rate = by_rate.sum() >= by_scale.sum()
    found = [scaled[index] for index in np.flatnonzero(by_rate if is_rate else by_scale)]
    weight = sum(each.fit.weight for each in found)
    n_unsound = sum(each.fit.kind != "sound" for each in every)
    is_rare = len(found) < len(every) / 3 and weight < _BEYOND_DOUBT
    if weight < CONVINCING or len(found) < n_unsound / 2 or is_rare:
        return None
    scale, fs = median(each.fit.scale for each in found), found[0].fs
    rate_hz = median(each.fit.scale * each.fs for each in found) if is_rate else scale * fs
    start, declare = f"on {_where(found, every)} {title}", "in a command's TOML file"
    if np.isclose(rate_hz, SECONDS_HZ, rtol=_DRIFT):
        hint = (
            f"Wrong units: {start} fit the reference as seconds. Multiply by the sampling rate "
            f'and round, or set positions = "seconds" {declare}.'
        )
    elif np.isclose(rate_hz, MILLISECONDS_HZ):
        hint = (
            f"Wrong units: {start} fit the reference as milliseconds, or as samples at 1000 Hz. "
            f'Multiply by fs / 1000 and round, or set positions = "milliseconds" {declare}.'
        )
    elif abs(scale - 1) < _DRIFT:
        hint = (
            f"Drifting clock: {start} fit the reference if the clocks differ by "
            f"{100 * abs(scale - 1):.2g}%, as with samples at {rate_hz:.5g} Hz for {fs:g} Hz. "
            "Count the signal's own samples, and do not round its rate."
        )
    else:
        hint = (
            f"Wrong rate: {start} fit the reference as samples at {rate_hz:.4g} Hz, where the "
            f"record has {fs:g} Hz. Count at the rate that is passed in, or set fs_hz {declare}."
        )
    lag_ms, (early, late) = median(each.lag_ms for each in found), found[0].usual_ms
    if not early <= lag_ms <= late:
        hint += f" They are then still about {abs(lag_ms):.0f} ms {_side(lag_ms)}."
    return hint


def _side(lag: float) -> str:
    return "late" if lag > 0 else "early"


def _delay(title: str, every: list[_Seen]) -> str | None:
    moved = [each for each in every if each.fit.kind == "moved" and each.fit.scale == 1]
    if len(moved) < MOST * len(every):
        return None
    # A delay may be fixed in time or in samples, which differ between records of different rates.
    lag_ms, lag = median(each.lag_ms for each in moved), median(each.fit.lag for each in moved)
    in_time = [each for each in moved if abs(each.lag_ms - lag_ms) <= _LAG_AGREEMENT_MS]
    in_samples = [e for e in moved if 1000 * abs(e.fit.lag - lag) / e.fs <= _LAG_AGREEMENT_MS]
    found = max(in_time, in_samples, key=len)
    if len(found) < MOST * len(every):
        return None
    size = f"{abs(lag_ms):.0f} ms"
    if len({each.fs for each in found}) == 1:
        size += f" ({abs(lag):.0f} samples)"
    elif found is in_samples:
        size = f"{abs(lag):.0f} samples"
    return (
        f"Constant offset: on {_where(found, every)} {title} are about {size} {_side(lag_ms)}. "
        "If that is a filter's delay or padding, correct it in the algorithm, or set delay_ms in "
        "a command's TOML file."
    )


def _origin(title: str, every: list[_Seen]) -> str | None:
    late, exact = [each.fit.one_late for each in every], [each.fit.exact for each in every]
    is_generated = all(each.is_generated for each in every)
    multiple = _MULTIPLE_GENERATED if is_generated else _MULTIPLE_LABELLED
    is_certain = sum(share >= _NEARLY_ALL for share in late) >= MOST * len(every)
    has_many = len({each.record for each in every}) >= _ONE_BASED_RECORDS
    is_likely = has_many and mean(late) >= max(_ONE_BASED_SHARE, multiple * mean(exact))
    if not (is_certain or is_likely):
        return None
    return (
        f"1-based positions: {mean(late):.0%} of {title} are exactly one sample late. The first "
        "sample is 0 here, where MATLAB, R and Julia count from 1. Subtract 1, or set origin = 1 "
        "in a command's TOML file."
    )
