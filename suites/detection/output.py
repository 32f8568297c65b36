"""The `detect` capability: beat positions, with optional labels and spans, or a strip's answer.

Positions may come in any order, and each keeps its label. One that is given twice is two
detections, of which at most one can match a beat. Spans that overlap or touch are joined.
"""

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.adapters.streams import CHUNK_SETTINGS, StreamingCapability, Transcript
from ecg_conformance.harness.datasets.rhythm_notes import has_unbracketed_vf
from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.entries import reject_misspelt
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.positions import check_positions, check_spans
from ecg_conformance.harness.model.strays import note_strays
from ecg_conformance.suites.common import spans as annotated
from ecg_conformance.suites.detection import rates, streams
from ecg_conformance.suites.detection.answers import (
    ANSWER,
    ANSWER_KEYS,
    CHOICES,
    PROBABILITY,
    answer_values,
    is_answer,
)
from ecg_conformance.suites.detection.holter_keys import (
    EVENT_KEYS,
    SUMMARY_KEYS,
    event_comments,
    read_event_comments,
    summary_values,
)
from ecg_conformance.suites.detection.shutdown_annotations import add_shutdowns

# The symbol and note that start and that stop each kind of episode.
_EPISODE_ENDS = {"af": (("+", annotated.AF_NOTE), ("+", "(N")), "vf": (("[", ""), ("]", ""))}
_SPANS = (*_EPISODE_ENDS, "shutdown")
_KEYS = ("samples", "labels", *_SPANS)
_ALL_SPANS = (*_SPANS, *EVENT_KEYS)
# A table's columns may be headed in the singular.
_SINGULARS = {"sample": "samples", "label": "labels"}
# A similarity low enough to take `afib` for a misspelt `af`, but not `amplitude` for `samples`.
_MISSPELT_LIKENESS = 0.65
_MEASUREMENTS = (*rates.RATE_KEYS, *rates.HRV_KEYS, *EVENT_KEYS, *SUMMARY_KEYS)
# Ten times the fastest heart, and room for a short record. More is not worth the time to score.
_MOST_PER_S, _MOST_BESIDES = 50, 1000


def parse_detection(value: object, frame: Frame) -> Output:
    """Check positions, or a dict of `samples` and any of `labels`, spans and measurements."""
    if isinstance(value, Transcript):
        return _parse_stream(value, frame)
    if not isinstance(value, Mapping):
        return _parse_bare(value, frame)
    entries = _known_entries(value)
    samples = _check_beats(entries.get("samples", []), frame, "'samples'")
    labels = entries.get("labels")
    beats = Annotations.build(samples, "N" if labels is None else _check_labels(labels, samples))
    spans = {
        kind: _real_spans(check_spans(entries[kind], frame, f"'{kind}'", strays=True))
        for kind in _ALL_SPANS
        if entries.get(kind) is not None
    }
    episodes = [kind for kind in spans if kind in _EPISODE_ENDS]
    # An episode includes its ends, so it opens before a beat at its sample and closes after it.
    starts, stops = ([_annotate(kind, spans[kind], end) for kind in episodes] for end in (0, 1))
    readings, values = rates.rate_annotations(entries, frame), rates.hrv_values(entries)
    annotations = Annotations.merge([*starts, beats, readings, event_comments(spans), *stops])
    if "shutdown" in spans:
        annotations = add_shutdowns(annotations, spans["shutdown"])
    claims = _claims_shown(beats) | rates.rate_claims(readings, values)
    claims |= spans.keys() & DETECT.claims
    values |= summary_values(entries)
    return note_strays(Output(annotations, values | answer_values(entries), claims), frame)


def _parse_bare(value: object, frame: Frame) -> Output:
    try:
        samples = _check_beats(value, frame, "the result")
    except InvalidOutputError as error:
        if isinstance(value, str):
            raise InvalidOutputError(f"{error} Or is it a strip's answer? {CHOICES}.") from None
        if isinstance(value, float | np.floating):
            advice = f"Return a probability of AF under the key '{PROBABILITY}'."
            raise InvalidOutputError(f"{error} {advice}") from None
        raise
    return note_strays(Output(Annotations.build(samples)), frame)


def _parse_stream(said: Transcript, frame: Frame) -> Output:
    """Check a stream's replies as one result, and keep when it said what."""
    others = [key for key in said if _SINGULARS.get(key, key) not in DETECT.keys]
    reject_misspelt(others, _KEYS, "a reply", _MISSPELT_LIKENESS)
    whole, timing = streams.join_replies(said, frame, _ALL_SPANS)
    whole |= {key: said[key][-1] for key in (*ANSWER_KEYS, *SUMMARY_KEYS) if key in said}
    output = parse_detection(whole, frame)
    values = output.values | timing.to_values()
    return replace(output, values=values, claims=output.claims | timing.claims())


def _check_beats(value: object, frame: Frame, what: str) -> Ints:
    samples = check_positions(value, frame, what, strays=True)
    _check_count(len(samples), frame, what)
    return samples


