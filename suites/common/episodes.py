"""Episode-by-episode comparison of AF, VF and ST episodes, by the rules of ANSI/AAMI EC57.

In every function, `reference` and `test` are the labels and the algorithm's output, `kind` is
`af`, `vf`, `st`, `st0` or `st1`, and `fs` is in Hz. The test period runs from the sample `start`
to the sample `stop`, the record's length.
"""

import re
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER, covered, inside
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.counts import Metrics, Tally, percent
from ecg_conformance.harness.model.results import Metric
from ecg_conformance.suites.common.metrics import rate
from ecg_conformance.suites.common.spans import EPISODE_SPANS

# Reference episodes are found or missed; the algorithm's are confirmed or false.
EPISODE_COUNTS = {"tp_ref": "found", "fn": "missed", "tp_test": "confirmed", "fp": "false"}
_DURATIONS = {"ref": "in the reference", "test": "reported", "overlap": "in both"}

# Stands for the signal of an ST note that names none, as in `(ST-`.
UNNUMBERED = -1
_ST_SIGNALS = {"st": (0, 1, UNNUMBERED), "st0": (0,), "st1": (1,)}

_ST_NOTE = re.compile(r"(?P<event>[(A]?)ST(?P<signal>\d+|(?=[-+)]|\s*$))(?P<deviation>[+-]\d+)?")


@dataclass(frozen=True)
class Extremum:
    """The greatest deviation of an ST episode. `deviation_uv` is None if the note gives none."""

    sample: int
    signal: int
    deviation_uv: int | None


@dataclass(frozen=True)
class Episode:
    """A stretch in samples. An ST episode has up to one extremum for each signal."""

    start: int
    stop: int
    extrema: tuple[Extremum, ...] = ()


@dataclass(frozen=True)
class EpisodeMatch:
    """An episode, clipped to the test period, and its overlap with the other side's, in samples."""

    episode: Episode
    overlap: int
    found: bool


def st_episodes(annotations: Annotations, signals: tuple[int, ...]) -> list[Episode]:
    """Give the ST episodes of these signal numbers, joining those that overlap between signals."""
    episodes = []
    open_signals: set[int] = set()
    extrema: dict[int, Extremum] = {}
    start = 0
    marks = annotations.select(annotations.symbol == "s")
    for sample, note in zip(marks.sample.tolist(), marks.note, strict=True):
        parts = _ST_NOTE.match(note)
        if parts is None or (signal := int(parts["signal"] or UNNUMBERED)) not in signals:
            continue
        if parts["event"] == "(":
            if not open_signals:
                start, extrema = sample, {}
            open_signals.add(signal)
        elif parts["event"] == "A":
            deviation_uv = int(parts["deviation"]) if parts["deviation"] else None
            extrema[signal] = Extremum(sample, signal, deviation_uv)
        elif signal in open_signals:
            open_signals.remove(signal)
            if not open_signals:
                episodes.append(Episode(start, sample, tuple(extrema.values())))
    if open_signals:
        episodes.append(Episode(start, NEVER, tuple(extrema.values())))
    return episodes


def find_episodes(annotations: Annotations, kind: str) -> list[Episode]:
    """Give the episodes of `af`, `vf`, `st`, `st0` or `st1`. One left open stops at `NEVER`."""
    if kind in _ST_SIGNALS:
        return st_episodes(annotations, _ST_SIGNALS[kind])
    spans = EPISODE_SPANS[kind](annotations)
    return [Episode(start, stop) for start, stop in spans.tolist()]


def match_episodes(
    episodes: list[Episode], others: list[Episode], kind: str, start: int, stop: int
) -> list[EpisodeMatch]:
    """Look for each of `episodes` among `others`: reference among test, or the reverse.

    AF and VF are found with any overlap. An ST episode is found when the overlap is at least half
    of it, or holds one of its extrema.
    """
    clipped = [Episode(max(e.start, start), min(e.stop, stop), e.extrema) for e in episodes]
    clipped = [episode for episode in clipped if episode.stop > episode.start]
    spans = np.array([(other.start, other.stop) for other in others], np.int64).reshape(-1, 2)
    overlaps = covered(spans, [e.start for e in clipped], [e.stop for e in clipped]).tolist()
    return [
        EpisodeMatch(
            e, overlap, overlap > 0 and (kind in ("af", "vf") or _st_found(e, overlap, spans))
        )
        for e, overlap in zip(clipped, overlaps, strict=True)
    ]


