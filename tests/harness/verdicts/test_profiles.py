"""Profiles: what passes, what is incomplete, and what is refused."""

import numpy as np
import pytest
import wfdb

from ecg_conformance.harness.verdicts.checking import check_profile, load_profile
from ecg_conformance.suites.library import LIBRARY
from tests.project import HOLTER, holter_result, read_results, write, write_detector

# Record a loses 10 of its 100 beats: 450 of 460 in all, 97.5% on average, and 90% at worst.
LOSSY = "if record == 'a': beats = beats[10:]"


def requirement(limit, metric="qrs_se", name="r"):
    return f"""
[[requirement]]
id = "{name}"
suite = "beats"
metric = "{metric}"
source = "Ours."
reason = "A test."
{limit}
"""


def judge(cli, profile, *arguments, line=LOSSY):
    write("p.toml", profile)
    return cli("run", write_detector(line), *HOLTER, "--profile", "p.toml", *arguments)


def outcomes():
    return {
        (each["id"], each["dataset"]): each["outcome"] for each in read_results()["requirements"]
    }


def test_each_statistic_is_held_to_its_own_limit_unrounded(cli):
    limits = {
        "gross": ("min = 97.826", "min = 97.83"),
        "average": ('statistic = "average"\nmin = 97.5', 'statistic = "average"\nmin = 97.51'),
        "worst": ('statistic = "worst"\nmin = 90', 'statistic = "worst"\nmin = 90.01'),
        "share": tuple(f'statistic = "share"\nmin = 95\nshare = {n}' for n in (75, 75.1)),
        "range": ("min = 97\nmax = 98", "min = 96\nmax = 97"),
        "size": ("max_abs = 98", "max_abs = 97"),
    }
    profile = "".join(
        requirement(met, name=f"{name}-pass") + requirement(unmet, name=f"{name}-fail")
        for name, (met, unmet) in limits.items()
    )
    assert judge(cli, profile).status == 1
    for name in limits:
        for outcome in ("pass", "fail"):
            assert outcomes()[f"{name}-{outcome}", "holter"] == outcome
    assert holter_result()["worst"]["qrs_se"] == {"case": "a", "value": 90}


def test_a_waiver_shows_in_the_report_and_excuses_only_its_own_dataset(cli, tmp_path):
    waiver = '[[waiver]]\nrequirement = "r"\nreason = "Accepted until May."\n'
    profile = requirement("min = 99") + requirement("min = 99", "qrs_ppv", "other") + waiver
    assert judge(cli, profile).status == 0
    assert outcomes()["r", "holter"] == "waived"
    assert "Accepted until May." in (tmp_path / "ecg-results/report.html").read_text()
    assert judge(cli, profile + 'datasets = ["mitdb"]').status == 1


def test_an_include_can_be_overridden(cli):
    write("base/strict.toml", requirement("min = 99"))
    assert judge(cli, 'include = ["base/strict.toml"]').status == 1
    assert judge(cli, 'include = ["base/strict.toml"]' + requirement("min = 95")).status == 0


REQUIRE = '[[require]]\nsuite = "beats"\ndatasets = ["{}"]\n' + requirement("min = 50")
INCOMPLETE = {
    "no requirement": ("", ()),
    "dataset not run": (REQUIRE.format("mitdb"), ()),
    "records left out": (REQUIRE.format("holter"), ("--records", "a,b")),
    "requirement on another dataset": (requirement('min = 1\ndatasets = ["mitdb"]'), ()),
    "undefined metric": (requirement("min = 1"), ("--learning", 1000)),
    "unclaimed": (requirement("min = 1") + requirement("min = 1", "veb_se", "veb"), ()),
    "only unclaimed": (requirement("min = 1\nif_claimed = true", "veb_se"), ()),
    "interval of one record": (requirement('min = 1\non = "interval"'), ("--records", "a")),
    "all waived": (requirement("min = 99") + '[[waiver]]\nrequirement = "r"\nreason = "x"', ()),
}


@pytest.mark.parametrize(("profile", "arguments"), INCOMPLETE.values(), ids=INCOMPLETE)
def test_what_was_not_evaluated_is_never_a_pass(cli, profile, arguments):
    assert judge(cli, profile, *arguments).status == 3
    assert read_results()["verdict"] == "incomplete"
    assert read_results()["reasons"]


