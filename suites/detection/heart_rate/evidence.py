"""The `heart-rate` suite's charts, tables, notes and hints."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import percent
from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Table
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.detection.heart_rate.estimators import DESCRIPTIONS, ESTIMATED
from ecg_conformance.suites.detection.heart_rate.hrv import INDICES
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import Measured
from ecg_conformance.suites.detection.heart_rate.method import Method
from ecg_conformance.suites.detection.heart_rate.scoring import Comparison

# The keys of a case's details.
PAIRS, HRV_DETAILS, IMPOSSIBLE = "pairs_bpm", "hrv", "impossible_rates"
UNREAD = "unread_rates"
_TREND_POINTS = 600
_PAIRS_PER_RECORD, _MOST_PAIRS = 60, 3000
_MOST_ROWS = 40
_LIMITS_SD = 1.96
_TINY_POWER_RATIO = 0.01


def sample_pairs(comparison: Comparison) -> list[list[float]]:
    """Keep some evenly spread pairs of reference and test readings."""
    pairs = np.column_stack([comparison.paired_bpm, comparison.test.bpm])
    kept: list[list[float]] = pairs[:: len(pairs) // _PAIRS_PER_RECORD + 1].round(1).tolist()
    return kept


def draw_trends(name: str, comparison: Comparison) -> list[Exhibit]:
    """Draw both sides' rates over the test period."""
    counts, edges = comparison.tally(), comparison.edges
    if not counts["hr_due_s"]:
        return []
    at = np.linspace(edges[0], edges[-1], _TREND_POINTS, endpoint=False)
    piece = np.searchsorted(edges, at, side="right") - 1
    minutes = (at / (60 * comparison.fs)).round(3).tolist()
    test = "Algorithm" if comparison.from_algorithm else "From the algorithm's beats"
    sides = {"Reference": comparison.reference_bpm, test: comparison.test_bpm}
    within = percent(counts["hr_within_s"], counts["hr_due_s"]) or 0.0
    chart = Chart(
        title=f"{name}: heart rate",
        caption=f"Within 10% or 5 bpm for {within:.1f}% of the time. A gap is no reading.",
        x_label="Time (min)",
        y_label="Heart rate (bpm)",
        series=[Series(label=k, x=minutes, y=_with_gaps(v[piece])) for k, v in sides.items()],
    )
    severity = 100 - within + counts["hr_absolute"] / counts["hr_due_s"]
    return [Exhibit("trends", severity, chart, shows=("hr_*",))]


def _with_gaps(bpm: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in bpm.round(1).tolist()]


def describe_heart_rate(result: DatasetResult) -> list[Block]:
    """Give the Bland-Altman plot, the HRV errors, and the indices that are out of tolerance."""
    return [*_bland_altman(result), *_hrv_errors(result), *_hrv_misses(result)]


