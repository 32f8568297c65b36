"""Signing an output folder."""

from contextlib import suppress
from pathlib import Path

from ecg_conformance.harness.engine.verify import Verification
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import list_signatures
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.store.checksums import read_checksums, users_files
from ecg_conformance.harness.store.file_names import CHECKSUMS, ISSUED_FILES
from ecg_conformance.harness.store.folder import WORK
from ecg_conformance.harness.store.signatures import (
    Signature,
    add_signature,
    check_signatures,
    list_with_every_file,
    make_signature,
    unlisted_files,
)


def sign_folder(folder: Path, key: Path) -> tuple[Signature, list[str]]:
    """Sign a folder that has verified, and give notes on what the signature covers."""
    if (folder / WORK).exists():
        raise InputError(
            f"{folder / WORK}: a run is writing here, or was cut short. Finish that run, or "
            "delete this subfolder."
        )
    added, notes = unlisted_files(folder), []
    if not list_signatures(folder):
        for name in sorted({*added, *users_files(folder)}.intersection(ISSUED_FILES)):
            raise InputError(
                f"{folder / name}: it is not the file that `report` wrote. Move it, and print the "
                "report again."
            )
    listing = list_with_every_file(folder)
    signature = make_signature(listing, key)
    if added:
        (folder / CHECKSUMS).write_bytes(listing)
        notes.append(f"The signature also covers your own files: {list_names(added)}.")
    if not any(name.endswith(".pdf") for name in read_checksums(folder).keys() & ISSUED_FILES):
        notes.append(
            "The folder has no PDF. To add one, delete the signature, run `report --pdf`, and "
            "sign again."
        )
    return add_signature(folder, signature), notes


def verify_signatures(folder: Path, signers: Path | None, found: Verification) -> None:
    """Check any signatures. With `signers`, there must be one, and each signer must be known."""
    found.signatures = check_signatures(folder, signers)
    found.problems += [each.problem for each in found.signatures if each.problem]
    if found.signatures:
        with suppress(InputError):  # A damaged list has been reported.
            found.problems += [
                f"{name} was added after signing." for name in unlisted_files(folder)
            ]
    elif signers:
        found.problems.append("The folder is not signed, or its signatures were deleted.")
