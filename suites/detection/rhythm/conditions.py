"""What the `rhythm` suite checks condition by condition: runs, AF, VF and a strip's answer."""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.detection.answers import AF
from ecg_conformance.suites.detection.conditions import beat_checks as beats
from ecg_conformance.suites.detection.conditions.beat_checks import FIBRILLATING, Found
from ecg_conformance.suites.detection.conditions.titles import OTHER, TITLES
from ecg_conformance.suites.detection.conditions.trials import (
    Checks,
    Compared,
    LabelCheck,
    Side,
    Span,
    StretchCheck,
    share_covered,
)
from ecg_conformance.suites.detection.matching import ROWS
from ecg_conformance.suites.detection.rhythm.short_strips import Strips

# How long an algorithm may take to see that an episode has begun or ended.
_GRACE_S = {"af": 15.0, "vf": 10.0}
_KINDS = {"af": ("af", "af-with-pvcs", "paced-af"), "vf": FIBRILLATING}
_LEAST_COVERED, _MOST_FALSE = 0.8, {"af": 0.1, "vf": 0.0}
_WINDOW_S, _FAST_BPM, _SLOW_BPM = 30.0, 140, 60
_LONG_S = {"af": 600.0, "vf": 60.0}
_MANY = 100


def _spans(side: Side, kind: str) -> Ints:
    return side.af if kind == "af" else side.vf


