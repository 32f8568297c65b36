"""The `averaging` suite's metrics: what they mean, and how they follow from a record's windows."""

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Metrics, Tally, error_rms, percent, tally_errors
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.metrics import bias, loss
from ecg_conformance.suites.detection.averaging.scoring import DIFFERENCE_LIMIT_UV, Windows
from ecg_conformance.suites.detection.matching import BeatMatch

# The four ways in which averages are compared: each one's metric prefix, and its words in titles.
VIEWS = {
    "": "delay removed",
    "readable_": "readable windows",
    "raw_": "delay left in",
    "paired_": "missed and false beats alone",
}


def _view(prefix: str, words: str) -> dict[str, Metric]:
    metrics = {
        "windows": Metric(title="Windows"),
        "correlation_min": Metric(title="Least correlation", better="higher"),
        "correlation_mean": Metric(title="Mean correlation", better="higher"),
        "difference_max_uv": loss("Largest difference", "µV"),
        "difference_mean_uv": loss("Mean difference", "µV"),
        "windows_over_100uv": loss("Windows over 100 µV", "%"),
        "records_over_100uv": Metric(title="Records over 100 µV"),
    }
    return {
        prefix + name: metric.model_copy(update={"title": f"{metric.title}, {words}"})
        for name, metric in metrics.items()
    }


_TABLES = {
    **{f"Average beats, {words}": _view(prefix, words) for prefix, words in VIEWS.items()},
    "Detection and timing": {
        "qrs_tp": Metric(title="Beats found"),
        "qrs_fn": Metric(title="Beats missed"),
        "qrs_fp": Metric(title="False beats"),
        "qrs_error_rate": loss("QRS error rate", "%"),
        "delay_ms": bias("Constant delay", "ms"),
        "jitter_ms": loss("Jitter", "ms"),
    },
}

INFO = SuiteInfo(
    title="Averaged beats",
    summary=(
        "Thirty-second average beats from the detections, against those from the labels, after "
        "Gutiérrez et al. A window's difference is the largest from 80 to 220 ms after the beat, "
        "where 100 µV would pass for ischaemia. Each record's constant delay is reported apart."
    ),
    metrics={name: metric for table in _TABLES.values() for name, metric in table.items()},
    headline=[
        "correlation_mean",
        "correlation_min",
        "difference_max_uv",
        "paired_difference_max_uv",
        "delay_ms",
        "jitter_ms",
    ],
    record_tables=[RecordTable(title=title, metrics=list(t)) for title, t in _TABLES.items()],
)


def count_averaging(match: BeatMatch, windows: Windows) -> dict[str, float]:
    """Keep one record's numbers. Jitter is the timing errors' spread about the delay."""
    counts: dict[str, float] = {**match.qrs_counts()}
    if len(errors_ms := match.errors_ms):
        delay_ms = 1000 * windows.delay / windows.fs
        counts |= {
            "delays": 1,
            "delay_ms": delay_ms,
            **tally_errors("jitter", errors_ms - delay_ms),
        }
    for prefix, view, kept in (
        ("", windows.aligned, slice(None)),
        ("readable_", windows.aligned, windows.readable),
        ("raw_", windows.raw, slice(None)),
        ("paired_", windows.paired, slice(None)),
    ):
        counts |= _count_view(prefix, view.correlation[kept], view.difference_uv[kept])
    return counts


def measure_averaging(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`."""
    tp, fn, fp = (counts.get(f"qrs_{count}", 0) for count in ("tp", "fn", "fp"))
    metrics: Metrics = {
        "qrs_tp": tp,
        "qrs_fn": fn,
        "qrs_fp": fp,
        "qrs_error_rate": percent(fn + fp, tp + fn),
        "delay_ms": counts["delay_ms"] / counts["delays"] if counts.get("delays") else None,
        "jitter_ms": error_rms(counts, "jitter"),
    }
    for prefix in VIEWS:
        count = counts.get(f"{prefix}windows", 0)
        view = {
            "windows": count,
            "correlation_min": counts.get(f"min_{prefix}correlation"),
            "correlation_mean": counts[f"{prefix}correlation"] / count if count else None,
            "difference_max_uv": counts.get(f"max_{prefix}difference"),
            "difference_mean_uv": counts[f"{prefix}difference"] / count if count else None,
            "windows_over_100uv": percent(counts.get(f"{prefix}windows_over", 0), count),
            "records_over_100uv": counts.get(f"{prefix}records_over", 0),
        }
        metrics |= {prefix + name: value for name, value in view.items()}
    return metrics


def _count_view(prefix: str, correlation: Floats, difference_uv: Floats) -> dict[str, float]:
    if not len(correlation):
        return {}
    over = int((difference_uv > DIFFERENCE_LIMIT_UV).sum())
    return {
        f"{prefix}windows": len(correlation),
        f"{prefix}correlation": float(correlation.sum()),
        f"min_{prefix}correlation": float(correlation.min()),
        f"{prefix}difference": float(difference_uv.sum()),
        f"max_{prefix}difference": float(difference_uv.max()),
        f"{prefix}windows_over": over,
        f"{prefix}records_over": min(over, 1),
    }
