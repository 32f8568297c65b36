"""Records, and the cases and datasets that say how to load records."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.scales import Scales

HOLTER_LEARNING_S = 300.0
# In a record's truth: the kinds of label that were taken from the device's own file.
OWN_LABELS = "labels_in_own_file"


class LeadsOnDemand:
    """Reads leads on request, and keeps their samples until other leads are requested."""

    def __init__(self, read: Callable[[Sequence[int]], Floats]) -> None:
        self._read = read
        self._held: dict[tuple[int, ...], Floats] = {}

    def signal_mv(self, columns: tuple[int, ...]) -> Floats:
        """Give samples by these leads."""
        if columns not in self._held:
            self._held.clear()
            self._held[columns] = self._read(columns)
        return self._held[columns]

    def lead_mv(self, column: int) -> Floats:
        """Give one lead's samples."""
        columns = next((each for each in self._held if column in each), (column,))
        return self.signal_mv(columns)[:, columns.index(column)]


@dataclass(frozen=True, eq=False)
class Record:
    """A recording with its reference labels.

    Attributes
    ----------
    signal_mv
        Samples by leads, NaN in gaps. None if the signal was not asked for or has no file.
    annotations
        Beats, rhythms, noise annotations and ST episodes, as in an `.atr` file.
    truth
        Any other reference, as plain data: fiducial points, a diagnosis, true measurements.
    frame_fs
        For a multi-frequency WFDB record, the rate of annotation files that state none.
    scales
        How the file stores each lead. A signal made from the record keeps these scales.
    on_demand
        Stands in for `signal_mv` in a record that is too long to hold whole. Only a suite that
        `reads_by_lead` meets such a record.
    """

    fs: float
    n_samples: int
    leads: tuple[str, ...]
    signal_mv: Floats | None = None
    annotations: Annotations = field(default_factory=Annotations)
    truth: Plain = field(default_factory=dict)
    frame_fs: float | None = None
    scales: Scales = ()
    on_demand: LeadsOnDemand | None = None

    @property
    def has_signal(self) -> bool:
        """Whether `lead_mv` has samples to give."""
        return self.signal_mv is not None or self.on_demand is not None

    def lead_mv(self, column: int) -> Floats:
        """Give one lead's samples. To spare memory, drop the array before asking for the next."""
        if self.on_demand is not None:
            return self.on_demand.lead_mv(column)
        assert self.signal_mv is not None
        return self.signal_mv[:, column]

    @cached_property
    def is_gapless(self) -> bool:
        """Whether the signal is held whole and has no NaN."""
        return self.signal_mv is not None and not math.isnan(self.signal_mv.max(initial=0))

    @property
    def duration_s(self) -> float:
        """Length in seconds."""
        return self.n_samples / self.fs


@dataclass(frozen=True)
class Case:
    """One record to score, not yet read.

    Attributes
    ----------
    load
        Reads or generates the record; its one argument says whether the signal is wanted.
        The function gives the same record every time, is safe in threads, and can be pickled: use
        `functools.partial` on a module-level function.
    in_totals
        False for a record that is scored but not pooled, as MIT-BIH's paced ones.
    subject
        The person recorded. Cases made from one recording have the same subject, and count as
        one in confidence intervals.
    tags
        Plain facts that group the cases, such as the kind of noise.
    label_files, signal_files
        The existing files that `load` reads. The results hold their SHA-256.
    groups
        The subgroups that the case is in, such as `{"sex": "female"}`.
    since
        The release that added the case to its set, if not the first. Older results verify without
        the case.
    any_lead
        True for a test waveform with one channel, which stands for whichever lead is asked for.
    """

    name: str
    load: Callable[[bool], Record]
    learning_s: float = 0.0
    in_totals: bool = True
    subject: str = ""
    tags: Plain = field(default_factory=dict)
    label_files: tuple[Path, ...] = ()
    signal_files: tuple[Path, ...] = ()
    since: str = ""
    groups: Mapping[str, str] = field(default_factory=dict)
    any_lead: bool = False


@dataclass(frozen=True)
class Dataset:
    """The cases that are present, and the names of the records that are not.

    `version` is the database's or the generator's. `notes` are caveats that every report shows.
    `not_labelled` are the kinds of event, named as claims are, that its labels do not cover.
    """

    name: str
    title: str
    cases: tuple[Case, ...]
    version: str = ""
    missing: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    not_labelled: frozenset[str] = frozenset()


@dataclass(frozen=True)
class DatasetRequest:
    """What the user asked for: a database's name or a folder, and where databases are kept.

    With `need_signals`, a record that has no signal file counts as missing. `settings` are the
    suite's, with defaults filled in. `reference` is the extension of the reference annotator.
    If `records` are chosen, a fault in any other does not matter.
    """

    name_or_folder: str
    data_root: Path | None = None
    seed: int = 0
    need_signals: bool = True
    settings: Mapping[str, str] = field(default_factory=dict)
    reference: str | None = None
    records: tuple[str, ...] = ()


# Gives the record of a suite, dataset and case, if it is at hand.
RecordLoader = Callable[[str, str, str], Record | None]
