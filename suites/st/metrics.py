"""The `st` suite's metrics: what they mean, and how each follows from the counts."""

from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.episodes import describe_episodes, measure_episodes
from ecg_conformance.suites.common.metrics import bias, loss, rate
from ecg_conformance.suites.st.agreement import measure_agreement
from ecg_conformance.suites.st.conditions import CONDITIONS
from ecg_conformance.suites.st.output import EXTREMUM_CLAIM, MEASUREMENT_CLAIM, SIGN_CLAIM
from ecg_conformance.suites.st.scoring import measure_readings

_KINDS = {"st": "ST", "st0": "Signal 0 ST", "st1": "Signal 1 ST", "st_signal": "Per-signal ST"}
_TABLES = {
    **{f"{title} episodes": describe_episodes(kind, title) for kind, title in _KINDS.items()},
    "ST measurement": {
        "st_extrema": Metric(title="Reference extrema"),
        "st_extrema_unmeasured": Metric(title="Extrema with no measurement"),
        "st_error_mean_uv": bias("ST error, mean", "µV", MEASUREMENT_CLAIM),
        "st_error_sd_uv": loss("ST error, SD", "µV", MEASUREMENT_CLAIM),
        "st_error_over_100uv": loss("ST errors above 100 µV", "%", MEASUREMENT_CLAIM),
        "st_extrema_measured": rate("Extrema with a measurement", MEASUREMENT_CLAIM),
        "st_trend_near": rate("ST trend within 50 µV", MEASUREMENT_CLAIM),
        "st_trend_error_rms_uv": loss("ST trend, RMS error", "µV", MEASUREMENT_CLAIM),
    },
    "Signs, extrema and false alarms": {
        "st_sign_agreement": rate("Episodes with the right sign", SIGN_CLAIM),
        "st_lead_agreement": rate("Episodes in the right signal"),
        "st_peak_near": rate("Extrema within 50 µV or 25%", EXTREMUM_CLAIM),
        "st_peak_error_uv": loss("Extremum's size, mean absolute error", "µV", EXTREMUM_CLAIM),
        "st_peak_offset": loss(
            "Extremum's time, error as a share of the episode", "%", EXTREMUM_CLAIM
        ),
        "st_pieces": Metric(title="Episodes reported for each one found", better="lower"),
        "st_false_per_hour": loss("False ST episodes", "/h"),
        "st_quiet_false_per_hour": loss("False ST episodes on records with none", "/h"),
    },
}

_POOLED = SuiteInfo(
    title="ST episodes",
    summary=(
        "Episode-by-episode comparison by the rules of ANSI/AAMI EC57, for the signals combined "
        "and for each, and the error of the ST measurement at each reference extremum. "
        "'Per-signal' adds up the separate scores of the signals that the algorithm was given."
    ),
    metrics={name: metric for table in _TABLES.values() for name, metric in table.items()},
    headline=[
        "st_episode_se",
        "st_episode_ppv",
        "st_duration_se",
        "st_duration_ppv",
        "st_error_sd_uv",
    ],
    record_tables=[RecordTable(title=title, metrics=list(t)) for title, t in _TABLES.items()],
)
INFO = CONDITIONS.add_to(_POOLED)


def measure_st(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`."""
    metrics: Metrics = {}
    for kind in _KINDS:
        metrics |= measure_episodes(counts, kind)
    return (
        metrics | measure_readings(counts) | measure_agreement(counts) | CONDITIONS.measure(counts)
    )
