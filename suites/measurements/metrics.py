"""What the `measurements` suite's metrics mean, and how they follow from the counts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.measurements.conditions import CONDITIONS, EXTREMES
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DECISIONS,
    DURATIONS,
    FORMULA,
    IN_NOISE,
    INTERVALS,
    NOISES,
    QTC,
    QUANTITIES,
    Quantity,
)
from ecg_conformance.suites.measurements.scoring import SHARE
from ecg_conformance.suites.measurements.statistics import Errors, divide, group_counts, slope

# IEC 60601-2-25 removes 8 of 100 biological ECGs, and 4 of 19 calibration ECGs.
OUTLIERS, CALIBRATION_OUTLIERS = 8 / 100, 4 / 19
_ABSENT_WAVE_ERROR_MS = 50.0


def _mean_and_sd(name: str, title: str, key: str, what: str = "error") -> dict[str, Metric]:
    each = QUANTITIES.get(key)
    suffix, unit = (each.suffix, each.unit) if each else ("ms", "ms")
    return {
        f"{name}_mean_{suffix}": bias(f"{title}, mean {what}", unit, key),
        f"{name}_sd_{suffix}": loss(f"{title}, SD of the {what}", unit, key),
    }


def _declare() -> Iterator[dict[str, Metric]]:
    for key, each in QUANTITIES.items():
        within = f"{each.tolerance:g} {each.unit}".replace(" °", "°")
        yield {
            f"{each.stem}_records": Metric(title=f"{each.title}, records with a true value"),
            f"{each.stem}_measured": rate(f"{each.title} given", key),
            f"{each.stem}_agreement": rate(f"{each.title} within {within}", key),
        }
        yield _mean_and_sd(each.stem, each.title, key)
        yield _mean_and_sd(f"{each.stem}_trimmed", f"{each.title} without outliers", key)
        if key != AXIS:
            yield {f"{each.stem}_slope": bias(f"{each.title}, slope of the error", "%", key)}
    yield {
        "qtc_consistent": rate("QTc that follows from the algorithm's QT, rate and formula", QTC)
    }
    for name, decision in DECISIONS.items():
        yield {
            f"{name}_se": rate(f"{decision.title}, sensitivity", decision.key),
            f"{name}_sp": rate(f"{decision.title}, specificity", decision.key),
        }
    for key in INTERVALS:
        name, title = f"cal_{QUANTITIES[key].stem}", f"Calibration: {QUANTITIES[key].title}"
        yield {f"{name}_measured": rate(f"{title} given", key)}
        yield _mean_and_sd(name, title, key)
        yield _mean_and_sd(f"{name}_trimmed", f"{title} without outliers", key)
    for key, title in DURATIONS.items():
        yield _mean_and_sd(f"cal_{key[:-3]}", f"Calibration: {title}", key)
    for key, title in AMPLITUDES.items():
        yield {f"cal_{key[:-3]}_agreement": rate(f"Calibration: {title} within tolerance", key)}
    for noise, words in NOISES.items():
        for key in IN_NOISE:
            each = QUANTITIES[key]
            yield _mean_and_sd(f"{noise}_{each.stem}", f"{each.title} in {words}", key, "change")


_METRICS = {name: metric for group in _declare() for name, metric in group.items()}
# The metrics with one outcome for each record, which get exact confidence intervals.
RECORD_RATES = (
    *(f"{name}_{end}" for name in DECISIONS for end in ("se", "sp")),
    *(f"{each.stem}_agreement" for each in QUANTITIES.values()),
)
_SHARES = (*RECORD_RATES, "qtc_consistent", *(f"cal_{key[:-3]}_agreement" for key in AMPLITUDES))

INFO = CONDITIONS.add_to(
    SuiteInfo(
        title="Resting ECG measurements",
        summary=(
            "The intervals, QTc, rate, axis and amplitudes that a resting electrocardiograph "
            "prints, one value for each record. An error is the algorithm's value minus the truth."
        ),
        metrics=_METRICS,
        headline=[
            *("pr_agreement", "qrs_duration_agreement", "qt_agreement"),
            *("qrs_duration_mean_ms", "qt_mean_ms", "qt_sd_ms"),
        ],
        record_tables=[
            RecordTable(
                title="Errors",
                metrics=[f"{each.stem}_mean_{each.suffix}" for each in QUANTITIES.values()],
            ),
        ],
    )
)
METRICS_BY_KEY = {
    **{
        key: (
            *(name for name, metric in _METRICS.items() if metric.claim == key),
            *(CONDITIONS[name].metric for name, extreme in EXTREMES.items() if extreme[1] == key),
        )
        for key in (*QUANTITIES, *AMPLITUDES, *DURATIONS)
    },
    FORMULA: ("qtc_consistent",),
}
METRICS_BY_KEY["leads"] = tuple(n for key in (*AMPLITUDES, *DURATIONS) for n in METRICS_BY_KEY[key])


def measure_values(counts: Tally) -> Metrics:
    """Give the metrics of which the counts hold any."""
    groups = group_counts(counts)
    found: dict[str, Any] = {
        name: SHARE.percent(counts, name) for name in _SHARES if f"{name}_n" in counts
    }
    for each in QUANTITIES.values():
        for name, share in ((each.stem, OUTLIERS), (f"cal_{each.stem}", CALIBRATION_OUTLIERS)):
            if name in groups:
                errors = Errors.from_counts(groups[name])
                found[f"{name}_measured"] = divide(100 * (errors.n - errors.absent), errors.n)
                found |= _figures(name, errors, each)
                found |= _figures(f"{name}_trimmed", errors.without_outliers(share), each)
        if each.stem in groups:
            found[f"{each.stem}_records"] = counts[f"{each.stem}_agreement_n"]
        if sums := groups.get(f"{each.stem}_slope"):
            found[f"{each.stem}_slope"] = slope(sums)
        for noise in NOISES if each.key in IN_NOISE else ():
            if changes := _changes(groups, noise, each.stem):
                found |= _figures(f"{noise}_{each.stem}", changes, each)
    for name in groups.keys() & {f"cal_{key[:-3]}" for key in DURATIONS}:
        errors = Errors.from_counts(groups[name])
        found[f"{name}_mean_ms"], found[f"{name}_sd_ms"] = errors.mean_and_sd(_ABSENT_WAVE_ERROR_MS)
    return {name: _plain(found[name]) for name in _METRICS if name in found} | CONDITIONS.measure(
        counts
    )


def _figures(name: str, errors: Errors, each: Quantity) -> dict[str, Any]:
    mean, sd = errors.mean_and_sd(each.absent_error)
    return {f"{name}_mean_{each.suffix}": mean, f"{name}_sd_{each.suffix}": sd}


def _changes(groups: Mapping[str, Mapping[str, Any]], noise: str, stem: str) -> Errors | None:
    """Pair each subject's value in a noise with that without. A value of 0 was absent."""
    records = [groups.get(f"{kind}_{stem}_records", {}) for kind in (noise, "none")]
    if not (subjects := sorted(records[0].keys() & records[1].keys())):
        return None
    noisy_n, clean_n = (np.array([each[s] for s in subjects], float).T for each in records)
    noisy, clean = (
        np.array([groups[f"{kind}_{stem}_values"][s] for s in subjects], float).T / np.maximum(n, 1)
        for kind, n in ((noise, noisy_n), ("none", clean_n))
    )
    pairs, both = np.minimum(noisy_n, clean_n), (noisy > 0) & (clean > 0)
    return Errors(noisy - clean, pairs * both, (pairs * ~both).sum(axis=-1))


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, int) or np.ndim(value):
        return value
    return None if np.isnan(value) else float(value)
