"""Downloading a database. A file appears under its name only once its checksum is right.

pooch is not used. Version 1.9 overwrites a file whose hash differs, though the file may hold a
user's own labels (tests/ecg_conformance/test_lost_work.py). It also sets no limit on a reply's
size, and retries a 404 as it does a 503 (tests/harness/datasets/test_download.py).
"""

import hashlib
import io
import uuid
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from functools import partial
from pathlib import Path
from time import sleep, time
from typing import TypeVar

import requests

from ecg_conformance.harness.datasets.checksums import (
    CHECKSUM_FILE,
    choose_records,
    read_checksums,
    record_checksums,
)
from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import check_unsigned, names_that_differ, set_aside
from ecg_conformance.harness.model.hashing import hash_file

T = TypeVar("T")

# Over twice the largest file in the catalogue, one of afdb's signal files.
MAX_FILE_BYTES = 1 << 26
# The same for a database's ZIP file of small records.
MAX_BUNDLE_BYTES = 1 << 28
_LONGEST_PAUSE_S = 30.0
# If a server asks for a longer pause than this, the user is told when to come back.
LONGEST_RETRY_AFTER_S = 600.0
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class Server:
    """Where to fetch from: `base_url/NAME/VERSION/FILE`. The pause doubles after each failure."""

    base_url: str
    retries: int = 4
    first_pause_s: float = 0.5
    timeout_s: float = 30.0


@dataclass(frozen=True)
class Fetched:
    """How many files were downloaded, and how many were right already."""

    downloaded: int
    kept: int
    are_checked: bool = True


class _NotFoundError(InputError):
    """The server has no such file."""


def fetch_database(
    database: Database,
    folder: Path,
    server: Server,
    records: Collection[str] = (),
    with_signals: bool = True,
    on_file: Callable[[int, int], object] | None = None,
) -> Fetched:
    """Download the files that are absent or wrong. `on_file` gets the count done and the total."""
    if database.licensor:
        raise InputError(
            f"The {database.title} is not public, so it cannot be fetched. Get it from "
            f"{database.licensor}, and put its WFDB files in {folder}."
        )
    if not server.base_url.lower().startswith(("http://", "https://")):
        raise InputError(f"{server.base_url}: a base URL begins with https:// or http://.")
    chosen = choose_records(database, records)
    root = f"{server.base_url.rstrip('/')}/{database.name}/{database.version}"
    downloaded = 0
    skipped = () if with_signals else (f".{database.signal_extension}",)
    with requests.Session() as session:
        if database.bundle:
            listed = _get_list_if_any(session, server, root)
            has_table, has_bundle = database.label_table in listed, database.bundle in listed
            has_files = has_table and not listed.keys().isdisjoint(
                database.places(f"{chosen[0]}.hea")
            )
            if not has_files or (has_bundle and not records):
                files = _get_bundle(session, server, root, database, listed)
                paths = [p for p in _bundled_paths(database, chosen) if not p.endswith(skipped)]
                written = _store_bundle(folder, files, [database.label_table, *paths], on_file)
                return Fetched(written, 1 + len(paths) - written, has_table and has_bundle)
        list_name, listing, checksums = _get_checksums(session, server, root, database, chosen)
        wanted = {k: v for k, v in checksums.items() if not k.endswith(skipped)}
        _store(folder, list_name, listing)
        for done, (name, digest) in enumerate(wanted.items(), 1):
            path = folder / name
            if not path.is_file() or hash_file(path) != digest:
                _store(
                    folder, name, _get(session, server, f"{root}/{name}", partial(_checked, digest))
                )
                downloaded += 1
            if on_file:
                on_file(done, len(wanted))
    return Fetched(downloaded, len(wanted) - downloaded)


def _get_checksums(
    session: requests.Session, server: Server, root: str, database: Database, records: list[str]
) -> tuple[str, bytes, dict[str, str]]:
    """Give a list's path, its bytes, and the records' checksums. The authors' list comes first."""
    read = partial(_read_checksums, database, records)
    if database.own_checksums:
        with suppress(_NotFoundError):
            listing, sums = _get(session, server, f"{root}/{database.own_checksums}", read)
            by_path = {database.places(Path(name).name)[0]: each for name, each in sums.items()}
            return database.own_checksums, listing, by_path
    return CHECKSUM_FILE, *_get(session, server, f"{root}/{CHECKSUM_FILE}", read)


def _get_list_if_any(session: requests.Session, server: Server, root: str) -> dict[str, str]:
    try:
        data = _get(session, server, f"{root}/{CHECKSUM_FILE}", bytes)
    except _NotFoundError:
        return {}
    return read_checksums(data.decode(errors="replace"))


def _get_bundle(
    session: requests.Session, server: Server, root: str, database: Database, listed: dict[str, str]
) -> dict[str, bytes]:
    """Give the table of labels, and the records' files from the database's ZIP file, by path."""

    def check(name: str, data: bytes) -> bytes:
        return _checked(listed[name], data) if name in listed else data

    table, bundle = database.label_table, database.bundle
    files = {table: _get(session, server, f"{root}/{table}", partial(check, table))}
    url = f"{root}/{bundle}"
    return files | _get(session, server, url, lambda data: _unzip(database, check(bundle, data)))


