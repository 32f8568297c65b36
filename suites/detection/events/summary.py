"""A Holter's summary of a record: its longest pause, its rates, and its burdens."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.dsp.spans import covered, merge_spans
from ecg_conformance.harness.model.annotations import CLASSES
from ecg_conformance.harness.model.counts import percent, ratio, tally_errors
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import af_spans
from ecg_conformance.suites.detection.events.finding import Reading, window_sums
from ecg_conformance.suites.detection.events.rules import Rules
from ecg_conformance.suites.detection.events.sources import gives_beats
from ecg_conformance.suites.detection.holter_keys import SUMMARY, SUMMARY_KEYS

# By the name that a figure's metrics begin with, the key under which an algorithm may return it.
FIGURES = {key.rpartition("_")[0]: key for key in SUMMARY_KEYS}


def summarise(reading: Reading, rules: Rules, start: int) -> dict[str, float | None]:
    """Give each figure from the sample `start` on, or None where there are too few beats."""
    fs, end = reading.fs, reading.n_samples
    first = int(np.searchsorted(reading.beats.sample, start))
    classes = reading.beats.beat_class[first:]
    rr_s, unbroken = np.diff(reading.beats.sample[first:]) / fs, reading.is_unbroken[first:]
    count = rules.rate_beats - 1
    spans_s = window_sums(rr_s, count)[window_sums(~unbroken, count) == 0]
    bpm = 60 * count / np.maximum(spans_s, 1 / fs)
    gaps_s = np.diff(np.maximum(reading.gaps, start)) / fs
    af = int(covered(af_spans(reading.annotations), min(start, end), end))
    return {
        "longest_pause": float(gaps_s.max(initial=0)),
        "lowest_rate": float(bpm.min()) if len(bpm) else None,
        "mean_rate": ratio(60 * int(unbroken.sum()), float(rr_s[unbroken].sum())),
        "highest_rate": float(bpm.max()) if len(bpm) else None,
        "veb_burden": percent(int((classes == CLASSES.index("V")).sum()), len(classes)),
        "sveb_burden": percent(int((classes == CLASSES.index("S")).sum()), len(classes)),
        "af_burden": percent(af, max(0, end - start)),
    }


def compare_summaries(
    labels: Reading, output: Output, record: Record, rules: Rules, start: int
) -> dict[str, list[float]]:
    """Give the labels' value and the algorithm's for each figure. An unmeasured one counts as 0.

    The algorithm's own figure is compared over the whole record, as it knows no learning period.
    A derived figure leaves out the labels' VF and unreadable stretches, as the labels' figure does.
    """
    if output.failed:
        return {}
    own = output.values.get(SUMMARY, {})
    reading = Reading.of(output.annotations, record)
    unreadable = merge_spans(np.concatenate([reading.unreadable, labels.blocked]))
    derived = summarise(replace(reading, unreadable=unreadable), rules, start)
    true = summarise(labels, rules, start)
    whole = summarise(labels, rules, 0) if own else true
    pairs = {}
    for name, key in FIGURES.items():
        wanted, given = (whole[name], own[key]) if key in own else (true[name], derived[name])
        is_given = key in own or name == "af_burden" or gives_beats(output)
        if wanted is not None and is_given and (name == "af_burden" or not labels.by_notes):
            pairs[name] = [wanted, given or 0.0]
    return pairs


def count_summary(pairs: dict[str, list[float]]) -> dict[str, float]:
    """Count one error for each figure, so that each record weighs the same."""
    counts: dict[str, float] = {}
    for name, (wanted, given) in pairs.items():
        counts |= tally_errors(name, [given - wanted])
        counts[f"max_{name}_error_max"] = abs(given - wanted)
    return counts
