"""Saving a stretch as a labelled record, so that an error becomes a regression test.

An algorithm's answer depends on what it has seen, so the copy has a lead-in, as its learning
period, and a tail. Its samples are those of the recording, at the recording's own resolution.
"""

import json
import math
import re
import tempfile
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from threading import Lock

import numpy as np

from ecg_conformance.harness.datasets.manifest import (
    KIND,
    MANIFEST,
    CaseEntry,
    Manifest,
    read_manifest,
)
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import check_unsigned
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.command_lines import command_line
from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.options import format_option
from ecg_conformance.harness.model.records import HOLTER_LEARNING_S
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.reports.text import Slugs
from ecg_conformance.reports.viewer.copy_limits import list_requirements, write_profile
from ecg_conformance.reports.viewer.session import Key, Session

# The manifest's `dataset`, by which the viewer knows a folder that it may add to.
_OWN_DATASET = "saved stretches"
_TAIL_S = 20.0
# The copy starts on a whole minute, so an algorithm that works in blocks mostly meets the same.
_BLOCK_S = 60.0
_MOST_SAVED_VALUES = 30_000_000
_EXTENSIONS = ("hea", "dat", "atr")
_SAVING = Lock()


@dataclass(frozen=True)
class Saved:
    """The header that was written, and the command that scores it."""

    path: str
    command: str


def contexts(scene: Scene) -> list[str]:
    """Name what a copy may keep around the stretch, the least first."""
    if scene.is_altered:
        return []
    if scene.cut is None:
        return ["whole"]
    return ["start", "whole"] if scene.from_start else ["lead-in", "start", "whole"]


def save_stretch(
    session: Session, key: Key, first: int, stop: int, context: str, root: Path
) -> Saved:
    """Add the stretch from sample `first` to `stop` to a folder in `root`. No file is replaced."""
    scene = session.show(key).scene
    record, case = scene.record, scene.case
    first, stop = max(0, first), min(stop, record.n_samples)
    if context not in contexts(scene) or first >= stop:
        raise InputError("This stretch cannot be saved. Choose another.")
    learning = round(case.learning_s * record.fs)
    if block := round(scene.block_s * record.fs):
        first, stop = max(0, first - (first - learning) % block), stop + (learning - stop) % block
    begin, end = _extent(scene, first, stop, context)
    if (end - begin) * len(record.leads) > _MOST_SAVED_VALUES:
        raise InputError(
            "That is too long to copy. Keep less around the stretch, or test on the recording "
            f"itself with --records {case.name}."
        )
    if (signal_mv := session.read(scene, begin, end)) is None:
        raise InputError(f"Record {case.name} has no signal file, so it cannot be saved.")
    is_whole = (begin, end) == (0, record.n_samples)
    tags, truth = (case.tags, record.truth) if is_whole or not scene.cut else scene.cut(begin, end)
    # What the run left unscored stays so, unless nothing else is in view.
    scored_from = learning if context == "whole" or first < learning < stop else first
    entry = CaseEntry(
        name="stretch",
        learning_s=float((scored_from - begin) / record.fs),
        subject=case.subject or case.name,
        tags=tags,
        truth=truth,
    )
    labels = encode_annotations(cut_annotations(record.annotations, begin, end), record.fs)
    folder = root.absolute() / Slugs().take(key[0], key[1])
    stem = re.sub(r"[^-\w]", "_", case.name, flags=re.ASCII)[:40].lstrip("-")
    limits = [] if scene.cut else list_requirements(session.run.results, *key[:2], scene)
    try:
        with _SAVING:
            manifest = _open_manifest(folder, session, scene, key)
            entry.name = _free_name(f"{stem}-{first / record.fs:.0f}s", folder, manifest)
            with tempfile.TemporaryDirectory(prefix=".saving-", dir=folder) as scratch:
                header = Path(scratch, f"{entry.name}.hea")
                write_wfdb(header, signal_mv, record.fs, record.leads, own_scales=record.scales)
                header.with_suffix(".atr").write_bytes(labels)
                with header.open("a", encoding="utf-8") as file:
                    file.write(f"# Cut from its recording at {format_clock(begin / record.fs)}.\n")
                _install(header, folder, manifest, entry)
            profile = write_profile(folder, entry.name, limits) if limits else None
    except OSError as error:
        raise InputError(
            f"{folder}: it cannot be written ({error.strerror}). Choose another with --save-to."
        ) from error
    command = _command(session, key, folder, entry.name, profile)
    return Saved(str(folder / f"{entry.name}.hea"), command)


