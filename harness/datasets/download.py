"""Downloading a database. A file appears under its name only once its checksum is right.

pooch is not used. Version 1.9 overwrites a file whose hash differs, though the file may hold a
user's own labels (tests/ecg_conformance/test_lost_work.py). It also sets no limit on a reply's
size, and retries a 404 as it does a 503 (tests/harness/datasets/test_download.py).
"""

import hashlib
import uuid
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import sleep
from typing import TypeVar

import requests

from ecg_conformance.harness.datasets.catalogue import Database
from ecg_conformance.harness.datasets.checksums import (
    CHECKSUM_FILE,
    choose_records,
    record_checksums,
)
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import names_that_differ, set_aside
from ecg_conformance.harness.model.hashing import hash_file

T = TypeVar("T")

# Over twice the largest file in the catalogue, one of afdb's signal files.
MAX_FILE_BYTES = 1 << 26
_LONGEST_PAUSE_S = 30.0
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
    with requests.Session() as session:
        read = partial(_read_checksums, database, chosen)
        listing, checksums = _get(session, server, f"{root}/{CHECKSUM_FILE}", read)
        wanted = {k: v for k, v in checksums.items() if with_signals or not k.endswith(".dat")}
        _store(folder, CHECKSUM_FILE, listing)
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
    cause = ""
    for attempt in range(server.retries + 1):
        if attempt:
            sleep(min(server.first_pause_s * 2 ** (attempt - 1), _LONGEST_PAUSE_S))
        try:
            with session.get(url, stream=True, timeout=server.timeout_s) as reply:
                answer = f"the server answered {reply.status_code} {reply.reason}"
                if reply.status_code == requests.codes.ok:
                    return accept(b"".join(_chunks(reply)))
                if reply.status_code not in _WORTH_RETRYING:
                    raise InputError(f"{url}: {answer}. Check --base-url.")
                cause = answer
        except requests.RequestException as error:
            cause = _describe(error)
        except ValueError as error:
            cause = str(error)
    raise InputError(
        f"{url}: not downloaded in {server.retries + 1} tries: {cause}. Check the connection and "
        "--base-url, then run the command again. The files fetched so far are kept."
    )


def _chunks(reply: requests.Response) -> Iterator[bytes]:
    size = 0
    for chunk in reply.iter_content(1 << 16):
        size += len(chunk)
        if size > MAX_FILE_BYTES:
            raise ValueError(f"the reply is over the limit of {MAX_FILE_BYTES >> 20} MiB")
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
