"""Optional marks and measurements: their agreement, and the faults that must not pass."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.suites.common.waves import BOUNDARIES, MARKS
from ecg_conformance.suites.delineation import DelineationSuite
from tests.suites.delineation.waves import few_records, late, record_named, truth_of, unmet

SUITE = DelineationSuite()
PEAKS = ("p_peak", "qrs_peak", "t_peak")
RECORDED = {"ludb": ("1", "3"), "qtdb": ("sel16265", "sel16272")}


def scored(dataset, spoil=lambda result: result, held_to=()):
    """Score the labels themselves, after `spoil` has changed them."""
    pool = Pool(SUITE, dataset, False)
    for case in dataset.cases:
        record = case.load(False)
        truth = truth_of(record)
        leads = {
            lead: {**truth.leads.get(lead, truth.overall).marks, **truth.measurements.get(lead, {})}
            for lead in map(standard_name, record.leads)
        }
        value = spoil({**truth.overall.marks, "leads": leads})
        output = SUITE.capability.check(value, Frame(record.fs, record.n_samples, record.leads))
        attempt = Attempt(replace(output, leads=tuple(range(len(leads)))))
        score = SUITE.score(case, record, attempt.output)
        pool.add(case.name, describe_case(case, record, attempt, score), attempt.output, [])
    return pool.finish(held_to=held_to)


@pytest.fixture(params=["synthetic", *RECORDED])
def labelled(request):
    """A dataset's name, a few of its records, and their rate."""
    if (name := request.param) == "synthetic":
        return name, few_records("normal"), 500
    dataset = SUITE.open(DatasetRequest(name, request.getfixturevalue("physionet")))
    cases = tuple(case for case in dataset.cases if case.name in RECORDED[name])
    return name, replace(dataset, cases=cases), cases[0].load(False).fs


def ids(dataset, stems):
    start = "delineation" if dataset == "synthetic" else "delineation-recorded"
    return {f"{start}-{stem}-agreement".replace("_", "-") for stem in stems}


def test_late_peaks_and_late_marks_in_the_leads_fail_and_nothing_else_does(labelled):
    name, dataset, fs = labelled
    assert unmet(scored(dataset), name) == set()
    assert unmet(scored(dataset, late(100, PEAKS, fs=fs)), name) == ids(name, PEAKS)
    result = scored(dataset, late(100, MARKS, overall=False, in_leads=True, fs=fs))
    marks = [f"lead_{mark}" for mark in MARKS if result.metrics[f"{mark}_tp"]]
    assert unmet(result, name) == ids(name, marks) | {"delineation-lead-worst-agreement"}


def test_a_delay_that_every_mark_shares_fails_cse_and_iec(labelled):
    name, dataset, fs = labelled
    result = scored(dataset, late(100, MARKS, in_leads=True, fs=fs))
    assert unmet(result, name, "cse") == {f"cse-{m}-mean".replace("_", "-") for m in BOUNDARIES}
    assert unmet(result, name, "iec") == {"iec-qrs-on-mean"}


def in_leads(change):
    return lambda result: result | {"leads": {k: change(v) for k, v in result["leads"].items()}}


def test_amplitudes_in_millivolts_with_the_wrong_sign_fail():
    keys = [f"{wave}_amplitude_uv" for wave in "pqst"]
    spoil = in_leads(lambda lead: lead | {k: lead[k] / -1000 for k in keys if lead.get(k)})
    failed = unmet(scored(few_records("normal", "inferior-q"), spoil))
    assert failed >= ids("synthetic", [f"{wave}_amplitude" for wave in "pqst"])
    assert not failed & ids("synthetic", ["r_amplitude"])


def test_agreement_counts_marks_that_are_far_missing_or_extra():
    true = truth_of(record_named("normal")).overall.marks["t_peak"]
    # At 500 Hz, 30 samples are the tolerance.
    found = np.r_[true[0] + 30, true[1] + 31, true[3:], true[3] + 5]
    result = scored(few_records("normal"), lambda result: result | {"t_peak": found})
    assert result.metrics["t_peak_agreement"] == pytest.approx(
        100 * (len(true) - 2) / (len(true) + 1)
    )


@pytest.mark.parametrize(
    ("claim", "fails"),
    [
        ("t_peak", "delineation-t-peak-agreement"),
        ("lead_t_off", "delineation-lead-t-off-agreement"),
        ("lead_marks", "delineation-lead-worst-agreement"),
        ("st_j_uv", "delineation-st-j-agreement"),
        ("measurements", "delineation-worst-lead-measurements"),
    ],
)
def test_what_is_left_out_fails_only_if_it_is_claimed(claim, fails):
    def boundaries_alone(result):
        return {mark: result[mark] for mark in BOUNDARIES}

    assert unmet(scored(few_records("normal"), boundaries_alone)) == set()
    held = scored(few_records("normal"), boundaries_alone, [claim])
    assert fails in unmet(held)
    assert 0 in [value for name, value in held.metrics.items() if name.endswith("_agreement")]
