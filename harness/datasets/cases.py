"""Making a case from a record's files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ecg_conformance.harness.datasets.groups import groups_in_comments
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.records import Case, LeadsOnDemand, Record

# Samples times leads: 128 MB, or about six hours of two leads at 360 Hz.
MOST_VALUES_HELD = 1 << 24


@dataclass(frozen=True)
class Loader:
    """A `Case.load` that reads files. `read_labels` is None for a record with no annotations."""

    recording: Recording
    read_labels: Callable[[Recording], Annotations] | None = None
    truth: Plain = field(default_factory=dict)

    def __call__(self, with_signal: bool) -> Record:
        recording = self.recording
        annotations = self.read_labels(recording) if self.read_labels else Annotations()
        signal_mv = self.read() if with_signal and recording.read else None
        return Record(
            recording.fs,
            recording.n_samples,
            recording.leads,
            signal_mv,
            annotations,
            self.truth,
            recording.frame_fs,
            recording.scales,
        )

    def read(self, columns: Sequence[int] | None = None) -> Floats:
        """Give all the samples of some leads."""
        assert self.recording.read
        try:
            return self.recording.read(columns)
        except (OSError, MemoryError) as error:
            raise InputError(
                f"{self.recording.header_files[0]}: its samples cannot be read ({error}). "
                "Check the files, or split a record that is too large for this machine."
            ) from error


def load_sparingly(case: Case) -> Record:
    """Load a case with its signal. A long record in files is read a lead at a time."""
    loader = case.load
    reader = loader.recording.read if isinstance(loader, Loader) else None
    if not reader or reader.n_samples * reader.n_leads <= MOST_VALUES_HELD:
        return loader(True)
    assert isinstance(loader, Loader)
    return replace(loader(False), on_demand=LeadsOnDemand(loader.read))


def read_stretch(case: Case, start: int, stop: int, columns: Sequence[int] | None = None) -> Floats:
    """Give some samples of some leads in mV, without holding the rest if they are in a file."""
    if isinstance(case.load, Loader) and case.load.recording.read:
        return case.load.recording.read(columns, start, stop)
    signal_mv = case.load(True).signal_mv
    if signal_mv is None:
        raise InputError(f"Record {case.name} has no signal file. Put it beside the header.")
    stretch_mv = signal_mv[max(start, 0) : max(stop, 0)]
    return stretch_mv if columns is None else stretch_mv[:, columns]


def make_case(name: str, loader: Loader, label_files: list[Path], **facts: Any) -> Case:
    """Make a case whose first label file is the record's own: its `.hea`, `.edf` or `.csv`.

    It is in the groups that the header states, and in any that `facts` gives.
    """
    facts["groups"] = groups_in_comments(loader.recording.comments) | facts.get("groups", {})
    return Case(
        name,
        loader,
        label_files=tuple(dict.fromkeys([*loader.recording.header_files, *label_files])),
        signal_files=loader.recording.signal_files,
        **facts,
    )
