"""Agreement: one figure for each optional result, which falls however that result is wrong.

It is the share of labelled annotations, or of true measurements, that the algorithm gives within a
tolerance. A missing one disagrees, and an extra annotation counts as one more that disagrees. Each
figure has a claim of its own, so an algorithm is checked only on the keys that it returns.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ecg_conformance.harness.model.counts import Metrics, Tally, percent, pool
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.suites.common.agreement import AgreementCounter
from ecg_conformance.suites.common.metrics import loss, rate
from ecg_conformance.suites.common.wave_labels import WaveTruth
from ecg_conformance.suites.common.wave_output import (
    LEAD,
    LEAD_MARKS_CLAIM,
    MEASUREMENTS_CLAIM,
    Delineation,
)
from ecg_conformance.suites.common.waves import (
    DEFLECTIONS,
    MARKS,
    MEASUREMENTS,
    OPTIONAL_MARKS,
    TITLES,
    WAVE_TITLES,
    measurement_stem,
)
from ecg_conformance.suites.delineation.scored_sets import ScoredSet, ScoredSets

# All of these tolerances are ours. The QRS peak's is wide, as R and S may be about as tall.
MARK_TOLERANCE_MS = {
    **{mark: 60.0 if mark.startswith("t_") else 30.0 for mark in MARKS},
    "qrs_on": 25.0,
    "qrs_peak": 40.0,
}
LEVEL_TOLERANCE_UV, LEVEL_TOLERANCE_SHARE = 25.0, 0.05
DURATION_TOLERANCE_MS = {
    "p": 20.0,
    "p2": 20.0,
    "q": 10.0,
    "r": 10.0,
    "s": 10.0,
    "r2": 10.0,
    "t": 50.0,
}

_STEMS = (
    *OPTIONAL_MARKS,
    *(LEAD + mark for mark in MARKS),
    *(measurement_stem(name)[0] for name in MEASUREMENTS),
)
# Each of these is the least agreement of any lead. The counts are named `STEM:COLUMN`: by name,
# a Holter database would have leads that only one record has.
_WORST_MARKS, _WORST_MEASUREMENTS = "lead_worst", "wave_worst_lead"
_COVER_STEP_S = 0.02
_AGREEMENT = AgreementCounter("agreed", "compared")


def count_agreement(
    record: Record, truth: WaveTruth, found: Delineation, columns: Sequence[int], sets: ScoredSets
) -> Tally:
    """Count what agrees in one case. `columns` are the record's leads that the algorithm had."""
    all_counts = [
        _count_marks(mark, scored, [mark]) for scored in sets.main for mark in OPTIONAL_MARKS
    ]

    # Where one lead alone is marked, the others were not attempted. Otherwise they are missed.
    alone = [columns[lead] for lead in found.leads] if len(found.leads) == 1 else columns
    marked = [mark for mark in MARKS if any(len(each[mark]) for each in found.leads.values())]
    for scored in sets.leads:
        if scored.column is not None and scored.column in alone:
            all_counts += [_count_marks(LEAD + mark, scored, [mark]) for mark in MARKS]
            all_counts.append(
                _count_marks(f"{_WORST_MARKS}:{scored.column}", scored, marked or MARKS)
            )

    measured = set().union(*found.measurements.values())
    for index, column in enumerate(columns):
        lead = standard_name(record.leads[column])
        test = found.measurements.get(index, {})
        for name, true in truth.measurements.get(lead, {}).items():
            if true is not None:
                agrees = name in test and abs(test[name] - true) <= measurement_tolerance(
                    name, true
                )
                all_counts.append(_AGREEMENT.count(measurement_stem(name)[0], agrees))
                if name in measured or not measured:
                    all_counts.append(_AGREEMENT.count(f"{_WORST_MEASUREMENTS}:{column}", agrees))
    return pool(all_counts)


def count_absent_p(record: Record, sets: Iterable[ScoredSet], start_s: float) -> Tally:
    """Count the P waves marked, and the time, where the labels would show them but have none."""
    steps = np.rint(np.arange(start_s, record.duration_s, _COVER_STEP_S) * record.fs).astype(int)
    return pool(
        {
            "p_absent_fp": len(scored.comparison.extra["p_on"]),
            "p_absent_s": _COVER_STEP_S * int(scored.labels.would_show("p_on", steps).sum()),
        }
        for scored in sets
        if not any(len(scored.labels.marks[mark]) for mark in ("p_on", "p_peak", "p_off"))
    )


def _count_marks(stem: str, scored: ScoredSet, marks: Iterable[str]) -> Tally:
    agreed = compared = 0
    for mark in marks:
        errors_ms = scored.comparison.marks[mark].errors
        agreed += int((np.abs(errors_ms) <= MARK_TOLERANCE_MS[mark]).sum())
        compared += len(errors_ms) + len(scored.comparison.extra[mark])
    return _AGREEMENT.count(stem, agreed, compared)


def measurement_tolerance(name: str, true: float) -> float:
    """Give the error allowed in a measurement, in its own unit."""
    if name.endswith("_ms"):
        return DURATION_TOLERANCE_MS[name.partition("_")[0]]
    return max(LEVEL_TOLERANCE_UV, LEVEL_TOLERANCE_SHARE * abs(true))


def measure_agreement(counts: Tally) -> Metrics:
    """Give each agreement that has been counted, and the rates of false waves."""
    shares = {stem: _AGREEMENT.percent(counts, stem) for stem in _AGREEMENT.names(counts)}
    metrics: Metrics = {f"{stem}_agreement": shares[stem] for stem in _STEMS if stem in shares}
    for worst in (_WORST_MARKS, _WORST_MEASUREMENTS):
        leads = [v for stem, v in shares.items() if v is not None and stem.startswith(f"{worst}:")]
        if leads:
            metrics[f"{worst}_agreement"] = min(leads)
    for wave in DEFLECTIONS:
        right, false = counts.get(f"wave_{wave}_tn", 0), counts.get(f"wave_{wave}_fp", 0)
        if right + false:
            metrics[f"wave_{wave}_sp"] = percent(right, right + false)
    if absent_s := counts.get("p_absent_s"):
        metrics["p_false_per_h"] = 3600 * counts["p_absent_fp"] / absent_s
    return metrics


def _describe() -> Mapping[str, Metric]:
    described = {}
    for prefix, words, marks in (("", "", OPTIONAL_MARKS), (LEAD, "Per-lead ", MARKS)):
        for mark in marks:
            title = f"{words}{TITLES[mark]} within {MARK_TOLERANCE_MS[mark]:g} ms"
            described[f"{prefix}{mark}_agreement"] = rate(title, prefix + mark)
    for name in MEASUREMENTS:
        stem, unit = measurement_stem(name)
        level = f"{LEVEL_TOLERANCE_UV:g} µV or {LEVEL_TOLERANCE_SHARE:.0%}"
        tolerance = f"{measurement_tolerance(name, 0):g} ms" if unit == "ms" else level
        described[f"{stem}_agreement"] = rate(f"{TITLES[name]} within {tolerance}", name)
    for wave, title in WAVE_TITLES.items():
        described[f"wave_{wave}_sp"] = rate(f"{title} wave specificity", f"{wave}_amplitude_uv")
    return described | {
        f"{_WORST_MARKS}_agreement": rate(
            "Fiducial points within tolerance, worst lead", LEAD_MARKS_CLAIM
        ),
        f"{_WORST_MEASUREMENTS}_agreement": rate(
            "Measurements within tolerance, worst lead", MEASUREMENTS_CLAIM
        ),
        "p_false_per_h": loss("False P waves in records that have none", "/h"),
    }


METRICS = _describe()