def _bundled_paths(database: Database, records: Collection[str]) -> list[str]:
    extensions = (database.signal_extension, "hea")
    return [f"{database.subfolder}/{record}.{each}" for record in records for each in extensions]


def _unzip(database: Database, data: bytes) -> dict[str, bytes]:
    """Take out the files that the catalogue names. Reading checks each file's CRC."""
    paths = _bundled_paths(database, database.records)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > 4 * MAX_BUNDLE_BYTES:
                raise ValueError("it unpacks to far more than the database holds")
            held = set(archive.namelist())
            return {path: archive.read(path) for path in paths if path in held}
    except (zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"it is not a sound ZIP file ({error})") from None


def _store_bundle(
    folder: Path,
    files: dict[str, bytes],
    wanted: list[str],
    on_file: Callable[[int, int], object] | None,
) -> int:
    """Write the wanted files that are absent or wrong, and count those. List all the checksums."""
    if lacking := [name for name in wanted if name not in files]:
        raise InputError(f"The server's ZIP file has no {lacking[0]}. Check --base-url.")
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    _store(folder, CHECKSUM_FILE, "".join(f"{v} {k}\n" for k, v in sums.items()).encode())
    written = 0
    for done, name in enumerate(wanted, 1):
        if not (folder / name).is_file() or hash_file(folder / name) != sums[name]:
            _store(folder, name, files[name])
            written += 1
        if on_file:
            on_file(done, len(wanted))
    return written


def _read_checksums(
    database: Database, records: list[str], data: bytes
) -> tuple[bytes, dict[str, str]]:
    return data, record_checksums(database, data.decode(errors="replace"), records)


def _checked(digest: str, data: bytes) -> bytes:
    if hashlib.sha256(data).hexdigest() != digest:
        raise ValueError(f"its SHA-256 is not the one in {CHECKSUM_FILE}")
    return data


def _get(session: requests.Session, server: Server, url: str, accept: Callable[[bytes], T]) -> T:
    """Download until `accept` takes the bytes without a `ValueError`."""
    cause, asked_s = "", 0.0
    for attempt in range(server.retries + 1):
        if attempt:
            sleep(max(asked_s, min(server.first_pause_s * 2 ** (attempt - 1), _LONGEST_PAUSE_S)))
            asked_s = 0.0
        try:
            with session.get(url, stream=True, timeout=server.timeout_s) as reply:
                answer = f"the server answered {reply.status_code} {reply.reason}"
                if reply.status_code == requests.codes.ok:
                    most = MAX_BUNDLE_BYTES if url.endswith(".zip") else MAX_FILE_BYTES
                    return accept(b"".join(_chunks(reply, most)))
                if reply.status_code not in _WORTH_RETRYING:
                    is_absent = reply.status_code == requests.codes.not_found
                    refusal = _NotFoundError if is_absent else InputError
                    raise refusal(f"{url}: {answer}. Check --base-url.")
                cause, asked_s = answer, _retry_after_s(reply)
                if asked_s > LONGEST_RETRY_AFTER_S:
                    raise InputError(
                        f"{url}: {answer}, and asks for a pause of {asked_s / 60:.0f} minutes. "
                        "Run the command again after that. The files fetched so far are kept."
                    )
        except requests.RequestException as error:
            cause = _describe(error)
        except ValueError as error:
            cause = str(error)
    raise InputError(
        f"{url}: not downloaded in {server.retries + 1} tries: {cause}. Check the connection and "
        "--base-url, then run the command again. The files fetched so far are kept."
    )


def _retry_after_s(reply: requests.Response) -> float:
    """Give the pause that `Retry-After` asks for, in seconds or as a date. It is 0 if none."""
    text = reply.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    # Counted from the server's own clock, which may differ from ours.
    until, now = parsedate_tz(text), parsedate_tz(reply.headers.get("Date", ""))
    return mktime_tz(until) - (mktime_tz(now) if now else time()) if until else 0.0


def _chunks(reply: requests.Response, most: int) -> Iterator[bytes]:
    size = 0
    for chunk in reply.iter_content(1 << 16):
        size += len(chunk)
        if size > most:
            raise ValueError(f"the reply is over the limit of {most >> 20} MiB")
        yield chunk


def _describe(error: requests.RequestException) -> str:
    causes = {
        requests.exceptions.SSLError: "the server's certificate was not accepted",
        requests.exceptions.ProxyError: "the proxy could not be used",
        requests.exceptions.ChunkedEncodingError: "the reply was cut short",
        requests.Timeout: "the server did not answer in time",
        requests.ConnectionError: "the connection failed",
    }
    return next((cause for kind, cause in causes.items() if isinstance(error, kind)), str(error))


def _store(folder: Path, name: str, data: bytes) -> None:
    """Write a file. One that differs may hold a user's corrections, so it is set aside."""
    path = folder / name
    partial_path = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        check_unsigned(folder)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial_path.write_bytes(data)
            differing = names_that_differ(folder, [name], {name: hashlib.sha256(data).hexdigest()})
            set_aside(folder, differing, "not as published")
            partial_path.replace(path)
        finally:
            partial_path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose another folder with --data."
        ) from error
