"""The complete layout of one file: all that a reader needs, with nothing left to guess.

`Declared` holds the part of a layout that the user wrote in `layout.toml`. The `guessing` package
works out the rest. A field that has a key in `layout.toml` is named after that key.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ecg_conformance.harness.files.declared import NOTHING, Declared
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.outputs import Frame


@dataclass(frozen=True)
class Channel:
    """One signal of a file. `is_unit_own` is False if the unit was given for the whole file."""

    name: str
    unit: str
    fs: float
    is_unit_own: bool = True


@dataclass(frozen=True)
class Lead:
    """An ECG lead, and the index of the column or channel that holds it.

    A stored value is `baseline` plus `gain` times the voltage in `unit`. WFDB and EDF headers
    give their own gain and baseline, so their readers do not use these two fields.
    """

    column: int
    name: str
    unit: str
    gain: float = 1.0
    baseline: float = 0


@dataclass(frozen=True)
class SignalLayout:
    """How to read a signal. `Recording` explains the fields that it shares.

    Attributes
    ----------
    has_labels
        Whether the file also holds labels of beats. None if that was not looked into.
    keys
        This layout as `layout.toml` would state it.
    """

    fs_hz: float
    leads: tuple[Lead, ...]
    start_s: float = 0.0
    left_out: tuple[str, ...] = ()
    is_renumbered: bool = False
    has_labels: bool | None = None
    notes: tuple[str, ...] = ()
    invalid: float | None = None
    keys: Plain = field(default_factory=dict)


@dataclass(frozen=True)
class Positions:
    """The column that holds the positions of annotations, and how the positions are counted.

    Attributes
    ----------
    is_clock
        Every cell is a time such as `10:00:00.004`.
    zero
        The value that stands for the start of the record, in the column's own unit.
    intervals
        Each value is the time since the row before.
    """

    column: str
    timing: Timing
    is_clock: bool = False
    zero: float = 0.0
    intervals: bool = False


@dataclass(frozen=True)
class AnnotationLayout:
    """How to read a table of annotations. Columns are given by key, and None means absent.

    Attributes
    ----------
    symbol, note, heart_rate
        The columns of the class, of the WFDB note, and of a heart rate in beats per minute.
    fields
        The columns of the WFDB fields `subtype`, `chan` and `num`, by field.
    classes
        The WFDB symbol for each of the user's own names of a class.
    is_rate_log
        The rows are heart-rate readings at a fixed step, and are not beats.
    rhythm
        The column that gives the rhythm at each row, or says whether the row is in AF.
    keys
        This layout as `layout.toml` would state it.
    left_out, notes
        The columns that are not read, and remarks for the user with no full stop.
    """

    positions: Positions
    symbol: str | None = None
    note: str | None = None
    heart_rate: str | None = None
    fields: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, str] = field(default_factory=dict)
    is_rate_log: bool = False
    rhythm: str | None = None
    keys: Plain = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class AnnotationRequest:
    """What is known about a file of annotations before it is opened.

    Attributes
    ----------
    frame
        The record that the annotations belong to.
    timing
        How positions are counted, unless the file says otherwise.
    start_s
        The time that the signal's file gives to its first sample.
    is_signal
        The file holds the record's signal too.
    is_reference
        The file holds labels, and not an algorithm's output.
    record_file
        The file that describes the record, if that is known.
    """

    frame: Frame
    timing: Timing
    declared: Declared = NOTHING
    start_s: float = 0.0
    is_signal: bool = False
    is_reference: bool = False
    record_file: Path | None = None
