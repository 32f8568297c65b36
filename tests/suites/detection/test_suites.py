"""The `beats` and `rhythm` suites: metrics, evidence, claims and pass marks."""

import numpy as np
import pytest

from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from tests.suites.detection.labels import dataset_of, from_labels, kept_in_memory, marks
from tests.support import failed_requirements, outcomes, requirements_of, totals_set

BEATS, RHYTHM = BeatsSuite(), RhythmSuite()
CLAIMS = ("veb", "sveb", "af", "vf")


@pytest.fixture(scope="module")
def sets():
    return {suite: kept_in_memory(totals_set(suite)) for suite in (BEATS, RHYTHM)}


def labelled(signal, fs):
    return {
        "samples": [101, 203, 300, 400, 450, 700],
        "labels": ["N", "V", "V", "S", "V", "N"],
        "shutdown": [[480, 650]],
    }


WORKED = dataset_of(marks("100N 200V 300N 400A 500V 600N 700N 800N"))


def test_metrics_of_a_worked_example():
    metrics = score_suite(BEATS, WORKED, labelled).metrics
    expected = {
        "qrs_se": 100 * 5 / 8,
        "qrs_ppv": 100 * 5 / 6,
        "qrs_f1": 100 * 10 / 14,
        "qrs_error_rate": 100 * 4 / 8,
        "veb_se": 50,
        "veb_ppv": 100 / 3,
        "veb_fpr": 100 * 2 / 5,
        "sveb_se": 100,
        "timing_mean_ms": 8,
        "timing_sd_ms": np.std([10, 30, 0, 0, 0], ddof=1),
        # The pairs at 200, 300 and 400, and the false beat at 450 against the beat at 500.
        "rr_rms_ms": np.sqrt((20**2 + 30**2 + 0**2 + 500**2) / 4),
        "shutdown_missed_rate": 25,
        "shutdown_n_missed_rate": 20,
        "shutdown_v_missed_rate": 50,
        "shutdown_f_missed_rate": None,
        "shutdown_s": 1.7,
    }
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)


def test_evidence_shows_the_matrix_and_the_errors():
    result = score_suite(BEATS, WORKED, labelled)
    assert (result.cases["r0"].missed, result.cases["r0"].false) == ([500, 600, 800], [450])
    blocks = {block.title.partition(":")[0]: block for block in result.evidence}
    assert blocks["Confusion matrix"].rows[0] == ["N", 2, 0, 1, 0, 0, 1, 1]
    assert sum(blocks["Timing error"].series[0].y) == 5
    assert [m.time_s for m in blocks["Missed beats"].marks if m.role == "missed"] == [5, 6, 8]
    assert [m.time_s for m in blocks["False detections"].marks if m.role == "false"] == [4.5]


def test_rhythm_evidence_shows_runs_and_episodes():
    dataset = dataset_of(marks("100V 150V 200V 300N 1200+(AFIB"))
    returned = {"samples": [100, 300], "labels": ["V", "N"], "af": [[1800, 2400]]}
    result = score_suite(RHYTHM, dataset, lambda signal, fs: returned)
    assert result.metrics["af_duration_se"] == pytest.approx(100 / 3)
    blocks = {block.title.partition(":")[0]: block for block in result.evidence}
    assert ["AF episodes", 1, 0, 1, 0, 100, 100] in blocks["Runs and episodes, gross"].rows
    assert [(s.start, s.stop) for s in blocks["AF episodes"].spans] == [(0.2, 0.5), (0.3, 0.4)]
    assert "short run" in blocks["Missed ventricular run"].caption


def test_a_crash_misses_everything():
    dataset = dataset_of(marks("100V 150V 300N 1200+(AFIB 1300N"))
    beats, rhythm = (
        score_suite(suite, dataset, lambda signal, fs: 1 / 0) for suite in (BEATS, RHYTHM)
    )
    assert (beats.metrics["qrs_se"], beats.metrics["qrs_ppv"]) == (0, None)
    assert (rhythm.metrics["ve_couplet_fn"], rhythm.metrics["af_episode_fn"]) == (1, 1)


def test_bare_positions_claim_no_rhythm(sets):
    detect = from_labels(sets[RHYTHM], lambda truth, fs: truth["samples"])
    result = score_suite(RHYTHM, sets[RHYTHM], detect)
    # Strips are judged only when a run asks for them.
    checked = {key: each for key, each in outcomes(RHYTHM, result).items() if "strips" not in key}
    assert checked.pop("rhythm-pause") == "pass"
    assert set(checked.values()) == {"not claimed"}
    assert result.metrics["af_episode_fn"] > 0
    assert result.metrics["af_episode_se"] is None


def test_perfect_labels_pass_without_af_or_vf(sets):
    detect = from_labels(sets[RHYTHM], lambda truth, fs: truth | {"af": None, "vf": None})
    assert not failed_requirements(RHYTHM, detect, sets[RHYTHM])


@pytest.mark.parametrize("suite", [BEATS, RHYTHM])
def test_every_dataset_has_a_mark(suite):
    covered = {name for each in requirements_of(suite) for name in each.datasets}
    assert covered == {"synthetic", "folder", *suite.databases}


@pytest.mark.parametrize("suite", [BEATS, RHYTHM])
def test_ec57_discloses_what_is_claimed_and_never_passes_the_undefined(sets, suite):
    def judge(detect):
        return outcomes(suite, score_suite(suite, sets[suite], detect), "mitdb", "ec57")

    found = judge(from_labels(sets[suite]))
    unclaimed = {name for name, outcome in found.items() if outcome != "pass"}
    assert unclaimed == {name for name in found if "shutdown" in name}
    silent = judge(from_labels(sets[suite], lambda truth, fs: [], CLAIMS))
    assert {outcome for name, outcome in silent.items() if name.endswith("ppv")} == {"incomplete"}
