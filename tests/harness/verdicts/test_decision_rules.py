"""Limits on confidence intervals and on shares of subjects, and the decision rules."""

import math

import pytest
from scipy import stats

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.verdicts.checking import describe_profile, load_profile
from ecg_conformance.harness.verdicts.findings import evaluate_run
from ecg_conformance.harness.verdicts.shares import subjects_needed
from ecg_conformance.reports.bundle import render_files
from ecg_conformance.suites.library import LIBRARY
from tests.harness.verdicts.counted import beats, result_of
from tests.harness.verdicts.test_profiles import requirement
from tests.reports import samples

GUARDED = 'decision_rule = "guard-band"\n'
SHARE = 'statistic = "share"\nshare = 90\nmin = 99\n'
SHOWN = SHARE + 'on = "interval"'


@pytest.fixture
def load(tmp_path):
    def read(text, name="p.toml"):
        (tmp_path / name).write_text(text)
        return load_profile(str(tmp_path / name), LIBRARY)

    return read


@pytest.fixture
def check(load):
    def find(limit, all_counts, top="", metric="qrs_se", subjects=None):
        suites = {"beats": {"counted": result_of(all_counts, subjects=subjects)}}
        return evaluate_run(load(top + requirement(limit, metric)), suites, [], LIBRARY)[0][0]

    return find


def test_a_limit_on_the_interval_needs_the_whole_interval_and_enough_subjects(check):
    outcomes = [check(f'on = "interval"\nmin = {n}', [beats(20)] * 20).outcome for n in (97, 98.9)]
    assert outcomes == ["pass", "fail"]
    found = check('on = "interval"\nmin = 50', [beats(0), beats(20)])
    assert found.outcome == "incomplete"
    assert (
        "takes 10 subjects, and this figure comes from 2, who range from 99.00 to 100.00%"
        in found.detail
    )


@pytest.mark.parametrize(
    ("limit", "simple", "guarded", "conditional"),
    [
        (95, "pass", "pass", None),
        (98.99, "pass", "incomplete", "pass"),
        (99.01, "fail", "fail", "fail"),
        (99.9, "fail", "fail", None),
    ],
)
def test_a_guard_band_has_four_outcomes(check, limit, simple, guarded, conditional):
    plain, banded = (check(f"min = {limit}", [beats(20)] * 20, top) for top in ("", GUARDED))
    assert (plain.outcome, plain.conditional) == (simple, None)
    assert (banded.outcome, banded.conditional) == (guarded, conditional)


def test_a_guard_band_needs_enough_subjects_but_not_for_counts_or_the_worst_record(check):
    few = [beats(20)] * 3
    assert check("min = 50", few, GUARDED).outcome == "incomplete"
    assert check("min = 99.5", few, GUARDED).outcome == "fail"
    assert check('statistic = "worst"\nmin = 99', few, GUARDED).outcome == "pass"
    assert check("max = 60", few, GUARDED, "qrs_fn").outcome == "pass"


@pytest.mark.parametrize(
    ("n", "short", "outcome"),
    [
        (36, 0, "pass"),
        (35, 0, "incomplete"),
        (100, 3, "pass"),
        (100, 6, "incomplete"),
        (100, 11, "fail"),
    ],
)
def test_a_share_is_shown_by_clopper_and_pearsons_bound(check, n, short, outcome):
    found = check(SHOWN, [beats(21)] * short + [beats(20)] * (n - short))
    expected = stats.binomtest(n - short, n).proportion_ci()
    assert found.interval == pytest.approx((100 * expected.low, 100 * expected.high))
    assert found.outcome == outcome
    assert ("would take 36 subjects if all met" in found.detail) == (outcome == "incomplete")
    assert (
        found.statement
        == "QRS sensitivity, in at least 90% of subjects: at least 99%, with 95% confidence"
    )


def test_a_subject_meets_a_limit_only_on_all_of_that_subjects_records(check):
    found = check(SHARE, [beats(0)] * 19 + [beats(30)], subjects=list("ab") * 10)
    assert (found.outcome, found.value) == ("fail", 50)
    assert "Not met in b." in found.detail


@pytest.mark.parametrize("wanted", [50, 90, 95, 99, 99.9])
def test_the_subjects_needed_with_no_failure_follow_the_success_run_formula(wanted):
    assert subjects_needed(wanted, 100) == math.ceil(math.log(0.025) / math.log(wanted / 100))
    assert subjects_needed(wanted, wanted) is None


@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ('statistic = "share"\nmin = 99', "go together"),
        ("share = 90\nmin = 99", "go together"),
        (SHARE.replace("90", "0.9"), "is a percentage"),
        (SHOWN.replace("90", "100"), "no sample can show"),
        (SHARE.replace("min = 99", "disclose = true"), "needs a limit"),
    ],
)
def test_a_share_that_cannot_be_meant_is_refused(load, limit, said):
    with pytest.raises(InputError, match=said):
        load(requirement(limit))


def test_a_guard_band_is_inherited_and_easing_it_or_a_share_is_listed(load):
    load(GUARDED + requirement(SHARE), "base.toml")
    assert load('include = ["base.toml", "default"]').decision_rule == "guard-band"
    lower = requirement(SHARE.replace("90", "80"))
    share, rule = load(f'include = ["base.toml"]\ndecision_rule = "simple"{lower}').eased
    assert "80% of subjects" in share
    assert rule == "decision_rule: the guard band is now simple acceptance."


def test_a_profile_without_the_new_keys_is_stored_without_them(load):
    content = describe_profile(load(requirement("min = 1"))).content
    assert "decision_rule" not in content
    assert "share" not in content["requirement"][0]


def test_the_report_states_the_rule_and_a_conditional_outcome():
    finding = samples.finding("incomplete", marginal=True, conditional="pass")
    results = samples.results(requirements=[finding], verdict="incomplete")
    assert b"Simple acceptance" in render_files(results)["report.html"]
    results.profile.content["decision_rule"] = "guard-band"
    files = render_files(results)
    for name in ("report.html", "summary.md"):
        assert b"A guard band" in files[name]
        assert b"1 conditional pass" in files[name]


@pytest.mark.parametrize(("release", "method"), [("0.2.0", b"bootstrap"), ("0.3.0", b"jackknife")])
def test_the_report_names_the_method_of_the_release_that_made_the_run(release, method):
    results = samples.results()
    results.provenance.harness_version = release
    assert method in render_files(results)["report.html"]


def test_the_first_page_counts_marginal_results_and_lists_the_closest(load):
    limits = [90, 98.1, 97, 98.2, 91, 97.9]
    profile = load("".join(requirement(f"min = {n}", name=f"r{n}") for n in limits))
    findings = [
        samples.finding(
            id=f"r{n}", statement=f"Over {n}", value=98.0, interval=(80, 99), marginal=True
        )
        for n in limits
    ]
    results = samples.results(requirements=findings, profile=describe_profile(profile))
    listed = render_files(results)["summary.md"].decode().partition("### Marginal results")[2]
    assert [n for n in limits if f"Over {n}. " in listed] == [98.1, 98.2, 97.9]
    assert "the closest of 6" in listed
