"""The `analyse_st` capability: ST episodes, and optionally the deviation that was measured.

An algorithm returns a list of episodes, or a dict of `episodes`, `samples` and `deviation_uv`.
An episode is a dict of `lead`, `start`, `stop`, `peak` and `peak_uv`; a table with those columns
does for the list. All of it is kept as annotations, so that an exported file scores the same.
"""

import reprlib
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.entries import (
    check_number,
    check_numbers,
    is_blank,
    known_entries,
)
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.positions import check_positions, check_spans
from ecg_conformance.harness.model.strays import is_near, note_strays
from ecg_conformance.harness.suite import Capability
from ecg_conformance.suites.st.labels import (
    StEpisode,
    annotate_episodes,
    annotate_measurements,
    episode_signals,
    has_blank_measurements,
    read_episodes,
    read_measurements,
)

MEASUREMENT_CLAIM = "st measurement"
SIGN_CLAIM, EXTREMUM_CLAIM = "st sign", "st extremum"
_KEYS = ("episodes", "samples", "deviation_uv")
_EPISODE_KEYS = ("lead", "start", "stop", "peak", "peak_uv")
_LARGEST_UV = 100_000.0
# No episode is this small in µV, and hardly any is this large in mV.
_MILLIVOLT_SIZE = 5.0


def parse_st(value: object, frame: Frame) -> Output:
    """Check a list of episodes, or a dict of episodes and measurements."""
    is_table = isinstance(value, Mapping) and "start" in {str(k).strip().lower() for k in value}
    if is_table or not isinstance(value, Mapping):
        value = {"episodes": value}
    entries = known_entries(value, _KEYS, "the result")
    if "episodes" not in entries:
        raise InvalidOutputError(
            "the result has no 'episodes'. Is a return statement missing? "
            "Give an empty list if none was found."
        )
    rows = _rows(entries["episodes"])
    episodes = [_check_episode(row, frame, f"episode {n}") for n, row in enumerate(rows, 1)]
    _check_apart(episodes)
    measurements = _check_measurements(entries, frame)
    # A key that holds only NaN is claimed, and so fails. One that is None is not.
    claims = _claims(
        len(measurements) > 0 or _holds(value, "deviation_uv"),
        any(_holds(row, "peak_uv") for row in rows),
        any(_holds(row, "peak") for row in rows),
    )
    annotations = Annotations.merge([measurements, annotate_episodes(episodes)])
    return note_strays(Output(annotations, claims=claims), frame)


def st_from_annotations(annotations: Annotations, frame: Frame) -> Output:
    """Take an annotation file as it is. It claims what any of its notes carries."""
    last = max(episode_signals(annotations), default=0)
    # A header that lists no signals does not say how many there are.
    if frame.leads and last >= len(frame.leads):
        raise InvalidOutputError(
            f"the annotation file has an ST episode in signal {last}, but the signals are "
            f"0 to {len(frame.leads) - 1}. Are they numbered from 1?"
        )
    marks = annotations.sample[annotations.symbol == "s"]
    check_positions(marks[~is_near(marks, frame)], frame, "an ST annotation")
    measures = read_measurements(annotations)[1].size > 0 or has_blank_measurements(annotations)
    episodes = read_episodes(annotations)
    signed, peaked = any(e.sign for e in episodes), any(e.peak_uv is not None for e in episodes)
    return note_strays(Output(annotations, claims=_claims(measures, signed, peaked)), frame)


def _claims(measurement: bool, sign: bool, extremum: bool) -> frozenset[str]:
    shown = {MEASUREMENT_CLAIM: measurement, SIGN_CLAIM: sign, EXTREMUM_CLAIM: extremum}
    return frozenset(claim for claim, is_shown in shown.items() if is_shown)


def _holds(row: object, key: str) -> bool:
    """Say whether a dict has a key with any value, even NaN. None and empty cells are no value."""
    assert isinstance(row, Mapping)
    entry = {str(name).strip().lower(): entry for name, entry in row.items()}.get(key)
    return isinstance(entry, float | np.floating) or not is_blank(entry)


