"""Random scales and offsets on flawless outputs of every capability get the right hint."""

import re
from functools import cache
from importlib import import_module

import numpy as np
import pytest

from ecg_conformance import Times, Values
from ecg_conformance.harness.diagnosis.hints import diagnose, find_clues
from ecg_conformance.harness.engine.attempts import (
    Attempt,
    decode_attempt,
    encode_attempt,
    failed_attempt,
)
from ecg_conformance.harness.engine.pooling import describe_case, diagnose_case
from ecg_conformance.harness.engine.scoring import score_suite
from ecg_conformance.harness.errors import AlgorithmError
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Dataset
from ecg_conformance.suites.library import LIBRARY

RECORDS = {
    "beats": ("normal", "af"),
    "rhythm": ("paroxysmal-af-4",),
    "heart-rate": ("steps",),
    "delineation": ("lbbb", "rbbb"),
    "st": ("st01-normal", "st02-left-axis"),
    "measurements": ("normal-1", "long-pr-2", "lbbb-1", "long-qt-2", "fast-1"),
    "exercise": ("positive01", "positive02", "positive03", "negative01"),
    "late-potentials": None,
}
# The keys to move, where not all of the capability's positions.
TIMED = {"beats": None, "rhythm": {"af"}, "delineation": None, "st": {"start", "stop", "peak"}}
# For a key: its suite, and the factor and the words of a usual wrong unit.
VALUED = {
    "heart_rate_bpm": ("heart-rate", 1 / 60, "in Hz"),
    "qrs_duration_ms": ("measurements", 1e-3, "in seconds"),
    "r_amplitude_uv": ("delineation", 1e-3, "in mV"),
    "deviation_uv": ("st", -1, "wrong sign"),
    "max_depression_uv": ("exercise", 1e-3, "in mV"),
    "rms40_uv": ("late-potentials", 1e-3, "in mV"),
}


@cache
def flawless(name):
    kind = LIBRARY.find_suite(name)
    faults = import_module(f"{kind.__module__}.faults")
    suite = kind(0, getattr(faults, "SETTINGS", {}))
    cases = suite.synthetic().cases
    chosen = [c for c in cases if c.name in RECORDS[name]] if RECORDS[name] else cases[:8:2]
    records = [case.load(name == "late-potentials") for case in chosen]
    return suite, [(c, r, faults.perfect(c, r)) for c, r in zip(chosen, records, strict=True)]


def changed(value, keys, change):
    if isinstance(value, dict):
        return {
            k: change(np.asarray(v, float))
            if k in keys and v is not None
            else changed(v, keys, change)
            for k, v in value.items()
        }
    is_table = isinstance(value, list) and value and isinstance(value[0], dict)
    return [changed(row, keys, change) for row in value] if is_table else value


def hints(name, keys=(), change=None):
    suite, rows = flawless(name)
    clues, cases = [], {}
    for case, record, value in rows:
        value = changed(value, keys, lambda numbers, record=record: change(numbers, record.fs))
        try:
            output = suite.capability.check(value, Frame(record.fs, record.n_samples, record.leads))
            output = Output(**vars(output) | {"leads": tuple(range(len(record.leads)))})
            attempt = Attempt(output)
        except AlgorithmError as error:
            attempt = failed_attempt(error, (0,))
        attempt = decode_attempt(encode_attempt(attempt))
        score = suite.score(case, record, attempt.output)
        cases[case.name] = describe_case(case, record, attempt, score)
        clues.append(diagnose_case(suite, case, record, attempt, score))
    return [hint for hint in diagnose(clues, cases) if "is invalid" not in hint]


def number(pattern, found):
    (hint,) = found
    match = re.search(pattern, hint)
    assert match, hint
    return float(match[1])


def test_every_capability_is_covered():
    covered = {LIBRARY.find_suite(name).capability.method for name in RECORDS}
    assert covered == set(LIBRARY.capabilities)


@pytest.mark.parametrize("name", RECORDS)
def test_a_sound_output_gets_no_hint(name):
    assert hints(name) == []
    rng, keys = np.random.default_rng(0), TIMED.get(name, ()) or ("samples", "qrs_on", "t_off")
    if name in TIMED:
        assert not hints(name, keys, lambda at, fs: (at - rng.integers(0, 3, at.shape)).clip(0))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", TIMED)
