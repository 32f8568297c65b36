"""Writing files that are rendered from stored results, without touching what a run recorded."""

from collections.abc import Mapping
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.store.checksums import read_checksums
from ecg_conformance.harness.store.file_names import RESULTS
from ecg_conformance.harness.store.folder import open_folder
from ecg_conformance.harness.store.results_file import StoredResults


def is_edited(stored: StoredResults) -> bool:
    """Say whether results differ from the checksum beside them, if there is one."""
    return read_checksums(stored.path.parent).get(stored.path.name, stored.sha256) != stored.sha256


def write_beside(results: Path, files: Mapping[str, bytes]) -> None:
    """Add files to a run's folder. The other checksums stay, so an edit is still found."""
    with open_folder(results.parent) as folder:
        if RESULTS in folder.previous and not _is_the_run(results):
            raise InputError(
                f"{results}: its report would replace that of the run beside it. Add --out FOLDER."
            )
        folder.stage(files)
        folder.commit(keep_previous=True)


def _is_the_run(results: Path) -> bool:
    own = results.with_name(RESULTS)
    return own.exists() and results.samefile(own)


def write_apart(path: Path, files: Mapping[str, bytes]) -> None:
    """Write files to a folder of their own."""
    with open_folder(path) as folder:
        if RESULTS in folder.previous:
            raise InputError(f"{path}: it holds a run, which would be lost. Choose another --out.")
        folder.stage(files)
        folder.commit()
