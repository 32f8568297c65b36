"""What each release wrote still verifies, renders and gates. Never regenerate these samples.

Each `project.tar.xz` holds a user's project, every result in which was written by the release.
`results/SUITE` is `plain.py`, or else `meter.py`, on a few synthetic records of the suite.

0.1.0 also has:

- `results/gated`: the same for `beats`, with `results/beats` as its baseline.
- `results/scored-*`: `score` on the files in `marks` against the labels in `ward`. The record
  `lone` has a shutdown mark with no end, and ST notes with no signal number; `paired` has neither.
- `exported` from `synth`, `replay` from `results/robustness-failed`, and a run on each.

0.2.0 also has:

- `results/monitor` counts tall T waves and has excused alarms. `results/stream` reports AF.
- `results/gated` regressed. `results/gated-bias` passed a timing bias that went from -68 to +48 ms.
- `results/scored-beats`: the record `early` has an annotation at sample -1.
- `results/scored-rates`: the record `early` has a rate of `75,9` in its notes.
- `results/exported`: `score` on a set from `synth`. `results/profile`: a profile named `default`.

0.3.0 has `beats` with a condition record, the two suites that it added (by `gauge.py`), and:

- `baseline.json` from `accept`, and `results/gated`, which regressed from it.
- `exported` from `synth`, and `results/exported`, a run on it with `--disguise`.
- The folders `comparison`, `sweep` and `qualification`. data/formats/3 has a signed blind test.
"""

import hashlib
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from ecg_conformance.harness.corrections import Correction, Corrections
from ecg_conformance.harness.engine.verify import verify_folder
from ecg_conformance.harness.model.results import Comparison
from ecg_conformance.harness.model.sweep import Sweep
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.results_file import read_results as open_results
from ecg_conformance.qualification.records import find_changes, read_fingerprints
from ecg_conformance.qualification.run import Qualification
from ecg_conformance.suites.library import LIBRARY
from tests.project import read_results, unpack_release
from tests.test_formats import contains

SAMPLES = Path(__file__).parent / "data/releases"
FIRST, SECOND, THIRD = "0.1.0", "0.2.0", "0.3.0"
FIRST_RECORDS = json.loads((SAMPLES / FIRST / "records.json").read_text())
SUITES = {FIRST: list(FIRST_RECORDS), SECOND: [*FIRST_RECORDS, "monitor", "heart-rate"]}
SUITES[THIRD] = ["beats", "events", "measurements"]
EARLIER = [FIRST, SECOND]
REPEATED = {
    FIRST: ["scored-beats", "scored-st", "exported"],
    SECOND: ["scored-beats", "stream", "exported", "profile"],
}
OTHERS = {
    FIRST: ["gated", "replay", "robustness-failed"],
    SECOND: ["gated", "gated-bias", "gated-delineation", "gated-monitor", "scored-rates"],
    THIRD: ["gated", "exported"],
}
DAMAGED = ("--option", "damaged=true")


def samples(*groups):
    return [(release, name) for group in groups for release in group for name in group[release]]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    return {each: unpack_release(tmp_path_factory.mktemp("release"), each) for each in SUITES}


@pytest.fixture
def project(cli, unpacked, release, monkeypatch):
    shutil.copytree(unpacked[release], ".", dirs_exist_ok=True)
    for algorithm in SAMPLES.glob("*/*.py"):
        shutil.copy(algorithm, ".")
    # `monitor` prefers EC13's recordings where they are present.
    monkeypatch.setenv("ECG_CONFORMANCE_DATA", str(Path("holter").absolute()))
    return cli


def verify(cli, name):
    folders = read_results(f"results/{name}")["provenance"]["request"]["datasets"]
    return cli("verify", f"results/{name}", *(f"--dataset={each}" for each in folders), "--jobs", 1)


def repeat(cli, name, *more):
    """Ask for what the release was asked for, with its result as the baseline."""
    request = read_results(f"results/{name}")["provenance"]["request"]
    words = (
        ["score", "--test", request["test"]] if request["test"] else ["run", request["algorithm"]]
    )
    words.append(f"--profile={request['profile']}")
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


