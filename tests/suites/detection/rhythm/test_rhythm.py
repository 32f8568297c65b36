"""The `rhythm` suite's own metrics and marks. Invented records last 30 s at 100 Hz."""

import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import InputError
from ecg_conformance.suites.common.spans import EPISODE_SPANS
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.rhythm.dataset import WHOLE_EPISODES
from ecg_conformance.suites.detection.rhythm.faults import FAULTS
from tests.suites.detection.labels import dataset_of, marks
from tests.support import outcomes, requirements_of, totals_set

SUITE = RhythmSuite()


def scored(returned, *labels, suite=SUITE, **shape):
    dataset = dataset_of(*map(marks, labels), **shape)
    return score_suite(suite, dataset, lambda signal, fs: {"samples": [], **returned})


def test_false_reports_and_delay_in_a_worked_example():
    spans = [[100, 200], [700, 900], [1000, 1800], [2400, 2600]]
    metrics = scored({"vf": spans}, "500[ 1600] 2000[ 2100] 2500[ 2700]", "100N").metrics
    expected = {
        "vf_episode_se": 100 * 2 / 3,
        "vf_sustained_se": 100,
        # 1 + 2 + 1 s of the first record's 16 s without VF, and 13 s of the second's 30.
        "vf_specificity": 100 * (46 - 17) / 46,
        "vf_false_per_hour": 5 * 60,
        "vf_free_share": 100 * 13 / 30,
        "vf_pieces": 3 / 2,
        "vf_delay_mean_s": (2 + 0) / 2,
        "vf_delay_max_s": 2,
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_a_run_that_never_ends_is_confirmed_by_a_real_one_but_is_not_specific():
    returned = {"samples": list(range(0, 3000, 50)), "labels": ["V"] * 60}
    metrics = scored(returned, "1000V 1050V 1100V 1150V 1200V 1250V 1300N").metrics
    assert (metrics["ve_beat_run_se"], metrics["ve_beat_run_ppv"]) == (100, 100)
    assert metrics["ve_run_specificity"] == pytest.approx(100 * 0.5 / (30 - 2.8))
    assert metrics["ve_run_false_per_hour"] is None


def test_a_record_that_is_all_af_has_no_specificity():
    assert scored({"af": [[0, 3000]]}, "0+(AFIB").metrics["af_specificity"] is None


def test_the_faults_reach_every_mark_but_those_that_other_tests_fail():
    rest = {each.id for each in requirements_of(SUITE) if not each.disclose}
    rest -= {fault.fails for fault in FAULTS}
    # Those for conditions are failed in test_conditions.py.
    rest -= {each.id for each in requirements_of(SUITE) if each.metric.startswith("condition_")}
    assert {name for name in rest if "-hard-" not in name} == {"rhythm-strips-noise"}


@pytest.mark.parametrize("label", "VS")
def test_calling_all_noise_an_arrhythmia_fails_the_marks_for_hard_databases(label):
    beats = {"samples": list(range(0, 3000, 50)), "labels": [label] * 60}
    spans = {"af": [[0, 1500]], "vf": [[1500, 3000]]}
    runs = f"rhythm-hard-{'ve' if label == 'V' else 'sve'}-runs-specificity"
    assert outcomes(SUITE, scored(beats, "100N"), "nstdb")[runs] == "fail"
    found = outcomes(SUITE, scored(spans, "100N"), "nstdb")
    assert {v for name, v in found.items() if "hard-af" in name or "hard-vf" in name} == {"fail"}


@pytest.mark.parametrize("seed", [0, 17])
def test_the_added_records_cut_no_episode(seed):
    cases = [case for case in totals_set(RhythmSuite(seed)).cases if case.since]
    assert len(cases) == len(WHOLE_EPISODES)
    for case in cases:
        record = case.load(False)
        stops = [end for find in EPISODE_SPANS.values() for _, end in find(record.annotations)]
        assert len(stops) >= 2
        assert max(stops) < record.n_samples - record.fs


def test_vf_in_rhythm_notes_is_hinted_at_and_counted_on_request():
    labels, returned = "100+(VFL 300+(VFIB 600+(N 900+(VF", {"vf": [[100, 600]]}
    result = scored(returned, labels)
    assert result.metrics["vf_episode_fp"] == 1
    assert "--set rhythm.vf_notes=true" in result.hints[0]
    result = scored(returned, labels, suite=RhythmSuite(0, {"vf_notes": "true"}))
    assert (result.metrics["vf_episode_se"], result.metrics["vf_ref_s"]) == (50, 5 + 21)
    assert not result.hints
    with pytest.raises(InputError, match="true or false"):
        RhythmSuite(0, {"vf_notes": "maybe"})
