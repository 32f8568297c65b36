"""The `rhythm` suite's metrics: what they mean, and how each follows from the counts."""

import math

from ecg_conformance.harness.model.counts import Metrics, Tally, error_mean, percent
from ecg_conformance.harness.model.results import Metric, RecordTable, SuiteInfo
from ecg_conformance.suites.common.episodes import (
    describe_episodes,
    describe_two_way,
    measure_episodes,
    measure_two_way,
)
from ecg_conformance.suites.common.metrics import loss, rate
from ecg_conformance.suites.detection.latency import latency_metrics, measure_latency
from ecg_conformance.suites.detection.rhythm.strip_metrics import (
    STRIP_HEADLINE,
    STRIP_METRICS,
    STRIP_TABLE,
    measure_strips,
)

# Each kind of run, with its title and the beat class that the algorithm must claim to label.
RUN_KINDS = {"ve": ("Ventricular", "veb"), "sve": ("Supraventricular", "sveb")}
# Each kind of episode, with its title. It is scored if the algorithm claims it by this name.
EPISODE_KINDS = {"af": "AF", "vf": "VF"}
# An episode this long is sustained. 30 s is the usual clinical threshold for AF.
SUSTAINED_S = {"af": 30.0, "vf": 10.0}
# Durations are sums of floats, and less than this is their rounding error.
_NO_TIME_S = 1e-6

_RUN_GROUPS = {
    "couplet": "couplets",
    "short_run": "short runs",
    "long_run": "long runs",
    "beat_run": "runs of beats",
}


def _describe_false_runs(kind: str) -> dict[str, Metric]:
    title, claim = RUN_KINDS[kind]
    false = f"False {title.lower()} runs in records with none"
    return {
        f"{kind}_run_specificity": rate(f"{title} runs, specificity by time", claim),
        f"{kind}_run_false_per_hour": loss(false, "/h", claim),
    }


def _describe_detection(kind: str) -> dict[str, Metric]:
    title = EPISODE_KINDS[kind]
    sustained = f"{title} episodes of {SUSTAINED_S[kind]:g} s or more, sensitivity"
    return {
        f"{kind}_sustained_se": rate(sustained, kind),
        f"{kind}_specificity": rate(f"{title} specificity by time", kind),
        f"{kind}_false_per_hour": loss(f"False {title} episodes", "/h", kind),
        f"{kind}_free_share": loss(f"Time called {title} in records with none", "%", kind),
        f"{kind}_pieces": loss(f"Reported episodes for each {title} episode found", "", kind),
        f"{kind}_delay_mean_s": loss(f"{title} time to detection, mean", "s", kind),
        f"{kind}_delay_max_s": loss(f"{title} time to detection, maximum", "s", kind),
    }


_TABLES = {
    **{
        f"{title} {words}": describe_two_way(f"{kind}_{group}", f"{title} {words}", claim)
        for kind, (title, claim) in RUN_KINDS.items()
        for group, words in _RUN_GROUPS.items()
    },
    **{f"{t} episodes": describe_episodes(kind, t, kind) for kind, t in EPISODE_KINDS.items()},
}
# The title of each of EC57's tables, and how its metrics' names begin.
TWO_WAY = {title: next(iter(table)).removesuffix("_tp_ref") for title, table in _TABLES.items()}
_OWN_TABLES = {
    "False runs": _describe_false_runs("ve") | _describe_false_runs("sve"),
    **{f"{t}: false reports and delay": _describe_detection(k) for k, t in EPISODE_KINDS.items()},
    "Onset latency": latency_metrics("af") | latency_metrics("vf"),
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
        "fibrillation (VF). 'Runs of beats' is ours: runs of any size that hold no AF or VF. So "
        "are the figures of false reports and delay, and of short strips."
    ),
    metrics={n: m for table in (_TABLES | _OWN_TABLES).values() for n, m in table.items()}
    | _ROUNDED
    | STRIP_METRICS,
    headline=[
        "ve_beat_run_se",
        "ve_beat_run_ppv",
        "af_duration_se",
        "af_duration_ppv",
        "vf_episode_se",
        *STRIP_HEADLINE,
    ],
    record_tables=[
        *(
            RecordTable(title=title, metrics=list(t))
            for title, t in (_TABLES | _OWN_TABLES).items()
        ),
        STRIP_TABLE,
    ],
)


def measure_rhythm(counts: Tally) -> Metrics:
    """Turn the counts into the metrics of `INFO`: those of whole records, of strips, or both."""
    if "strip_n" not in counts:
        return _measure_whole(counts)
    return measure_strips(counts) | (_measure_whole(counts) if "period_s" in counts else {})


def _measure_whole(counts: Tally) -> Metrics:
    metrics: Metrics = {}
    for kind in RUN_KINDS:
        for group in _RUN_GROUPS:
            metrics |= measure_two_way(counts, f"{kind}_{group}")
        outside_s, false_s = (counts.get(f"{kind}_{n}_s", 0.0) for n in ("outside", "false"))
        metrics[f"{kind}_run_specificity"] = _specificity(false_s, outside_s)
        metrics[f"{kind}_run_false_per_hour"] = _per_hour(
            counts, f"{kind}_free_fp", f"{kind}_free_s"
        )
    for kind in EPISODE_KINDS:
        metrics |= measure_episodes(counts, kind)
        metrics |= _measure_detection(counts, kind)
        metrics |= measure_latency(counts, kind)
    for name in _ROUNDED:
        exact = metrics[name.removesuffix("_rounded")]
        metrics[name] = None if exact is None else math.floor(exact + 0.5)
    return metrics


def _measure_detection(counts: Tally, kind: str) -> Metrics:
    def own(key: str) -> float:
        return counts.get(f"{kind}_{key}", 0)

    outside_s, found = counts.get("period_s", 0) - own("ref_s"), own("episode_tp_ref")
    return {
        f"{kind}_sustained_se": percent(own("sustained_found"), own("sustained")),
        f"{kind}_specificity": _specificity(own("test_s") - own("overlap_s"), outside_s),
        f"{kind}_false_per_hour": _per_hour(counts, f"{kind}_episode_fp", "period_s"),
        f"{kind}_free_share": percent(own("free_test_s"), own("free_s")),
        # Joining episodes is no merit, and shows in the specificity.
        f"{kind}_pieces": max(own("episode_tp_test") / found, 1.0) if found else None,
        f"{kind}_delay_mean_s": error_mean(counts, f"{kind}_delay"),
        f"{kind}_delay_max_s": counts.get(f"max_{kind}_delay_s"),
    }


def _specificity(false_s: float, outside_s: float) -> float | None:
    return 100 * (1 - min(max(false_s / outside_s, 0), 1)) if outside_s > _NO_TIME_S else None


def _per_hour(counts: Tally, count: str, seconds: str) -> float | None:
    return 3600 * counts.get(count, 0) / counts[seconds] if counts.get(seconds) else None
