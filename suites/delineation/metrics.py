"""The delineation suite's metrics: their names, their counts and their arithmetic.

Metrics with no prefix score the algorithm's global annotations, or its leads' if it gives no global
ones. `lead_` pools every lead's own annotations. `paper_` takes the lead nearest each label and
averages over records, as papers often do. `observer_` scores a second annotator against the first.
"""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_sd,
    percent,
    pool,
    tally_errors,
)
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, measure_rates, rate
from ecg_conformance.suites.common.wave_output import LEAD, LEAD_MARKS_CLAIM, MEASUREMENTS_CLAIM
from ecg_conformance.suites.common.waves import (
    BOUNDARIES,
    DEFLECTIONS,
    INTERVALS,
    MARKS,
    MEASUREMENTS,
    TITLES,
    UNITS,
    WAVE_TITLES,
    measurement_stem,
)
from ecg_conformance.suites.delineation import agreement
from ecg_conformance.suites.delineation.conditions import CONDITIONS
from ecg_conformance.suites.delineation.scored_sets import ScoredSets
from ecg_conformance.suites.delineation.scoring import (
    MeasurementComparison,
    WaveComparison,
    nearest_lead_errors,
)

PAPER, OBSERVER = "paper_", "observer_"


def count_case(sets: ScoredSets, measurements: Sequence[MeasurementComparison]) -> Tally:
    """Keep what every metric needs of one case."""
    main = [scored.comparison for scored in sets.main]
    return {
        **count_points("", main),
        **count_points(LEAD, [scored.comparison for scored in sets.leads]),
        **_count_paper_view(main, [scored.comparison for scored in sets.rivals]),
        **(_count_observer(sets.observer.comparison) if sets.observer else {}),
        **_count_measurements(measurements),
    }


def count_points(prefix: str, comparisons: Sequence[WaveComparison]) -> dict[str, float]:
    """Count the annotations and keep the errors of one or more leads."""
    all_counts: list[Tally] = []
    for comparison in comparisons:
        for name, compared in {**comparison.marks, **comparison.intervals}.items():
            errors = compared.matched_errors
            all_counts.append(tally_errors(prefix + name, errors))
            all_counts.append({f"{prefix}{name}_fn": len(compared.errors) - len(errors)})
        all_counts.append({f"{prefix}{mark}_fp": len(at) for mark, at in comparison.extra.items()})
    return pool(all_counts)


def _count_paper_view(main: Sequence[WaveComparison], leads: Sequence[WaveComparison]) -> Tally:
    """Keep one record's mean and SD in the nearest of `leads`, and its mean interval errors."""
    counts: dict[str, float] = {}
    for mark in BOUNDARIES:
        if len(errors := nearest_lead_errors(leads, mark)) > 1:
            counts |= tally_errors(f"{PAPER}{mark}_means", [errors.mean()])
            counts |= tally_errors(f"{PAPER}{mark}_sds", [errors.std(ddof=1)])
    for name in INTERVALS:
        if len(errors := np.concatenate([each.intervals[name].matched_errors for each in main])):
            counts |= tally_errors(PAPER + name, [errors.mean()])
    return counts


def _count_observer(comparison: WaveComparison) -> Tally:
    """Keep a second observer's differences from the first."""
    return pool(
        tally_errors(OBSERVER + mark, comparison.marks[mark].matched_errors) for mark in BOUNDARIES
    )


def _count_measurements(comparisons: Sequence[MeasurementComparison]) -> Tally:
    """Count the waves found in each lead, and keep the measurements' errors."""
    all_counts: list[Tally] = []
    for each in comparisons:
        all_counts += [{f"wave_{wave}_{outcome}": 1} for wave, outcome in each.presence.items()]
        all_counts += [tally_errors(measurement_stem(k)[0], [v]) for k, v in each.errors.items()]
    return pool(all_counts)


def measure_waves(counts: Tally) -> Metrics:
    """Compute the metrics of every group that has been counted."""
    metrics: Metrics = {}
    for prefix in ("", LEAD) if f"{LEAD}qrs_on_n" in counts else ("",):
        for mark in MARKS:
            name = prefix + mark
            tp, fn, fp = (counts.get(f"{name}_{count}", 0) for count in ("n", "fn", "fp"))
            metrics |= {f"{name}_tp": tp, f"{name}_fn": fn, f"{name}_fp": fp}
            metrics |= measure_rates(name, tp, fn, fp) | _errors(counts, name)
        for interval in INTERVALS:
            name = prefix + interval
            found = counts.get(f"{name}_n", 0)
            metrics[f"{name}_se"] = percent(found, found + counts.get(f"{name}_fn", 0))
            metrics |= _errors(counts, name)
    for mark in BOUNDARIES:
        metrics[f"{PAPER}{mark}_mean_ms"] = error_mean(counts, f"{PAPER}{mark}_means")
        metrics[f"{PAPER}{mark}_sd_ms"] = error_mean(counts, f"{PAPER}{mark}_sds")
        if f"{OBSERVER}{mark}_n" in counts:
            metrics |= _errors(counts, OBSERVER + mark)
    for interval in INTERVALS:
        metrics |= _errors(counts, PAPER + interval)
    metrics |= _measure_measurements(counts) | agreement.measure_agreement(counts)
    return metrics | CONDITIONS.measure(counts)


