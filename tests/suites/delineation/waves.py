"""Made-up marks, and a delineator that knows the answers."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from suites.delineation.dataset import wave_set
from suites.delineation.labels import TRUTH_KEY, WaveLabels, WaveTruth, whole_stretch
from suites.delineation.waves import MARKS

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