def _pairs(result: DatasetResult) -> Floats:
    pairs = [
        pair for case in counted_cases(result).values() for pair in case.details.get(PAIRS, ())
    ]
    return np.array(pairs[:: len(pairs) // _MOST_PAIRS + 1], np.float64).reshape(-1, 2)


def _bland_altman(result: DatasetResult) -> list[Block]:
    bias, sd = result.metrics.get("hr_bias_bpm"), result.metrics.get("hr_sd_bpm")
    if bias is None or sd is None:
        return []
    pairs, low, high = _pairs(result), bias - _LIMITS_SD * sd, bias + _LIMITS_SD * sd
    means, errors = pairs.mean(axis=1), pairs[:, 1] - pairs[:, 0]
    chart = Chart(
        title="Agreement of the heart rate (Bland-Altman plot)",
        caption=(
            f"The lines are the bias, {bias:.2f} bpm, and the limits of agreement at 1.96 SD, "
            f"{low:.2f} and {high:.2f} bpm. They are of all {result.metrics['hr_readings']:,} "
            f"readings, of which {len(pairs):,} are drawn."
        ),
        x_label="Mean of the two rates (bpm)",
        y_label="Test minus reference (bpm)",
        series=[Series(style="points", x=means.round(1).tolist(), y=errors.round(1).tolist())],
        rules=[Rule(axis="y", value=value) for value in (low, bias, high)],
    )
    return [chart]


def _measured(result: DatasetResult) -> list[tuple[str, str, Measured]]:
    return [
        (name, key, Measured(*values))
        for name, case in counted_cases(result).items()
        for key, values in case.details.get(HRV_DETAILS, {}).items()
    ]


def _hrv_errors(result: DatasetResult) -> list[Block]:
    rows: list[list[str | int | float | None]] = []
    every = _measured(result)
    for key, index in INDICES.items():
        if found := [each for _, name, each in every if name == key]:
            errors = [each.error for each in found]
            within, own = (sum(getattr(e, flag) for e in found) for flag in ("within", "own"))
            sizes = (round(float(size(errors)), 2) for size in (np.median, np.mean, np.max))
            rows.append([f"{index.title} ({index.unit})", len(found), own, within, *sizes])
    columns = ["Index", "Records", "Returned", "Within tolerance"]
    table = Table(
        title="HRV errors",
        caption="An index that the algorithm did not return is computed from its beats.",
        columns=[*columns, "Median error", "Mean error", "Largest error"],
        rows=rows,
    )
    return [table] if rows else []


def _hrv_misses(result: DatasetResult) -> list[Block]:
    misses = [row for row in _measured(result) if not row[2].within]
    misses.sort(key=lambda row: -row[2].error / row[2].tolerance)
    table = Table(
        title="HRV indices that are out of tolerance",
        caption=f"The worst {min(len(misses), _MOST_ROWS)} of {len(misses)}.",
        columns=["Record", "Index", "True", "Measured", "Tolerance"],
        rows=[
            [name, f"{INDICES[key].title} ({INDICES[key].unit})"]
            + [value and round(value, 2) for value in each[:3]]
            for name, key, each in misses[:_MOST_ROWS]
        ],
    )
    return [table] if misses else []


def disclose(result: DatasetResult, method: Method) -> list[str]:
    """Say where each side's rate and indices came from."""
    rated = {name: case.tally for name, case in result.cases.items() if "hr_records" in case.tally}
    notes = []

    def where(key: str, value: int) -> str | None:
        names = [name for name, counts in rated.items() if counts[key] == value]
        if not names:
            return None
        return "" if len(names) == len(rated) else f" on {list_names(names)}"

    if (on := where("hr_measured_records", 1)) is not None:
        notes.append(f"The reference rate{on} is the labels' own measurements.")
    if (on := where("hr_measured_records", 0)) is not None:
        notes.append(f"The reference rate{on} is from the labelled beats: {method.describe()}.")
    if (on := where("hr_own_records", 0)) is not None:
        notes.append(
            f"The algorithm gave no rate{on}, so we derived one from its beats: "
            f"{method.describe()}."
        )
    if bare := [name for name, counts in rated.items() if not counts["hr_due_s"]]:
        notes.append(f"The labels give no rate in the test period of {list_names(bare)}.")
    if odd := [name for name, case in result.cases.items() if IMPOSSIBLE in case.details]:
        notes.append(
            f"Negative or infinite rates in the annotations of {list_names(odd)} count as no "
            "reading."
        )
    if any(counts["hr_n"] for counts in rated.values()):
        notes.append(
            "The readings that count are exported in the annotations' mxm folder, for WFDB's mxm."
        )
    return notes + _disclose_hrv(result)


def _disclose_hrv(result: DatasetResult) -> list[str]:
    notes, measured = [], _measured(result)
    if own := [INDICES[key].title for key in dict.fromkeys(k for _, k, e in measured if e.own)]:
        notes.append(f"The algorithm's own {', '.join(own)}: compared with the whole record's.")
    others: dict[tuple[str, str], list[str]] = {}
    for name, key, each in measured:
        if each.estimator:
            others.setdefault((INDICES[key].title, each.estimator), []).append(name)
    notes += [
        f"The true {title} of {list_names(names)} is estimated by {DESCRIPTIONS[estimator]}. The "
        "algorithm's agrees with that accepted estimator, and not with ours."
        for (title, estimator), names in others.items()
    ]
    if others:
        notes.append(
            "For each index, hrv_own_within counts only the one estimator that agrees on the "
            "most records."
        )
    if not all(each.own for _, _, each in measured):
        notes.append(
            f"{'Other ' if own else ''}HRV indices are ours, from the beats that the algorithm "
            "calls normal. Beats with no label count as normal."
        )
    if without := [name for name, case in result.cases.items() if not case.tally["hrv_n"]]:
        notes.append(
            f"HRV is not scored on {count_of(len(without), 'record')}, for which the algorithm "
            f"gave no beats, or the labels have too few normal beats: "
            f"{list_names(without)}."
        )
    return notes


def find_hints(result: DatasetResult, method: Method) -> list[str]:
    """Name likely causes of the errors."""
    hints = [case.details[UNREAD] for case in result.cases.values() if UNREAD in case.details][:1]
    _, test = _pairs(result).T
    if len(test) and (result.metrics.get("hr_within") or 0) < 50 and not np.ptp(test):
        hints.append(f"The rate is always {test[0]:g} bpm, whatever the signal.")
    is_explained = any(UNREAD in case.details for case in result.cases.values()) or result.hints
    if "heart_rate" in result.claims and not is_explained:
        if (result.metrics.get("hr_no_reading") or 0) > 10:
            hints.append(
                f"A reading stands for {method.hold_s:g} s at most. If the device holds it for "
                "longer, repeat it, or use --set heart-rate.hold_s=SECONDS."
            )
        elif not hints and (result.metrics.get("hr_error") or 0) > 5:
            hints.append(
                "If the algorithm averages otherwise than the reference does, match the two with "
                "--set heart-rate.intervals, heart-rate.window_s or heart-rate.beats."
            )
    return hints + _hrv_hints(result)


def _hrv_hints(result: DatasetResult) -> list[str]:
    hints = []
    missed = [
        (name, INDICES[key].title, e.own) for name, key, e in _measured(result) if not e.within
    ]
    for key, index in INDICES.items():
        returned = [each for _, name, each in _measured(result) if name == key and each.own]
        is_explained = any(f"'{key}'" in hint for hint in result.hints)
        if not is_explained and (misses := [each for each in returned if not each.within]):
            hints.append(
                f"The algorithm's own {index.title} is out of tolerance on {len(misses)} of "
                f"{count_of(len(returned), 'record')}. {_why_missed(key, returned, misses)}"
            )
    patterns = {name for name, case in result.cases.items() if "hrv_pattern_n" in case.tally}
    if wrong := [
        f"{title} on {name}" for name, title, own in missed if name in patterns and not own
    ]:
        hints.append(
            f"Out of tolerance: {list_names(wrong, 4)}. One missed or false beat, or a few "
            "milliseconds of jitter, is enough."
        )
    return hints


def _why_missed(key: str, own: list[Measured], misses: list[Measured]) -> str:
    """Give the usual causes of a wrong index, other than its unit."""
    if all(each.test is None for each in misses):
        return "It was None or NaN there, though the labels define it."
    ratios = [each.test / each.truth for each in own if each.test is not None and each.truth]
    ratio, unit = float(np.median(ratios)) if ratios else 1.0, INDICES[key].unit
    size = f"It is typically {ratio:.2g} times the truth."
    if unit == "ms²" and ratio < _TINY_POWER_RATIO:
        return f"{size} Is the spectrum normalised, as NeuroKit2's is unless normalize=False?"
    cause = "Check for missed or false beats, and that ectopic beats are left out."
    if key in ESTIMATED:
        cause += " Or its estimator may be none of those that the manual lists as accepted."
    return f"{size} {cause}" if abs(ratio - 1) > INDICES[key].share else cause