def rewrite(name, results):
    """Store edited results, and make the hashes anew."""
    path, sums = Path("results", name, "results.json"), Path("results", name, "SHA256SUMS")
    before = hashlib.sha256(path.read_bytes()).hexdigest()
    path.write_text(json.dumps(results))
    sums.write_text(sums.read_text().replace(before, hashlib.sha256(path.read_bytes()).hexdigest()))


def only_dataset(results):
    ((result,),) = (datasets.values() for datasets in results["suites"].values())
    return result


def edit(name, metric, record=None):
    """Change one stored figure."""
    results = read_results(f"results/{name}")
    result = only_dataset(results)
    (result["cases"][record] if record else result)["metrics"][metric] += 1
    rewrite(name, results)


@pytest.mark.parametrize(("release", "name"), samples(SUITES, REPEATED, OTHERS))
def test_released_results_open_whole_verify_and_render(project, release, name):
    stored = read_results(f"results/{name}")
    assert stored["provenance"]["harness_version"] == release
    assert contains(open_results(Path("results", name)).results.model_dump(mode="json"), stored)

    done = verify(project, name)
    assert done.status == 0, done.text

    assert project("report", f"results/{name}", "--out", "again").status == 0
    page = Path("again/report.html").read_text()
    results = [result for datasets in stored["suites"].values() for result in datasets.values()]
    assert all(record in page for result in results for record in result["cases"])


@pytest.mark.parametrize(("release", "name"), samples(SUITES, REPEATED))
def test_an_unchanged_algorithm_passes_a_released_baseline(project, name):
    repeat(project, name)
    assert not regressions()
    done = project("compare", f"results/{name}", "ecg-results")
    assert done.status == 0, done.text


@pytest.mark.parametrize(
    ("release", "name"), [s for s in samples(SUITES) if s != (FIRST, "rhythm")]
)
def test_a_damaged_algorithm_regresses_from_a_released_baseline(project, name):
    assert repeat(project, name, *DAMAGED).status == 1
    assert regressions()
    done = project("compare", f"results/{name}", "ecg-results")
    assert done.status == 1, done.text


@pytest.mark.parametrize(
    ("release", "name", "metric", "record"),
    [
        (FIRST, "beats", "qrs_se", None),
        (FIRST, "beats", "qrs_fp", "motion"),
        (FIRST, "rhythm", "ve_couplet_fn", None),
        (FIRST, "noise", "recovery_max_s", None),
        (FIRST, "robustness", "failures", None),
        (FIRST, "delineation", "p_on_tp", "lbbb"),
        (FIRST, "late-potentials", "vlp_tp", None),
        (FIRST, "st", "st_episode_se", None),
        (FIRST, "averaging", "qrs_tp", None),
        (FIRST, "exercise", "ischaemia_tp", None),
        # These have since been corrected, which must not hide an edit.
        (FIRST, "beats", "rr_rms_ms", None),
        (FIRST, "beats", "rr_rms_ms", "normal"),
        (FIRST, "scored-beats", "shutdown_s", None),
        (FIRST, "scored-beats", "shutdown_s", "lone"),
        (FIRST, "scored-st", "st_episode_se", None),
        (FIRST, "scored-st", "st_episode_se", "lone"),
        (SECOND, "monitor", "tall_t_rejected_mv", None),
        (SECOND, "monitor", "false_alarms", "tall-t-2000uv"),
        (SECOND, "monitor", "step_up_s", None),
        (SECOND, "heart-rate", "hr_error", None),
        (SECOND, "heart-rate", "hrv_own_within", None),
        (SECOND, "scored-rates", "hr_error", "early"),
        (SECOND, "scored-beats", "qrs_tp", "early"),
        (SECOND, "exported", "qrs_se", None),
        (SECOND, "gated", "qrs_fn", "motion"),
        (THIRD, "events", "asystole_se", None),
    ],
)
def test_an_edited_figure_in_released_results_is_found(project, name, metric, record):
    edit(name, metric, record)
    done = verify(project, name)
    assert done.status == 1
    assert "NOT VERIFIED" in done.text
    assert metric in done.text


