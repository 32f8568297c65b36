"""The scene that a record's and an output's annotations give, whatever the suite."""

from collections.abc import Iterator

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER, spans_between
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.scene import (
    FALSE,
    HEART_RATE,
    MISSED,
    VALUES,
    Mismatch,
    Row,
    Scene,
    Side,
)
from ecg_conformance.harness.suite import Suite

# These WFDB symbols are drawn as spans or trends: rhythm, VF, signal quality and measurement.
_NOT_POINTS = frozenset("+[]~=")
# A noise annotation's subtype has a bit for each noisy signal, and these two if none can be read.
_UNREADABLE_BITS = 0x30
_SINUS_NOTE = "(N"
_LONGEST_LABEL = 16


def make_scene(scene: Scene, suite: Suite) -> Scene:
    """Fill in an empty scene, and then let the suite add to the scene."""
    add_annotations(scene, "reference", scene.record.annotations)
    add_annotations(scene, "test", scene.output.annotations)
    _add_stored_errors(scene)
    scene.add_table(VALUES, ["Name", "Reference", "Algorithm"], _values(scene))
    # Truth may hold times, which only the suite could shift.
    if not any(isinstance(value, list | dict) for value in scene.record.truth.values()):
        kept = scene.case.tags, scene.record.truth
        scene.cut = lambda first, stop: kept
    suite.annotate(scene)
    if scene.stored.status != "ok":
        scene.notices.append(f"This case failed ({scene.stored.status}): {scene.stored.reason}")
        if not scene.errors:
            got = f"{scene.stored.status}: {scene.stored.reason}"
            why = Mismatch("A valid output", got, "Every record must give one")
            scene.add_error("Failed case", "The algorithm gave no usable output", why=why)
    scene.errors = scene.errors or list(scene.outside.values())
    scene.errors.sort(key=lambda error: -1 if error.start is None else error.start)
    return scene


def add_annotations(scene: Scene, side: Side, annotations: Annotations) -> None:
    """Show annotations as WFDB means them: beats, rhythms, VF, signal quality and heart rate."""
    symbol, sample, fs = annotations.symbol, annotations.sample, scene.record.fs
    shown = annotations.select(np.array([each not in _NOT_POINTS for each in symbol], bool))
    labels = [
        note[:_LONGEST_LABEL] if note and each not in BEAT_CLASS else each
        for each, note in zip(shown.symbol, shown.note, strict=True)
    ]
    scene.add_marks(side, shown.sample, labels)

    for start, stop, row in _until_next(annotations, "+"):
        if (note := annotations.note[row].strip()) != _SINUS_NOTE:
            scene.add_span(side, start, stop, note.lstrip("(")[:_LONGEST_LABEL])
    for start, stop in spans_between(sample, symbol == "[", symbol == "]").tolist():
        scene.add_span(side, start, stop, "VF")
    for start, stop, row in _until_next(annotations, "~"):
        if subtype := annotations.subtype[row]:
            unreadable = subtype & _UNREADABLE_BITS == _UNREADABLE_BITS
            scene.add_span(side, start, stop, "Unreadable" if unreadable else "Noisy")

    beats = np.unique(annotations.beats().sample)
    scene.add_trend(side, HEART_RATE, "bpm", beats[1:], 60 * fs / np.diff(beats))


def _until_next(annotations: Annotations, symbol: str) -> Iterator[tuple[int, int, int]]:
    """Give the start, stop and row of each state that the annotations of one symbol set."""
    rows = np.flatnonzero(annotations.symbol == symbol).tolist()
    starts = annotations.sample[rows].tolist()
    return zip(starts, [*starts[1:], NEVER], rows, strict=False)


def _add_stored_errors(scene: Scene) -> None:
    sides: tuple[tuple[Side, str, list[int], Annotations], ...] = (
        ("reference", MISSED, scene.stored.missed, scene.record.annotations),
        ("test", FALSE, scene.stored.false, scene.output.annotations),
    )
    for side, kind, samples, annotations in sides:
        beats = annotations.beats() if samples else Annotations()
        symbols = dict(zip(beats.sample.tolist(), beats.symbol, strict=True))
        for at in samples:
            symbol = symbols.get(at, "")
            text = f"{kind}, labelled {symbol}" if symbol else kind
            scene.add_error(kind, text, at, side=side, beat_class=BEAT_CLASS.get(symbol, ""))


def _values(scene: Scene) -> Iterator[Row]:
    def plain(values: Plain) -> dict[str, str | int | float]:
        simple = {k: v for k, v in values.items() if isinstance(v, str | int | float)}
        return {k: ("no", "yes")[v] if isinstance(v, bool) else v for k, v in simple.items()}

    truth, values = plain(scene.record.truth), plain(scene.output.values)
    return ([name, truth.get(name, ""), values.get(name, "")] for name in truth | values)
