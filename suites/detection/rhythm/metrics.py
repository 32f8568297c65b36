"""The `rhythm` suite's metrics: what they mean, and how they follow from a tally."""

import math

from harness.model.results import Metric, RecordTable, SuiteInfo
from harness.model.tallies import Metrics, Tally
from suites.common.episodes import (
    describe_episodes,
    describe_two_way,
    measure_episodes,
    measure_two_way,
)

# Each kind of run, with its title and the beat class that the algorithm must claim to label.
RUN_KINDS = {"ve": ("Ventricular", "veb"), "sve": ("Supraventricular", "sveb")}
# Each kind of episode, with its title. It is scored if the algorithm claims it by this name.
EPISODE_KINDS = {"af": "AF", "vf": "VF"}

_RUN_GROUPS = {
    "couplet": "couplets",
    "short_run": "short runs",
    "long_run": "long runs",
    "beat_run": "runs of beats",
}


_TABLES = {
    **{
        f"{title} {words}": describe_two_way(f"{kind}_{group}", f"{title} {words}", claim)
        for kind, (title, claim) in RUN_KINDS.items()
        for group, words in _RUN_GROUPS.items()
    },
    **{f"{t} episodes": describe_episodes(kind, t, kind) for kind, t in EPISODE_KINDS.items()},
}

# The duration rates as epicmp prints them, so that its output can be checked figure by figure.
_ROUNDED = {
    f"{name}_rounded": Metric(
        title=f"{metric.title}, rounded", unit="%", claim=metric.claim, gate=False
    )
    for table in _TABLES.values()
    for name, metric in table.items()
    if "_duration_" in name
}

INFO = SuiteInfo(
    title="Rhythm",
    summary=(
        "Run-by-run and episode-by-episode comparison by the rules of ANSI/AAMI EC57: ventricular "
        "and supraventricular runs, atrial fibrillation (AF), and ventricular flutter or "
        "fibrillation (VF). 'Runs of beats' is ours: runs of any size that hold no AF or VF."
    ),
    metrics={name: metric for table in _TABLES.values() for name, metric in table.items()}
    | _ROUNDED,
    headline=[
        "ve_beat_run_se",
        "ve_beat_run_ppv",
        "af_duration_se",
        "af_duration_ppv",
        "vf_episode_se",
    ],
    record_tables=[RecordTable(title=title, metrics=list(t)) for title, t in _TABLES.items()],
)


def measure_rhythm(tally: Tally) -> Metrics:
    """Turn a tally into the metrics of `INFO`."""
    metrics: Metrics = {}
    for kind in RUN_KINDS:
        for group in _RUN_GROUPS:
            metrics |= measure_two_way(tally, f"{kind}_{group}")
    for kind in EPISODE_KINDS:
        metrics |= measure_episodes(tally, kind)
    for name in _ROUNDED:
        rate = metrics[name.removesuffix("_rounded")]
        metrics[name] = None if rate is None else math.floor(rate + 0.5)
    return metrics
