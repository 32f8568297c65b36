"""What users stored with a release still opens whole. Never regenerate these samples."""

import json
import shutil
from pathlib import Path

import pytest

from ecg_conformance.harness.store.results_file import read_results

FORMATS = Path(__file__).parent / "data/formats"
SAMPLES = sorted(run.parent for run in FORMATS.glob("*/run"))


@pytest.fixture(params=SAMPLES, ids=lambda folder: f"format {folder.name}")
def sample(request, cli):
    """A project with its records, algorithm and profile, and the folder of a gated run."""
    shutil.copytree(request.param, ".", dirs_exist_ok=True)


def contains(whole, part):
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


def test_results_open_with_nothing_lost(sample):
    opened = read_results(Path("run")).results.model_dump(mode="json")
    assert contains(opened, json.loads(Path("run/results.json").read_text()))


def test_a_run_verifies_and_renders(cli, sample):
    assert cli("verify", "run", "--dataset", "ward").status == 0
    assert cli("report", "run", "--out", "again").status == 0
    assert "A loose electrode" in Path("again/report.html").read_text()


def test_a_profile_and_a_baseline_still_gate(cli, sample):
    run = ("run", "mine.py:detect", "--profile", "profile.toml", "--baseline", "run/results.json")
    assert cli(*run).status == 0
    assert cli(*run, "--option", "height=0.95").status == 1


@pytest.mark.parametrize(
    "path", sorted(FORMATS.glob("*/baseline.json")), ids=lambda p: p.parent.name
)
def test_an_accepted_baseline_still_gates(cli, path):
    shutil.copytree(path.parent, ".", dirs_exist_ok=True)
    run = ("run", "mine.py:detect", "--profile", "profile.toml", "--baseline", "baseline.json")
    assert cli(*run).status == 0
    assert (
        json.loads(Path("ecg-results/results.json").read_text())["gate"]["outcome"] == "unchanged"
    )
    assert cli(*run, "--option", "height=0.95").status == 1
    assert cli("verify", "ecg-results").status == 0


def test_a_signed_blind_test_still_verifies_and_its_key_still_scores(cli, ssh_keygen):
    shutil.copytree(FORMATS / "3/blind", ".", dirs_exist_ok=True)
    done = cli("verify", "signed", "--key", "lab.key", "--signers", "signers", "--jobs", 1)
    assert (done.status, "Signed by tester@lab" in done.text) == (0, True), done.text
    cli("score", "--key", "lab.key", "--test", "answers", "--name", "again", "--jobs", 1)
    before, now = (read_results(Path(out)).results.suites for out in ("signed", "ecg-results"))
    assert (
        now["beats"]["synthetic"].metrics["qrs_tp"]
        == before["beats"]["synthetic"].metrics["qrs_tp"]
        > 0
    )
