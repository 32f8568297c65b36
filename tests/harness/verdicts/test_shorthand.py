"""Defaults, entries of several limits, and databases selected by trait."""

import pytest

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.verdicts.checking import load_profile
from ecg_conformance.suites.library import LIBRARY

DEFAULTS = '[defaults]\nsuite = "beats"\nsource = "Ours."\nreason = "A test."\n'
ENTRY = DEFAULTS + '[[requirement]]\nid = "r"\nmetric = "qrs_se"\nmin = 1\n'
SHORT = """
[dataset_lists]
Hard = ["has: beats, noisy", "HAS: beats,  arrest", "nstdb", "folder"]
[[requirement]]
datasets = "Hard"
min = 90
source = "Theirs."
if_defined = true
each = [
  { id = "a", metric = "qrs_se" },
  { id = "b", metric = "qrs_ppv", min = 80, if_defined = false },
]
"""
LONG = """
[[requirement]]
id = "a"
suite = "beats"
datasets = ["nstdb", "cudb", "folder"]
metric = "qrs_se"
min = 90
if_defined = "qrs_se"
source = "Theirs."
reason = "A test."
[[requirement]]
id = "b"
suite = "beats"
datasets = ["nstdb", "cudb", "folder"]
metric = "qrs_ppv"
min = 80
source = "Theirs."
reason = "A test."
"""


@pytest.fixture
def load(tmp_path):
    def load(text, name="p.toml"):
        (tmp_path / name).write_text(text)
        return load_profile(str(tmp_path / name), LIBRARY)

    return load


def test_shorthand_gives_the_same_profile_as_the_long_form(load):
    assert load(DEFAULTS + SHORT) == load(LONG)


def test_defaults_do_not_reach_an_included_file(load):
    base = load(LONG, "base.toml")
    own = load('include = ["base.toml"]\n' + ENTRY.replace("]\n", "]\nif_run = true\n", 1))
    assert own.requirement[:2] == base.requirement
    assert own.requirement[2].if_run


def test_required_runs_and_waivers_select_by_trait(load):
    profile = load(
        ENTRY + '[[require]]\nsuite = "delineation"\ndatasets = ["has: waves, not qtdb"]\n'
        '[[waiver]]\nrequirement = "r"\nreason = "x"\ndatasets = ["has: noisy"]'
    )
    assert (profile.require[0].datasets, profile.waiver[0].datasets) == (["ludb"], ["nstdb"])


MISTAKES = {
    "trait": (ENTRY + 'datasets = ["has: not nosy"]', "Did you mean 'noisy'?"),
    "no trait": (ENTRY + 'datasets = ["has:"]', "There is no trait ''"),
    "no database": (ENTRY + 'datasets = ["has: noisy, waves"]', "No database fits"),
    "wrong suite": (ENTRY + 'datasets = ["has: af"]', "cannot take afdb"),
    "list": (ENTRY + 'datasets = "mitdb"', 'For one dataset, write ["mitdb"]'),
    "empty list": (ENTRY + 'datasets = "a"\n[dataset_lists]\na = []', "at least 1 item"),
    "no rows": (ENTRY + "each = []", "at least 1 item"),
    "key in a row": (ENTRY + 'each = [{ id = "b", mx = 1 }]', "'b': unknown key 'mx'"),
    "one id for two rows": (ENTRY + "each = [{}, { min = 2 }]", "2 requirements have the id 'r'"),
    "unused defaults": ('include = ["default"]\n[defaults]\nmin = 99', "this file's own"),
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_refused(load, text, message):
    with pytest.raises(InputError, match=r"p\.toml") as error:
        load(text)
    assert message in str(error.value)
