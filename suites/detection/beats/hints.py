"""Hints: faults in how an algorithm is connected, read from the pattern of its errors.

Each case stores a few symptoms. A hint needs most records to show the same one, so that one hard
record does not raise it. Nothing here changes a score.
"""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import mean, median

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans, touches
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.gaps import CLIPPING_ADVICE, find_gaps, gaps_look_clipped
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.suites.detection.beats.misalignment import find_offset, find_rate
from ecg_conformance.suites.detection.beats.window import read_window_ms
from ecg_conformance.suites.detection.matching import BeatMatch

# The share of the records that must show a symptom.
MOST = 2 / 3
# A detector may mark any point from the QRS onset to the S wave, so these offsets are no fault.
EARLIEST_MARK_MS, LATEST_MARK_MS = -45.0, 25.0
# Records agree on an offset if they are this near to their median.
OFFSET_AGREEMENT_MS = 20.0
# The share of a record's beats that must have a detection at the offset.
OFFSET_SHARE = 0.7
# 1-based positions show beyond doubt if this share of the matched beats is one sample late.
NEARLY_ALL = 0.98
# Real detectors scatter over a few samples. So with this many records, a smaller share one sample
# late will do, if it is also `RATIO` times the share with no error. Labelled records need a higher
# ratio than generated ones, since their labels are often a sample off themselves.
ONE_BASED_RECORDS, ONE_BASED_SHARE = 15, 0.3
ONE_BASED_RATIO_GENERATED, ONE_BASED_RATIO_LABELLED = 0.6, 2.5
# Detections per reference beat that suggest a fixed threshold in other units.
TOO_FEW, TOO_MANY = 0.05, 2.5
# A gap explains the misses within this time of it, while a filter settles.
GAP_REACH_S = 1.0
# A gap explains all later misses too, if detections per beat fall to this share after it.
SILENCED = 0.05
# Gaps get a hint if the misses that they explain are these shares of all misses and of all beats.
GAP_SHARE, GAP_LEAST_SHARE = 0.5, 0.01

_UNCORRECTED = "The scores are for the positions as given."


def find_symptoms(reference: Ints, test: Ints, match: BeatMatch, generated: bool) -> Plain:
    """Describe how a case's detections lie against its beats, the learning period included.

    `reference` and `test` are sorted samples. `generated` says that the reference is exact.
    """
    if not len(reference):
        return {}
    lags = (match.test - match.reference)[match.paired]
    symptoms: Plain = {
        "detections_per_beat": round(len(test) / len(reference), 4),
        "exact_share": round(int((lags == 0).sum()) / max(1, len(lags)), 4),
        "one_late_share": round(int((lags == 1).sum()) / max(1, len(lags)), 4),
        "generated": generated,
    }
    offset = find_offset(reference, test, match.fs)
    if offset is not None and offset[1] >= OFFSET_SHARE:
        symptoms["offset_samples"] = offset[0]
    elif (rate_hz := find_rate(reference, test, match.fs)) is not None:
        symptoms["rate_hz"] = round(rate_hz, 1)
    return symptoms


def find_gap_symptoms(record: Record, output: Output, match: BeatMatch) -> Plain:
    """Count the missed beats that gaps explain. Empty if the algorithm's leads had no gap.

    One NaN spreads through a recursive filter to the record's end, and through a two-way filter
    or a mean to all of it. Beats inside a gap are not counted, since nothing could find them.
    """
    if not record.has_signal:
        return {}
    columns = [c for c in output.leads or range(len(record.leads)) if c < len(record.leads)]
    gaps = merge_spans([gap for column in columns for gap in find_gaps(record, column).tolist()])
    if not len(gaps):
        return {}
    missed, first_gap = match.missed, gaps[0, 0]
    reach = GAP_REACH_S * record.fs
    explained = touches(gaps, missed - int(reach), missed + math.ceil(reach) - 1)
    beats, found = record.annotations.beat_samples, output.annotations.beat_samples
    if len(found) <= SILENCED * len(beats):
        explained[:] = True
    elif np.sum(found > first_gap) <= SILENCED * np.sum(beats > first_gap):
        explained |= missed > first_gap
    return {
        "gap_misses": int(np.sum(explained & ~inside(gaps, missed))),
        "gap_beats": int(match.paired.sum()) + len(missed),
        "gaps_look_clipped": gaps_look_clipped(record, columns),
    }


def find_hints(result: DatasetResult) -> list[str]:
    """Name the likely causes that the cases' symptoms point to."""
    cases = [case for case in result.cases.values() if case.details.get("symptoms")]
    rate = _wrong_rate(cases)
    # Gaps are blamed only if the records without gaps have a plausible number of detections.
    whole = [case for case in cases if _symptom(case, "gap_misses") is None]
    gaps = None if rate or _wrong_amplitude(whole) else _gaps(cases)
    cause = rate or gaps or _wrong_amplitude(cases)
    offset = _offset(cases, read_window_ms(result.settings))
    hints = [_invalid(result), cause, offset, _one_based(cases)]
    return [hint for hint in hints if hint]


def _symptom(case: CaseResult, name: str) -> float | None:
    value: float | None = case.details["symptoms"].get(name)
    return value


def _most(some: Sequence[object], every: Sequence[object]) -> bool:
    return bool(some) and len(some) >= MOST * len(every)


def _records(some: Sequence[object], every: Sequence[object]) -> str:
    return f"{len(some)} of {len(every)} records" if len(every) > 1 else "the record"


