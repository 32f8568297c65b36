"""What the viewer finds in each suite's runs, and what it says of data that has gone."""

import shutil
from collections import Counter
from pathlib import Path

import pytest

from ecg_conformance.harness.errors import InputError
from ecg_conformance.reports.viewer import answers
from ecg_conformance.reports.viewer.saving import save_stretch
from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.library import LIBRARY
from tests.project import HOLTER, snapshot, unpack_release, write, write_detector

# For each suite: the words in a kind of error, and the stored counts that it must add up to.
COUNTED = {
    "beats": {"Missed beat": ["qrs_fn"], "False beat": ["qrs_fp"]},
    "rhythm": {
        "Missed AF": ["af_episode_fn"],
        "False AF": ["af_episode_fp"],
        "Missed ventricular": ["ve_couplet_fn", "ve_short_run_fn", "ve_long_run_fn"],
    },
    "st": {"False ST": ["st_episode_fp"], "Missed ST": ["st_episode_fn"]},
    "late-potentials": {"False positive": ["vlp_fp"], "False negative": ["vlp_fn"]},
    "exercise": {"Wrong diagnosis": ["ischaemia_fp", "ischaemia_fn"]},
    "delineation": {"Missed QRS onset": ["qrs_on_fn"]},
    "noise": {},
    "averaging": {},
    "robustness-failed": {},
}


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return unpack_release(tmp_path_factory.mktemp("released")) / "results"


def scenes(folder, **options):
    """Open every record as the page does, and check that each of its leads is drawn."""
    session = Session(Path(folder), LIBRARY, **options)
    assert not session.found.absent
    found = {}
    for pair in session.found.entries:
        for name in session.names(*pair):
            record = answers.describe_record(session, (*pair, name))
            stretch = answers.describe_stretch(session, (*pair, name), 0, 500, 1000)
            assert [len(trace) for trace in stretch["traces"]] == [500] * len(record["leads"])
            found[name] = session.show((*pair, name)).scene
            assert all(all(error.why) for error in found[name].errors), found[name].errors
        assert answers.describe_details(session, (*pair, name))["notices"] == []
    return found


def texts(scene):
    return [error.text for error in scene.errors]


@pytest.mark.parametrize("suite", COUNTED)
def test_each_suite_shows_the_errors_that_it_counted(released, suite):
    for scene in scenes(released / suite).values():
        kinds = Counter(error.kind for error in scene.errors)
        for words, names in COUNTED[suite].items():
            shown = sum(count for kind, count in kinds.items() if kind.startswith(words))
            assert shown == sum(scene.stored.metrics[name] for name in names), words
        assert kinds["Missed beat"] == len(scene.stored.missed)
        assert suite != "rhythm" or "corrected since release 0.1.0" in scene.notices[0]
        assert scene.is_altered == bool(kinds["Beat lost"])


def test_a_misplaced_boundary_lies_on_the_algorithms_annotation(released):
    misplaced = [
        (error, scene)
        for scene in scenes(released / "delineation").values()
        for error in scene.errors
        if error.kind.startswith("Misplaced")
    ]
    assert misplaced
    for error, scene in misplaced:
        (own,) = (m for m in scene.marks if (m.side, m.lead) == ("test", error.lead))
        assert error.side == "test"
        assert error.start in own.sample


def test_heart_rate_shows_where_the_reading_is_wrong(cli):
    detector = write_detector("beats = np.delete(beats, np.s_[41:60:2])")
    cli("run", detector, "--suite=heart-rate", *HOLTER[2:], "--records=a", "--jobs=1")
    (wrong,) = [e for e in scenes("ecg-results")["a"].errors if e.start is not None]
    # The mean of 8 intervals is over 10% off from the first long one, until the last has left it.
    assert (wrong.start / 250, wrong.stop / 250) == (42.5, 68.5)
    assert wrong.text == "Wrong rate for 26 s"
    assert wrong.why == ("60 bpm", "30 bpm at worst", "Within 10% or 5 bpm")