def cut_annotations(annotations: Annotations, begin: int, end: int) -> Annotations:
    """Count a stretch's annotations from its start, where any rhythm, noise or VF carries on."""
    first, last = np.searchsorted(annotations.sample, [begin, end]).tolist()
    before = annotations.symbol[:first]
    states = [np.flatnonzero(np.isin(before, list(symbols)))[-1:] for symbols in ("+", "~", "[]")]
    carried = np.sort(np.concatenate(states))
    carried = carried[before[carried] != "]"]
    kept = annotations.select(np.concatenate([carried, np.arange(first, last)]))
    return replace(kept, sample=np.maximum(0, kept.sample - begin))


def _extent(scene: Scene, first: int, stop: int, context: str) -> tuple[int, int]:
    fs, n_samples = scene.record.fs, scene.record.n_samples
    if context == "whole":
        return 0, n_samples
    begin_s = max(0, math.floor((first / fs - HOLTER_LEARNING_S) / _BLOCK_S)) * _BLOCK_S
    begin = 0 if context == "start" else round(begin_s * fs)
    return begin, min(n_samples, stop + round((scene.block_s or _TAIL_S) * fs))


def _open_manifest(folder: Path, session: Session, scene: Scene, key: Key) -> Manifest:
    manifest = read_manifest(folder)
    title = f"Stretches of {key[1]}"
    if manifest and (manifest.dataset, manifest.title) == (_OWN_DATASET, title):
        return manifest
    if folder.exists() and any(folder.iterdir()):
        raise InputError(
            f"{folder}: it holds files that the viewer did not save from {key[1]}. Move them, or "
            "choose another folder with --save-to."
        )
    check_unsigned(folder)
    folder.mkdir(parents=True, exist_ok=True)
    return Manifest(
        kind=KIND,
        format=1,
        suite=key[0],
        dataset=_OWN_DATASET,
        title=title,
        version=scene.result.version,
        seed=session.run.results.provenance.seed,
        notes=[f"These records are stretches of: {scene.result.title}."],
        not_labelled=sorted(session.found.entries[key[:2]].dataset.not_labelled),
        cases=[],
    )


def _free_name(stem: str, folder: Path, manifest: Manifest) -> str:
    taken = {path.name.partition(".")[0].lower() for path in folder.rglob("*")}
    taken |= {case.name.lower() for case in manifest.cases}
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(name for name in names if name.lower() not in taken)


def _install(header: Path, folder: Path, manifest: Manifest, entry: CaseEntry) -> None:
    """Copy a record's files into the folder, and list it in the manifest once they are there."""
    listed = manifest.model_dump(exclude_unset=True)
    listed["cases"] = [*listed["cases"], entry.model_dump(exclude_unset=True)]
    staged = header.with_name(MANIFEST)
    staged.write_text(json.dumps(listed, allow_nan=False) + "\n", encoding="utf-8")
    for extension in _EXTENSIONS:
        source = header.with_suffix(f".{extension}")
        with (folder / source.name).open("xb") as file:
            file.write(source.read_bytes())
    staged.replace(folder / MANIFEST)


def _command(session: Session, key: Key, folder: Path, name: str, profile: Path | None) -> str:
    """Give the run's command for the new record alone, with an output folder of its own."""
    request = Request.model_validate(session.run.results.provenance.request)
    # The suite's settings may have come from the profile, whose limits are not for one stretch.
    suite = session.found.entries[key[:2]].suite
    known = suite.known_settings
    # The settings of a device's front end have no default, and are held under their full names.
    changed = {
        f"{key[0]}.{k}" if k in known else k: v
        for k, v in suite.settings.items()
        if k not in known or v != known[k].default
    }
    flags = [
        ("suite", key[0]),
        ("dataset", folder),
        ("records", name),
        ("profile", profile),
        ("lead", request.lead),
        *(("option", format_option(k, value)) for k, value in request.options.items()),
        *(("set", f"{k}={value}") for k, value in changed.items()),
        ("claims", ",".join(request.claims)),
        ("python", request.python),
        ("out", "ecg-stretch-results"),
    ]
    words = [word for flag, value in flags if value for word in (f"--{flag}", str(value))]
    return command_line("run", request.algorithm or "ALGORITHM", *words)