def test_a_scale_or_an_offset_in_time_is_named(name, seed):
    rng = np.random.default_rng(seed)
    suite, rows = flawless(name)
    keys = TIMED[name] or suite.capability.positions
    assert "as seconds" in hints(name, keys, lambda at, fs: at / fs)[0]
    assert "1-based" in hints(name, keys, lambda at, fs: at + 1)[0]
    rate = rng.choice([each for each in (100, 128, 200, 400, 512) if each != rows[0][1].fs])
    found = hints(name, keys, lambda at, fs: np.rint(at * rate / fs))
    assert number(r"samples at (\d+) Hz", found) == rate
    # A short record needs a larger drift to show, and episodes a longer delay.
    percent = rng.uniform(0.3, 0.9)
    if name != "delineation":
        found = hints(name, keys, lambda at, fs: np.rint(at * (1 - percent / 100)))
        assert number(r"differ by ([\d.]+)%", found) == pytest.approx(percent, abs=0.01)
    delay_ms = rng.uniform(2500, 4000) if TIMED[name] else rng.uniform(40, 200)
    found = hints(name, keys, lambda at, fs: at + round(delay_ms * fs / 1000))
    assert number(r"about (\d+) ms.* late", found) == pytest.approx(delay_ms, abs=4)


@pytest.mark.parametrize("key", VALUED)
def test_a_scale_or_an_offset_in_value_is_named(key):
    rng = np.random.default_rng(len(key))
    name, factor, words = VALUED[key]
    (hint,) = hints(name, [key], lambda values, fs: values * factor)
    assert hint.startswith(f"'{key}'")
    assert words in hint
    scale, offset = rng.uniform(2.4, 2.7), rng.uniform(200, 250)
    found = hints(name, [key], lambda values, fs: values * scale)
    assert number(r"is ([\d.]+) times the reference\.", found) == pytest.approx(scale, rel=0.03)
    found = hints(name, [key], lambda values, fs: values + offset)
    assert number(r"is ([\d.]+) above", found) == pytest.approx(offset, rel=0.03)


def bare_hints(*compared):
    return diagnose([find_clues(compared, "r", 250.0, True)], {})


@pytest.mark.parametrize("seed", range(30))
def test_a_rate_and_a_delay_are_found_together_despite_errors(seed):
    rng = np.random.default_rng(seed)
    beats = np.cumsum(rng.integers(170, 230, rng.integers(60, 3000)))
    scale, lag = rng.choice([rng.uniform(0.3, 0.95), rng.uniform(1.05, 3)]), rng.integers(20, 200)
    found = np.r_[
        beats[rng.random(len(beats)) > 0.05], rng.integers(0, beats[-1], len(beats) // 30)
    ]
    test = np.rint(scale * (found + lag + rng.normal(0, 1, len(found))))
    named = bare_hints(Times("samples", beats, test))
    assert number(r"samples at ([\d.]+) Hz", named) == pytest.approx(250 * scale, rel=0.002)
    assert number(r"about (\d+) ms late", named) == pytest.approx(4 * lag, abs=8)


@pytest.mark.parametrize("seed", range(30))
def test_outputs_that_are_merely_wrong_get_no_hint(seed):
    rng = np.random.default_rng(seed)
    beats = np.cumsum(rng.integers(170, 230, rng.integers(8, 300)))
    true = rng.uniform(300, 500, 20)
    assert not bare_hints(
        Times("random", beats, rng.integers(0, beats[-1], len(beats))),
        Times("half", beats, beats[: len(beats) // 2]),
        Times("metronome", beats[:12], np.arange(100, beats[:12][-1], 210)),
        Times("dense", beats, np.arange(0, beats[-1], 25)),
        Times("af", [[beats[2], beats[5]]], [np.sort(rng.integers(0, beats[-1], 2))], "spans"),
        Values("qt_ms", true, rng.uniform(200, 700, 20), 20),
        Values("pr_ms", true, np.full(20, 200), 20),
    )


def test_positions_that_count_from_the_end_of_a_learning_period_are_named():
    beats = np.cumsum(np.random.default_rng(0).integers(170, 230, 2000))
    (hint,) = bare_hints(Times("samples", beats, beats[beats > 75_000] - 75_000))
    assert "300000 ms (75000 samples) early" in hint


@pytest.mark.parametrize(("rr_ms", "is_wide"), [(300, True), (320, False)])
def test_a_window_is_too_wide_from_half_an_rr_interval(rr_ms, is_wide):
    beats = np.arange(0, 5000, rr_ms // 4)
    assert bool(bare_hints(Times("samples", beats, beats, window_ms=150))) is is_wide


@pytest.mark.parametrize("key", ["samples", "af"])
def test_a_class_for_each_sample_is_named_as_a_mask(key):
    value = {key: np.arange(500) // 100 % 3}
    with pytest.raises(AlgorithmError, match="is a mask"):
        LIBRARY.find_suite("beats").capability.check(value, Frame(250.0, 500, ("II",)))


@pytest.mark.parametrize("absent", [0, -1])
def test_a_number_that_stands_for_some_absent_waves_is_named(absent):
    suite, [(case, _, value), _] = flawless("delineation")
    value = value | {"p_on": np.r_[absent, absent, value["p_on"][2:]]}
    result = score_suite(suite, Dataset("d", "D", (case,)), lambda signal, fs, leads: value)
    (hint,) = result.hints
    assert "p_on: a position of 0 or less" in hint
