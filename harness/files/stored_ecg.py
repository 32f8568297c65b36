"""What DICOM, aECG and ISHNE files have in common: each states its own layout in full.

Their parsers take nothing that identifies the patient, so no result or report can show it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import WHERE
from ecg_conformance.harness.files.layouts import Channel, SignalLayout
from ecg_conformance.harness.files.recording import Reader, Reading, Recording, check_limits
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.files.wfdb_format.annotations import SYMBOL_CODES
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions
from ecg_conformance.harness.model.scales import Scale

# Readers of a resting ECG often annotate three beats and no more. With a longer stretch than this
# left bare, the beats are not taken for complete labels unless `--reference` names the file.
_LONGEST_BARE_S = 3.0


@dataclass(frozen=True)
class Event:
    """An annotation. `name` is a WFDB symbol, or the file's own name for a class of beat."""

    time_s: float
    name: str
    note: str = ""


@dataclass(frozen=True)
class StoredEcg:
    """A file's rhythm strip, with what the device or a reader added to it.

    Attributes
    ----------
    integers
        The stored samples, by channels.
    events
        Gives the annotations. An ambiguity among them is raised only if they are wanted.
    measurements
        Global values, under keys such as `qt_ms`.
    comments, notes
        As in `Recording`.
    """

    channels: Sequence[Channel]
    scales: Sequence[Scale]
    integers: NDArray[Any]
    events: Callable[[], Sequence[Event]] = tuple
    measurements: Mapping[str, float] = field(default_factory=dict)
    comments: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def corrupt(path: Path, cause: str) -> InputError:
    """Describe a damaged file. `cause` must not quote the file, which may name the patient."""
    return InputError(f"{path}: truncated or corrupt: {cause}. Copy or export it again.")


def choose_part(path: Path, count: int, kind: str, variable: str) -> int:
    """Give the index of a file's only strip, or of the one that was stated."""
    if variable in map(str, range(1, count + 1)):
        return int(variable) - 1
    if count == 1:
        return 0
    raise InputError(
        f"{path}: it has {count} {kind}. Give the number of the one to read {WHERE}, "
        'as in:\n[signals]\nvariable = "1"\n[labels]\nvariable = "1"'
    )


def make_scale(path: Path, step: float, zero: float, unit_mv: float, gap: int | None) -> Scale:
    """Give the scale of a channel whose value is `zero` plus `step` times the stored integer."""
    if not (1e-12 < abs(step) < 1e12 and abs(zero) < 1e12):
        raise corrupt(path, "a lead has no usable amplitude scale")
    return Scale(1 / step, -zero / step, unit_mv, gap_value=gap)


def keep_measurements(found: Mapping[str, Sequence[float]]) -> tuple[dict[str, float], list[str]]:
    """Give the measurements that have one value, and a note on those that have several.

    Devices store 0 or a negative number for an interval that they did not measure.
    """
    kept, doubtful = {}, []
    for key, values in found.items():
        distinct = {each for each in values if abs(each) < 1e6 and (each > 0 or "axis" in key)}
        if len(distinct) > 1:
            doubtful.append(key)
        elif distinct:
            kept[key] = distinct.pop()
    if rr_ms := kept.pop("rr_ms", None):
        kept.setdefault("heart_rate_bpm", 60_000 / rr_ms)
    note = f"Left out, as the file has several values for each: {', '.join(doubtful)}"
    return kept, [note] if doubtful else []


def describe_signal(
    path: Path, stored: StoredEcg, layout: SignalLayout, parse: Callable[[], StoredEcg]
) -> Recording:
    """Describe the stated leads. `parse` reads the file again, so the description stays small."""
    chosen, n_samples = [lead.column for lead in layout.leads], len(stored.integers)
    check_limits(layout.fs_hz, n_samples, len(chosen), path)
    return Recording(
        layout.fs_hz,
        n_samples,
        tuple(lead.name for lead in layout.leads),
        Reader(partial(_read, path, parse, chosen, stored.integers.shape), n_samples, len(chosen)),
        header_files=(path,),
        signal_files=(path,),
        left_out=layout.left_out,
        is_renumbered=layout.is_renumbered,
        scales=tuple(stored.scales[index] for index in chosen),
        units=tuple(lead.unit for lead in layout.leads),
        notes=(*layout.notes, *stored.notes),
        comments=stored.comments,
        has_labels=partial(_has_every_beat, parse, n_samples / layout.fs_hz),
        measurements=stored.measurements,
    )


def _read(
    path: Path,
    parse: Callable[[], StoredEcg],
    chosen: Sequence[int],
    shape: tuple[int, ...],
    columns: Sequence[int],
    start: int,
    stop: int,
) -> Floats:
    stored = parse()
    if stored.integers.shape != shape:
        raise InputError(f"{path}: it changed during the run. Run again.")
    signal_mv = np.empty((stop - start, len(columns)))
    for place, index in enumerate(chosen[column] for column in columns):
        scale, integers = stored.scales[index], stored.integers[start:stop, index]
        signal_mv[:, place] = (integers - float(scale.baseline)) / scale.gain_per_mv
        if scale.gap_value is not None:
            signal_mv[integers == scale.gap_value, place] = np.nan
    return signal_mv


def _has_every_beat(parse: Callable[[], StoredEcg], duration_s: float) -> bool:
    beats_s = sorted(event.time_s for event in parse().events() if event.name not in tuple("+[]"))
    return bool(beats_s) and np.diff([0, *beats_s, duration_s]).max() <= _LONGEST_BARE_S


def place_events(
    path: Path, events: Sequence[Event], frame: Frame, classes: Mapping[str, str]
) -> Reading:
    """Turn a file's annotations into WFDB's, at the record's rate."""
    symbols = [classes.get(event.name, event.name) for event in events]
    if unknown := sorted(set(symbols) - SYMBOL_CODES.keys()):
        raise InputError(
            f"{path}: the class of beat {unknown[0][:60]!r} is not known. Give its WFDB symbol "
            f"under 'classes' {WHERE}."
        )
    times_s = np.array([event.time_s for event in events], float)
    samples = Timing(per_second=1.0).to_samples(times_s, frame)
    placed = check_positions(samples, frame, path.name, strays=True)
    return Reading(Annotations.build(placed, symbols, note=[event.note for event in events]))