def _check_count(count: int, frame: Frame, what: str) -> None:
    duration_s = frame.n_samples / frame.fs
    if count > _MOST_BESIDES + _MOST_PER_S * duration_s:
        raise InvalidOutputError(
            f"{what} has {count:,} positions for {duration_s:g} s of signal, which is over "
            f"{_MOST_PER_S} a second. Is every sample above a threshold returned, or a beat "
            "again and again? Return each beat once."
        )


def detection_from_annotations(annotations: Annotations, frame: Frame) -> Output:
    """Take an annotation file as it is. It claims the beat classes and episodes that it holds."""
    beats = annotations.beats()
    _check_count(len(beats), frame, "the annotation file")
    if len(beats) and (beats.sample[0] < 0 or beats.sample[-1] >= frame.n_samples):
        check_positions(beats.sample, frame, "the annotation file", strays=True)
    rates.check_noted_rates(annotations)
    claims = _claims_shown(annotations) | rates.rate_claims(annotations, {})
    return note_strays(Output(annotations, {}, claims), frame)


def _known_entries(value: Mapping[object, object]) -> dict[str, object]:
    entries: dict[str, object] = {}
    for given, entry in value.items():
        key = str(given).strip().lower()
        key = _SINGULARS.get(key, key)
        if key in entries:
            raise InvalidOutputError(f"the result has two keys that mean '{key}'. Keep one.")
        if key in _KEYS or key in _MEASUREMENTS or key in ANSWER_KEYS:
            entries[key] = entry
        else:
            reject_misspelt([str(given)], _KEYS, "the result", _MISSPELT_LIKENESS)
    if not entries.keys() & {
        "samples",
        rates.RATE,
        ANSWER,
        PROBABILITY,
        *_EPISODE_ENDS,
        *EVENT_KEYS,
    }:
        raise InvalidOutputError(
            f"the result has the keys {reprlib.repr(list(value))}, but not 'samples'. "
            "Put the beats' positions under that key, or return them alone."
        )
    return entries


def _check_labels(value: object, samples: Ints) -> list[str]:
    labels = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(labels, list | tuple):
        raise InvalidOutputError(
            f"'labels' is {reprlib.repr(labels)}, not a list. Give one label for each position."
        )
    if len(labels) != len(samples):
        raise InvalidOutputError(
            f"there are {len(labels)} labels for {len(samples)} positions. Give one for each."
        )
    for label in labels:
        if not isinstance(label, str) or label not in BEAT_CLASS:
            raise InvalidOutputError(
                f"'labels' holds {reprlib.repr(label)}, which is not a beat label. Use N (normal), "
                "S (supraventricular), V (ventricular), F (fusion), Q (paced or unknown), or "
                "another WFDB beat symbol."
            )
    return [str(label) for label in labels]


def _real_spans(pairs: Ints) -> Ints:
    return merge_spans(pairs[pairs[:, 1] > pairs[:, 0]])


def _annotate(kind: str, spans: Ints, end: int) -> Annotations:
    symbol, note = _EPISODE_ENDS[kind][end]
    return Annotations.build(spans[:, end], symbol, note=note)


def _claims_shown(annotations: Annotations) -> frozenset[str]:
    classes = {BEAT_CLASS.get(symbol) for symbol in set(annotations.symbol)}
    shown = {
        "veb": "V" in classes,
        "sveb": "S" in classes,
        "af": len(annotated.af_spans(annotations)) > 0,
        "vf": len(annotated.vf_spans(annotations)) > 0 or has_unbracketed_vf(annotations),
        "vt": len(read_event_comments(annotations, "vt")) > 0,
        "shutdown": len(annotated.shutdown_spans(annotations)) > 0,
    }
    return frozenset(claim for claim, is_shown in shown.items() if is_shown)


def _read_answers(path: Path) -> object | None:
    # The readers of tables take a while to import.
    from ecg_conformance.suites.detection.answer_files import read_answers

    return read_answers(path)


class _Detect(StreamingCapability):
    def check(self, value: object, frame: Frame) -> Output:
        return super().check({ANSWER: value} if is_answer(value) else value, frame)


DETECT = _Detect(
    method="detect",
    parse=parse_detection,
    from_annotations=detection_from_annotations,
    positions=frozenset({"samples", "sample", *_ALL_SPANS, rates.RATE_SAMPLES}),
    claims=("veb", "sveb", "vt", *_SPANS, *rates.RATE_CLAIMS, streams.ALARMS),
    rows_are_annotations=True,
    read_summary=_read_answers,
    # Detectors often work in integers and expect a few hundred steps per mV. This is the coarsest
    # gain that keeps 1 µV.
    gains_per_mv=(1_000,),
    keys=(*_KEYS, *_MEASUREMENTS, streams.ALARMS, *ANSWER_KEYS),
    settings=CHUNK_SETTINGS,
    move_values=streams.move_timeline,
    events=(*_KEYS, *EVENT_KEYS, *_SINGULARS, rates.RATE_SAMPLES),
    spans=_ALL_SPANS,
    states=(rates.RATE, streams.ALARMS, *rates.HRV_KEYS, *ANSWER_KEYS, *SUMMARY_KEYS),
)
