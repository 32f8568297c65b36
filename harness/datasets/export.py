"""Writing a dataset as WFDB records with labels and a manifest, which `open_dataset` reads back."""

import json
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from ecg_conformance.harness.datasets.manifest import (
    KIND,
    MANIFEST,
    RECEIPT,
    CaseEntry,
    Manifest,
    Receipt,
    read_manifest,
    read_receipt,
)
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import (
    ASIDE,
    check_ours,
    check_unsigned,
    names_that_differ,
    set_aside,
)
from ecg_conformance.harness.files.wfdb_format.annotations import encode_annotations
from ecg_conformance.harness.files.writing import write_wfdb
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.hashing import hash_file
from ecg_conformance.harness.model.records import Case, Dataset

_STAGING_PREFIX = ".export-"


def export_dataset(
    dataset: Dataset,
    folder: Path,
    seed: int,
    suite_name: str,
    on_case: Callable[[Case], object] | None = None,
    settings: Mapping[str, str] | None = None,
) -> None:
    """Write into a new or empty folder, or over an earlier export. `on_case` follows each case.

    A character that WFDB does not allow in a record's name becomes `_`. The earlier export stays
    whole until the new one is complete, and is refused if it has been edited.
    """
    names = [exported_name(case.name) for case in dataset.cases]
    if len({name.lower() for name in names}) < len(names):
        raise InputError(f"{dataset.name}: two of its records would share a name. Rename one.")
    try:
        files = [MANIFEST, *_files_of(names)]
        check_unsigned(folder)
        _check_replaceable(folder, files, dataset.name)
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_STAGING_PREFIX, dir=folder) as scratch:
            staging = Path(scratch)
            entries = []
            for name, case in zip(names, dataset.cases, strict=True):
                entries.append(_write_case(case, staging, name))
                if on_case:
                    on_case(case)
            manifest = Manifest(
                kind=KIND,
                format=1,
                suite=suite_name,
                dataset=dataset.name,
                title=dataset.title,
                version=dataset.version,
                seed=seed,
                notes=list(dataset.notes),
                missing=list(dataset.missing),
                not_labelled=sorted(dataset.not_labelled),
                cases=entries,
            )
            # Release 0.1.0 refuses a key that it does not know.
            unused = set() if manifest.not_labelled else {"not_labelled"}
            document = manifest.model_dump(exclude=unused)
            for entry in document["cases"]:
                if not entry["groups"]:
                    del entry["groups"]
            text = json.dumps(document, allow_nan=False)
            (staging / MANIFEST).write_text(text + "\n")
            hashes = {file: hash_file(staging / file) for file in files}
            receipt = Receipt(sha256=hashes, settings=dict(settings or {}))
            (staging / RECEIPT).write_text(receipt.model_dump_json(), encoding="utf-8")
            # Writing may have taken minutes, in which a file may have been edited.
            earlier = _check_replaceable(folder, files, dataset.name)
            if not read_receipt(folder).sha256:
                differing = names_that_differ(folder, earlier, hashes)
                set_aside(folder, differing, "an earlier export, which may have been edited")
            # In this order, a folder left midway reads as partial, never as a mixture.
            for file in reversed(earlier):
                (folder / file).unlink(missing_ok=True)
            for file in (RECEIPT, *files):
                (staging / file).replace(folder / file)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Make room, or choose another folder."
        ) from error


def exported_name(name: str) -> str:
    """Give the name that a case has as a WFDB record."""
    return re.sub(r"[^-\w]", "_", name, flags=re.ASCII)


def _files_of(names: list[str]) -> list[str]:
    return [f"{name}.{extension}" for name in names for extension in ("dat", "atr", "hea")]


def _check_replaceable(folder: Path, wanted: list[str], dataset: str) -> list[str]:
    """List an earlier export's files. Refuse if one is edited, or others' files are in the way."""
    if not folder.exists():
        return []
    manifest = read_manifest(folder)
    # The viewer's saved stretches have a manifest too.
    if manifest and manifest.dataset != dataset:
        manifest = None
    earlier = [MANIFEST, *_files_of([case.name for case in manifest.cases])] if manifest else []
    present = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    written = read_receipt(folder).sha256
    if in_the_way := (present & set(wanted) if manifest else present - {ASIDE}) - set(earlier):
        raise InputError(
            f"{folder}: it holds files that no export wrote: {list_names(sorted(in_the_way), 3)}. "
            "Choose a new or empty folder."
        )
    if written:
        check_ours(folder, earlier, written)
    return earlier


def _write_case(case: Case, folder: Path, name: str) -> CaseEntry:
    record = case.load(True)
    if record.signal_mv is None:
        raise InputError(f"Record {case.name} has no signal file, so it cannot be exported.")
    write_wfdb(folder / f"{name}.hea", record.signal_mv, record.fs, record.leads)
    (folder / f"{name}.atr").write_bytes(encode_annotations(record.annotations, record.fs))
    return CaseEntry(
        name=name,
        learning_s=float(case.learning_s),
        in_totals=case.in_totals,
        subject=case.subject,
        tags=case.tags,
        truth=record.truth,
        groups=dict(case.groups),
    )
