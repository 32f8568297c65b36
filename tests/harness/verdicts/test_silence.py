"""Nothing passes for want of being looked at: claims, keys, settings, limits and subgroups."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.model.records import DatasetRequest
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.verdicts.doubtful_limits import doubtful_limits
from ecg_conformance.harness.verdicts.profile import Profile, Requirement, read_profile
from ecg_conformance.harness.verdicts.requirements import evaluate_requirement
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.library import LIBRARY
from tests.project import HOLTER, read_results, spawn, write, write_detector

METRICS = BeatsSuite.info.metrics


def requirement(metric="qrs_se", **limit):
    return Requirement(id="r", suite="beats", metric=metric, source="s", reason="r", **limit)


def test_what_is_returned_and_not_checked_is_named(cli):
    line = "beats = {'samples': beats, 'af': [[0, 9]], 'quality': 1, 'vf': None}"
    done = cli("run", write_detector(line), *HOLTER)
    unchecked, unknown = read_results()["not_judged"]
    assert unchecked.startswith("detect() returned af.")
    assert "rhythm" in unchecked
    assert unknown == "detect() returned keys that no suite knows: quality."
    assert unchecked in done.text
    assert "quality" in Path("ecg-results/report.html").read_text()
    cli("run", write_detector(), *HOLTER)
    assert read_results()["not_judged"] == []


@pytest.mark.parametrize("how", [("--claims", "VEB"), ("--profile", "p.toml")])
def test_a_vendor_is_held_to_claims_that_its_algorithm_does_not_make(cli, how):
    write("p.toml", 'include = ["default"]\nclaims = ["veb"]')
    cli("run", "haar", "--suite", "beats", "--records", "bigeminy", *how)
    failed = [f["metric"] for f in read_results()["requirements"] if f["outcome"] == "fail"]
    assert "veb_se" in failed
    assert cli("verify", "ecg-results").status == 0


def test_an_unknown_claim_is_refused(cli):
    done = cli("run", "haar", *HOLTER, "--claims", "vebs")
    assert (done.status, "Did you mean 'veb'" in done.text) == (2, True)


def test_overriding_a_profiles_setting_is_a_deviation_and_no_pass(cli):
    write("p.toml", 'include = ["default"]\n[settings.robustness]\nexamples = 2')
    run = ("run", "reference", "--suite", "robustness", "--records", "sinus-gain")
    assert cli(*run, "--profile", "p.toml").status != 1
    assert not any("setting" in line for line in read_results()["departures"])
    assert "profile-settings" not in str(read_results()["requirements"])
    assert cli(*run, "--profile", "p.toml", "--set", "robustness.examples=20").status == 3
    assert "is '20', not the profile's '2'" in read_results()["departures"][-1]
    assert read_results()["requirements"][-1]["id"] == "profile-settings"


@pytest.mark.parametrize(
    ("metric", "limit", "advice"),
    [
        ("qrs_se", {"min": 0.99}, "99%"),
        ("qrs_se", {"max": 99.0}, "min?"),
        ("qrs_se", {"min": 101.0}, "none can"),
        ("timing_sd_ms", {"min": 5.0}, "max?"),
        ("timing_mean_ms", {"max": 5.0}, "max_abs?"),
    ],
)
def test_a_limit_that_cannot_be_meant_gets_a_warning(metric, limit, advice):
    (warning,) = doubtful_limits(Profile(requirement=[requirement(metric, **limit)]), LIBRARY)
    assert advice in warning


@pytest.mark.parametrize("name", [name for name in LIBRARY.profiles if "/" not in name])
def test_no_shipped_limit_does(name):
    assert doubtful_limits(read_profile(LIBRARY.profiles[name], LIBRARY.profiles), LIBRARY) == []


@pytest.mark.parametrize(
    ("low", "outcome", "marginal"),
    [(97.0, "pass", False), (98.5, "pass", True), (99.2, "fail", True), (99.6, "fail", False)],
)
def test_a_result_is_marginal_where_its_interval_straddles_the_limit(low, outcome, marginal):
    result = DatasetResult(
        title="", metrics={"qrs_se": 99}, intervals={"qrs_se": (98, 99.5)}, cases={}
    )
    found = evaluate_requirement(requirement(min=low), METRICS["qrs_se"], "d", result)
    assert (found.outcome, found.marginal) == (outcome, marginal)


def test_subgroups_add_up_and_the_worst_one_is_checked(cli):
    dataset = open_dataset(DatasetRequest("holter"))
    groups = [{"sex": "female"}, {"sex": "male"}, {"sex": "male"}, {}]
    cases = tuple(replace(c, groups=g) for c, g in zip(dataset.cases, groups, strict=True))

    def detect(signal, fs):
        return np.flatnonzero(signal > 0.9)[10 if len(signal) == 100 * fs else 0 :]

    result = score_suite(BeatsSuite(), replace(dataset, cases=cases), detect)
    counts = {k: (g.n_subjects, g.metrics["qrs_tp"]) for k, g in result.subgroups["sex"].items()}
    assert counts == {"female": (1, 90), "male": (2, 230), "not stated": (1, 130)}

    def judge(**keys):
        return evaluate_requirement(requirement(min=95.0, **keys), METRICS["qrs_se"], "d", result)

    assert judge().outcome == "pass"
    worst = judge(statistic="worst", by="sex")
    assert (worst.outcome, worst.value) == ("fail", 90)
    assert "where sex is female (only 1 subject)" in worst.detail
    assert judge(statistic="worst", by="age").outcome == "incomplete"


def test_a_profile_says_what_a_plain_function_is(cli):
    write("x.py", "def f(signal, fs): return {'qrs_on': []}")
    cli("run", "x.py:f", "--profile", "cse", "--dataset", "synthetic", "--records", "normal")
    assert read_results()["algorithm"]["capabilities"] == ["delineate"]


def test_files_of_another_seed_are_said_to_be(cli):
    few = ("--records", "normal,slow")
    cli("synth", "--seed", 7, *few, "--out", "made")
    Path("found").mkdir()
    for labels in Path("made").glob("*.atr"):
        shutil.copy(labels, f"found/{labels.stem}.tst")
    shutil.rmtree("made")
    done = cli("score", "--test", "found", *few)
    assert (done.status, "Add --seed 7" in done.text) == (1, True)
    assert cli("verify", "ecg-results").status == 0

    half = "f = lambda x, fs: algorithm('haar').detect(x, fs)[::2]"
    write("half.py", f"from ecg_conformance import algorithm\n{half}")
    cli("run", "half.py:f", "--suite", "beats", *few, "--out", "half")
    done = cli("score", "--test", "half/annotations/beats/synthetic", *few)
    assert (done.status, read_results()["warnings"]) == (1, [])


def test_a_seed_that_fits_a_little_better_by_chance_is_not_named(cli):
    few = ("--suite", "beats", "--records", "normal,runs")
    cli("run", "haar", *few, "--seed", 7, "--out", "made")
    assert "Add --seed 7" in cli("score", "--test", "made/annotations/beats/synthetic", *few).text


POOR = "beats = np.delete(beats, np.s_[::20])"


def test_gate_only_sets_the_status_by_regressions_and_failed_cases_alone(cli):
    assert cli("run", write_detector(POOR), *HOLTER, "--out", "old").status == 1
    gate = (*HOLTER, "--baseline", "old", "--gate-only")
    assert cli("run", write_detector(POOR), *gate).status == 0
    assert read_results()["verdict"] == "fail"
    assert cli("run", write_detector(POOR, "beats = beats[1:]"), *gate).status == 1
    assert cli("run", write_detector(POOR), *HOLTER, "--gate-only").status == 2

    crashing = write_detector("assert record != 'a'")
    cli("run", crashing, *HOLTER, "--out", "old")
    assert cli("run", crashing, *gate).status == 1


def test_pytest_gates_only_and_selects_the_ids_that_it_prints(cli):
    cli("run", write_detector(POOR), *HOLTER, "--out", "old")
    command = (sys.executable, "-m", "pytest", "--ecg-algorithm=my.py:detect", "--ecg-suite=beats")
    command += ("--ecg-dataset=holter", "--ecg-learning=0", "--ecg-baseline=old")
    done = spawn(*command, "--ecg-gate-only", "-rx")
    assert done.status == 0, done.text
    node = next(line.split()[1] for line in done.text.splitlines() if line.startswith("XFAIL"))
    write("test_own.py", "def test_own(): pass")
    done = spawn(*command, node, "ecg-conformance::test_no_regression")
    assert "1 failed, 1 passed" in done.text


def test_the_baseline_is_never_replaced(cli):
    cli("run", write_detector(), *HOLTER)
    before = Path("ecg-results/results.json").read_bytes()
    done = cli("run", write_detector(POOR), *HOLTER, "--baseline", "ecg-results/results.json")
    assert (done.status, "its own baseline" in done.text) == (2, True)
    assert Path("ecg-results/results.json").read_bytes() == before
