"""What an error says of itself, and that a saved copy passes once the error is gone."""

import shlex
from pathlib import Path

import numpy as np

from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.reports.viewer.saving import save_stretch
from ecg_conformance.reports.viewer.session import Session
from ecg_conformance.suites.library import LIBRARY
from tests.project import FS, HOLTER, write, write_detector

BEATS = np.arange(100) * FS + FS // 2


def open_run():
    return Session(Path("ecg-results"), LIBRARY)


def errors_of(*key):
    return {error.kind: error for error in open_run().show(key).scene.errors}


def relabel(*parts):
    Path("holter/a.atr").write_bytes(encode_annotations(Annotations.merge(parts), FS))


def test_a_missed_run_says_that_af_counts_as_one(cli):
    rhythms = Annotations.build([40 * FS, 44 * FS], "+", note=["(AFIB", "(N"])
    relabel(Annotations.build(BEATS, "N"), rhythms)
    detector = write_detector("beats = {'samples': beats, 'labels': ['S'] + ['N'] * 99}")
    cli("run", detector, "--suite=rhythm", *HOLTER[2:], "--records=a", "--jobs=1")
    error = errors_of("rhythm", "holter", "a")["Missed supraventricular run"]
    assert error.text.endswith("AF counts as a run")
    assert error.why == (
        "AF",
        "No S beat",
        "Both sides must have 6 or more S beats in a row, or AF",
    )


def test_a_hidden_asystole_is_explained_as_an_event_and_as_a_condition(cli):
    relabel(Annotations.build(np.delete(BEATS, np.s_[41:46]), "N"))
    suites = "--suite=events", "--suite=beats"
    cli("run", write_detector(), *suites, *HOLTER[2:], "--records=a", "--jobs=1")
    why = errors_of("events", "holter", "a")["Missed asystole"].why
    assert why.expected.endswith("for 6.0 s")
    assert why[1:] == ("No asystole", "Asystole is at least 4 s with no QRS")
    error = errors_of("beats", "holter", "a")["Condition failed"]
    assert error.text == "Condition failed: Asystole of 4 s or more"
    assert error.why[:2] == ("2 beats (2 N); 10 bpm", "7 beats (7 N); 60 bpm")


def first_record(suite):
    return LIBRARY.find_suite(suite)().synthetic().cases[0].name


def test_a_wrong_measurement_and_decision_give_both_values(cli):
    name = first_record("measurements")
    code = write("my.py", "def measure_ecg(signal, fs, leads): return {'qrs_duration_ms': 300}")
    cli("run", code, "--suite=measurements", "--dataset=synthetic", f"--records={name}", "--jobs=1")
    errors = errors_of("measurements", "synthetic", name)
    assert errors["QRS duration: out of tolerance"].why[1:] == ("300 ms", "Within 20 ms")
    assert errors["Wrong decision"].why[1:] == (
        "Yes (QRS duration 300 ms)",
        "QRS of 120 ms or more",
    )


def save(*key):
    """Save a whole record, and give the arguments that score it, without the algorithm."""
    saved = save_stretch(open_run(), key, 0, 500, "whole", Path("saved"))
    return [*shlex.split(saved.command)[3:], "--jobs=1"]


def test_saved_monitor_tests_fail_while_misread_and_then_pass(cli):
    meter = """
        def start(fs): pass
        def push(samples): return {{"heart_rate_bpm": {}}}
    """
    wrong, right = write("wrong.py", meter.format(160)), write("right.py", meter.format(80))
    names = "tall-t-400uv", "qrs-500uv-40ms"
    cli("run", wrong, "--suite=monitor", "--dataset=synthetic", f"--records={','.join(names)}")
    for name in names:
        arguments = save("monitor", "synthetic", name)
        assert [cli("run", each, *arguments).status for each in (wrong, right)] == [1, 0]
    folder = "saved/monitor-synthetic"
    every = "--suite=monitor", f"--dataset={folder}", f"--profile={folder}/limits.toml", "--jobs=1"
    assert [cli("run", each, *every).status for each in (wrong, right)] == [1, 0]


def test_a_saved_late_potentials_record_fails_while_misjudged_and_then_passes(cli):
    analyser = "def analyse_late_potentials(signal, fs, leads): return {{'decision': '{}'}}"
    name = first_record("late-potentials")
    wrong, right = (write(f"{d}.py", analyser.format(d)) for d in ("positive", "negative"))
    cli("run", wrong, "--suite=late-potentials", f"--records={name}", "--jobs=1")
    key = "late-potentials", "synthetic", name
    assert errors_of(*key)["False positive"].why[:2] == ("negative", "positive")
    arguments = save(*key)
    assert [cli("run", each, *arguments).status for each in (wrong, right)] == [1, 0]
