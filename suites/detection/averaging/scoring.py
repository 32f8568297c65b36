"""How a detector's errors distort 30-second average beats, after Gutiérrez et al.

An average beat is the plain mean of the signal around every beat position in a window. The paper
states no length for it; ours runs from 250 ms before that position to 400 ms after it.
"""

import math
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import merge_spans, spans_between, to_samples, touches
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.matching import ABSENT, MATCH_WINDOW_S, BeatMatch
from ecg_conformance.suites.detection.shutdowns import find_shutdowns, never_cleared

WINDOW_S = 30.0
BEFORE_S, AFTER_S = 0.25, 0.4
ST_FIRST_S, ST_LAST_S = 0.08, 0.22
DIFFERENCE_LIMIT_UV = 100.0
# A noise annotation's subtype has this bit for signal 0 if it is unreadable, and the next for 1 to
# 3.
_UNREADABLE_BIT = 0x10
_SIGNALS_WITH_A_BIT = 4
_FLAT_UV = 1e-6


@dataclass(frozen=True, eq=False)
class View:
    """Average beats from one set of detections, a row for each window, against the reference's."""

    averages_uv: Floats
    correlation: Floats
    difference_uv: Floats


@dataclass(frozen=True, eq=False)
class Windows:
    """The windows in which the labels give an average beat.

    Attributes
    ----------
    delay
        The detections' constant delay, in samples.
    raw, aligned, paired
        Averages from the detections as given; with the delay subtracted; and with each matched one
        moved onto its label, so that only missed and false beats distort it.
    """

    fs: float
    starts: Ints
    stops: Ints
    readable: Bools
    delay: float
    reference_uv: Floats
    raw: View
    aligned: View
    paired: View


def compare_windows(record: Record, signal: int, match: BeatMatch, start: int) -> Windows:
    """Compare average beats made from the labels with those made from the detections.

    `signal` is the column of `record` to average, `match` pairs its labels with the detections,
    and `start` is the first sample of the test period.
    """
    assert record.signal_mv is not None
    lead_mv, fs = record.signal_mv[:, signal], record.fs
    edges = _window_edges(fs, start, record.n_samples)
    labelled, detected = match.reference != ABSENT, match.test != ABSENT
    delay = constant_delay(match)
    whole, share = math.floor(delay), delay % 1
    # A matched detection goes in its label's window, so a timing error cannot move it to another.
    times = np.where(labelled, match.reference, match.test - whole)
    window = np.searchsorted(edges[1:-1], times, side="right")

    def average(marks: Ints, kept: Bools) -> Floats:
        return _average(lead_mv, fs, marks[kept], window[kept], len(edges) - 1)

    reference_uv = average(times, labelled)
    scored = np.ptp(reference_uv, axis=1) > _FLAT_UV
    earlier_uv, later_uv = (average(match.test - shift, detected) for shift in (whole + 1, whole))
    aligned_uv = share * earlier_uv + (1 - share) * later_uv
    raw, aligned, paired = (
        _compare(reference_uv[scored], test_uv[scored], fs)
        for test_uv in (average(match.test, detected), aligned_uv, average(times, detected))
    )
    starts, stops = edges[:-1][scored], edges[1:][scored]
    unreadable = unreadable_spans(record.annotations, signal, to_samples(MATCH_WINDOW_S, fs))
    readable = ~touches(unreadable, starts, stops - 1)
    return Windows(fs, starts, stops, readable, delay, reference_uv[scored], raw, aligned, paired)


def constant_delay(match: BeatMatch) -> float:
    """Give the median timing error in samples, refined by the mean of those within one of it.

    At 250 Hz, half a sample of delay left in would cost more correlation than most jitter does.
    """
    errors = np.sort((match.test - match.reference)[match.paired])
    if not len(errors):
        return 0.0
    return float(errors[np.abs(errors - errors[len(errors) // 2]) <= 1].mean())


def unreadable_spans(annotations: Annotations, signal: int, window: int = 0) -> Ints:
    """Give the spans in which the labels call a signal unreadable, or show VF and so no beats.

    A noise annotation holds until the next. A lone shutdown annotation that is never cleared ends
    as in EC57, for which `window` is the match window in samples.
    """
    lone = never_cleared(annotations)
    is_noise_mark = (annotations.symbol == "~") & ~lone
    flagged: Bools = annotations.subtype == -1
    if signal < _SIGNALS_WITH_A_BIT:
        flagged = annotations.subtype & (_UNREADABLE_BIT << signal) != 0
    unreadable = spans_between(annotations.sample, is_noise_mark & flagged, is_noise_mark)
    shutdowns = find_shutdowns(annotations, window, among=lone)
    return merge_spans(np.vstack([unreadable, shutdowns, vf_spans(annotations)]))


def beat_offsets(fs: float) -> Ints:
    """Give the samples of an average beat, counted from the beat's position."""
    return np.arange(-to_samples(BEFORE_S, fs), to_samples(AFTER_S, fs) + 1)


def _window_edges(fs: float, start: int, stop: int) -> Ints:
    """Cut the test period into 30-second windows. A shorter remainder joins the last."""
    size = to_samples(WINDOW_S, fs)
    return np.append(start + size * np.arange(max(1, (stop - start) // size)), max(start, stop))


def _average(lead_mv: Floats, fs: float, marks: Ints, window: Ints, count: int) -> Floats:
    """Average each window's beats in µV, skipping any cut by a gap or an end. NaN if none."""
    offsets = beat_offsets(fs)
    whole = np.flatnonzero((marks + offsets[0] >= 0) & (marks + offsets[-1] < len(lead_mv)))
    order = whole[np.argsort(window[whole], kind="stable")]
    groups = np.split(marks[order], np.searchsorted(window[order], np.arange(1, count)))
    averages_uv = np.full((count, len(offsets)), np.nan)
    for index, group in enumerate(groups):
        beats = lead_mv[group[:, None] + offsets]
        if len(beats := beats[np.isfinite(beats).all(axis=1)]):
            averages_uv[index] = 1000 * beats.mean(axis=0)
    return averages_uv


def _compare(reference_uv: Floats, test_uv: Floats, fs: float) -> View:
    """Give each window's correlation, and its largest difference from 80 to 220 ms.

    A window with no detection is a flat line at the reference's median. Its correlation is 0,
    and its difference is the largest over the whole beat, so that finding nothing scores badly.
    """
    lost = np.isnan(test_uv[:, :1])
    test_uv = np.where(lost, np.median(reference_uv, axis=1, keepdims=True), test_uv)
    offsets = beat_offsets(fs)
    segment = (offsets >= to_samples(ST_FIRST_S, fs)) & (offsets <= to_samples(ST_LAST_S, fs))
    difference_uv = (np.abs(test_uv - reference_uv) * (segment | lost)).max(axis=1)
    wanted, given = (each - each.mean(axis=1, keepdims=True) for each in (reference_uv, test_uv))
    scale = np.linalg.norm(wanted, axis=1) * np.linalg.norm(given, axis=1).clip(_FLAT_UV)
    return View(test_uv, ((wanted * given).sum(axis=1) / scale).clip(-1, 1), difference_uv)