def test_a_record_without_its_signal_makes_the_run_partial(cli, tmp_path):
    (tmp_path / "holter/d.dat").unlink()
    done = cli("run", write_detector(), *HOLTER)
    assert done.status == 3
    assert "PARTIAL" in done.text
    assert (holter_result()["partial"], holter_result()["missing"]) == (True, ["d"])


def test_a_profile_chooses_what_is_run_and_says_how_to_fetch_the_rest(cli):
    write("p.toml", REQUIRE.format('holter", "svdb'))
    done = cli("run", write_detector(), "--profile", "p.toml", "--data", ".")
    assert done.status == 3
    assert "ecg-conformance data fetch svdb" in done.text
    assert (outcomes()["complete", "holter"], outcomes()["complete", "svdb"]) == (
        "pass",
        "incomplete",
    )


def test_a_classifier_is_checked_on_a_folder_if_its_labels_have_such_beats(cli):
    algorithm = write_detector("beats = {'samples': beats, 'labels': ['V'] * len(beats)}")
    assert cli("run", algorithm, *HOLTER).status == 1
    assert outcomes()["beats-veb-false", "holter"] == "fail"
    assert "VEB positive predictivity" in " ".join(read_results()["not_tested"])
    wfdb.wrann("a", "atr", np.arange(100) * 250 + 125, ["V"] + ["N"] * 99, write_dir="holter")
    assert cli("run", algorithm, *HOLTER).status == 1
    assert outcomes()["beats-veb-ppv", "holter"] == "fail"


def test_a_suite_that_the_algorithm_cannot_take_is_excused_only_if_claimed(cli):
    st = requirement("min = 1", "st_episode_se", "st").replace('"beats"', '"st"')
    assert judge(cli, requirement("min = 1") + st).status == 3
    assert judge(cli, requirement("min = 1") + st + "if_claimed = true").status == 0
    assert outcomes()["st", "any dataset"] == "not claimed"


def test_a_folder_cannot_stand_in_for_the_synthetic_set(cli, tmp_path):
    (tmp_path / "holter").rename(tmp_path / "synthetic")
    write("p.toml", REQUIRE.format("synthetic"))
    assert (
        cli("run", write_detector(), "--profile", "p.toml", "--dataset", "./synthetic").status == 3
    )


GOOD = requirement("min = 1")
MISSPELT = {
    "key": (requirement("minn = 1"), "Did you mean 'min'?"),
    "table": (GOOD.replace("[[requirement]]", "[[requirements]]"), "Did you mean 'requirement'?"),
    "metric": (requirement("min = 1", "qrs_sen"), "Did you mean 'qrs_se'?"),
    "suite": (GOOD.replace('"beats"', '"beat"'), "Did you mean 'beats'?"),
    "dataset": (GOOD + 'datasets = ["mitbd"]', "Did you mean 'mitdb'?"),
    "folder": (GOOD + 'datasets = ["holtre"]\nif_run = true', "Did you mean 'holter'?"),
    "waiver": (GOOD + '[[waiver]]\nrequirement = "rr"\nreason = "x"', "Did you mean 'r'?"),
    "waiver without a reason": (GOOD + '[[waiver]]\nrequirement = "r"', "'reason' is missing"),
    "no limit": (requirement(""), "needs one of"),
    "limit as text": (requirement('min = "99"'), "valid number"),
    "limit that is NaN": (requirement("min = nan"), "finite"),
    "same id twice": (GOOD + GOOD, "2 requirements have the id 'r'"),
    "include": ('include = ["defualt"]', "Did you mean 'default'?"),
    "cycle": ('include = ["p.toml"]', "includes itself"),
    "later format": ("format = 2", "format"),
}


@pytest.mark.parametrize(("profile", "message"), MISSPELT.values(), ids=MISSPELT)
def test_a_mistake_in_a_profile_is_refused(cli, profile, message):
    done = judge(cli, profile)
    assert done.status == 2
    assert message in done.text
    assert ".toml" in done.text


@pytest.mark.parametrize("name", LIBRARY.profiles)
def test_a_shipped_profile_names_only_what_exists(name):
    profile = load_profile(name, LIBRARY)
    check_profile(profile, LIBRARY.profiles[name], LIBRARY)
    assert profile.requirement


def test_the_default_profile_checks_every_suite_on_all_that_it_takes():
    requirements = load_profile("default", LIBRARY).requirement
    for name in LIBRARY.methods:
        for dataset in ("synthetic", "folder", *LIBRARY.find_suite(name).databases):
            own = [each for each in requirements if each.suite == name]
            assert any(not each.datasets or dataset in each.datasets for each in own), (
                name,
                dataset,
            )