def _is_covered(compared: Compared, kind: str, start: int, stop: int) -> bool:
    start += min(compared.samples(_GRACE_S[kind]), (stop - start) // 2)
    return share_covered(_spans(compared.test, kind), start, stop) >= _LEAST_COVERED


def _reported(kind: str, compared: Compared, span: Span) -> bool | None:
    return _is_covered(compared, kind, span.start, span.stop) if span.kind in _KINDS[kind] else None


def _not_reported(kind: str, compared: Compared, span: Span) -> bool | None:
    # EC57 does not count flutter that is called AF.
    if span.kind in _KINDS[kind] or (
        span.kind == "flutter" if kind == "af" else beats.is_shockable(span)
    ):
        return None
    real = _spans(compared.reference, kind)
    if kind == "vf":
        fast = [(each.start, each.stop) for each in compared.stretches if beats.is_shockable(each)]
        real = np.concatenate([real, np.array(fast, np.int64).reshape(-1, 2)])
    near = merge_spans(real + compared.samples(_GRACE_S[kind]) * np.array([-1, 1]))
    either = merge_spans(np.concatenate([near, _spans(compared.test, kind)]))
    excused, both = (int(covered(each, span.start, span.stop)) for each in (near, either))
    if (left := span.stop - span.start - excused) < compared.samples(1):
        return None
    return both - excused <= _MOST_FALSE[kind] * left


def _episodes(compared: Compared, kind: str, least_s: float) -> list[list[int]]:
    spans = _spans(compared.reference, kind).clip(compared.start, compared.stop)
    return list(spans[spans[:, 1] - spans[:, 0] >= compared.samples(least_s)].tolist())


def _af_at_rate(low_bpm: float, high_bpm: float, compared: Compared) -> Found:
    length = compared.samples(_WINDOW_S)
    for first, last in _episodes(compared, "af", _WINDOW_S):
        for start in range(first, last - length + 1, length):
            count = np.ptp(np.searchsorted(compared.reference.beats, [start, start + length]))
            if low_bpm < 60 * count / _WINDOW_S < high_bpm:
                yield (
                    start,
                    start + length,
                    share_covered(compared.test.af, start, start + length) >= 0.5,
                )


def _long_episodes(kind: str, compared: Compared) -> Found:
    for start, stop in _episodes(compared, kind, _LONG_S[kind]):
        yield start, stop, _is_covered(compared, kind, start, stop)


def _many_episodes(compared: Compared) -> Found:
    for start, stop in _episodes(compared, "af", _WINDOW_S)[_MANY:]:
        yield start, stop, share_covered(compared.test.af, start, stop) > 0


def _many_runs(name: str, compared: Compared) -> Found:
    for start, stop, reported in list(beats.find_runs(compared, name, 3))[_MANY:]:
        yield start, stop, bool(np.count_nonzero(reported == ROWS.index(name)) >= 2)


_HALF, _THROUGH, _WINDOWS = "half reported as AF", "reported for 80% of their time", "30 s windows"
_AFTER = f"after a record's first {_MANY}"

CHECKS = Checks(
    *beats.PAUSES,
    *beats.LONG_RUNS,
    replace(beats.VEB, named="vt slow_vt polymorphic_vt reconnected from_start", has_other=False),
    replace(beats.NOT_VEB, named="wide_qrs pacing svt wide_af", has_other=False),
    LabelCheck(
        Condition("fast_af", f"AF faster than {_FAST_BPM} bpm", _HALF, _WINDOWS, "af"),
        partial(_af_at_rate, _FAST_BPM, np.inf),
    ),
    LabelCheck(
        Condition("slow_af", f"AF slower than {_SLOW_BPM} bpm", _HALF, _WINDOWS, "af"),
        partial(_af_at_rate, 0, _SLOW_BPM),
    ),
    LabelCheck(
        Condition("long_af", "AF of 10 minutes or more", _THROUGH, claim="af"),
        partial(_long_episodes, "af"),
    ),
    LabelCheck(
        Condition("long_vf", "VF of a minute or more", _THROUGH, claim="vf"),
        partial(_long_episodes, "vf"),
    ),
    LabelCheck(Condition("many_af", f"AF episodes {_AFTER}", "found", claim="af"), _many_episodes),
    LabelCheck(
        Condition("many_ve_runs", f"Runs of VEB {_AFTER}", "found", "runs", "veb"),
        partial(_many_runs, "V"),
    ),
    LabelCheck(
        Condition("many_sve_runs", f"Runs of SVEB {_AFTER}", "found", "runs", "sveb"),
        partial(_many_runs, "S"),
    ),
    StretchCheck(
        "af",
        "reported as AF",
        partial(_reported, "af"),
        "rapid_af slow_af brief_af wide_af paced_af small_af reconnected low_fs fractional_fs",
        "af",
    ),
    StretchCheck(
        "not_af",
        "not reported as AF",
        partial(_not_reported, "af"),
        "pacs bigeminy av_block sinus_arrhythmia svt interference",
        "af",
    ),
    StretchCheck(
        "vf",
        "reported as VF",
        partial(_reported, "vf"),
        """brief_vf long_vf fine_vf vf_range paced_vf reconnected from_start low_fs fractional_fs
        late""",
        "vf",
        has_other=False,
    ),
    StretchCheck(
        "not_vf",
        "not reported as VF",
        partial(_not_reported, "vf"),
        "arrest very_fast rapid_af flutter wide_qrs lead_off interference",
        "vf",
    ),
)

_STRIP_CONDITIONS = [
    "rapid_af",
    "slow_af",
    "wide_af",
    "paced_af",
    "small_af",
    "pacs",
    "bigeminy",
    "av_block",
    "svt",
    "sinus_arrhythmia",
]
STRIP_CONDITIONS = Conditions(
    Condition(f"{name}_strip", TITLES[name], "answered rightly", "strips")
    for name in (*_STRIP_CONDITIONS, OTHER)
)


def count_strip_conditions(compared: Compared, strips: Strips) -> dict[str, float]:
    """Try each strip within one stretch. Only AF may be called AF, and it must be."""
    outcomes: dict[str, list[bool]] = {}
    for (start, stop), answer in zip(strips.spans.tolist(), strips.answers, strict=True):
        for span in compared.stretches:
            if span.start <= start and stop <= span.stop and span.kind != "flutter":
                name = f"{span.condition if span.condition in _STRIP_CONDITIONS else OTHER}_strip"
                is_right = (answer == AF) == (span.kind in _KINDS["af"])
                outcomes.setdefault(name, []).append(is_right and not compared.output.failed)
    return {
        k: n for name, own in outcomes.items() for k, n in STRIP_CONDITIONS[name].count(own).items()
    }
