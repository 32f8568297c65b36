"""Latency: the signal time from a labelled event to the end of the chunk that reported it.

It is counted in samples, so it does not depend on the machine. Only the events that were found
have one. The counts hold a histogram, since a percentile cannot be pooled otherwise.
"""

import math
from collections import Counter

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.counts import Metrics, Tally, ratio
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.suites.common.episodes import find_episodes
from ecg_conformance.suites.common.metrics import loss
from ecg_conformance.suites.detection.matching import BeatMatch
from ecg_conformance.suites.detection.streams import STREAMING, Timeline

_STATISTICS = {"mean": "mean", "p95": "95th percentile", "max": "maximum"}
# The histogram has steps of 10 ms up to here, and two significant digits beyond.
_FINE_UP_TO_MS = 2000


def latency_metrics(kind: str = "") -> dict[str, Metric]:
    """Declare the latency of beats, or with `af` or `vf` that of those episodes' onsets."""
    title = f"{kind.upper()} onset latency" if kind else "Latency"
    return {
        f"{_name(kind)}_{key}_ms": loss(f"{title}, {words}", "ms", STREAMING)
        for key, words in _STATISTICS.items()
    }


def count_beat_latency(output: Output, match: BeatMatch) -> dict[str, float]:
    """Count the latencies of the matched beats. It is empty unless the output is a stream's."""
    if (timeline := Timeline.of(output)) is None:
        return {}
    rows = np.searchsorted(output.annotations.beats().sample, match.test[match.paired])
    late = np.array(timeline.beats, np.int64)[rows] - match.reference[match.paired]
    return _count_case("", late * 1000 / match.fs)


def count_onset_latency(
    reference: Annotations, output: Output, kind: str, fs: float, start: int, stop: int
) -> dict[str, float]:
    """Measure the time to the first report that overlaps each labelled episode of `af` or `vf`.

    An episode that began before the test period, from `start` to `stop`, is left out.
    """
    if (timeline := Timeline.of(output)) is None:
        return {}
    episodes = [e for e in find_episodes(reference, kind) if start <= e.start < min(stop, e.stop)]
    earliest = np.full(len(episodes), NEVER)
    for rows in timeline.span_reports(kind):
        first, last, reported = rows.T
        for index, episode in enumerate(episodes):
            overlaps = (first < episode.stop) & (last > episode.start)
            earliest[index] = reported[overlaps].min(initial=earliest[index])
    late = [at - e.start for at, e in zip(earliest, episodes, strict=True) if at != NEVER]
    return _count_case(kind, np.array(late, np.int64) * 1000 / fs)


def measure_latency(counts: Tally, kind: str = "") -> Metrics:
    """Give the metrics of `latency_metrics`, or none if nothing was timed.

    The percentile is rounded up to its step of the histogram, but never beyond the maximum.
    """
    name = _name(kind)
    if f"{name}_n" not in counts:
        return {}
    count, prefix, longest = counts[f"{name}_n"], f"{name}_upto_", counts[f"max_{name}_ms"]
    steps = sorted(int(key.removeprefix(prefix)) for key in counts if key.startswith(prefix))
    below = np.cumsum([counts[f"{prefix}{step}"] for step in steps], axis=0)
    p95_ms = np.array(steps, np.float64)[np.argmax(100 * below >= 95 * count, axis=0)]
    return {
        f"{name}_mean_ms": ratio(counts[f"{name}_sum"], count),
        f"{name}_p95_ms": np.minimum(p95_ms, longest),
        f"{name}_max_ms": longest,
    }


def _name(kind: str) -> str:
    return f"{kind}_latency" if kind else "latency"


def _count_case(kind: str, late_ms: Floats) -> dict[str, float]:
    if not len(late_ms):
        return {}
    name, steps = _name(kind), Counter(map(_round_up, late_ms.tolist()))
    return {
        f"{name}_n": len(late_ms),
        f"{name}_sum": float(late_ms.sum()),
        f"max_{name}_ms": float(late_ms.max()),
        **{f"{name}_upto_{step}": steps[step] for step in sorted(steps)},
    }


def _round_up(late_ms: float) -> int:
    step: int = 10 if late_ms <= _FINE_UP_TO_MS else 10 ** (len(str(int(late_ms))) - 2)
    return step * math.ceil(late_ms / step)
