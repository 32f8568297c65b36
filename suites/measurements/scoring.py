"""Comparing one record's values with its truth."""

from collections.abc import Collection, Iterator

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case
from ecg_conformance.suites.common.agreement import AgreementCounter
from ecg_conformance.suites.measurements.conditions import count_conditions
from ecg_conformance.suites.measurements.output import DERIVED
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DECISIONS,
    DURATIONS,
    FORMULA,
    FORMULAS,
    IN_NOISE,
    INTERVALS,
    PR,
    QT,
    QTC,
    QUANTITIES,
    RATE,
    ST_ELEVATION,
    ST_J,
    ST_LEADS,
    USUAL_FORMULA,
    P,
    amplitude_tolerance_uv,
    fits_formula,
    has_st_elevation,
)
from ecg_conformance.suites.measurements.statistics import count_errors, count_slope

# The tags of a synthetic case. One with no part is a patient, as every recording is.
PART, CALIBRATION, NOISE = "part", "calibration", "noise"
SHARE = AgreementCounter("right", "n")
# A lead that is derived from I and II is scored only if the algorithm measures that lead.
_DERIVED_LEADS = ("III", "aVR", "aVL", "aVF")


def settle_qtc(truth: Plain, values: Plain, formula: str) -> tuple[Plain, Plain]:
    """Give the true and the found values, each with its QTc by the algorithm's formula.

    `formula` is the user's setting, which prevails over the algorithm's own word. A labelled QTc
    stands, unless it is labelled as by another formula.
    """
    formula = formula or values.get(FORMULA, USUAL_FORMULA)
    truth, values = dict(truth), {**values, FORMULA: formula}
    if truth.pop(FORMULA, formula) != formula:
        truth.pop(QTC, None)
    for each in (truth, values) if QTC in values.get(DERIVED, ()) else (truth,):
        if QTC not in each and {QT, RATE} <= each.keys():
            each[QTC] = round(FORMULAS[formula](each[QT], each[RATE]), 2)
    return truth, values


def is_qtc_consistent(truth: Plain, values: Plain) -> bool | None:
    """Say whether the algorithm's QTc follows from its QT, rate and formula. None if unknown.

    If it gives no rate, any rate within tolerance of the true one is allowed.
    """
    if not {QT, QTC} <= values.keys() or QTC in values.get(DERIVED, ()):
        return None
    if RATE in values:
        return fits_formula(values, values[FORMULA])
    if RATE not in truth:
        return None
    return fits_formula(values | {RATE: truth[RATE]}, values[FORMULA], QUANTITIES[RATE].tolerance)


def count_case(case: Case, truth: Plain, values: Plain, leads: Collection[str]) -> dict[str, float]:
    """Count one record. `leads` are those that the algorithm was given."""
    counts: dict[str, float] = {}
    if (fits := is_qtc_consistent(truth, values)) is not None:
        counts |= SHARE.count("qtc_consistent", fits)
    if NOISE in case.tags:
        counts |= _count_for_noise_test(case, values)
    if case.tags.get(PART) == CALIBRATION:
        counts |= _count_calibration(truth, values, leads)
    elif case.tags.get(PART) != NOISE:
        counts |= _count_values(truth, values) | count_conditions(truth, values)
        for name, true, found in decisions(truth, values, leads):
            counts |= SHARE.count(f"{name}_{'se' if true else 'sp'}", found is true)
    return counts


def error_of(key: str, truth: Plain, values: Plain) -> float | None:
    """Give the error of a value that has a truth, or None if the value is absent."""
    return QUANTITIES[key].error(truth[key], values[key]) if key in values else None


