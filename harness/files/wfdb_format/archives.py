"""`.wfdb` archives, each of which holds the files of one record."""

import atexit
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.recording import MAX_VALUES
from ecg_conformance.harness.files.wfdb_format.annotations import MAX_ANNOTATION_BYTES

# The longest record, at four bytes a sample.
MAX_ARCHIVE_BYTES = 4 * MAX_VALUES


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from wfdb.io.archive import WFDBArchive

    try:
        with WFDBArchive(path.absolute()) as archive:
            yield archive
    except (ValueError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: truncated, corrupt or not a WFDB archive ({error}). Copy or write it again."
        ) from error


def _check_size(path: Path, size: int, limit_bytes: int) -> None:
    if size > limit_bytes:
        raise InputError(
            f"{path}: it unpacks to {size / 2**20:,.0f} MiB, and the limit is "
            f"{limit_bytes / 2**20:,.0f} MiB. Split the record."
        )


def unpack_record(path: Path) -> Path:
    """Give the record's header, among copies of its files that last as long as this process."""
    status = path.stat()
    return _unpack(path.absolute(), (status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@cache
def _unpack(path: Path, version: object) -> Path:
    with _opened(path) as archive:
        names = [name for name in archive.namelist() if name == Path(name).name != ".."]
        _check_size(path, sum(map(archive.file_size, names)), MAX_ARCHIVE_BYTES)
        folder = Path(tempfile.mkdtemp(prefix="ecg-conformance-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        for name in names:
            with archive.open(name) as source, (folder / name).open("wb") as copy:
                shutil.copyfileobj(source, copy)
        return folder / str(archive.header_file_name())


def read_member(path: Path, extension: str) -> bytes:
    """Give the bytes of the record's annotation file with this extension."""
    with _opened(path) as archive:
        name = f"{Path(archive.header_file_name()).stem}.{extension}"
        if not archive.exists(name):
            raise InputError(
                f"{path}: it holds no {name}. Give the extension of its annotations as 'variable' "
                "in layout.toml."
            )
        _check_size(path, archive.file_size(name), MAX_ANNOTATION_BYTES)
        with archive.open(name) as file:
            return bytes(file.read())
