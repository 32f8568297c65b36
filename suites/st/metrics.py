"""The `st` suite's metrics: what they mean, and how they follow from a tally."""

from harness.model.results import Metric, RecordTable, SuiteInfo
from harness.model.tallies import Metrics, Tally
from suites.common.episodes import describe_episodes, measure_episodes
from suites.common.metrics import bias, loss
from suites.st.output import MEASUREMENT_CLAIM
from suites.st.scoring import measure_readings

_KINDS = {"st": "ST", "st0": "Signal 0 ST", "st1": "Signal 1 ST", "st_signal": "Per-signal ST"}
_TABLES = {
    **{f"{title} episodes": describe_episodes(kind, title) for kind, title in _KINDS.items()},
    "ST measurement": {
        "st_extrema": Metric(title="Reference extrema"),
        "st_extrema_unmeasured": Metric(title="Extrema with no measurement"),
        "st_error_mean_uv": bias("ST error, mean", "µV", MEASUREMENT_CLAIM),
        "st_error_sd_uv": loss("ST error, SD", "µV", MEASUREMENT_CLAIM),
        "st_error_over_100uv": loss("ST errors above 100 µV", "%", MEASUREMENT_CLAIM),
    },
}

INFO = SuiteInfo(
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


def measure_st(tally: Tally) -> Metrics:
    """Turn a tally into the metrics of `INFO`."""
    metrics: Metrics = {}
    for kind in _KINDS:
        metrics |= measure_episodes(tally, kind)
    return metrics | measure_readings(tally)
