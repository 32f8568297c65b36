"""Scoring one record's late-potential decision and measurements."""

import numpy as np

from harness.model.arrays import Plain
from harness.model.outputs import Output
from harness.model.records import Case, Record
from harness.model.tallies import tally_errors
from harness.suite import Score
from suites.late_potentials.averaged_beat import assess_average
from suites.late_potentials.criteria import (
    NEGATIVE,
    POSITIVE,
    STANDARD_LIMITS,
    Features,
    classify,
    count_criteria,
    decide,
)
from suites.late_potentials.dataset import FOUR_GROUPS, GROUPS
from suites.late_potentials.labels import read_label, read_true_features
from suites.late_potentials.metrics import ALL, FOUR, MEASUREMENTS, REPORTED
from suites.late_potentials.output import LIMIT_KEYS
from suites.late_potentials.printout import draw_printout

FAILED = "failed"


def score_record(case: Case, record: Record, output: Output, criteria: int) -> Score:
    """Score a record. With no decision in `output`, `criteria` abnormal values make a positive."""
    values = output.values
    measured = [values[name] for name in Features._fields if name in values]
    features = Features(*measured) if len(measured) == len(Features._fields) else None
    limits = Features(*map(values.get, LIMIT_KEYS, STANDARD_LIMITS))
    decision = values.get("decision") or (
        decide(features, limits, criteria) if features else FAILED
    )
    present = read_label(record.truth)
    group = str(case.tags.get("group") or record.truth.get("group") or "")
    details: Plain = {"group": group, "present": present, "decision": decision}

    # Measurements are not scored on a record that the algorithm declined, as too noisy, say.
    answered = values if decision in (POSITIVE, NEGATIVE) else {}
    tally = _tally_measurements(answered, record.truth, _is_clean(group))
    if present is not None:
        details["outcome"] = classify(present, decision)
        for prefix in (ALL, FOUR) if group in FOUR_GROUPS else (ALL,):
            tally[f"{prefix}_{details['outcome']}"] = 1
    if features and answered:
        details["criteria"] = count_criteria(features, limits)
    if "averaged_mv" in values and "pure_beat" in record.truth:
        tally |= _tally_average(record, output)
    return Score(tally, details=details, exhibits=draw_printout(case, record, output, details))


def _is_clean(group: str) -> bool:
    """Say whether an exact analyser could reach the truth, which noise and jitter prevent."""
    return group not in GROUPS or not (GROUPS[group].jitter or GROUPS[group].clean_share is None)


def _tally_measurements(values: Plain, truth: Plain, clean: bool) -> dict[str, float]:
    tally: dict[str, float] = {}
    for key in REPORTED:
        if key in values:
            tally |= {f"reported_{key}_n": 1, f"reported_{key}_sum": values[key]}
    true = read_true_features(truth)
    for each in MEASUREMENTS:
        if each.key not in true:
            continue
        error = values[each.key] - true[each.key] if each.key in values else None
        if error is not None:
            tally |= tally_errors(each.key, [error])
        if clean:
            tolerance = max(each.tolerance, each.tolerance_share * true[each.key])
            tally[f"{each.name}_due"] = 1
            tally[f"{each.name}_agreeing"] = int(error is not None and abs(error) <= tolerance)
    return tally


def _tally_average(record: Record, output: Output) -> dict[str, float]:
    pure = record.truth["pure_beat"]
    averaged_uv = 1000 * np.array(output.values["averaged_mv"])
    pure_uv = np.array(pure["xyz_uv"])[:, list(output.leads) or slice(None)]
    qrs, segment = slice(*pure["qrs"]), slice(*pure["segment"])
    quality = assess_average(pure_uv, averaged_uv, record.fs, qrs, segment)
    if quality is None:
        return {"averaged_unassessed": 1}
    # Rounded, so that another machine's last digits do not upset `verify`.
    return {"averaged": 1} | {f"averaged_{k}": round(v, 6) for k, v in quality._asdict().items()}
