"""Scoring one record's late-potential decision and measurements."""

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import pool, tally_errors
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Score
from ecg_conformance.suites.common.condition_records import WRONG, made_for
from ecg_conformance.suites.late_potentials.averaged_beat import Quality, assess_average
from ecg_conformance.suites.late_potentials.conditions import CONDITIONS, shown_conditions
from ecg_conformance.suites.late_potentials.criteria import (
    NEGATIVE,
    POSITIVE,
    STANDARD_LIMITS,
    Features,
    classify,
    count_criteria,
    decide,
)
from ecg_conformance.suites.late_potentials.dataset import (
    FOUR_GROUPS,
    GROUPS,
    UNSELECTED_GROUPS,
    Group,
)
from ecg_conformance.suites.late_potentials.filters import (
    STANDARD,
    declared_in,
    filter_pure_beat,
    measure_between,
)
from ecg_conformance.suites.late_potentials.labels import read_label, read_true_features
from ecg_conformance.suites.late_potentials.metrics import (
    ALL,
    DECLARED,
    FOUR,
    MEASUREMENTS,
    REPORTED,
    UNSELECTED,
)
from ecg_conformance.suites.late_potentials.output import LIMIT_KEYS
from ecg_conformance.suites.late_potentials.printout import draw_printout
from ecg_conformance.suites.late_potentials.workings import (
    AGREEMENT,
    count_figures,
    count_traces,
)

FAILED = "failed"
# Noise and beat-to-beat variation hide the faint ends of a QRS, so more error is allowed there.
NOISY_TOLERANCES = 2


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
    name = str(case.tags.get("group") or record.truth.get("group") or "")
    details: Plain = {"group": name, "present": present, "decision": decision}
    # A group that a user's labels.csv names is never taken for one of the unselected.
    group = UNSELECTED_GROUPS.get(case.tags.get("group", "")) or GROUPS.get(name)
    is_unselected = group is not None and group.unselected

    # Measurements are not scored on a record that the algorithm declined, as too noisy, say.
    answered = values if decision in (POSITIVE, NEGATIVE) else {}
    conditions = _count_conditions(case, record, answered, details)
    if made_for(case):
        return Score(conditions, details=details)
    counts = conditions | _count_reported(answered, f"{UNSELECTED}_" if is_unselected else "")
    if answered:
        counts |= count_figures(answered, case.tags, record)
        counts[f"{DECLARED}{declared_in(answered)}"] = 1
    if group is None or not group.jitter:
        true = expected_features(answered, case.tags, record)
        counts |= _count_agreement(answered, true, _is_clean(group))
    if not is_unselected:
        counts |= _count_errors(answered, record.truth)
        counts |= _count_beat(case, record, output, answered, _is_clean(group))
    if present is not None:
        details["outcome"] = classify(present, decision)
        scopes = [UNSELECTED] if is_unselected else [ALL, FOUR] if name in FOUR_GROUPS else [ALL]
        counts |= {f"{scope}_{details['outcome']}": 1 for scope in scopes}
    if features and answered:
        details["criteria"] = count_criteria(features, limits)
    return Score(
        counts,
        details=details,
        exhibits=draw_printout(case, record, output, details),
    )


def expected_features(values: Plain, tags: Plain, record: Record) -> dict[str, float]:
    """Give the known true measurements, through the declared filter if there is a pure beat.

    Where that filter leaves the QRS limits in doubt, each is the right value nearest the reported.
    """
    if not _has_own_truth(values, record):
        return read_true_features(record.truth)
    true = filter_pure_beat(record, tags, declared_in(values))
    pairs = ((true.onset, true.offset), true.shortest, true.longest)
    choices = [measure_between(true.magnitude_uv, record.fs, *pair) for pair in pairs]
    return {
        name: round(min(max(values.get(name, right[0]), min(right)), max(right)), 2)
        for name, *right in zip(Features._fields, *choices, strict=True)
    }


