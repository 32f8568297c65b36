"""A verdict says what it covers: which records, which tasks, and whose limits."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ecg_conformance
from ecg_conformance.harness.store.results_file import read_results as read_stored
from ecg_conformance.harness.verdicts.checking import describe_profile, load_profile
from ecg_conformance.harness.verdicts.scope import describe_scope, name_profile
from ecg_conformance.suites.library import LIBRARY
from tests.harness.verdicts.test_profiles import judge, requirement
from tests.project import DATA, HOLTER, read_results, spawn, write, write_detector, write_records

ONE_OF_FOUR = "Tested on holter: beats (1 of 4 records, 100 s)."
REPORTS = ("report.html", "summary.md", "junit.xml", "tables/summary.csv")
EVERY = 'statistic = "worst"\nmin = 80'


def report(name):
    return Path("ecg-results", name).read_text(encoding="utf-8")


def verdict_line(done):
    return next(line for line in done.text.splitlines() if line.startswith("Verdict"))


def test_a_pass_on_one_record_says_so_in_every_report(cli):
    done = cli("run", write_detector(), *HOLTER, "--records", "a")
    assert verdict_line(done).startswith("Verdict: PASS")
    assert ONE_OF_FOUR in verdict_line(done)
    for name in REPORTS:
        assert ONE_OF_FOUR in report(name), name
    assert "PASS (beats on holter, 1 of 4 records" in report("summary.md").splitlines()[0]
    assert "pass (beats on holter, 1 of 4 records" in report("report.html").partition("</title>")[0]
    assert ONE_OF_FOUR in ElementTree.fromstring(report("junit.xml")).find(".//system-out").text
    assert cli("compare", "ecg-results", "ecg-results", "--out", "both").status == 0
    for name in ("comparison.html", "summary.md"):
        assert ONE_OF_FOUR in Path("both", name).read_text(encoding="utf-8")


def test_pytest_gives_the_scope(cli):
    options = ["--ecg-suite=beats", "--ecg-dataset=holter", "--ecg-learning=0", "--ecg-records=a"]
    done = spawn(sys.executable, "-m", "pytest", f"--ecg-algorithm={write_detector()}", *options)
    assert f"ecg-conformance: pass. {ONE_OF_FOUR}" in done.text


def test_the_python_api_gives_the_scope(cli):
    run = ecg_conformance.run(
        write_detector(), suites="beats", datasets="holter", records="a", learning_s=0
    )
    assert run.passed
    assert run.scope.startswith(ONE_OF_FOUR)


def test_a_pass_names_the_rhythm_that_was_never_reported(cli):
    done = cli("run", write_detector(), *HOLTER, "--suite", "rhythm")
    assert done.status == 0
    unclaimed = verdict_line(done).partition("Not claimed: ")[2]
    assert "AF, streaming, SVEB, VEB, VF (rhythm). No limit checked: rhythm on holter." in unclaimed


def test_a_task_is_named_as_unclaimed_though_the_profile_has_no_limit_on_it(cli):
    assert "SVEB, VEB (beats)." in verdict_line(judge(cli, requirement("min = 90")))


def test_a_pass_by_disclosure_or_waiver_says_so(cli):
    done = judge(cli, requirement("disclose = true"))
    assert "No limit checked: beats on holter." in verdict_line(done)
    waiver = '[[waiver]]\nrequirement = "r"\nreason = "Until May."\n'
    done = judge(cli, requirement("min = 99") + requirement("min = 9", name="s") + waiver)
    assert "Waived: 1 requirement." in verdict_line(done)


def test_old_results_get_a_scope_and_their_profile_file():
    results = read_stored(DATA / "formats/1/run").results
    assert describe_scope(results).startswith("Tested on ")
    assert name_profile(results) == "Ward (from profile.toml)"


def test_a_limit_on_every_record_names_the_paced_records(cli):
    write_records(Path("data/mitdb"), {"100": 100, "102": 110})
    write("p.toml", requirement(EVERY))
    blind = write_detector("if record == 'b': beats = beats[:0]")
    where = ("--suite", "beats", "--dataset", "mitdb", "--data", "data", "--learning", "0")
    done = cli("run", blind, *where, "--profile", "p.toml")
    found = read_results()["requirements"][0]
    assert found["outcome"] == "pass"
    assert found["statement"] == "QRS sensitivity, on 1 of 48 records: at least 80%"
    why = "Left out: 102 (paced, which EC57 keeps out of the totals; the worst is 0.00% on 102)"
    for text in (found["detail"], done.text, *map(report, REPORTS)):
        assert why in text


def test_a_limit_on_every_record_names_those_where_the_metric_is_undefined(cli):
    silent = "if record == 'c': beats = beats[:0]"
    done = judge(cli, requirement(EVERY, "qrs_ppv"), line=silent)
    assert "on each of 3 of 4 records: at least 80%. Left out: c (the metric is undef" in done.text
    assert "Met with records left out: 1 requirement." in verdict_line(done)
    judge(cli, requirement('statistic = "average"\nmin = 80', "qrs_ppv"), line=silent)
    assert "Left out: c (" in read_results()["requirements"][0]["detail"]


def test_a_limit_that_covers_every_record_says_nothing_more(cli):
    assert "eft out" not in judge(cli, requirement(EVERY)).text
    assert "on every record" in read_results()["requirements"][0]["statement"]


def test_a_profile_named_default_is_shown_with_its_file_and_the_limit_that_it_lowers(cli):
    profile = 'name = "default"\ninclude = ["default"]\n'
    done = judge(cli, profile + requirement("min = 50\nif_run = true", name="beats-qrs-se"))
    assert "against the profile 'default' (from p.toml)" in done.text
    eased = "beats-qrs-se: 'QRS sensitivity: at least 99%' is now 'QRS sensitivity: at least 50%'."
    assert read_results()["profile"]["content"]["eased"] == [eased]
    assert eased in done.text
    for name in REPORTS:
        assert "default (from p.toml)" in report(name), name
        assert "at least 99%" in report(name), name
    assert cli("verify", "ecg-results").status == 0


EASED = {
    "raised": ("max = 5", "max = 6", "is now 'QRS sensitivity: at most 6%'"),
    "one side dropped": ("min = 1\nmax = 5", "min = 2", "at least 2%"),
    "wider": ("max_abs = 5", "min = -6\nmax = 5", "at least -6%"),
    "disclosed": ("min = 5", "disclose = true", "disclosed"),
    "pooled": (EVERY, "min = 99", "on every record: at least 80%' is now"),
    "grouped": (EVERY, f'{EVERY}\nby = "sex"', "in every subgroup by sex"),
    "no confidence": ('min = 5\non = "interval"', "min = 5", "with 95% confidence' is now"),
    "narrowed": ("min = 5", 'min = 5\ndatasets = ["mitdb"]', "mitdb, in place of every dataset"),
    "not required": ('min = 5\ndatasets = ["mitdb"]', "min = 5", "no longer needs a run on mitdb"),
    "if run": ("min = 5", "min = 5\nif_run = true", "only if the suite and dataset are run"),
    "if claimed": ("min = 5", "min = 5\nif_claimed = true", "only if the algorithm claims"),
    "if defined": ("min = 5", 'min = 5\nif_defined = "veb_se"', "only where veb_se is defined"),
    "waived": ("min = 5", 'min = 5\n[[waiver]]\nrequirement = "r"\nreason = "x"', "waived on"),
    "gate": ("min = 5", "min = 5\n[gate]\ntotal_points = 9.0", "0.1 is now 9"),
    "gate of one metric": (
        "min = 5",
        'min = 5\n[[gate.tolerance]]\nsuite = "beats"\nmetric = "qrs_se"\ntotal = 9\nrecord = 0',
        "allows 9 in total",
    ),
}


def eased_by(folder, text):
    (folder / "p.toml").write_text(text)
    return load_profile(str(folder / "p.toml"), LIBRARY).eased


@pytest.mark.parametrize(("was", "now", "words"), EASED.values(), ids=EASED)
def test_each_way_of_easing_an_included_limit_is_listed(tmp_path, was, now, words):
    (tmp_path / "base.toml").write_text(requirement(was))
    (line,) = eased_by(tmp_path, 'include = ["base.toml"]\n' + requirement(now))
    assert words in line


@pytest.mark.parametrize("now", ["min = 80", "min = 81", "min = 80\nmax = 99", EVERY])
def test_a_limit_that_is_kept_or_tightened_is_not_listed(tmp_path, now):
    (tmp_path / "base.toml").write_text(requirement("min = 80"))
    assert eased_by(tmp_path, 'include = ["base.toml"]\n' + requirement(now)) == []


def test_easing_is_found_however_deeply_it_is_included(tmp_path):
    other = requirement("min = 99\nif_run = true", "qrs_ppv", "beats-qrs-se")
    (tmp_path / "lax.toml").write_text('include = ["default"]\n' + other)
    (line,) = eased_by(tmp_path, 'include = ["lax.toml"]')
    assert "is now 'QRS positive predictivity: at least 99%'" in line


def test_a_profile_that_takes_a_shipped_name_lists_what_it_lacks(tmp_path):
    lines = eased_by(tmp_path, 'name = "default"\ninclude = ["default/beats"]')
    assert any(
        line.endswith("removed from the shipped 'default' (suite rhythm).") for line in lines
    )
    assert not any("(suite beats)" in line for line in lines)


def test_a_profile_that_eases_nothing_stores_nothing_new(tmp_path):
    assert eased_by(tmp_path, 'name = "default"\ninclude = ["default"]') == []
    assert "eased" not in describe_profile(load_profile("ec57", LIBRARY)).content


def test_a_file_cannot_state_what_it_eases(cli):
    done = judge(cli, "eased = []\n" + requirement("min = 5"))
    assert (done.status, "p.toml: 'eased'" in done.text) == (2, True)
