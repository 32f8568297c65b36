"""The `noise` suite's metrics: what they mean, and how each follows from the counts.

QRS complexes are counted for each condition, which is one kind of noise at one level.
"""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from ecg_conformance.harness.model.counts import Metrics, Tally, error_mean, error_sd, percent
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.generation.recordings import RESIDUAL
from ecg_conformance.synthetic.noise import nst
from ecg_conformance.synthetic.noise import sources as noise

# `least_qrs_se` and `least_qrs_ppv` cover this SNR and above: from 12 dB with the nst levels.
CHECKED_FROM_DB = 10
KINDS = (*noise.NOISES, RESIDUAL)
_LEVELS_DB = (*noise.SNR_LEVELS_DB, *nst.SNR_LEVELS_DB)


class Condition(NamedTuple):
    """One kind of noise at one level."""

    kind: str
    snr_db: float


class Counts(NamedTuple):
    """Beats found, beats missed and false detections."""

    tp: float = 0
    fn: float = 0
    fp: float = 0

    @property
    def se(self) -> float | None:
        """Sensitivity in %."""
        return percent(self.tp, self.tp + self.fn)

    @property
    def ppv(self) -> float | None:
        """Positive predictivity in %."""
        return percent(self.tp, self.tp + self.fp)

    @property
    def f1(self) -> float | None:
        """The harmonic mean of the two, in %."""
        return percent(2 * self.tp, 2 * self.tp + self.fn + self.fp)

    def meets(self, limits: tuple[float, float]) -> bool:
        """Say whether sensitivity and predictivity are both defined and reach their limits."""
        return all(
            a is not None and a >= b for a, b in zip((self.se, self.ppv), limits, strict=True)
        )


def _level_name(name: str, snr_db: float) -> str:
    return f"qrs_{name}_at_{snr_db:g}db".replace("-", "minus_")


def _lowest_name(kind: str) -> str:
    return f"{kind.replace('-', '_')}_lowest_snr_db"


_METRICS = {
    "qrs_tp": Metric(title="QRS found"),
    "qrs_fn": Metric(title="QRS missed"),
    "qrs_fp": Metric(title="QRS false"),
    "qrs_se": rate("QRS sensitivity"),
    "qrs_ppv": rate("QRS positive predictivity"),
    "qrs_f1": rate("QRS F1"),
    "least_qrs_se": rate(f"Least sensitivity at {CHECKED_FROM_DB} dB or above"),
    "least_qrs_ppv": rate(f"Least positive predictivity at {CHECKED_FROM_DB} dB or above"),
    **{
        _level_name(name, snr_db): rate(f"{title} at {snr_db} dB")
        for snr_db in _LEVELS_DB
        for name, title in (("se", "Sensitivity"), ("ppv", "Positive predictivity"))
    },
    "lowest_snr_db": loss("Lowest SNR that meets the limits", "dB"),
    **{_lowest_name(kind): loss(f"Lowest SNR with {kind} noise", "dB") for kind in KINDS},
    "bursts": Metric(title="Bursts"),
    "recovery_mean_s": loss("Recovery after a burst, mean", "s"),
    "recovery_max_s": loss("Recovery after a burst, longest", "s"),
    "timing_mean_ms": bias(f"Timing error at {CHECKED_FROM_DB} dB or above, mean", "ms"),
    "timing_sd_ms": loss(f"Timing error at {CHECKED_FROM_DB} dB or above, SD", "ms"),
    "unreadable_share": loss("Readable time declared unreadable", "%"),
    "most_unreadable_share": loss("Most readable time declared unreadable in one condition", "%"),
}
INFO = SuiteInfo(
    title="Noise",
    summary=(
        "QRS detection against the signal-to-noise ratio (SNR) for each kind of noise, and "
        "recovery after a burst. Synthetic records use the global-RMS definition of SNR, and real "
        "ones the QRS-power definition of the nst protocol."
    ),
    metrics=_METRICS,
    headline=["least_qrs_se", "least_qrs_ppv", "qrs_f1", "lowest_snr_db", "recovery_mean_s"],
    record_tables=[
        RecordTable(
            title="QRS detection in noise",
            metrics=[*(f"qrs_{name}" for name in (*Counts._fields, "se", "ppv")), "recovery_max_s"],
        )
    ],
)