def _st_found(episode: Episode, overlap: int, spans: Ints) -> bool:
    extrema = [e.sample for e in episode.extrema if episode.start <= e.sample <= episode.stop]
    half_covered = 2 * overlap >= episode.stop - episode.start
    return half_covered or bool(inside(spans, np.array(extrema, np.int64)).any())


def count_episodes(
    reference: list[Episode], test: list[Episode], kind: str, fs: float, start: int, stop: int
) -> dict[str, float]:
    """Count found and unmatched episodes on both sides, and sum their durations in seconds."""
    wanted = match_episodes(reference, test, kind, start, stop)
    given = match_episodes(test, reference, kind, start, stop)
    return {
        f"{kind}_episode_tp_ref": sum(match.found for match in wanted),
        f"{kind}_episode_fn": sum(not match.found for match in wanted),
        f"{kind}_episode_tp_test": sum(match.found for match in given),
        f"{kind}_episode_fp": sum(not match.found for match in given),
        f"{kind}_ref_s": sum(m.episode.stop - m.episode.start for m in wanted) / fs,
        f"{kind}_test_s": sum(m.episode.stop - m.episode.start for m in given) / fs,
        f"{kind}_overlap_s": sum(match.overlap for match in wanted) / fs,
    }


def compare_episodes(
    reference: Annotations, test: Annotations, kind: str, fs: float, start: int, stop: int
) -> dict[str, float]:
    """Count the episodes of one kind in two annotation files."""
    wanted, given = find_episodes(reference, kind), find_episodes(test, kind)
    return count_episodes(wanted, given, kind, fs, start, stop)


def measure_two_way(totals: Tally, name: str) -> Metrics:
    """Give the `EPISODE_COUNTS` that begin with `name`, with Se (`_se`) and +P (`_ppv`) in %."""
    counts = {f"{name}_{count}": totals.get(f"{name}_{count}", 0) for count in EPISODE_COUNTS}
    tp_ref, fn, tp_test, fp = counts.values()
    return {
        **counts,
        f"{name}_se": percent(tp_ref, tp_ref + fn),
        f"{name}_ppv": percent(tp_test, tp_test + fp),
    }


def measure_episodes(counts: Tally, kind: str) -> Metrics:
    """Give the episode counts and rates, the durations, and the duration rates of one kind."""
    durations = {f"{kind}_{n}_s": counts.get(f"{kind}_{n}_s", 0.0) for n in _DURATIONS}
    ref_s, test_s, overlap_s = durations.values()
    return {
        **measure_two_way(counts, f"{kind}_episode"),
        **durations,
        f"{kind}_duration_se": percent(overlap_s, ref_s),
        f"{kind}_duration_ppv": percent(overlap_s, test_s),
    }


def describe_two_way(name: str, title: str, claim: str | None) -> dict[str, Metric]:
    """Declare the metrics that `measure_two_way` gives."""
    counts = {
        f"{name}_{count}": Metric(title=f"{title} {word}", claim=claim)
        for count, word in EPISODE_COUNTS.items()
    }
    return counts | _describe_rates(name, title, claim)


def describe_episodes(kind: str, title: str, claim: str | None = None) -> dict[str, Metric]:
    """Declare the metrics that `measure_episodes` gives."""
    metrics = describe_two_way(f"{kind}_episode", f"{title} episodes", claim)
    for name, words in _DURATIONS.items():
        metrics[f"{kind}_{name}_s"] = Metric(title=f"{title} time {words}", unit="s", claim=claim)
    return metrics | _describe_rates(f"{kind}_duration", f"{title} duration", claim)


def _describe_rates(name: str, title: str, claim: str | None) -> dict[str, Metric]:
    return {
        f"{name}_se": rate(f"{title}, sensitivity", claim),
        f"{name}_ppv": rate(f"{title}, positive predictivity", claim),
    }
