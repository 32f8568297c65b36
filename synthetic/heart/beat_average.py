"""Averaging the beats of a real record, for a template or to subtract and leave the noise."""

import numpy as np

from ecg_conformance.harness.dsp.alignment import best_shifts, cross_correlate, cut_beats
from ecg_conformance.harness.dsp.spans import touches
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.records import Record

FEWEST_BEATS = 6
QRS_HALF_WIDTH_S = 0.06
LARGEST_SHIFT_S = 0.02
# A beat's window is these shares of the RR interval before and after its annotation, up to a limit.
BEFORE_SHARE, AFTER_SHARE = 0.36, 0.64
LONGEST_RR_S = 1.1


def usual_beats(record: Record) -> tuple[Ints, Ints]:
    """Give the aligned beats with the commonest label that have no gap near, and all others."""
    assert record.signal_mv is not None
    beats = record.annotations.beats()
    symbols, counts = np.unique(beats.symbol, return_counts=True)
    usual = np.isin(beats.symbol, symbols[counts.argmax()] if len(beats) else [])
    before, after = beat_window(record)
    reach = round((QRS_HALF_WIDTH_S + 2 * LARGEST_SHIFT_S) * record.fs)
    first, last = beats.sample - before - reach, beats.sample + after + reach
    gaps = np.flatnonzero(np.isnan(record.signal_mv).any(axis=1))
    usual &= (first >= 0) & (last < record.n_samples)
    usual &= ~touches(np.column_stack([gaps, gaps]), first, last)
    if usual.sum() < FEWEST_BEATS:
        raise InputError(
            f"the record has {usual.sum()} whole beats of one kind, "
            f"and an average needs {FEWEST_BEATS}. "
            "Use a longer record."
        )
    return _align(record.signal_mv, beats.sample[usual], record.fs), beats.sample[~usual]


def median_rr_s(record: Record) -> float:
    """Give the usual interval between beats, or `LONGEST_RR_S` if that is less."""
    intervals = np.diff(record.annotations.beats().sample) / record.fs
    return min(float(np.median(intervals)), LONGEST_RR_S) if intervals.size else LONGEST_RR_S


def beat_window(record: Record) -> tuple[int, int]:
    """Give the samples before and after an annotation that belong to a beat."""
    rr = median_rr_s(record) * record.fs
    return round(BEFORE_SHARE * rr), round(AFTER_SHARE * rr)


def average_beat(signal: Floats, beats: Ints, before: int, after: int) -> Floats:
    """Give the median of the beats, each less the line through its two ends."""
    windows = cut_beats(signal, beats, before, after - 1)
    edge = max(1, (before + after) // 50)
    first, last = windows[:, :edge].mean(axis=1), windows[:, -edge:].mean(axis=1)
    windows -= np.linspace(first, last, before + after, axis=1)
    average: Floats = np.median(windows, axis=0)
    return average


def _align(signal: Floats, beats: Ints, fs: float) -> Ints:
    """Move each annotation to where its QRS slopes best match the average's."""
    half, reach = round(QRS_HALF_WIDTH_S * fs), round(LARGEST_SHIFT_S * fs)
    slopes = np.diff(cut_beats(signal, beats, half + reach, half + reach), axis=1)
    pattern = np.median(slopes[:, reach : reach + 2 * half], axis=0)
    return beats + best_shifts(cross_correlate(slopes, pattern))