def _invalid(result: DatasetResult) -> str | None:
    names = [name for name, case in result.cases.items() if case.status == "invalid"]
    if not names:
        return None
    return (
        f"The output for {_records(names, list(result.cases))} is invalid and counts as all "
        f"missed. On {names[0]}: {result.cases[names[0]].reason}"
    )


def _wrong_rate(cases: list[CaseResult]) -> str | None:
    """Hint at a wrong rate. One record is enough, since scaled detections never fit by chance."""
    found = [(rate, case.fs) for case in cases if (rate := _symptom(case, "rate_hz"))]
    if not found:
        return None
    rate_hz, fs = Counter(found).most_common(1)[0][0]
    units = {1.0: "seconds", 1000.0: "milliseconds, or samples at 1000 Hz"}
    seeming = units.get(rate_hz, f"samples at {rate_hz:g} Hz")
    return (
        f"Wrong {'units' if rate_hz in units else 'rate'}: on {_records(found, cases)} the "
        f"detections fit the beats only when scaled. At {fs:g} Hz they seem to be {seeming}. "
        f"Return samples at the rate that is passed in, or declare a command's rate and unit in "
        f"its TOML file. {_UNCORRECTED}"
    )


def _gaps(cases: list[CaseResult]) -> str | None:
    hit = [case for case in cases if _symptom(case, "gap_misses")]
    explained = sum(_symptom(case, "gap_misses") or 0 for case in hit)
    beats = sum(_symptom(case, "gap_beats") or 0 for case in hit)
    missed = sum(len(case.missed) for case in cases)
    if not hit or explained < max(GAP_SHARE * missed, GAP_LEAST_SHARE * beats):
        return None
    hint = (
        f"NaN in the signal? Gaps on {_records(hit, cases)} can explain {explained:,} of the "
        f"{missed:,} missed beats. A gap is given as NaN, which spreads through filters, means and "
        "thresholds. Bridge or skip gaps in the algorithm."
    )
    if any(_symptom(case, "gaps_look_clipped") for case in hit):
        hint += f" Some of these samples look clipped, not lost. {CLIPPING_ADVICE}"
    return hint


def _wrong_amplitude(cases: list[CaseResult]) -> str | None:
    ratios = [_symptom(case, "detections_per_beat") or 0.0 for case in cases]
    if _most(few := [ratio for ratio in ratios if ratio <= TOO_FEW], cases):
        return (
            f"Wrong units? Almost nothing was detected on {_records(few, cases)}. The signal is "
            "in mV: a fixed threshold meant for µV or ADC units is never reached."
        )
    if _most(many := [ratio for ratio in ratios if ratio >= TOO_MANY], cases):
        return (
            f"Wrong units? There are about {median(many):.1f} detections for each beat on "
            f"{_records(many, cases)}. The signal is in mV: a fixed threshold meant for volts is "
            "reached by every wave. Or each beat is marked several times."
        )
    return None


def _offset(cases: list[CaseResult], window_ms: float) -> str | None:
    lags = [(lag, c.fs) for c in cases if (lag := _symptom(c, "offset_samples")) is not None]
    if not lags:
        return None
    # A delay may be fixed in time or in samples, which differ between records of different rates.
    usual_ms = median(1000 * lag / fs for lag, fs in lags)
    usual_samples = median(lag for lag, _ in lags)
    in_time = [fs for lag, fs in lags if abs(1000 * lag / fs - usual_ms) <= OFFSET_AGREEMENT_MS]
    in_samples = [
        fs for lag, fs in lags if 1000 * abs(lag - usual_samples) / fs <= OFFSET_AGREEMENT_MS
    ]
    agreeing = max(in_time, in_samples, key=len)
    if EARLIEST_MARK_MS < usual_ms < LATEST_MARK_MS or not _most(agreeing, cases):
        return None
    size = f"{abs(usual_ms):.0f} ms"
    if len(set(agreeing)) == 1:
        size += f" ({abs(usual_samples):.0f} samples)"
    elif agreeing is in_samples:
        size = f"{abs(usual_samples):.0f} samples"
    effect = (
        f"That is beyond the {window_ms:g} ms match window, so beats count as missed and false."
        if abs(usual_ms) > window_ms
        else f"That leaves less room in the {window_ms:g} ms match window."
    )
    return (
        f"Constant offset: on {_records(agreeing, cases)} the detections are about {size} "
        f"{'late' if usual_ms > 0 else 'early'}. {effect} If it is a filter's delay, correct it "
        f"in the algorithm, or declare a command's delay in its TOML file. {_UNCORRECTED}"
    )


def _one_based(cases: list[CaseResult]) -> str | None:
    if not cases:
        return None
    late = [_symptom(case, "one_late_share") or 0.0 for case in cases]
    exact = [_symptom(case, "exact_share") or 0.0 for case in cases]
    generated = all(_symptom(case, "generated") for case in cases)
    ratio = ONE_BASED_RATIO_GENERATED if generated else ONE_BASED_RATIO_LABELLED
    certain = _most([share for share in late if share >= NEARLY_ALL], cases)
    likely = len(cases) >= ONE_BASED_RECORDS and mean(late) >= max(
        ONE_BASED_SHARE, ratio * mean(exact)
    )
    if not (certain or likely):
        return None
    return (
        f"1-based positions? On average {mean(late):.0%} of a record's matched beats are exactly "
        "one sample late. The first sample is 0 here, where MATLAB, R and Julia count from 1. "
        f"Subtract 1, or declare a command's origin in its TOML file. {_UNCORRECTED}"
    )
