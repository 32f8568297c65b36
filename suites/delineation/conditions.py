"""The conditions in which a delineator is checked record by record.

A record made for a condition is a trial of that one. Any other record is a trial of each condition
that its labels show, by the median of its beats.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Score
from ecg_conformance.suites.common.condition_records import (
    SAMPLING_TITLES,
    WRONG,
    made_for,
    sampling_conditions,
)
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.common.wave_labels import WaveLabels, WaveTruth
from ecg_conformance.suites.common.wave_output import MEASUREMENTS_CLAIM, Delineation
from ecg_conformance.suites.common.waves import BOUNDARIES, MEASUREMENTS, TITLES, no_marks
from ecg_conformance.suites.delineation.agreement import MARK_TOLERANCE_MS, measurement_tolerance
from ecg_conformance.suites.delineation.scored_sets import ScoredSet
from ecg_conformance.suites.delineation.scoring import compare_waves

# All of these are ours. A small square of ECG paper is 40 ms.
INTERVAL_TOLERANCE_MS = {"p_duration": 30.0, "pq": 20.0, "qrs_duration": 20.0, "qt": 40.0}
# The share of a record's beats, or of its leads' wave durations, that may be wrong.
WRONG_SHARE = 0.2
# One lead is enough to fail a measurement, so it gets this many times the usual tolerance.
TOLERANCES = 2
# A smaller wave may be left out or added.
PLAIN_WAVE_UV = 100.0

_TITLES = {
    "long_qt": "Long QT (QTc of 480 ms or more)",
    "short_qt": "Short QT (QTc of 340 ms or less)",
    "changing_qt": "A QT that lengthens with no change of rate",
    "two_humped_t": "Long QT with two-humped T waves",
    "large_u": "Large U waves",
    "tall_t": "Tall, peaked T waves",
    "inverted_t": "Giant negative T waves",
    "wide_qrs": "Wide QRS (120 ms or more)",
    "narrow_qrs": "Narrow QRS (under 65 ms)",
    "pre_excitation": "Pre-excitation",
    "paced": "Ventricular pacing",
    "short_pr": "Short PR (under 120 ms)",
    "long_pr": "Long PR (over 200 ms)",
    "absent_p": "No P waves",
    "af": "Atrial fibrillation",
    "tall_p": "Tall P waves",
    "small_p": "Small P waves",
    "inverted_p": "Inverted P waves",
    "wide_p": "Wide P waves (140 ms or more)",
    "ventricular_beats": "Frequent ventricular beats",
    "slow": "A rate under 50 bpm",
    "fast": "A rate over 120 bpm",
    "high_voltage": "Very high voltage",
    "low_voltage": "Very low voltage",
    "q_waves": "Q waves of infarction",
    "mirrored": "Dextrocardia",
    "st_elevation": "Marked ST elevation",
    "st_depression": "Marked ST depression",
    "offset": "An electrode offset",
    **SAMPLING_TITLES,
    "long_record": "Beats over 5 minutes into a record",
}
# These have no fair measurements: their beats differ, or their peaks fall between the samples.
_UNMEASURED = ("changing_qt", "af", "ventricular_beats", "low_fs")
# Either hump of these waves may fairly be taken for the peak.
_TWO_PEAKS = {"two_humped_t": "t_peak", "wide_p": "p_peak"}
CONDITIONS = Conditions(
    Condition(name + ending, title, check, "records", claim)
    for name, title in _TITLES.items()
    for ending, check, claim in (
        ("", "with the right boundaries and intervals", None),
        ("_measured", "with the right measurements in every lead", MEASUREMENTS_CLAIM),
    )
    if not (claim and name in _UNMEASURED)
)


def score_conditions(
    case: Case,
    record: Record,
    truth: WaveTruth,
    found: Delineation,
    columns: Sequence[int],
    main: Sequence[ScoredSet],
) -> Score:
    """Count a record in each of its conditions. `columns` are the leads that the algorithm had."""
    own = made_for(case)
    names = [name for name in ([own] if own else _shown(record, truth.overall)) if name in _TITLES]
    if not names:
        return Score({})
    wrong = [*_wrong_marks(main, {_TWO_PEAKS.get(name) for name in names}), *_wrong_intervals(main)]
    all_counts = [CONDITIONS[name].count([not wrong]) for name in names]
    leads = {
        lead: (truth.measurements[lead], found.measurements.get(index, {}))
        for index, column in enumerate(columns)
        if (lead := standard_name(record.leads[column])) in truth.measurements
    }
    if leads and (measured := [name for name in names if name not in _UNMEASURED]):
        mismeasured = list(_wrong_measurements(leads))
        is_right = bool(found.measurements) and not mismeasured
        all_counts += [CONDITIONS[f"{name}_measured"].count([is_right]) for name in measured]
        wrong += mismeasured
    return Score(pool(all_counts), details={WRONG: "; ".join(wrong)} if wrong else {})


def _shown(record: Record, labels: WaveLabels) -> list[str]:
    """Name the conditions that a record's labels show. QTc is Fridericia's."""
    intervals = compare_waves(labels, no_marks(), record.fs).intervals
    p_ms, pr_ms, qrs_ms, qt_ms = (_median(intervals[n].reference) for n in INTERVAL_TOLERANCE_MS)
    onsets = labels.marks["qrs_on"]
    rr_s = _median(np.diff(onsets) / record.fs)
    qtc_ms = qt_ms / np.cbrt(rr_s)
    has_p = any(len(labels.marks[mark]) for mark in ("p_on", "p_peak", "p_off"))
    symbols = record.annotations.beats().symbol
    shown = {
        "long_qt": qtc_ms >= 480,
        "short_qt": qtc_ms <= 340,
        "wide_qrs": qrs_ms >= 120,
        "narrow_qrs": qrs_ms < 65,
        "paced": 2 * np.sum(symbols == "/") > len(symbols),
        "short_pr": pr_ms < 120,
        "long_pr": pr_ms > 200,
        "absent_p": not has_p and labels.would_show("p_on", onsets).any(),
        "af": "(AFIB" in record.annotations.note,
        "wide_p": p_ms >= 140,
        "ventricular_beats": 5 * np.sum(symbols == "V") > len(symbols),
        "slow": rr_s > 60 / 50,
        "fast": rr_s < 60 / 120,
        "long_record": _median(onsets / record.fs) > 300,
        **sampling_conditions(record.fs),
    }
    return [name for name, is_shown in shown.items() if is_shown]


def _median(values: Floats) -> float:
    return float(np.median(values)) if len(values) else np.nan


def _wrong_marks(main: Sequence[ScoredSet], unchecked: Collection[str | None]) -> Iterator[str]:
    """Name the fiducial points that are missed, misplaced or extra in too many beats."""
    beats = sum(len(each.comparison.marks["qrs_on"].errors) for each in main)
    peaks = [mark for mark in ("p_peak", "t_peak") if any(len(each.marks[mark]) for each in main)]
    for mark in (*BOUNDARIES, *(peak for peak in peaks if peak not in unchecked)):
        errors_ms = np.concatenate([each.comparison.marks[mark].errors for each in main])
        extra = sum(len(each.comparison.extra[mark]) for each in main)
        wrong = extra + np.sum(~(np.abs(errors_ms) <= MARK_TOLERANCE_MS[mark]))
        if wrong > WRONG_SHARE * (len(errors_ms) or beats):
            yield f"{TITLES[mark]}: {wrong} wrong, with {len(errors_ms)} labelled"


def _wrong_intervals(main: Sequence[ScoredSet]) -> Iterator[str]:
    for name, tolerance_ms in INTERVAL_TOLERANCE_MS.items():
        errors_ms = np.concatenate([s.comparison.intervals[name].matched_errors for s in main])
        if abs(error_ms := _median(errors_ms)) > tolerance_ms:
            yield f"{TITLES[name]}: off by {error_ms:+.0f} ms"


def _wrong_measurements(
    leads: Mapping[str, tuple[Mapping[str, float | None], Mapping[str, float]]],
) -> Iterator[str]:
    """Name what is wrong, of the measurements that are given in any lead."""
    for name in (n for n in MEASUREMENTS if any(n in given for _, given in leads.values())):
        pairs = {
            k: (true[name], given.get(name)) for k, (true, given) in leads.items() if name in true
        }
        wrong = [lead for lead, pair in pairs.items() if _is_wrong(name, *pair)]
        if len(wrong) > (WRONG_SHARE * len(pairs) if name.endswith("_ms") else 0):
            yield f"{TITLES[name]}: wrong in {', '.join(wrong)}"


def _is_wrong(name: str, true: float | None, given: float | None) -> bool:
    if true is not None and given is not None:
        return abs(given - true) > TOLERANCES * measurement_tolerance(name, true)
    if name.endswith("_uv"):
        return abs(true or given or 0) >= PLAIN_WAVE_UV
    return true is not None
