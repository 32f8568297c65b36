"""Made-up marks, and a delineator that knows the answers."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from ecg_conformance.suites.common.wave_labels import (
    TRUTH_KEY,
    WaveLabels,
    WaveTruth,
    whole_stretch,
)
from ecg_conformance.suites.common.waves import MARKS
from ecg_conformance.suites.delineation import DelineationSuite
from ecg_conformance.suites.delineation.dataset import wave_set
from tests.support import outcomes, requirements_of

OFFSETS_MS = dict(zip(MARKS, (-200, -150, -100, -40, 0, 50, 160, 260, 340), strict=True))


def regular_marks(beats_s=range(1, 9), fs=1000, without=()):
    return {
        mark: np.array([round((s + ms / 1000) * fs) for s in beats_s if mark not in without], int)
        for mark, ms in OFFSETS_MS.items()
    }


def labels_of(marks):
    return WaveLabels(marks, whole_stretch(marks))


def truth_of(record):
    return WaveTruth.from_plain(record.truth[TRUTH_KEY])


@cache
def _load(name, with_signal=True):
    return next(case for case in wave_set(0).cases if case.name == name).load(True)


def record_named(name):
    return _load(name, True)


def few_records(*names):
    dataset = wave_set(0)
    cases = [replace(c, load=partial(_load, c.name)) for c in dataset.cases if c.name in names]
    return replace(dataset, cases=tuple(cases))


def unmet(result, dataset="synthetic", profile="default"):
    """The ids of the requirements that fail or are incomplete, of those that a run would judge."""
    found = outcomes(DelineationSuite, result, dataset, profile)
    return {
        each.id
        for each in requirements_of(DelineationSuite, profile)
        if found.get(each.id) in ("fail", "incomplete")
        and (not each.if_defined or result.metrics.get(each.if_defined) is not None)
    }


def late(delay_ms, marks, overall=True, in_leads=False, fs=500):
    """Delay some of the global marks, or of each lead's."""

    def moved(own):
        return own | {mark: own[mark] + round(delay_ms * fs / 1000) for mark in marks}

    def spoil(result):
        if in_leads:
            result = result | {"leads": {k: moved(own) for k, own in result["leads"].items()}}
        return moved(result) if overall else result

    return spoil


def oracle(dataset, spoil=lambda result: result):
    """A delineator that returns each record's labels, after `spoil` has changed them."""
    records = [case.load(True) for case in dataset.cases]

    def delineate(signal, fs, leads):
        record = next(r for r in records if r.signal_mv[7, r.leads.index(leads[0])] == signal[7, 0])
        truth = truth_of(record)
        by_lead = {
            lead: {**truth.leads[lead].marks, **truth.measurements.get(lead, {})} for lead in leads
        }
        if len(leads) == 1:
            return spoil(by_lead[leads[0]])
        return spoil({**truth.overall.marks, "leads": by_lead})

    return delineate
