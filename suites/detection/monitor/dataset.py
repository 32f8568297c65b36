"""The `monitor` suite's generated records: one for each waveform of each test.

A case's tags hold all that its scoring needs:

- `test` and `words`: the kind of test, and the waveform as a phrase.
- `bpm`: the true rate, after any change. `onset_s`: when that change begins.
- `t_mv`, `waveform`, `alarm`: the T wave's height, the EC13 figure, and the alarm that is due.
- `stand_in`: the waveform imitates an EC13 recording.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.detection.conditions.records import with_condition_records
from ecg_conformance.synthetic import bench
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_case, make_set
from ecg_conformance.synthetic.seeds import make_rng

FS = 500.0
# A steady rate is read for 24 s, which holds a whole number of every rhythm's cycles.
READ_FROM_S, READ_TO_S, STEADY_S = 20.0, 44.0, 45.0
USUAL_BPM = 80
T_STEP_MV = 0.2
T_HEIGHTS_MV = tuple(round(T_STEP_MV * step, 1) for step in range(1, 11))
SINUS = "sinus rhythm"
# An amplifier's own noise, in mV RMS. A line with none would spare a detector that divides by it.
NOISE_MV = 0.003
_FIRST_BEAT_S = 0.4
# A change follows this many beats at the usual rate, and lasts this long.
_BEATS_BEFORE, _CHANGED_S = 41, 40.0
# The tests are fixed, not drawn from a population, so they share a subject and get no interval.
_SUBJECT = "bench"

# After the figures of EC13, as the recordings show them: P, QRS and T of each kind of beat.
_NORMAL = bench.bumps((-0.15, 0.03, 0.08), (0, 0.015, 0.36), (0.26, 0.04, -0.1))
_SMALL = bench.bumps((-0.15, 0.025, 0.05), (0, 0.01, 0.24), (0.03, 0.01, -0.1), (0.26, 0.035, 0.11))
_DOWN = bench.bumps((-0.04, 0.01, 0.15), (0, 0.018, -0.7), (0.24, 0.04, 0.35))
_UP = bench.bumps((0, 0.018, 0.85), (0.21, 0.045, -0.2))
_WIDE_UP = bench.bumps((0, 0.035, 0.47), (0.2, 0.05, -0.28))
_WIDE_DOWN = bench.bumps((0, 0.04, -0.53), (0.2, 0.05, 0.3))
# Each rhythm's name, its cycle in seconds, and its beats' times within the cycle.
IRREGULAR = {
    "3a": ("ventricular bigeminy", 1.5, {0: _NORMAL, 0.55: _DOWN}),
    "3b": ("slow alternating bigeminy", 4.0, {0: _SMALL, 0.56: _UP, 2: _SMALL, 2.78: _DOWN}),
    "3c": ("rapid alternating bigeminy", 2.0, {0: _SMALL, 0.42: _UP, 1: _SMALL, 1.45: _DOWN}),
    "3d": ("bidirectional systoles", 2.0, {0: _SMALL, 0.54: _WIDE_UP, 1: _WIDE_DOWN}),
}
# Each tachycardia's size in mV and its rate, by its EC13 figure; `_h` is half size, `_d` double.
TACHYCARDIAS = {
    f"{figure}{suffix}": (size_mv * gain, bpm)
    for figure, size_mv, bpm in (("4a", 1.0, 206), ("4b", 2.0, 195))
    for suffix, gain in (("_h", 0.5), ("", 1.0), ("_d", 2.0))
}


def monitor_set(seed: int) -> Dataset:
    """List the generated waveforms. The seed moves only the noise, and the lifelike ECGs."""
    cases = [
        Case(name, partial(_make, tags, seed, name), READ_FROM_S, subject=_SUBJECT, tags=tags)
        for name, tags in (*_steady_tests(), *_timed_tests())
    ]
    for rhythm, words in (("sinus", SINUS), ("pvc", f"{SINUS} with ectopic beats")):
        recipe = Recipe("normal", rhythm, 75, 90, FS, ("II",), (Noise("bw", 12), Noise("ma", 24)))
        tags = {"test": "ordinary", "words": words, "bpm": 75}
        case = make_case(f"ordinary-{rhythm}", recipe, seed, tags=tags)
        cases.append(replace(case, subject=_SUBJECT))
    waveforms = make_set(
        "Generated monitor test waveforms", (replace(each, any_lead=True) for each in cases)
    )
    return with_condition_records(waveforms, "monitor", seed)


def _steady_tests() -> Iterator[tuple[str, Plain]]:
    def pulses(test: str, size_mv: float, width_ms: int, **more: Any) -> Plain:
        words = f"{size_mv:g} mV, {width_ms} ms"
        tags = {"test": test, "words": words, "size_mv": size_mv, "width_ms": width_ms}
        return tags | {"bpm": USUAL_BPM} | more

    for size_mv, width_ms in product((0.5, 2, 5), (40, 70, 100, 120)):
        test = "narrow" if width_ms < 70 else "qrs"
        yield f"qrs-{round(size_mv * 1000)}uv-{width_ms}ms", pulses(test, size_mv, width_ms)
    for size_mv, width_ms in ((0.15, 100), (1, 10)):
        yield f"small-{round(size_mv * 1000)}uv-{width_ms}ms", pulses("small", size_mv, width_ms)
    for bpm in (30, 60, 120, 160, 200, 250, 300):
        test = "over" if bpm > 200 else "rate"
        yield f"rate-{bpm}", pulses(test, 1, 70, bpm=bpm, words=f"{bpm} bpm")
    for t_mv in T_HEIGHTS_MV:
        words = f"a T wave of {t_mv:g} mV"
        yield f"tall-t-{round(t_mv * 1000)}uv", pulses("tall-t", 1, 100, t_mv=t_mv, words=words)
    for figure, (words, cycle_s, beats) in IRREGULAR.items():
        tags = {"test": "irregular", "words": words, "waveform": figure, "stand_in": True}
        yield f"irregular-{figure}", tags | {"bpm": 60 * len(beats) / cycle_s}


def _timed_tests() -> Iterator[tuple[str, Plain]]:
    last_usual_s = _FIRST_BEAT_S + (_BEATS_BEFORE - 1) * 60 / USUAL_BPM

    def change(test: str, bpm: int, **more: Any) -> Plain:
        words = f"{USUAL_BPM} to {bpm} bpm"
        return {"test": test, "words": words, "bpm": bpm, "onset_s": last_usual_s} | more

    yield "step-up", change("step", 120)
    yield "step-down", change("step", 40)
    yield "tachycardia", change("alarm", 180, alarm="tachycardia")
    yield "bradycardia", change("alarm", 30, alarm="bradycardia")
    yield "asystole", change("alarm", 0, alarm="asystole")
    for figure, (size_mv, bpm) in TACHYCARDIAS.items():
        tags = change("alarm", bpm, alarm="tachycardia", waveform=figure, stand_in=True)
        words = f"ventricular tachycardia, {size_mv:g} mV, {bpm} bpm"
        yield f"vt-{figure}", tags | {"words": words, "onset_s": last_usual_s + 0.7}


def _make(tags: Plain, seed: int, name: str, with_signal: bool) -> Record:
    duration_s = tags["onset_s"] + _CHANGED_S if "onset_s" in tags else STEADY_S
    n_samples = round(duration_s * FS)
    beats = [beat for beat in _list_beats(tags, duration_s) if beat[0] < duration_s - 0.1]
    labels = Annotations.build([round(b[0] * FS) for b in beats], [b[1] for b in beats])
    if not with_signal:
        return Record(FS, n_samples, ("II",), None, labels)
    signal_mv = bench.draw_beats(((at_s, wave) for at_s, _, wave in beats if wave), n_samples, FS)
    if tags.get("waveform") in TACHYCARDIAS:
        time_s = np.arange(n_samples) / FS - tags["onset_s"]
        signal_mv += bench.tachycardia(time_s, *TACHYCARDIAS[tags["waveform"]])
    signal_mv += make_rng(seed, name).normal(0, NOISE_MV, n_samples)
    return Record(FS, n_samples, ("II",), signal_mv[:, None], labels)


def _list_beats(tags: Plain, duration_s: float) -> list[tuple[float, str, bench.Wave | None]]:
    """Give each beat's time, label and wave. Those of a tachycardia are drawn as one."""
    if tags["test"] == "irregular":
        _, cycle_s, beats = IRREGULAR[tags["waveform"]]
        return [
            (start_s + at_s, "N" if wave in (_NORMAL, _SMALL) else "V", wave)
            for start_s in np.arange(_FIRST_BEAT_S, duration_s, cycle_s)
            for at_s, wave in beats.items()
        ]
    wave = bench.triangle(tags.get("size_mv", 1), tags.get("width_ms", 100), tags.get("t_mv", 0))
    rr_s = 60 / tags["bpm"] if tags["bpm"] else duration_s
    if "onset_s" not in tags:
        return [(at_s, "N", wave) for at_s in np.arange(_FIRST_BEAT_S, duration_s, rr_s)]
    usual_s = _FIRST_BEAT_S + np.arange(_BEATS_BEFORE) * 60 / USUAL_BPM
    is_vt = "waveform" in tags
    later_s = np.arange(tags["onset_s"] + rr_s / (2 if is_vt else 1), duration_s, rr_s)
    return [
        *((at_s, "N", wave) for at_s in usual_s),
        *((at_s, "V", None) if is_vt else (at_s, "N", wave) for at_s in later_s),
    ]