def _count_values(truth: Plain, values: Plain) -> dict[str, float]:
    counts: dict[str, float] = {}
    for key, each in QUANTITIES.items():
        if (true := truth.get(key)) is not None:
            counts |= count_errors(each.stem, [error_of(key, truth, values)])
            counts |= SHARE.count(f"{each.stem}_agreement", each.agrees(true, values.get(key)))
            if key != AXIS:
                # Leaving out an extreme value is no better than printing a normal one.
                counts |= count_slope(
                    f"{each.stem}_slope", true, values.get(key, each.usual) - true
                )
    return counts


def decisions(
    truth: Plain, values: Plain, leads: Collection[str]
) -> Iterator[tuple[str, bool, bool | None]]:
    """Give each decision that the labels settle: its name, the truth, and the answer or None."""
    for name, each in DECISIONS.items():
        if each.holds and truth.get(each.key) is not None:
            found = each.holds(values[each.key]) if each.key in values else None
            yield name, each.holds(truth[each.key]), found
    if truth.keys() & {P, PR}:
        # An algorithm that gives no value at all has not said that there is no P wave.
        found = not values.keys() & {P, PR} if values.keys() & QUANTITIES.keys() else None
        yield "no_p", truth.get(P) is None and truth.get(PR) is None, found
    if ST_ELEVATION in truth and ST_LEADS.issubset(leads):
        levels = {k: each[ST_J] for k, each in values.get("leads", {}).items() if ST_J in each}
        found = has_st_elevation(levels) or (False if ST_LEADS.issubset(levels) else None)
        yield ST_ELEVATION, truth[ST_ELEVATION], found


def _count_for_noise_test(case: Case, values: Plain) -> dict[str, float]:
    """Keep each value under its subject and noise, so that `measure` can pair the records."""
    counts: dict[str, float] = {}
    for key in IN_NOISE:
        name = f"{case.tags[NOISE]}_{QUANTITIES[key].stem}"
        counts[f"{name}_records@{case.subject}"] = 1
        counts[f"{name}_values@{case.subject}"] = values.get(key, 0.0)
    return counts


def lead_pairs(
    truth: Plain, values: Plain, leads: Collection[str]
) -> Iterator[tuple[str, str, float | None, float | None]]:
    """Give the lead, the key, the true value and the found one. None is an absent wave."""
    for lead, true in truth.get("leads", {}).items():
        found = values.get("leads", {}).get(lead, {})
        if lead not in leads or (lead in _DERIVED_LEADS and not found):
            continue
        is_qs = true.get("s_amplitude_uv") and true.get("r_amplitude_uv") is None
        if is_qs and not (found.get("s_amplitude_uv") or found.get("s_duration_ms")):
            # Many programs call a QS complex a Q wave.
            found = {
                f"s{key[1:]}" if key.startswith("q_") else key: value
                for key, value in found.items()
                if not key.startswith("s_")
            }
        yield from ((lead, key, value, found.get(key)) for key, value in true.items())


def amplitude_agrees(true_uv: float | None, found_uv: float | None) -> bool:
    """Say whether an amplitude is within tolerance. An absent wave may be given as 0."""
    if found_uv is None:
        return true_uv is None
    return abs(found_uv - (true_uv or 0)) <= amplitude_tolerance_uv(true_uv or 0)


def _count_calibration(truth: Plain, values: Plain, leads: Collection[str]) -> dict[str, float]:
    counts: dict[str, float] = {}
    for key in INTERVALS:
        counts |= count_errors(f"cal_{QUANTITIES[key].stem}", [error_of(key, truth, values)])
    pairs = list(lead_pairs(truth, values, leads))
    for key in (*AMPLITUDES, *DURATIONS):
        name, own = f"cal_{key[:-3]}", [pair[2:] for pair in pairs if pair[1] == key]
        if key in DURATIONS:
            errors = [None if found is None else found - true for true, found in own if true]
            counts |= count_errors(name, errors)
        else:
            # Silence about a wave that is not there earns nothing.
            right = [amplitude_agrees(*pair) for pair in own if pair != (None, None)]
            counts |= SHARE.count(f"{name}_agreement", sum(right), len(right))
    return counts
