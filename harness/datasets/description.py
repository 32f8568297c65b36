"""What is known about a public database. `catalogue.py` has an entry for each."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args

# docs/datasets.md defines each trait.
Event = Literal["veb", "sveb", "af", "vf", "st"]
Feature = Literal["noisy", "arrest", "waves", "all-waves", "all-p-waves", "strips", "alarms"]
TRAITS: tuple[str, ...] = ("beats", *get_args(Event), *get_args(Feature), "excerpts")
# `databases.py` has the function that makes each repair.
SignalRepair = Literal["stored-as-microvolts", "centred-on-zero", "clipped-at-rail"]
LabelRepair = Literal["st-excerpt", "vf-in-notes"]


@dataclass(frozen=True)
class Excerpts:
    """Says that the records whose names begin with `prefix` are cut from the European ST-T ones.

    `st_note` is what a reader of ST figures must know about these records.
    """

    prefix: str
    st_note: str


@dataclass(frozen=True)
class Database:
    """A database on PhysioNet, or one that its users have under licence.

    Attributes
    ----------
    records
        Every ECG record, so that absent records can be named.
    labelled
        The kinds of event, besides beats, that are annotated wherever they occur.
    features
        The traits that follow from no other attribute.
    excerpts
        Set if its records are cut from those of other databases.
    signal_repair, label_repair
        The repair of a known fault in its headers, and of one in its annotation files.
    annotators
        The extensions of the label files that suites read.
    extras
        The extensions of other files that are fetched, and that no suite reads.
    is_holter
        Its records begin with EC57's learning period.
    archive
        The folder that PhysioNet's ZIP file unpacks to, less the version.
    subfolder
        Where the records are within the database's folder.
    other_subfolders
        Where the records are in other published layouts. `{}` stands for a record's name.
    signal_extension
        The extension of its signal files.
    label_table
        The file that gives each record one label, if the labels are kept so.
    bundle
        A ZIP file on the server that holds `subfolder`, and saves asking for each small file.
    own_checksums
        The authors' list of checksums, whose paths are within `subfolder`, if they published one.
    noise_records
        Records of noise alone, which are fetched but are not cases.
    unlabelled
        The records that were published without beat labels.
    has_rhythms
        Its records without beat labels have rhythm notes.
    no_signals
        The records that were published without signals, each with its length in seconds.
    paced
        The records that EC57 leaves out of the totals.
    subjects
        For a record from the same person as an earlier one, that record.
    licensor
        Who supplies it, if it is not public.
    labelled_s
        How much of each record is labelled, up to its end, if not all. That is its test period.
    stand_ins
        Other records that a copy may have, each with the record that it replaces when that record
        is absent. One that replaces no record is given with its own name.
    folders
        Other names of its folder.
    """

    name: str
    title: str
    credit: str
    archive: str
    records: tuple[str, ...]
    labelled: tuple[Event, ...]
    features: tuple[Feature, ...] = ()
    excerpts: Excerpts | None = None
    signal_repair: SignalRepair | None = None
    label_repair: LabelRepair | None = None
    version: str = "1.0.0"
    annotators: tuple[str, ...] = ("atr",)
    extras: tuple[str, ...] = ()
    is_holter: bool = True
    subfolder: str = ""
    other_subfolders: tuple[str, ...] = ()
    signal_extension: str = "dat"
    label_table: str = ""
    bundle: str = ""
    own_checksums: str = ""
    noise_records: tuple[str, ...] = ()
    unlabelled: tuple[str, ...] = ()
    has_rhythms: bool = False
    no_signals: Mapping[str, float] = field(default_factory=dict)
    paced: tuple[str, ...] = ()
    subjects: Mapping[str, str] = field(default_factory=dict)
    licensor: str = ""
    labelled_s: float | None = None
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    folders: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def traits(self) -> tuple[str, ...]:
        """The traits by which suites and limits select the database."""
        beats = ("beats",) if len(self.unlabelled) < len(self.records) else ()
        excerpts = ("excerpts",) if self.excerpts else ()
        return (*beats, *self.labelled, *self.features, *excerpts)

    def places(self, file: str) -> list[str]:
        """List the paths that a record's file may have within the database's folder."""
        subfolders = dict.fromkeys((self.subfolder, *self.other_subfolders, ""))
        return [f"{each.format(file)}/{file}" if each else file for each in subfolders]

    def locate(self, folder: Path, file: str) -> Path:
        """Give the path of a record's file, or its usual path if the file is absent."""
        places = self.places(file)
        # Plain strings, since thousands of absent records each have several places to try.
        found = (each for each in places if os.path.isfile(f"{folder}/{each}"))  # noqa: PTH113
        return folder / next(found, places[0])