def _count_conditions(
    case: Case, record: Record, answered: Plain, details: Plain
) -> dict[str, float]:
    """Count a labelled record in each of its conditions, and add to `details` what was wrong."""
    own, present = made_for(case), details["present"]
    names = [n for n in ([own] if own else shown_conditions(record)) if n in CONDITIONS.by_name]
    if not names or present is None:
        return {}
    is_right = details["decision"] == (POSITIVE if present else NEGATIVE)
    wrong = [] if is_right else [f"Decision: {details['decision']}"]
    true = expected_features(answered, case.tags, record)
    for each in (each for each in MEASUREMENTS if each.key in true and each.key in answered):
        given, wanted = answered[each.key], true[each.key]
        if abs(given - wanted) > NOISY_TOLERANCES * max(
            each.tolerance, each.tolerance_share * wanted
        ):
            wrong.append(f"{each.title}: {given:.4g} {each.unit} for {wanted:.4g}")
    if wrong:
        details[WRONG] = "; ".join(wrong)
    return pool(CONDITIONS[name].count([not wrong]) for name in names)


def _has_own_truth(values: Plain, record: Record) -> bool:
    return declared_in(values) != STANDARD and "pure_beat" in record.truth


def _is_clean(group: Group | None) -> bool:
    """Say whether an exact analyser could reach the truth. A user's own labels are taken so."""
    return group is None or bool(group.clean_share and not group.jitter and not group.unselected)


def _count_reported(values: Plain, prefix: str) -> dict[str, float]:
    counts: dict[str, float] = {}
    for key in REPORTED:
        if key in values:
            counts |= {f"{prefix}reported_{key}_n": 1, f"{prefix}reported_{key}_sum": values[key]}
    return counts


def _count_errors(values: Plain, truth: Plain) -> dict[str, float]:
    counts: dict[str, float] = {}
    for key, true in read_true_features(truth).items():
        if key in values:
            counts |= tally_errors(key, [values[key] - true])
    return counts


def _count_agreement(values: Plain, true: dict[str, float], clean: bool) -> dict[str, float]:
    counts: dict[str, float] = {}
    for each in (each for each in MEASUREMENTS if each.key in true):
        tolerance = max(each.tolerance, each.tolerance_share * true[each.key])
        tolerance *= 1 if clean else NOISY_TOLERANCES
        agrees = each.key in values and abs(values[each.key] - true[each.key]) <= tolerance
        counts |= AGREEMENT.count(each.name if clean else f"{each.name}_noisy", agrees)
    return counts


def _count_beat(
    case: Case, record: Record, output: Output, answered: Plain, clean: bool
) -> dict[str, float]:
    """Compare the averaged beat with the pure one, and on a clean record the filtered QRS too."""
    if "pure_beat" not in record.truth:
        return {}
    counts: dict[str, float] = {}
    quality = _assess(record, output) if "averaged_mv" in output.values else None
    if quality:
        # Rounded, so that another machine's last digits do not upset `verify`.
        figures = {k: round(v, 6) for k, v in quality._asdict().items() if k != "lag"}
        counts = {"averaged": 1} | {f"averaged_{name}": value for name, value in figures.items()}
    elif "averaged_mv" in output.values:
        counts = {"averaged_unassessed": 1}
    if clean:
        true = filter_pure_beat(record, case.tags, declared_in(answered))
        widening_ms = 1000 * (true.offset - true.onset) / record.fs - record.truth["qrsd_ms"]
        counts |= tally_errors("widening_ms", [widening_ms] if answered else [])
        counts |= count_traces(answered, record, true, quality)
    return counts


def _assess(record: Record, output: Output) -> Quality | None:
    pure = record.truth["pure_beat"]
    averaged_uv = 1000 * np.array(output.values["averaged_mv"])
    pure_uv = np.array(pure["xyz_uv"])[:, list(output.leads) or slice(None)]
    qrs, segment = slice(*pure["qrs"]), slice(*pure["segment"])
    return assess_average(pure_uv, averaged_uv, record.fs, qrs, segment)