EDITS = {
    "not_tested": lambda results: results["not_tested"].pop(),
    "departures": lambda results: results["departures"].clear(),
    "reasons": lambda results: results["reasons"].clear(),
    "partial": lambda results: only_dataset(results).pop("partial"),
    "tally": lambda results: only_dataset(results)["cases"]["motion"]["tally"].clear(),
    "profile": lambda results: results["profile"].update(name="ec57"),
    "seed": lambda results: results["provenance"].update(seed=1),
    "gate": lambda results: results["gate"].update(passed=not results["gate"]["passed"]),
}


@pytest.mark.parametrize("release", EARLIER)
@pytest.mark.parametrize("field", EDITS)
def test_an_edited_statement_in_released_results_is_found(project, field):
    results = read_results("results/gated")
    EDITS[field](results)
    rewrite("gated", results)
    assert verify(project, "gated").status == 1


@pytest.mark.parametrize("release", [FIRST])
def test_verify_names_the_figures_that_it_checks_against_their_counts(project):
    text = " ".join(verify(project, "beats").text.split())
    assert "checked against the stored counts and not rescored: rr_rms_ms" in text
    assert "(rr_rms_ms) was 166.97 ms, and is 286.50 ms" in text
    # A metric that was added since is no correction.
    text = " ".join(verify(project, "noise").text.split())
    assert "against the stored counts and not rescored" not in text
    assert "the confidence intervals were corrected since 0.1.0" in text


@pytest.mark.parametrize("release", [FIRST])
def test_a_correction_does_not_let_the_counts_of_other_figures_be_edited(project):
    """Every record of 0.1.0 has a corrected RR error. A swap of two keeps the totals."""
    results = read_results("results/beats")
    result = only_dataset(results)
    normal, motion = (result["cases"][name] for name in ("normal", "motion"))
    for field in ("tally", "metrics"):
        normal[field], motion[field] = motion[field], normal[field]
    rewrite("beats", results)
    found = verify_folder(Path("results/beats"), LIBRARY, 1, None, [])
    assert any("/cases/normal/metrics/qrs_fn" in each for each in found.problems)


@pytest.mark.parametrize("release", [SECOND])
def test_a_released_gate_that_passed_a_change_of_sign_verifies_and_is_named(project):
    done = verify(project, "gated-bias")
    assert done.status == 0
    assert "went from -68 ms to 48 ms" in " ".join(done.text.split())


@pytest.mark.parametrize("release", [SECOND])
def test_a_regression_cannot_be_deleted_from_a_released_gate(project):
    results = read_results("results/gated")
    gate = results["gate"]
    gate["changes"].remove(next(c for c in gate["changes"] if c["regressed"] and c["case"]))
    rewrite("gated", results)
    assert "/gate/changes" in verify(project, "gated").text


@pytest.mark.parametrize(("release", "name"), samples(SUITES))
def test_the_table_lists_exactly_the_metrics_added_since_a_release(unpacked, release, name):
    stored = read_results(unpacked[release] / "results" / name)["catalogue"][name]["metrics"]
    today = LIBRARY.find_suite(name).info.metrics
    listed = LIBRARY.corrections.select(release, name, "new metrics", today)
    assert listed == [each for each in today if each not in stored], "See suites/corrections.py"


def test_every_pattern_in_the_table_matches_a_metric():
    for row in LIBRARY.corrections.rows:
        if row.suite != "*" and row.kind != "new requirements":
            names = LIBRARY.find_suite(row.suite).info.metrics
            assert all(replace(row, metrics=(each,)).select(names) for each in row.metrics), row


@pytest.mark.parametrize("release", EARLIER)
@pytest.mark.parametrize("metric", ["qrs_fp", "rr_rms_ms"])
@pytest.mark.parametrize("record", [None, "motion"])
def test_a_deleted_metric_is_found(project, metric, record):
    results = read_results("results/beats")
    result = only_dataset(results)
    del (result["cases"][record] if record else result)["metrics"][metric]
    del results["catalogue"]["beats"]["metrics"][metric]
    rewrite("beats", results)
    done = verify(project, "beats")
    assert done.status == 1
    assert f"/metrics/{metric}" in done.text


