"""The beats, rhythms and measurements among an aECG series' annotations."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from xml.etree.ElementTree import Element

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.aecg_format.document import (
    Clock,
    attribute,
    find_all,
    read_seconds,
)
from ecg_conformance.harness.files.stored_ecg import Event, corrupt

_SETS, _INNER = "subjectOf/annotationSet", "component/annotation"
_BOUNDARIES = "support/supportingROI/component/boundary"
_BEAT = "MDC_ECG_BEAT"
_SYMBOLS = {
    f"{_BEAT}_{name}": symbol
    for symbol, names in {
        "N": "NORMAL",
        "S": "SV_P_C",
        "A": "ATR_P_C",
        "J": "JUNC_P_C",
        "V": "V_P_C",
        "F": "V_P_C_FUSION",
        "E": "V_ESC",
        "/": "PACED",
        "Q": "UNKNOWN",
    }.items()
    for name in names.split()
}
_MEASUREMENTS = {
    "MDC_ECG_TIME_PD_P": "p_duration_ms",
    "MDC_ECG_TIME_PD_PR": "pr_ms",
    "MDC_ECG_TIME_PD_QRS": "qrs_duration_ms",
    "MDC_ECG_TIME_PD_QT": "qt_ms",
    "MDC_ECG_TIME_PD_QTC": "qtc_ms",
    "MDC_ECG_TIME_PD_RR": "rr_ms",
    "MDC_ECG_HEART_RATE": "heart_rate_bpm",
    "MDC_ECG_ANGLE_QRS_FRONT": "qrs_axis_deg",
}


def _kind(annotation: Element) -> str:
    return attribute(annotation, "code", "code").upper()


def _value(annotation: Element) -> str:
    return attribute(annotation, "value", "code").upper()


def _beats_of(annotation_set: Element) -> list[Element]:
    return [each for each in find_all(annotation_set, _INNER) if _kind(each) == _BEAT]


def find_measurements(series: Element) -> dict[str, list[float]]:
    """Give the global values of each key, one from each set of annotations that has it.

    The representative beat's values come before those of the strip. Within a set, a value for the
    whole comes before the mean over its beats.
    """
    found: dict[str, list[float]] = {}
    for sets in (find_all(series, _SETS), find_all(series, f"derivation/derivedSeries/{_SETS}")):
        own: dict[str, list[float]] = {}
        for each in sets:
            by_beat = _values([beat for beat in _beats_of(each) if not _names_a_lead(beat)])
            means = {key: [fmean(values)] for key, values in by_beat.items()}
            for key, values in (means | _values([each])).items():
                own.setdefault(key, []).extend(values)
        found |= own
    return found


def _names_a_lead(annotation: Element) -> bool:
    return any("_LEAD_" in _kind(each) for each in find_all(annotation, _BOUNDARIES))


def _values(parents: list[Element]) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for annotation in (each for parent in parents for each in find_all(parent, _INNER)):
        if (key := _MEASUREMENTS.get(_kind(annotation))) and not _names_a_lead(annotation):
            for value in (each for each in find_all(annotation, "value") if each.get("value")):
                is_time = key.endswith("_ms")
                number = 1000 * read_seconds(value) if is_time else float(value.get("value", ""))
                if abs(number) < 1e6 and (number > 0 or "axis" in key):
                    found.setdefault(key, []).append(round(number, 6))
    return found


def find_events(path: Path, series: Element, clock: Clock, duration_s: float) -> list[Event]:
    """Give the beats, AF and VF of the one set of annotations that has beats."""
    if not (sets := [each for each in find_all(series, _SETS) if _beats_of(each)]):
        return []
    if len(sets) > 1:
        raise InputError(
            f"{path}: it has {len(sets)} sets of annotated beats. Export it with one, or put the "
            "beats in a file of their own."
        )
    (chosen,) = sets
    try:
        beats = [
            Event(time_s, _SYMBOLS.get(_value(beat), _value(beat) or "Q"))
            for beat in _beats_of(chosen)
            if (time_s := _beat_time(beat, clock)) is not None
        ]
        return [*_rhythms(chosen, clock, duration_s), *beats]
    except ValueError:
        raise corrupt(path, "an annotation's time cannot be read") from None


def _times(annotation: Element, clock: Clock) -> list[float]:
    """Give an annotation's one time, or its onset and end."""
    return [
        clock.seconds_into_strip(time)
        for boundary in find_all(annotation, _BOUNDARIES)
        if _kind(boundary).startswith("TIME_")
        for route in ("value", "value/low", "value/high")
        for time in find_all(boundary, route)
        if time.get("value")
    ]


def _beat_time(beat: Element, clock: Clock) -> float | None:
    """Give the middle of a beat's R wave, or else of its QRS complex, or else of the beat."""
    inner = find_all(beat, _INNER)
    waves = [each for name in ("_RWAVE", "_QRSWAVE") for each in inner if name in _value(each)]
    times = (_times(each, clock) for each in (*waves, beat))
    return next((sum(each) / len(each) for each in times if each), None)


def _rhythms(annotation_set: Element, clock: Clock, duration_s: float) -> Iterator[Event]:
    for each in find_all(annotation_set, _INNER):
        if _value(each) in ("MDC_ECG_RHY_ATR_FIB", "MDC_ECG_RHY_V_FIB"):
            start_s, end_s = _times(each, clock) or (0.0, duration_s)
            is_af = "ATR" in _value(each)
            yield Event(start_s, "+", "(AFIB") if is_af else Event(start_s, "[")
            if end_s < duration_s:
                yield Event(end_s, "+", "(N") if is_af else Event(end_s, "]")