def _rows(episodes: object) -> list[object]:
    if isinstance(episodes, np.ndarray):
        episodes = episodes.tolist()
    if isinstance(episodes, list | tuple):
        return list(episodes)
    if not isinstance(episodes, Mapping):
        raise InvalidOutputError(
            f"the episodes are {reprlib.repr(episodes)}, not a list. Give a dict for each, with "
            f"the keys {', '.join(_EPISODE_KEYS)}."
        )
    try:
        rows = list(zip(*episodes.values(), strict=True))
    except (TypeError, ValueError):
        raise InvalidOutputError(
            "the episodes are a dict, but its values are not columns of one length. "
            "Put a single episode in a list."
        ) from None
    return [dict(zip(episodes, row, strict=True)) for row in rows]


def _check_episode(row: object, frame: Frame, what: str) -> StEpisode:
    entries = known_entries(row, _EPISODE_KEYS, what)
    needed = (
        ["start", "stop"] + ["lead"] * (len(frame.leads) > 1) + ["peak_uv"] * ("peak" in entries)
    )
    if absent := [key for key in needed if key not in entries]:
        raise InvalidOutputError(f"{what} has no '{absent[0]}'. Give {', '.join(needed)}.")
    ends = [check_number(entries[k], -np.inf, np.inf, f"{what}'s '{k}'") for k in ("start", "stop")]
    start, stop = check_spans(ends, frame, what, strays=True)[0].tolist()
    if start == stop:
        raise InvalidOutputError(f"{what} starts and stops at sample {start}. Leave it out.")
    peak = peak_uv = None
    if "peak" in entries:
        given = check_number(entries["peak"], -np.inf, np.inf, f"{what}'s 'peak'")
        peak = int(check_positions([given], frame, f"{what}'s 'peak'", strays=True)[0])
        if not start <= peak <= stop:
            raise InvalidOutputError(
                f"{what} peaks at sample {peak}, outside its {start} to {stop}. "
                "Count the peak from the signal's start."
            )
    if "peak_uv" in entries:
        peak_uv = check_number(entries["peak_uv"], -_LARGEST_UV, _LARGEST_UV, f"{what}'s 'peak_uv'")
        if abs(peak_uv) < _MILLIVOLT_SIZE:
            raise InvalidOutputError(f"{what} peaks at {peak_uv:g} µV. Is that in mV? Give µV.")
    return StEpisode(_check_lead(entries.get("lead", 0), frame, what), start, stop, peak, peak_uv)


def _check_lead(lead: object, frame: Frame, what: str) -> int:
    if isinstance(lead, str) and lead in frame.leads:
        return frame.leads.index(lead)
    if isinstance(lead, int | float | np.number) and lead in range(max(1, len(frame.leads))):
        return int(lead)
    raise InvalidOutputError(
        f"{what} is in lead {reprlib.repr(lead)}, but the algorithm was given "
        f"{', '.join(frame.leads)}. Give the lead's name, or its index from 0."
    )


def _check_apart(episodes: list[StEpisode]) -> None:
    for first, second in pairwise(sorted(episodes, key=lambda each: (each.signal, each.start))):
        if first.signal == second.signal and second.start < first.stop:
            raise InvalidOutputError(
                f"two episodes in lead {first.signal} overlap, from sample {second.start} to "
                f"{min(first.stop, second.stop)}. Join them, or give each its own 'lead'."
            )


def _check_measurements(entries: Mapping[str, object], frame: Frame) -> Annotations:
    if "deviation_uv" not in entries:
        return Annotations()
    if "samples" not in entries:
        raise InvalidOutputError(
            "'deviation_uv' needs 'samples': the position of each of its rows."
        )
    samples = check_positions(entries["samples"], frame, "'samples'", strays=True)
    values = check_numbers(entries["deviation_uv"], -_LARGEST_UV, _LARGEST_UV, "'deviation_uv'")
    shape = (len(samples), max(1, len(frame.leads)))
    is_column = values.ndim == 1 and len(values) == shape[0] * shape[1] == len(samples)
    if values.shape != shape and not is_column:
        raise InvalidOutputError(
            f"'deviation_uv' has the shape {values.shape}, not {shape}: a row for each of "
            "'samples' and a column for each lead. Is it transposed?"
        )
    if np.isnan(values).all():
        return Annotations()
    return annotate_measurements(samples, values.reshape(shape))


ANALYSE_ST = Capability(
    method="analyse_st",
    parse=parse_st,
    from_annotations=st_from_annotations,
    positions=frozenset({"samples", "start", "stop", "peak"}),
    keys=(*_KEYS, *_EPISODE_KEYS),
    # Every position is an annotation.
    move_values=lambda values, _: values,
)
