"""An exported synthetic set is judged as the set itself, unless it has been edited."""

import json
import shutil
from pathlib import Path

import pytest

from ecg_conformance.harness.datasets.manifest import RECEIPT
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.suites.library import LIBRARY
from tests.project import read_results, write

REAL = "Real recordings: every figure here is from synthetic signals."
BLIND = "import numpy as np\ndef detect(signal, fs):\n    return np.arange(0, len(signal), int(fs))"


def outcomes(out):
    return {each["id"]: each["outcome"] for each in read_results(out)["requirements"]}


def source(suite="beats"):
    return read_results()["suites"][suite]["set"]["source"]


def run_on_set(cli, *more):
    algorithm = f"{write('blind.py', BLIND)}:detect"
    return cli("run", algorithm, "--suite", "beats", "--dataset", "set", "--jobs", 1, *more)


@pytest.mark.parametrize("name", LIBRARY.suites)
def test_every_suite_gives_the_same_outcomes_on_its_exported_set(cli, name):
    suite = LIBRARY.suites[name](7)
    record = suite.synthetic().cases[0].name
    chosen = ("--suite", name, "--records", record, "--seed", 7)
    algorithm = {"late-potentials": "simson", "exercise": "st-hr"}.get(name, "reference")
    cli("synth", *chosen, "--out", "set")
    # Files cannot declare what an algorithm claims, so both runs are held to the same claims.
    claims = (
        ("--claims", "veb,sveb,af,vf,shutdown") if name in ("beats", "rhythm", "events") else ()
    )
    cli(
        "run", algorithm, *chosen, *claims, "--dataset", "synthetic", "--jobs", 1, "--out", "direct"
    )
    on_set = ("--suite", name, "--dataset", "set", "--jobs", 1, *claims)
    if suite.calls_once and suite.capability.method == "detect":
        done = cli("score", "--test", f"direct/annotations/{name}/synthetic", *on_set)
    else:
        done = cli("run", algorithm, *on_set)
    assert outcomes("ecg-results") == outcomes("direct")
    assert REAL in done.text
    assert read_results()["suites"][name]["set"]["partial"]
    assert "with seed 7" in Path("ecg-results/report.html").read_text()


@pytest.mark.parametrize("has_receipt", [True, False])
def test_a_set_keeps_its_limits_and_seed_and_verifies(cli, has_receipt):
    cli("synth", "--records", "normal,slow", "--seed", 7, "--out", "set")
    if not has_receipt:
        Path("set", RECEIPT).unlink()
    done = run_on_set(cli)
    assert (source(), read_results()["provenance"]["seed"]) == ("synthetic", 7)
    assert "seeds other than 7" in done.text
    assert "of synthetic signals" in read_results()["scope"]
    assert cli("verify", "ecg-results", "--jobs", 1).status == 0


def edit_manifest(change):
    path = Path("set/manifest.json")
    manifest = json.loads(path.read_text())
    change(manifest)
    path.write_text(json.dumps(manifest))


def copy_record():
    for extension in ("hea", "atr"):
        text = Path(f"set/normal.{extension}").read_bytes()
        Path(f"set/mine.{extension}").write_bytes(text.replace(b"normal ", b"mine ", 1))


def amplify():
    record = LIBRARY.suites["beats"]().synthetic().cases[0].load(True)
    write_wfdb(Path("set/normal.hea"), 1.02 * record.signal_mv, record.fs, record.leads)


EDITS = {
    "annotations": lambda: shutil.copy("set/slow.atr", "set/normal.atr"),
    "samples": amplify,
    "not one of the set": copy_record,
    "record normal differs": lambda: edit_manifest(lambda m: m.update(seed=8)),
    "learning period": lambda: edit_manifest(lambda m: m["cases"][0].update(learning_s=30.0)),
    "totals": lambda: edit_manifest(lambda m: m["cases"][0].update(in_totals=False)),
    "tags": lambda: edit_manifest(lambda m: m["cases"][0].update(tags={"family": "mine"})),
    "what is labelled": lambda: edit_manifest(lambda m: m.update(not_labelled=["veb"])),
}


@pytest.mark.parametrize("cause", EDITS)
def test_an_edited_set_is_not_passed_off_as_ours(cli, cause):
    cli("synth", "--records", "normal,slow", "--out", "set")
    EDITS[cause]()
    run_on_set(cli)
    results = read_results()
    assert source() == "folder"
    assert results["suites"]["beats"]["set"]["title"] == "set: an altered export"
    assert any(cause in line and "limits that name" in line for line in results["not_tested"])


def test_records_taken_out_of_the_manifest_do_not_satisfy_a_profile(cli):
    cli("synth", "--records", "normal", "--out", "set")
    write("all.toml", '[[require]]\nsuite = "beats"\ndatasets = ["synthetic"]')
    run_on_set(cli, "--profile", "all.toml", "--records", "normal")
    assert outcomes("ecg-results")["complete"] == "incomplete"
    assert "slow" in read_results()["suites"]["beats"]["set"]["left_out"]


def test_a_set_made_with_settings_is_known_and_the_settings_are_stated(cli):
    settings = ("--set", "noise.kinds=em", "--set", "noise.levels_db=20")
    cli("synth", "--suite", "noise", *settings, "--set", "noise.template=rbbb", "--out", "set")
    cli("run", f"{write('b.py', BLIND)}:detect", "--suite", "noise", "--dataset", "set")
    assert source("noise") == "synthetic"
    assert any("noise.template is 'rbbb'" in line for line in read_results()["departures"])


def test_another_suites_set_is_a_folder_of_synthetic_signals(cli):
    cli("synth", "--suite", "averaging", "--records", "normal", "--seed", 4, "--out", "set")
    assert "synthetic signals of averaging, seed 4" in run_on_set(cli).text
    assert source() == "folder"