def test_monitor_shows_wrong_rates_false_alarms_and_no_response(cli):
    stuck = """
        def start(fs): pass
        def push(samples): return {"heart_rate_bpm": 60, "alarms": ["asystole"]}
    """
    records = "--records=rate-60,rate-120,tachycardia,small-150uv-100ms"
    cli("run", write("stuck.py", stuck), "--suite=monitor", "--dataset=synthetic", records)
    found = scenes("ecg-results")
    assert texts(found["rate-60"]) == ["False alarm: asystole"]
    assert found["rate-60"].is_all_scored
    assert found["rate-120"].errors[1].why == (
        "120 bpm",
        "60 bpm",
        "Every reading within 10% or 5 bpm",
    )
    assert found["tachycardia"].errors[1].why[1:] == ("None in 40.0 s", "at most 10 s")
    small = found["small-150uv-100ms"]
    assert small.errors[0].why[:2] == ("no rate", "60 bpm")
    assert {each for m in small.marks if m.side == "reference" for each in m.label} == {"Not a QRS"}
    assert [error.kind for error in found["tachycardia"].errors] == ["False alarm", "No response"]


def test_a_figure_outside_a_limit_is_an_error_and_the_matrix_has_the_runs_window(cli):
    detector = write_detector("beats = beats + {'a': 22, 'b': 30}[record]")
    cli("run", detector, *HOLTER, "--records=a,b", "--set=beats.window_ms=100", "--jobs=1")
    found = scenes("ecg-results")
    why = ("within ±75 ms", "88.00 ms", "Timing error, mean: within ±75 ms")
    assert why in [error.why for error in found["a"].errors]
    assert "within 100 ms" in found["b"].errors[0].why.limit
    assert {cell: len(at) for cell, at in found["b"].matrix.cells.items()} == {
        ("N", "o"): 110,
        ("O", "n"): 110,
    }


def test_data_that_has_moved_or_changed_is_said_to_have(cli):
    cli("run", write_detector(), *HOLTER, "--records=a", "--jobs=1")
    key = "beats", "holter", "a"
    Path("disk").mkdir()
    shutil.move("holter", "disk")
    with pytest.raises(InputError, match=r"(?s)records of holter are not here.*--data FOLDER"):
        Session(Path("ecg-results"), LIBRARY).show(key)
    assert list(scenes("ecg-results", data=Path("disk"))) == ["a"]
    with Path("disk/holter/a.hea").open("a") as header:
        header.write("# edited\n")
    session = Session(Path("ecg-results"), LIBRARY, Path("disk"))
    assert "SHA-256 of a.hea" in answers.describe_details(session, key)["notices"][0]


def test_a_gated_run_finds_its_baseline_and_a_few_records_can_face_many(ward, cli):
    key = "beats", "ward", "a"
    changes = Counter(change for _, change in Session(ward / "new", LIBRARY).show(key).errors)
    assert changes == {"same": 5, "new": 1, "fixed": 1}
    run = ("run", f"{ward / 'mine&lt;.py'}:Detector", "--suite=beats", "--option=least=0.5")
    cli(*run, f"--dataset={ward / 'ward'}", "--records=a", "--learning=10", "--jobs=1")
    few = Session(Path("ecg-results"), LIBRARY, baseline=ward / "old")
    assert Counter(change for _, change in few.show(key).errors) == changes


def test_saving_replaces_nothing(ward, tmp_path):
    session, key = Session(ward / "new", LIBRARY), ("beats", "ward", "b&c #1")
    first, second = (save_stretch(session, key, 3000, 5000, "start", tmp_path) for _ in "12")
    assert [Path(each.path).name for each in (first, second)] == [
        "b_c__1-12s.hea",
        "b_c__1-12s-2.hea",
    ]
    write(tmp_path / "mine/beats-ward/notes.txt", "mine")
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match="files that the viewer did not save"):
        save_stretch(session, key, 3000, 5000, "start", tmp_path / "mine")
    assert snapshot(tmp_path) == before
