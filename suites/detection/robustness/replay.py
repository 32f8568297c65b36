"""Saving a failure, and reading a folder of saved failures back as a dataset."""

import csv
import io
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ecg_conformance.harness.files.recording import MAX_FS_HZ, MIN_FS_HZ
from ecg_conformance.harness.files.text import read_json
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.evidence import Model
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.scales import Scale
from ecg_conformance.suites.detection.robustness.cases import has_enough_beats
from ecg_conformance.suites.detection.robustness.dataset import DURATION_S, EPISODES
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES
from ecg_conformance.suites.detection.robustness.trials import Change, Trial
from ecg_conformance.synthetic.recipes import LEARNING_S

FOLDER = "replay"
SUFFIX = ".replay.json"


class Replay(Model):
    """All that repeats one trial: the unchanged record, lead by lead, and the change.

    `scales` are those of a record that came from a file, so that a command gets the same input.
    """

    format: Literal[1] = 1
    property: str
    change: dict[str, float]
    allowed: int = Field(ge=0, le=1)
    fs: float = Field(ge=MIN_FS_HZ, le=MAX_FS_HZ)
    leads: list[str] = Field(min_length=1)
    beats: list[Annotated[int, Field(ge=0, lt=2**31)]]
    samples_uv: list[list[Annotated[int, Field(gt=-(2**53), lt=2**53)]]]
    scales: list[Scale | None] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        dials = PROPERTIES[self.property].dials if self.property in PROPERTIES else {}
        if not dials or set(dials) != set(self.change):
            raise ValueError(f"there is no property '{self.property}' with that change")
        if any(self.change[name] not in values for name, values in dials.items()):
            raise ValueError(f"the change is not one that '{self.property}' makes")
        if len(self.samples_uv) != len(self.leads) or len(set(map(len, self.samples_uv))) > 1:
            raise ValueError("it needs one list of samples for each lead, all of one length")
        if len(self.scales) not in (0, len(self.leads)) or not all(
            0 < each.unit_mv < np.inf
            and 0 < abs(each.gain) < np.inf
            and abs(each.baseline) < np.inf
            for each in filter(None, self.scales)
        ):
            raise ValueError("it needs one usable scale for each lead, or none")
        record = self.record()
        # A record of VF has few beats, and its properties need none.
        is_whole = self.property in EPISODES["vf"] and record.duration_s >= DURATION_S
        if not is_whole and not has_enough_beats(record):
            raise ValueError("its record is cut short")
        return self

    def record(self) -> Record:
        """Give the unchanged record."""
        signal_mv = np.ascontiguousarray(np.transpose(self.samples_uv)) / 1000
        beats = Annotations.build(self.beats)
        return Record(
            self.fs, len(signal_mv), tuple(self.leads), signal_mv, beats, scales=tuple(self.scales)
        )


def replay_files(case: Case, record: Record, change: Change, trial: Trial) -> dict[str, bytes]:
    """Give the replay file, and the changed signal as a table for a debugger.

    They are named by their content, so that those of several datasets can share the folder.
    """
    assert record.signal_mv is not None
    replay = Replay(
        property=case.tags["property"],
        change=dict(change),
        allowed=case.tags.get("allowed", 0),
        fs=record.fs,
        leads=list(record.leads),
        beats=record.annotations.beat_samples.tolist(),
        samples_uv=np.rint(record.signal_mv.T * 1000).astype(np.int64).tolist(),
        scales=list(record.scales),
    )
    content = replay.model_dump_json(exclude=None if record.scales else {"scales"}).encode()
    # Processors round a few generated samples differently, so only their size goes in the name.
    outline = replay.model_dump(exclude={"scales", "samples_uv"})
    sizes_uv = np.std(replay.samples_uv, axis=1).round().tolist()
    name = f"{replay.property}-{hash_plain([outline, sizes_uv])[:8]}"
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerow(
        ["time_s", *(f"{lead} (mV)" for lead in record.leads)]
    )
    times_s = np.arange(len(trial.signal_mv)) / trial.fs
    np.savetxt(table, np.column_stack([times_s, trial.signal_mv]), "%.9g", ",")
    return {
        f"{FOLDER}/{name}{SUFFIX}": content,
        f"{FOLDER}/signals/{name}.csv": table.getvalue().encode(),
    }


def open_replays(folder: Path) -> Dataset | None:
    """List a folder's saved failures, or give None if it has none."""
    folder = folder.expanduser().absolute()
    cases = tuple(_replay_case(path) for path in sorted(folder.glob(f"*{SUFFIX}")))
    note = "Only these saved failures are tried. Run the whole suite to look for others."
    return Dataset(folder.name, "Saved failures", cases, notes=(note,)) if cases else None


def _replay_case(path: Path) -> Case:
    replay = _read(path)
    tags = {"property": replay.property, "allowed": replay.allowed, "change": replay.change}
    name = path.name.removesuffix(SUFFIX)
    return Case(name, partial(_load, path), LEARNING_S, tags=tags, label_files=(path,))


def _read(path: Path) -> Replay:
    return validate(Replay, read_json(path), path)


def _load(path: Path, with_signal: bool) -> Record:
    return _read(path).record()
