"""What release 0.1.0 wrote still verifies, renders and gates. Never regenerate these samples.

`project.tar.xz` holds a user's project, every result in which was written by the release:

- `results/SUITE`: `plain.py` on a few synthetic records of each suite.
- `results/gated`: the same for `beats`, with `results/beats` as its baseline.
- `results/scored-*`: `score` on the files in `marks` against the labels in `ward`. The record
  `lone` has a shutdown mark with no end, and ST notes with no signal number; `paired` has neither.
- `exported` from `synth`, `replay` from `results/robustness-failed`, and a run on each.
"""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

from harness.store.results_file import read_results as open_results
from suites.library import LIBRARY
from tests.project import read_results, unpack_release
from tests.released_records import summarise
from tests.test_formats import contains

RELEASE = Path(__file__).parent / "data/releases/0.1.0"
RECORDS = json.loads((RELEASE / "records.json").read_text())
SUITES = list(RECORDS)
SCORED = ["scored-beats", "scored-st"]
RESULTS = [*SUITES, *SCORED, "gated", "exported", "replay", "robustness-failed"]
FOLDERS = {"scored-beats": "ward", "scored-st": "ward", "exported": "exported", "replay": "replay"}
DAMAGED = ("--option", "damaged=true")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = unpack_release(tmp_path_factory.mktemp("release"))
    shutil.copy(RELEASE / "plain.py", folder)
    return folder


@pytest.fixture
def project(cli, unpacked):
    shutil.copytree(unpacked, ".", dirs_exist_ok=True)
    return cli


def verify(cli, name):
    where = ("--dataset", FOLDERS[name]) if name in FOLDERS else ()
    return cli("verify", f"results/{name}", *where, "--jobs", 1)


def repeat(cli, name, *more):
    """Ask for what the release was asked for, with its result as the baseline."""
    request = read_results(f"results/{name}")["provenance"]["request"]
    words = ["score", "--test", "marks"] if request["test"] else ["run", "plain.py:Plain"]
    words += [f"--suite={suite}" for suite in request["suites"]]
    words += [f"--dataset={dataset}" for dataset in request["datasets"]]
    words += [f"--set={key}={value}" for key, value in request["settings"].items()]
    if request["records"]:
        words.append(f"--records={','.join(request['records'])}")
    if request["learning_s"] is not None:
        words.append(f"--learning={request['learning_s']}")
    done = cli(*words, "--baseline", f"results/{name}/results.json", "--jobs", 1, *more)
    assert done.status != 2, done.text
    return done


def regressions():
    return [change for change in read_results()["gate"]["changes"] if change["regressed"]]


def edit(name, metric, record=None):
    """Change one stored figure, and make the hashes anew."""
    folder = Path("results", name)
    results = read_results(folder)
    ((result,),) = (datasets.values() for datasets in results["suites"].values())
    metrics = (result["cases"][record] if record else result)["metrics"]
    metrics[metric] += 1
    path, sums = folder / "results.json", folder / "SHA256SUMS"
    before = hashlib.sha256(path.read_bytes()).hexdigest()
    path.write_text(json.dumps(results))
    sums.write_text(sums.read_text().replace(before, hashlib.sha256(path.read_bytes()).hexdigest()))


@pytest.mark.parametrize("name", RESULTS)
def test_released_results_open_whole_verify_and_render(project, name):
    stored = read_results(f"results/{name}")
    assert stored["provenance"]["harness_version"] == "0.1.0"
    assert contains(open_results(Path("results", name)).results.model_dump(mode="json"), stored)

    done = verify(project, name)
    assert done.status == 0, done.text

    assert project("report", f"results/{name}", "--out", "again").status == 0
    page = Path("again/report.html").read_text()
    ((result,),) = (datasets.values() for datasets in stored["suites"].values())
    assert all(record in page for record in result["cases"])


@pytest.mark.parametrize("name", [*SUITES, *SCORED, "exported"])
def test_an_unchanged_algorithm_passes_a_released_baseline(project, name):
    repeat(project, name)
    assert not regressions()
    done = project("compare", f"results/{name}", "ecg-results")
    assert done.status == 0, done.text


@pytest.mark.parametrize("name", SUITES)
def test_a_damaged_algorithm_regresses_from_a_released_baseline(project, name):
    assert repeat(project, name, *DAMAGED).status == 1
    assert regressions()
    done = project("compare", f"results/{name}", "ecg-results")
    assert done.status == 1, done.text


@pytest.mark.parametrize(
    ("name", "metric", "record"),
    [
        ("beats", "qrs_se", None),
        ("beats", "qrs_fp", "motion"),
        ("rhythm", "ve_couplet_fn", None),
        ("noise", "recovery_max_s", None),
        ("robustness", "failures", None),
        ("delineation", "p_on_tp", "lbbb"),
        ("late-potentials", "vlp_tp", None),
        ("st", "st_episode_se", None),
        ("averaging", "qrs_tp", None),
        ("exercise", "ischaemia_tp", None),
        # These have since been corrected, which must not hide an edit.
        ("beats", "rr_rms_ms", None),
        ("beats", "rr_rms_ms", "normal"),
        ("scored-beats", "shutdown_s", None),
        ("scored-beats", "shutdown_s", "lone"),
        ("scored-st", "st_episode_se", None),
        ("scored-st", "st_episode_se", "lone"),
    ],
)
def test_an_edited_figure_in_released_results_is_found(project, name, metric, record):
    edit(name, metric, record)
    done = verify(project, name)
    assert done.status == 1
    assert "NOT VERIFIED" in done.text
    assert metric in done.text


@pytest.mark.parametrize(
    ("name", "metric", "released", "corrected"),
    [
        # The mark is at 101 s, in a pause between beats at 99.552 s and 110.54 s. The shutdown
        # is that pause less 150 ms at each end, and used to last until the record's end at 300 s.
        ("scored-beats", "shutdown_s", 199, 11),
        ("scored-st", "st_episode_se", 0, 100),
    ],
)
def test_the_samples_hold_figures_that_were_corrected(project, name, metric, released, corrected):
    def figure(folder):
        (datasets,) = read_results(folder)["suites"].values()
        return datasets["ward"]["cases"]["lone"]["metrics"][metric]

    repeat(project, name)
    assert figure(f"results/{name}") == released
    assert figure("ecg-results") == pytest.approx(corrected, abs=0.5)


def test_a_released_replay_file_fails_until_the_algorithm_is_mended(project):
    run = ("run", "plain.py:Plain", "--dataset", "replay", "--jobs", 1)
    assert project(*run, *DAMAGED).status == 1
    assert project(*run).status == 0


@pytest.mark.parametrize("suite", SUITES)
def test_released_synthetic_records_never_change(suite):
    cases = {case.name: case for case in LIBRARY.find_suite(suite)().synthetic().cases}
    assert set(RECORDS[suite]["names"]) <= set(cases)
    for name, released in RECORDS[suite]["records"].items():
        now = summarise(cases[name])
        assert now["exact"] == released["exact"], name
        assert now["signal_uv"] == pytest.approx(released["signal_uv"], abs=0.02), name
        for key, truth in released["truth"].items():
            assert now["truth"][key]["words"] == truth["words"], (name, key)
            assert now["truth"][key]["sum"] == pytest.approx(truth["sum"], rel=1e-7), (name, key)
