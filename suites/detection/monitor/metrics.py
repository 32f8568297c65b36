"""The `monitor` suite's metrics: what they mean, and how each follows from the counts."""

from itertools import takewhile

from ecg_conformance.harness.model.counts import Metrics, Tally, percent
from ecg_conformance.harness.model.results import Metric, SuiteInfo
from ecg_conformance.suites.common.metrics import loss, rate
from ecg_conformance.suites.detection.monitor.alarms import KINDS
from ecg_conformance.suites.detection.monitor.dataset import IRREGULAR, T_HEIGHTS_MV, T_STEP_MV
from ecg_conformance.suites.detection.rates import RATE_CLAIM
from ecg_conformance.suites.detection.streams import ALARMS, LIVE_RATE

# For each test that a waveform passes or fails: the metric that counts failures, and its title.
FAILURES = {
    "qrs": ("qrs_range_failures", "QRS of 0.5 to 5 mV and 70 to 120 ms, misread"),
    "narrow": ("narrow_qrs_failures", "QRS of 40 ms, misread"),
    "small": ("small_signal_failures", "Signals too small or brief for a QRS, counted"),
    "rate": ("rate_range_failures", "Rates of 30 to 200 bpm, misread"),
    "over": ("over_range_failures", "Rates up to 300 bpm, read under 200"),
}
_LONGEST = {
    "rate_error_max_pct": loss("Largest error of a steady rate", "%"),
    "irregular_error_max_pct": loss("Largest error of the mean rate in bigeminy", "%"),
    "step_up_s": loss("Response to a step from 80 to 120 bpm", "s", LIVE_RATE),
    "step_down_s": loss("Response to a step from 80 to 40 bpm", "s", LIVE_RATE),
    **{f"{kind}_alarm_s": loss(f"Longest time to the {kind} alarm", "s", ALARMS) for kind in KINDS},
}
_SUMS = {
    **{name: loss(title, "") for name, title in FAILURES.values()},
    **{
        f"irregular_{figure}_bpm": Metric(title=f"Rate in {words} ({figure})", unit="bpm")
        for figure, (words, _, _) in IRREGULAR.items()
    },
    "false_alarms": loss("False alarms", "", ALARMS),
}

INFO = SuiteInfo(
    title="Monitor",
    summary=(
        "Bench tests of a heart-rate meter and its alarms, modelled on IEC 60601-2-27: the range "
        "of QRS and of rate, tall T waves, irregular rhythms, steps in rate and the time to alarm."
    ),
    metrics={
        **_SUMS,
        "tall_t_rejected_mv": Metric(title="Tallest T wave rejected", unit="mV", better="higher"),
        "rate_shown_pct": rate("Time with a reading at a steady rate", RATE_CLAIM),
        **_LONGEST,
    },
    headline=[
        *("qrs_range_failures", "rate_range_failures", "tall_t_rejected_mv"),
        *("step_up_s", "step_down_s", "tachycardia_alarm_s", "false_alarms"),
    ],
    # Each record takes one test, so the tables of `evidence.py` show them better.
    record_tables=[],
)


def t_counted_key(t_mv: float) -> str:
    """Name the count that is 1 if a T wave of this height upset the rate, and 0 if not."""
    return f"t_{round(t_mv * 1000)}uv_counted"


def measure_monitor(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`, leaving out the tests that have no counts."""
    metrics: Metrics = {name: counts[name] for name in _SUMS if name in counts}
    metrics |= {name: counts[f"max_{name}"] for name in _LONGEST if f"max_{name}" in counts}
    if tested := [t_mv for t_mv in T_HEIGHTS_MV if t_counted_key(t_mv) in counts]:
        rejected = takewhile(lambda t_mv: not counts[t_counted_key(t_mv)], tested)
        metrics["tall_t_rejected_mv"] = max(rejected, default=0.0)
    # Results from before 0.3.0 hold these two counts instead.
    elif "min_t_counted_mv" in counts:
        metrics["tall_t_rejected_mv"] = round(counts["min_t_counted_mv"] - T_STEP_MV, 1)
    elif "max_t_mv" in counts:
        metrics["tall_t_rejected_mv"] = counts["max_t_mv"]
    if "shown" in counts:
        metrics["rate_shown_pct"] = percent(counts["shown"], counts["read"])
    return metrics
