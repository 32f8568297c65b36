"""Deciding on late potentials from the three measurements, and counting the decisions.

The rule and the statistics are those of Aparicio, "Evaluación de Métodos de Filtrado para la
Detección/Análisis de Potenciales Tardíos Ventriculares".

A record with no decision, because the algorithm declined it or failed on it, is neither positive
nor negative. It has a count of its own, and it counts as an error in every rate, so that leaving
out hard records never raises one.
"""

from typing import Literal, NamedTuple

from ecg_conformance.harness.model.counts import Metrics, Tally, percent

Outcome = Literal["tp", "fn", "undecided_pos", "tn", "fp", "undecided_neg"]

POSITIVE = "positive"
NEGATIVE = "negative"
TOO_NOISY = "too noisy"
TOO_SHORT = "too short"
TOO_SLOW = "sampled too slowly"
DECISIONS = (POSITIVE, NEGATIVE, TOO_NOISY, TOO_SHORT, TOO_SLOW)

# LASd is the time below this level at the end of the filtered QRS, and RMS40 spans this long.
LOW_AMPLITUDE_UV = 40.0
TERMINAL_MS = 40.0

RULES = (1, 2, 3)
USUAL_RULE = 2

OUTCOMES: tuple[Outcome, ...] = ("tp", "fn", "undecided_pos", "tn", "fp", "undecided_neg")
# Each rate's numerator, then the two other outcomes in its denominator.
RATES: dict[str, tuple[Outcome, Outcome, Outcome]] = {
    "se": ("tp", "fn", "undecided_pos"),
    "sp": ("tn", "fp", "undecided_neg"),
    "ppv": ("tp", "fp", "undecided_neg"),
    "npv": ("tn", "fn", "undecided_pos"),
}


class Features(NamedTuple):
    """The three measurements of the filtered QRS, or a limit for each."""

    qrsd_ms: float
    lasd_ms: float
    rms40_uv: float


STANDARD_LIMITS = Features(qrsd_ms=114.0, lasd_ms=38.0, rms40_uv=20.0)


def count_criteria(features: Features, limits: Features) -> int:
    """Count the measurements that are abnormal. One that equals its limit is normal."""
    abnormal = (
        features.qrsd_ms > limits.qrsd_ms,
        features.lasd_ms > limits.lasd_ms,
        features.rms40_uv < limits.rms40_uv,
    )
    return sum(map(bool, abnormal))


def decide(features: Features, limits: Features, criteria: int = USUAL_RULE) -> str:
    """Call a record positive if at least `criteria` of its `features` are beyond `limits`."""
    return POSITIVE if count_criteria(features, limits) >= criteria else NEGATIVE


def classify(present: bool, decision: str | None) -> Outcome:
    """Give a record's cell in the confusion table."""
    if decision == POSITIVE:
        return "tp" if present else "fp"
    if decision == NEGATIVE:
        return "fn" if present else "tn"
    return "undecided_pos" if present else "undecided_neg"


def count_outcomes(counts: Tally, prefix: str) -> Metrics:
    """Give the six counts, whose keys are the prefix and an outcome."""
    return {f"{prefix}_{name}": counts.get(f"{prefix}_{name}", 0) for name in OUTCOMES}


def compute_rates(totals: Tally, prefix: str) -> Metrics:
    """Give sensitivity, specificity and both predictive values from those counts."""
    rates: Metrics = {}
    for name, outcomes in RATES.items():
        counts = [totals.get(f"{prefix}_{outcome}", 0) for outcome in outcomes]
        rates[f"{prefix}_{name}"] = percent(counts[0], sum(counts))
    return rates