def _measure_measurements(totals: Tally) -> Metrics:
    counts = {
        wave: [totals.get(f"wave_{wave}_{outcome}", 0) for outcome in ("tp", "fn", "fp", "tn")]
        for wave in DEFLECTIONS
    }
    metrics: Metrics = {}
    if any(map(any, counts.values())):
        for wave, (tp, fn, fp, _) in counts.items():
            metrics |= measure_rates(f"wave_{wave}", tp, fn, fp)
        for name in MEASUREMENTS:
            metrics |= _errors(totals, *measurement_stem(name))
    return metrics


def _errors(counts: Tally, name: str, unit: str = "ms") -> Metrics:
    return {
        f"{name}_mean_{unit}": error_mean(counts, name),
        f"{name}_sd_{unit}": error_sd(counts, name),
    }


def _describe_rates(name: str, title: str, claim: str | None) -> dict[str, Metric]:
    return {
        f"{name}_se": rate(f"{title} sensitivity", claim),
        f"{name}_ppv": rate(f"{title} predictivity", claim),
    }


def _describe_errors(
    name: str, title: str, claim: str | None, unit: str = "ms"
) -> dict[str, Metric]:
    return {
        f"{name}_mean_{unit}": bias(f"{title} mean error", UNITS[unit], claim),
        f"{name}_sd_{unit}": loss(f"{title} SD of error", UNITS[unit], claim),
    }


def _describe_marks(prefix: str, words: str, claim: str | None) -> dict[str, Metric]:
    described = {}
    for mark in MARKS:
        name, title = prefix + mark, words + TITLES[mark]
        for count, meaning in (("tp", "matched"), ("fn", "missed"), ("fp", "extra")):
            described[f"{name}_{count}"] = Metric(title=f"{title} {meaning}")
        described |= _describe_rates(name, title, claim) | _describe_errors(name, title, claim)
    for interval in INTERVALS:
        name, title = prefix + interval, words + TITLES[interval]
        described[f"{name}_se"] = rate(f"{title} measured", claim)
        described |= _describe_errors(name, title, claim)
    return described


def _describe_comparisons() -> dict[str, Metric]:
    described = {}
    for prefix, names, words in (
        (PAPER, BOUNDARIES, "nearest lead, averaged over records"),
        (PAPER, INTERVALS, "one value a record"),
        (OBSERVER, BOUNDARIES, "second observer"),
    ):
        for name in names:
            for key, metric in _describe_errors(prefix + name, TITLES[name], None).items():
                described[key] = Metric(title=f"{metric.title} ({words})", unit="ms", gate=False)
    return described


def _describe_measurements() -> dict[str, Metric]:
    described: dict[str, Metric] = {}
    for wave, title in WAVE_TITLES.items():
        described |= _describe_rates(f"wave_{wave}", f"{title} wave", MEASUREMENTS_CLAIM)
    for name in MEASUREMENTS:
        stem, unit = measurement_stem(name)
        described |= _describe_errors(stem, TITLES[name], MEASUREMENTS_CLAIM, unit)
    return described


# For each key of a result, the patterns of the metrics that check the key.
METRICS_BY_KEY = {
    **{mark: (f"{mark}_*", f"{LEAD}{mark}_*") for mark in MARKS},
    "p_on": ("p_on_*", f"{LEAD}p_on_*", "p_false_per_h"),
    "leads": (f"{LEAD}*", "wave_*"),
    **{name: (f"{measurement_stem(name)[0]}_*",) for name in MEASUREMENTS},
    **{
        f"{wave}_amplitude_uv": tuple(
            f"wave_{wave}_{x}" for x in ("amplitude_*", "se", "ppv", "sp")
        )
        for wave in DEFLECTIONS
    },
}

_POOLED = SuiteInfo(
    title="Wave delineation",
    summary="Where the P wave, the QRS complex and the T wave begin, peak and end, and the "
    "intervals and amplitudes that follow from that.",
    metrics={
        **_describe_marks("", "", None),
        **_describe_marks(LEAD, "Per-lead ", LEAD_MARKS_CLAIM),
        **_describe_comparisons(),
        **_describe_measurements(),
        **agreement.METRICS,
    },
    headline=[*(f"{mark}_sd_ms" for mark in BOUNDARIES), "p_on_se", "qrs_on_se", "t_off_se"],
    record_tables=[
        RecordTable(
            title="Fiducial points found",
            metrics=[f"{m}_{rate}" for m in ("p_on", "qrs_on", "t_off") for rate in ("se", "ppv")],
        ),
        RecordTable(
            title="Errors of the boundaries",
            metrics=[f"{mark}_{what}_ms" for mark in BOUNDARIES for what in ("mean", "sd")],
        ),
    ],
)
INFO = CONDITIONS.add_to(_POOLED)
