"""Faults whose trigger is measured on the record, and not taken from a condition's title."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.injected_faults import check_limits, score_with_fault
from ecg_conformance.suites.common.faults import Fault
from ecg_conformance.suites.common.spans import af_spans, vf_spans
from ecg_conformance.suites.library import LIBRARY


def case_of(name, record, seed=0):
    return next(c for c in LIBRARY.suites[name](seed).synthetic().cases if c.name == record)


def failed(name, record, damage=None):
    suite = LIBRARY.suites[name]()
    dataset = replace(suite.synthetic(), cases=(case_of(name, record),))
    perfect = import_module(f"{type(suite).__module__}.faults").perfect
    result = score_with_fault(suite, dataset, perfect, damage and Fault("", "", damage))
    return {each.id for each in check_limits(suite, result) if each.outcome == "fail"}


def height_mv(record, start, stop):
    """Give the median, over windows of 2 s, of the first lead's range."""
    step = round(2 * record.fs)
    windows = range(start, stop - step, step)
    return np.median([np.ptp(record.signal_mv[at : at + step, 0]) for at in windows])


def misses_vf_under_300_uv(value, record):
    return value | {"vf": [span for span in value["vf"] if height_mv(record, *span) >= 0.3]}


def misses_conversion_pauses(value, record):
    af, near = af_spans(record.annotations), 2 * record.fs

    def ends_af(start, stop):
        return inside(af, [start - near, stop + near]).tolist() == [True, False]

    return value | {k: [s for s in value[k] if not ends_af(*s)] for k in ("pause", "asystole")}


@pytest.mark.parametrize(
    ("name", "record", "damage", "fails"),
    [
        ("rhythm", "condition-low-voltage-vf", misses_vf_under_300_uv, "rhythm-fine-vf-vf"),
        ("events", "vf-low-voltage", misses_vf_under_300_uv, "events-vf-small"),
        ("events", "asystole-after-af", misses_conversion_pauses, "events-asystole-af"),
    ],
)
def test_the_fault_fails_a_limit_that_a_flawless_output_meets(name, record, damage, fails):
    assert fails in failed(name, record, damage) - failed(name, record)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize(
    ("name", "record"), [("rhythm", "condition-low-voltage-vf"), ("events", "vf-low-voltage")]
)
def test_the_smallest_vf_is_still_large_enough_to_shock(name, record, seed):
    record = case_of(name, record, seed).load(True)
    start, stop = vf_spans(record.annotations).clip(0, record.n_samples)[0]
    assert 0.2 < height_mv(record, start, stop) < 0.3
