"""How long a detector takes to get back to the beats after a burst of noise."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.dsp.spans import merge_spans, to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.suites.common.spans import shutdown_spans
from ecg_conformance.suites.detection.matching import ABSENT, MATCH_WINDOW_S, BeatMatch
from ecg_conformance.suites.detection.shutdowns import find_shutdowns, never_cleared

# A detector has recovered once it gets this many beats right in a row, with no false one between.
STEADY_BEATS = 5


def labelled_bursts(reference: Annotations, fs: float) -> Ints:
    """Give the spans, in samples, that the labels of a record at `fs` Hz call unreadable.

    Each lasts until a noise annotation clears it, even if beats are labelled inside. One that no
    annotation clears ends just before the next annotation, as in EC57.
    """
    lone = never_cleared(reference)
    ended = find_shutdowns(reference, to_samples(MATCH_WINDOW_S, fs), among=lone)
    return merge_spans(np.vstack([shutdown_spans(reference.select(~lone)), ended]))


def recovery_times_s(
    match: BeatMatch, bursts_s: Sequence[Sequence[float]], duration_s: float
) -> list[float]:
    """Give the time from each burst's end to the last error before the detector is steady again.

    `bursts_s` are starts and stops, and `duration_s` is the record's length. The time is 0 with no
    such error, and runs to the next burst or the record's end if the detector is never steady.
    A burst that is followed by too few beats to tell is left out.
    """
    is_beat = match.reference != ABSENT
    times_s = np.where(is_beat, match.reference, match.test) / match.fs
    paired = match.paired
    next_starts_s = [start_s for start_s, _ in bursts_s[1:]] + [duration_s]
    recoveries_s = []
    for (_, stop_s), until_s in zip(bursts_s, next_starts_s, strict=False):
        quiet = (times_s >= stop_s) & (times_s < until_s)
        if (is_beat & quiet).sum() >= STEADY_BEATS:
            steady_s = _steady_from(times_s[quiet].tolist(), paired[quiet].tolist(), stop_s)
            recoveries_s.append((until_s if steady_s is None else steady_s) - stop_s)
    return recoveries_s


def _steady_from(times_s: list[float], right: list[bool], start_s: float) -> float | None:
    last_error_s, in_a_row = start_s, 0
    for time_s, is_right in zip(times_s, right, strict=True):
        last_error_s, in_a_row = (last_error_s, in_a_row + 1) if is_right else (time_s, 0)
        if in_a_row == STEADY_BEATS:
            return last_error_s
    return None