@pytest.mark.parametrize("release", [SECOND])
def test_a_gate_names_what_it_leaves_out_of_a_released_baseline(project):
    text = " ".join(repeat(project, "monitor").text.split())
    assert "monitor on synthetic: not compared: tall_t_rejected_mv. Corrected in 0.3.0" in text
    compared = {change["metric"] for change in read_results()["gate"]["changes"]}
    assert "tall_t_rejected_mv" not in compared
    # The correction to rates in notes cannot affect a Python algorithm on synthetic records.
    assert "rate_error_max_pct" in compared


@pytest.mark.parametrize("release", [FIRST])
def test_damage_to_corrected_metrics_alone_is_named_as_not_compared(project):
    """The damage spoils only runs, which 0.1.0 miscounted for an algorithm with shutdowns."""
    done = repeat(project, "rhythm", *DAMAGED)
    assert done.status == 1
    assert "rhythm on synthetic: not compared: ve_couplet" in " ".join(done.text.split())
    compared = {change["metric"] for change in read_results()["gate"]["changes"]}
    assert "af_duration_se" in compared
    assert not any(name.startswith("ve_") for name in compared)


@pytest.mark.parametrize("release", [SECOND])
def test_corrected_confidence_intervals_are_taken_as_stored_and_named(project):
    results = read_results("results/beats")
    only_dataset(results)["intervals"]["qrs_f1"] = [1.0, 2.0]
    for finding in results["requirements"]:
        if finding["metric"] == "qrs_f1" and finding["interval"]:
            finding["interval"] = [1.0, 2.0]
    rewrite("beats", results)
    rows = tuple(row for row in LIBRARY.corrections.rows if row.kind != "confidence intervals")

    def check(*more):
        library = replace(LIBRARY, corrections=Corrections(rows + more))
        return verify_folder(Path("results/beats"), library, 1, None, [])

    assert any("/intervals/qrs_f1" in each for each in check().problems)
    row = Correction("0.3.0", "*", ("*",), "They were too narrow.", "confidence intervals")
    found = check(row)
    assert not found.problems
    assert "taken as stored and not checked" in found.from_counts[0]
    edit("beats", "qrs_f1")
    assert check(row).problems


@pytest.mark.parametrize("release", [SECOND])
def test_verify_finds_a_moved_folder_that_only_the_profile_names(project):
    Path("p.toml").write_text('[[require]]\nsuite = "beats"\ndatasets = ["ward"]\n')
    project("score", "--test", "marks", "--profile", "p.toml", "--jobs", 1)
    Path("elsewhere").mkdir()
    Path("ward").rename("elsewhere/ward")
    assert project("verify", "ecg-results", "--jobs", 1).status != 0
    done = project("verify", "ecg-results", "--dataset", "elsewhere/ward", "--jobs", 1)
    assert done.status == 0, done.text


@pytest.mark.parametrize("release", [FIRST])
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


@pytest.mark.parametrize("release", [FIRST])
def test_a_released_replay_file_fails_until_the_algorithm_is_mended(project):
    run = ("run", "plain.py:Plain", "--dataset", "replay", "--jobs", 1)
    assert project(*run, *DAMAGED).status == 1
    assert project(*run).status == 0


@pytest.mark.parametrize("release", [THIRD])
@pytest.mark.parametrize("model", [Comparison, Sweep, Qualification])
def test_a_released_comparison_sweep_and_qualification_open_whole(project, model):
    folder = Path(model.__name__.lower())
    stored = (folder / f"{folder.name}.json").read_text()
    assert contains(model.model_validate_json(stored).model_dump(mode="json"), json.loads(stored))
    listed = read_checksums(folder)
    assert listed[f"{folder.name}.json"] == hashlib.sha256(stored.encode()).hexdigest()


@pytest.mark.parametrize(
    ("release", "suite"),
    [(SECOND, name) for name in SUITES[SECOND]]
    + [(THIRD, name) for name in (*SUITES[SECOND], "events", "measurements")],
)
def test_released_synthetic_records_never_change(release, suite):
    """test_qualification.py generates every record, and compares it with these fingerprints."""
    now = read_fingerprints()[suite]
    released = list(read_fingerprints(SAMPLES / release / "records.jsonl.xz")[suite].items())
    if first := FIRST_RECORDS.get(suite):
        assert set(first["names"]) <= set(now)
        released += first["records"].items()
    for name, record in released:
        assert find_changes(now[name], record) == [], name