def count_condition(condition: Condition, counts: Counts) -> dict[str, float]:
    """Give a case's counts under its condition's keys."""
    prefix = f"{condition.kind}@{condition.snr_db:g}"
    return {f"{prefix}:{name}": count for name, count in counts._asdict().items()}


def count_unreadable(
    condition: Condition | None, lost_s: float, readable_s: float
) -> dict[str, float]:
    """Give a case's needless shutdown. The quiet between bursts is one more condition, None."""
    prefix = f"{condition.kind}@{condition.snr_db:g}" if condition else "quiet"
    return {f"{prefix}:lost_s": lost_s, f"{prefix}:readable_s": readable_s}


def _measure_unreadable(counts: Tally) -> Metrics:
    prefixes = [key.removesuffix(":lost_s") for key in counts if key.endswith(":lost_s")]
    times_s = [(counts[f"{each}:lost_s"], counts[f"{each}:readable_s"]) for each in prefixes]
    return {
        "unreadable_share": percent(sum(a for a, _ in times_s), sum(b for _, b in times_s)),
        "most_unreadable_share": max((100 * a / b for a, b in times_s if b), default=None),
    }


def read_conditions(totals: Tally) -> dict[Condition, Counts]:
    """Give the counts that `count_condition` stored, for each condition that has any."""
    found = {
        condition: Counts(*(totals[f"{prefix}:{name}"] for name in Counts._fields))
        for prefix, condition in _conditions_among(tuple(totals))
    }
    return {condition: counts for condition, counts in found.items() if any(counts)}


@lru_cache(maxsize=8)
def _conditions_among(keys: tuple[str, ...]) -> list[tuple[str, Condition]]:
    prefixes = [key.removesuffix(":tp") for key in keys if key.endswith(":tp")]
    parts = [prefix.rpartition("@") for prefix in prefixes]
    return [("".join(part), Condition(part[0], float(part[2]))) for part in parts]


def add_counts(counts: Iterable[Counts]) -> Counts:
    """Pool counts."""
    return Counts(*map(sum, zip(*counts, strict=True)))


def lowest_snr_db(
    conditions: Mapping[Condition, Counts], limits: tuple[float, float]
) -> float | None:
    """Give the lowest SNR down to which Se and +P reach `limits`, in %. None if the top fails."""
    failing_db = [each.snr_db for each, counts in conditions.items() if not counts.meets(limits)]
    floor_db = max(failing_db, default=float("-inf"))
    return min((each.snr_db for each in conditions if each.snr_db > floor_db), default=None)


def measure_noise(totals: Tally, limits: tuple[float, float]) -> Metrics:
    """Turn the counts into metrics. `limits` are the Se and +P, in %, that a level must reach."""
    conditions = read_conditions(totals)
    metrics: Metrics = {
        "bursts": totals.get("recovery_s_n", 0),
        "recovery_mean_s": error_mean(totals, "recovery_s"),
        "recovery_max_s": totals.get("max_recovery_s"),
        "timing_mean_ms": error_mean(totals, "timing_ms"),
        "timing_sd_ms": error_sd(totals, "timing_ms"),
        **_measure_unreadable(totals),
    }
    if not conditions:
        return metrics
    total = add_counts(conditions.values())
    metrics |= {f"qrs_{name}": getattr(total, name) for name in (*total._fields, "se", "ppv", "f1")}
    checked = [counts for each, counts in conditions.items() if each.snr_db >= CHECKED_FROM_DB]
    metrics["least_qrs_se"] = min((c.se for c in checked if c.se is not None), default=None)
    metrics["least_qrs_ppv"] = min((c.ppv for c in checked if c.ppv is not None), default=None)
    levels_db = sorted({each.snr_db for each in conditions}, reverse=True)
    for snr_db in (level for level in levels_db if level in _LEVELS_DB):
        level = add_counts(c for each, c in conditions.items() if each.snr_db == snr_db)
        metrics |= {_level_name("se", snr_db): level.se, _level_name("ppv", snr_db): level.ppv}
    # One record has one level, and so no lowest.
    if len(conditions) > 1:
        metrics["lowest_snr_db"] = lowest_snr_db(conditions, limits)
        for kind in KINDS:
            if own := {each: c for each, c in conditions.items() if each.kind == kind}:
                metrics[_lowest_name(kind)] = lowest_snr_db(own, limits)
    return metrics
