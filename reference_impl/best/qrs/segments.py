"""Checks on the input, and its division into segments, which bounds the memory that is used."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import WORKING_RATE_HZ

LOWEST_RATE_HZ = 50.0
# More columns than this are samples, in an array that is the wrong way round.
MOST_LEADS = 256
# Overlap on either side of a segment, so that the local estimates of noise, amplitude and rhythm
# have settled at its border. Only the long-term averages reach further.
MARGIN_S = 30.0


@dataclass(frozen=True)
class Segment:
    """Samples `start` to `stop` are analysed; results from `own_start` to `own_stop` are kept."""

    start: int
    stop: int
    own_start: int
    own_stop: int

    def owns(self, samples: Ints, spare: int = 0) -> Bools:
        """Say which samples lie in the kept part, or within `spare` samples of that part."""
        return (samples >= self.own_start - spare) & (samples < self.own_stop + spare)

    def own_spans(self, spans: Floats) -> Ints:
        """Turn spans counted from `start` into the record's, cut to the part that is kept."""
        cut = (self.start + np.rint(spans).astype(np.int64)).clip(self.own_start, self.own_stop)
        return np.asarray(cut[cut[:, 1] > cut[:, 0]])


def as_leads(signal: ArrayLike, fs: float) -> Floats:
    """Give samples by leads, or raise `ValueError`."""
    if not LOWEST_RATE_HZ <= fs < np.inf:
        raise ValueError(f"fs is {fs}. Give the sampling rate in Hz, at least {LOWEST_RATE_HZ:g}.")
    leads = np.asarray(signal, float)
    if leads.ndim == 1:
        return leads[:, None]
    if leads.ndim != 2 or not 0 < leads.shape[1] <= MOST_LEADS:
        raise ValueError(
            f"The signal's shape is {leads.shape}. Give one lead, or samples by leads."
        )
    return leads


def split(n_samples: int, fs: float, longest_s: float) -> Iterator[Segment]:
    """Divide a record into equal parts of at most `longest_s` seconds, plus their overlap."""
    count = max(1, int(np.ceil(n_samples / (longest_s * fs))))
    margin = round(MARGIN_S * fs)
    for start, stop in pairwise(n_samples * k // count for k in range(count + 1)):
        yield Segment(max(start - margin, 0), min(stop + margin, n_samples), start, stop)


def upsample(leads: Floats, fs: float) -> tuple[Floats, int]:
    """Interpolate a slow recording up to the working rate, and give the whole-number factor.

    Unlike the filter of `harness.dsp.resampling`, straight lines keep a flat stretch exactly flat,
    which is how `condition` knows that a lead is off.
    """
    factor = int(np.ceil(WORKING_RATE_HZ / fs))
    if factor == 1 or len(leads) == 0:
        return leads, factor
    known = np.arange(len(leads))
    wanted = np.arange((len(leads) - 1) * factor + 1) / factor
    return np.column_stack([np.interp(wanted, known, lead) for lead in leads.T]), factor
