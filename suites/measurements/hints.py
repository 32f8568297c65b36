"""What a reader of the `measurements` figures must know, and likely causes of errors."""

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.suites.measurements.evidence import pairs_of
from ecg_conformance.suites.measurements.output import DERIVED
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DURATIONS,
    FORMULA,
    FORMULAS,
    QT,
    QTC,
    QUANTITIES,
    RATE,
    amplitude_tolerance_uv,
    fits_formula,
)
from ecg_conformance.suites.measurements.scoring import lead_pairs

_FEWEST = 3
_WAVE_TOLERANCE_MS = 10.0


def list_notes(result: DatasetResult) -> list[str]:
    """Say which values were derived, which formula QTc has, and what an absent value costs."""
    details = [case.details for case in result.cases.values() if case.status == "ok"]
    claimed = [each for key, each in QUANTITIES.items() if key in result.claims]
    derived = {key for each in details for key in each["found"].get(DERIVED, ())}
    notes = []
    if titles := [each.title for each in claimed if each.key in derived]:
        notes.append(
            f"Derived by the harness from the algorithm's wave positions: {', '.join(titles)}. "
            "An interval is the median over the beats, and the rate is from the mean RR interval."
        )
    if QTC in result.claims and details:
        formulas = " or ".join(sorted({f"{each['found'][FORMULA].title()}'s" for each in details}))
        notes.append(f"QTc is by {formulas} formula.")
        if not any(each["is_declared"] for each in details):
            notes[-1] += f" None was declared: see --set measurements.{FORMULA}."
    for each in claimed:
        if absent := [name for name, _, found in pairs_of(result, each.key) if found is None]:
            notes.append(
                f"{each.title} is absent for {list_names(absent)}. An absent value counts as an "
                f"error of {each.absent_error:g} {each.unit}, and is the first outlier removed."
            )
    return notes


def compare_values(truth: Plain, found: Plain, leads: list[str]) -> list[Times | Values]:
    """Pair each value that the algorithm itself gave with its truth, for the diagnosis."""
    compared: list[Times | Values] = [
        Values(key, truth.get(key), found.get(key), each.tolerance / 2)
        for key, each in QUANTITIES.items()
        if key not in found.get(DERIVED, ())
    ]
    pairs = list(lead_pairs(truth, found, leads))
    for key in (*AMPLITUDES, *DURATIONS):
        true, given = np.array([p[2:] for p in pairs if p[1] == key], float).reshape(-1, 2).T
        tolerance = amplitude_tolerance_uv(0) if key in AMPLITUDES else _WAVE_TOLERANCE_MS
        compared.append(Values(key, true, given, tolerance, share=0.05))
    return compared


def find_hints(result: DatasetResult) -> list[str]:
    """Name another QTc formula that fits, or a mirrored axis."""
    hints = []
    found = [case.details["found"] for case in counted_cases(result).values()]
    if result.metrics.get("qtc_consistent") not in (None, 100):
        whole = [each for each in found if {QT, QTC, RATE} <= each.keys()]
        hints += [
            f"Every QTc fits {name.title()}'s formula, which is not the one declared. If that is "
            f"meant, return '{FORMULA}' or use --set measurements.{FORMULA}={name}."
            for name in FORMULAS
            if whole and all(fits_formula(each, name) for each in whole)
        ][:1]
    axes = [(true, each) for _, true, each in pairs_of(result, AXIS) if each is not None]
    if len(axes) >= _FEWEST:
        true, given = np.radians(axes).T
        mirrors = {"": given, "aVF": -given, "I": np.pi - given}
        best = max(mirrors, key=lambda lead: np.cos(mirrors[lead] - true).mean())
        if best and np.cos(mirrors[best] - true).mean() > 0.95:
            hints.append(f"The axis is mirrored, as if lead {best} were upside down.")
    return hints
