"""The conditions in which ST episodes are checked one by one.

A trial is one labelled episode in one of the signals that the algorithm was given. In a record
made for a condition, each episode is a trial of that one, and a false episode spoils the nearest.
In any other record, an episode is a trial of each condition that the labels show.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.suite import Score
from ecg_conformance.suites.common.condition_records import (
    SAMPLING_TITLES,
    WRONG,
    made_for,
    sampling_conditions,
)
from ecg_conformance.suites.common.conditions import Condition, Conditions
from ecg_conformance.suites.st.agreement import PEAK_TOLERANCE_SHARE, PEAK_TOLERANCE_UV
from ecg_conformance.suites.st.labels import SignedEpisode, read_episodes

# The time that may be missed of an episode, and as much again added: the larger of these. Ours.
SLACK_S, SLACK_SHARE = 30.0, 0.2
_MOST_NAMED = 3

_TITLES = {
    "long": "ST episodes of 10 minutes or more",
    "brief": "ST episodes of a minute or less",
    "slow_onset": "An ST change that takes 10 minutes or more to peak",
    "sudden_onset": "An ST change that comes within seconds",
    "small": "ST episodes of under 150 µV",
    "deep_depression": "ST depression of 600 µV or more",
    "high_elevation": "ST elevation of 600 µV or more",
    "opposite_signs": "Elevation with reciprocal depression",
    "recurring": "ST episodes about a minute apart",
    "unfinished": "An ST episode that lasts to the record's end",
    "one_lead": "An ST episode in any one of eight leads",
    "resting_shift": "An ST level that is abnormal at rest",
    "slow": "ST episodes at under 50 bpm",
    "fast": "ST episodes at over 120 bpm",
    "af": "ST episodes in atrial fibrillation",
    "ventricular_beats": "ST episodes among frequent ventricular beats",
    "wide_qrs": "ST episodes in left bundle branch block",
    "paced": "ST episodes in a paced rhythm",
    "low_voltage": "ST episodes with a very small QRS",
    "high_voltage": "ST episodes with a very large QRS",
    "after_loss": "ST episodes after a loss of signal",
    **SAMPLING_TITLES,
    "day": "A day's recording with hundreds of ST episodes",
}
CONDITIONS = Conditions(
    Condition(name, title, "found with the right length, sign and size")
    for name, title in _TITLES.items()
)

# The samples of the algorithm's measurements, and the deviations there by signal.
Trend = tuple[Ints, Floats]


def score_conditions(
    case: Case, record: Record, test: Annotations, signals: Sequence[int], trend: Trend
) -> Score:
    """Count each episode that begins after the learning period in each of its conditions."""
    own = made_for(case)
    labelled = [each for each in read_episodes(record.annotations) if each.signal in signals]
    given = read_episodes(test)
    start = case.learning_s * record.fs
    false = _false_by_nearest(labelled, [e for e in given if e.stop > start]) if own else set()
    beats = record.annotations.beats()
    all_counts, wrong = [], []
    for index, wanted in enumerate(labelled):
        names = [n for n in ([own] if own else _shown(wanted, record, beats)) if n in _TITLES]
        if names and wanted.start >= start:
            errors = [*_errors(wanted, given, record), *_trend_errors(wanted, trend)]
            errors += ["a false episode is reported near it"] * (index in false)
            all_counts += [CONDITIONS[name].count([not errors]) for name in names]
            if errors:
                where = f"Signal {wanted.signal} from {wanted.start / record.fs:,.0f} s"
                wrong.append(f"{where}: {', '.join(errors)}.")
    if len(wrong) > _MOST_NAMED:
        wrong[_MOST_NAMED:] = [f"And {len(wrong) - _MOST_NAMED:,} more."]
    return Score(pool(all_counts), details={WRONG: " ".join(wrong)} if wrong else {})


def _shown(episode: SignedEpisode, record: Record, beats: Annotations) -> list[str]:
    """Name the conditions that the labels show during an episode."""
    stop = min(episode.stop, record.n_samples)
    length_s = (stop - episode.start) / record.fs
    symbols = beats.symbol[slice(*beats.sample.searchsorted((episode.start, stop)))]
    bpm = 60 * len(symbols) / length_s if len(symbols) and length_s else np.nan
    peak_uv = np.nan if episode.peak_uv is None else episode.peak_uv
    labels = record.annotations
    rhythms = labels.note[(labels.symbol == "+") & (labels.sample <= episode.start)]
    shown = {
        "long": length_s >= 600,
        "brief": length_s <= 60,
        "slow_onset": (episode.peak or 0) - episode.start >= 600 * record.fs,
        "small": abs(peak_uv) < 150,
        "deep_depression": peak_uv <= -600,
        "high_elevation": peak_uv >= 600,
        "unfinished": stop >= record.n_samples - 1,
        "slow": bpm < 50,
        "fast": bpm > 120,
        "af": list(rhythms[-1:]) == ["(AFIB"],
        "ventricular_beats": 5 * np.sum(symbols == "V") > len(symbols),
        "wide_qrs": 2 * np.sum(symbols == "L") > len(symbols),
        "paced": 2 * np.sum(symbols == "/") > len(symbols),
        **sampling_conditions(record.fs),
    }
    return [name for name, is_shown in shown.items() if is_shown]


def _overlap(first: SignedEpisode, second: SignedEpisode) -> int:
    """Give the samples that two episodes share, or the gap between them as a negative number."""
    return min(first.stop, second.stop) - max(first.start, second.start)


def _false_by_nearest(labelled: list[SignedEpisode], given: list[SignedEpisode]) -> set[int]:
    """Give the index of the labelled episode that is nearest to each false one."""
    return {
        int(np.argmax([_overlap(each, wanted) for wanted in labelled]))
        for each in given
        if labelled and not any(w.signal == each.signal and _overlap(each, w) > 0 for w in labelled)
    }


def _errors(wanted: SignedEpisode, given: list[SignedEpisode], record: Record) -> Iterator[str]:
    parts = [e for e in given if e.signal == wanted.signal and _overlap(e, wanted) > 0]
    if not parts:
        yield "missed"
        return
    end = record.n_samples
    length = min(wanted.stop, end) - wanted.start
    shared = sum(min(e.stop, wanted.stop, end) - max(e.start, wanted.start) for e in parts)
    added = sum(min(e.stop, end) - e.start for e in parts) - shared
    slack = max(SLACK_S * record.fs, SLACK_SHARE * length)
    if length - shared > slack:
        yield f"only {shared / record.fs:,.0f} s of {length / record.fs:,.0f} s are reported"
    if added > slack:
        yield f"{added / record.fs:,.0f} s too long"
    if len(parts) > 2:
        yield f"reported in {len(parts)} pieces"
    if any(each.sign * wanted.sign < 0 for each in parts):
        yield "the wrong sign"
    sizes_uv = [each.peak_uv for each in parts if each.peak_uv is not None]
    if sizes_uv and _is_off(size_uv := max(sizes_uv, key=abs), wanted):
        yield f"an extremum of {size_uv:g} µV for {wanted.peak_uv:g}"


def _trend_errors(wanted: SignedEpisode, trend: Trend) -> Iterator[str]:
    samples, deviation_uv = trend
    if deviation_uv.size and wanted.peak is not None:
        row = deviation_uv[np.abs(samples - wanted.peak).argmin()]
        level_uv = row[wanted.signal] if wanted.signal < len(row) else np.nan
        if _is_off(level_uv, wanted):
            yield f"a measurement of {level_uv:g} µV for {wanted.peak_uv:g}"


def _is_off(given_uv: float, wanted: SignedEpisode) -> bool:
    if wanted.peak_uv is None:
        return False
    allowed_uv = max(PEAK_TOLERANCE_UV, PEAK_TOLERANCE_SHARE * abs(wanted.peak_uv))
    return not abs(given_uv - wanted.peak_uv) <= allowed_uv
