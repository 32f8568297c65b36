"""Hints that only a beat detector needs: gaps, a fixed threshold, and beats repeated by channel.

Each case stores a few symptoms. A hint needs most records to show the same one, so that one hard
record does not raise it. Nothing here changes a score.
"""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ecg_conformance.harness.diagnosis.hints import MOST, SCALED, name_share
from ecg_conformance.harness.dsp.spans import inside, merge_spans, touches
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.gaps import CLIPPING_ADVICE, find_gaps, gaps_look_clipped
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.suites.detection.matching import BeatMatch
from ecg_conformance.suites.detection.rates import RATE_CLAIM

# Detections per reference beat that suggest a fixed threshold in other units.
TOO_FEW, TOO_MANY = 0.05, 2.5
# A gap explains the misses within this time of it, while a filter settles.
GAP_REACH_S = 1.0
# A gap explains all later misses too, if detections per beat fall to this share after it.
SILENCED = 0.05
# Gaps get a hint if the misses that they explain are these shares of all misses and of all beats.
GAP_SHARE, GAP_LEAST_SHARE = 0.5, 0.01

# Beats are annotated by channel if several channels each have this share of the beats.
CHANNEL_SHARE = 0.5


def find_symptoms(record: Record, output: Output, match: BeatMatch) -> Plain:
    """Describe a case's detections, the learning period included."""
    n_beats, test = len(record.annotations.beat_samples), output.annotations
    # A file of rates has no detections, and says nothing about a threshold.
    if not n_beats or (RATE_CLAIM in output.claims and not len(test.beat_samples)):
        return {}
    symptoms: Plain = {"detections_per_beat": round(len(test.beat_samples) / n_beats, 4)}
    if len(test.beat_samples) > (1 + CHANNEL_SHARE / 2) * n_beats:
        _, counts = np.unique(test.beats().chan, return_counts=True)
        if (channels := int(np.sum(counts >= CHANNEL_SHARE * n_beats))) > 1:
            symptoms["channels"] = channels
    return symptoms | _find_gap_symptoms(record, output, match)


def _find_gap_symptoms(record: Record, output: Output, match: BeatMatch) -> Plain:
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
    is_scaled = any(hint.startswith(SCALED) for hint in result.hints)
    # Gaps are blamed only if the records without gaps have a plausible number of detections.
    whole = [case for case in cases if _symptom(case, "gap_misses") is None]
    gaps = None if is_scaled or _wrong_amplitude(whole) else _gaps(cases)
    cause = _by_channel(cases) or gaps or _wrong_amplitude(cases)
    return [cause] if cause else []


def _by_channel(cases: list[CaseResult]) -> str | None:
    if not _most(split := [case for case in cases if _symptom(case, "channels")], cases):
        return None
    return (
        f"One detection for each channel: on {_records(split, cases)} the beats are annotated "
        f"under {_symptom(split[0], 'channels')} values of 'chan', and each repeat counts as "
        "false. Keep one channel's annotations, or merge the channels."
    )


def _symptom(case: CaseResult, name: str) -> float | None:
    value: float | None = case.details["symptoms"].get(name)
    return value


def _most(some: Sequence[object], every: Sequence[object]) -> bool:
    return bool(some) and len(some) >= MOST * len(every)


def _records(some: Sequence[object], every: Sequence[object]) -> str:
    return name_share(len(some), len(every))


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
