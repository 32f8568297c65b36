"""The container of an EDF or BDF file: the header, the data records and their annotations."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_conformance.harness.errors import InputError, is_code_fault
from ecg_conformance.harness.files.text import unreadable

if TYPE_CHECKING:
    from edfio import Bdf, Edf


# The header has this many bytes for the file, and as many again for each signal.
_BLOCK_BYTES = 256
_N_RECORDS, _N_SIGNALS = slice(236, 244), slice(252, 256)
_START, _KIND = slice(168, 184), slice(192, 197)
_LABEL_BYTES, _BYTES_BEFORE_COUNTS, _COUNT_BYTES = 16, 216, 8
_BDF_SIGNATURE = b"\xffBIOSEMI"
_UNKNOWN_COUNT = -1
_ANNOTATION_LABELS = (b"EDF Annotations", b"BDF Annotations")
_ANNOTATION_LIST = re.compile(rb"([-+]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?))?\x14([^\0]*)")


@dataclass(frozen=True)
class Event:
    """An annotation. One with no text stamps its data record with the time."""

    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True)
class EdfFile:
    """A file of the right length. `sizes` are the bytes of each signal in a data record."""

    path: Path
    header: bytes
    n_records: int
    labels: tuple[bytes, ...]
    sizes: tuple[int, ...]

    @property
    def has_events(self) -> bool:
        """Whether the file has an annotation signal."""
        return any(label in _ANNOTATION_LABELS for label in self.labels)

    @property
    def has_signals(self) -> bool:
        """Whether the file has any signal other than annotations."""
        return any(label not in _ANNOTATION_LABELS for label in self.labels)

    @property
    def is_discontinuous(self) -> bool:
        """Whether there may be pauses between the data records."""
        return self.header[_KIND] in (b"EDF+D", b"BDF+D")

    @property
    def start(self) -> datetime | None:
        """The header's start time, in whole seconds. None if it is not valid."""
        try:
            return datetime.strptime(self.header[_START].decode(), "%d.%m.%y%H.%M.%S")
        except ValueError:
            return None

    @property
    def first_stamp_s(self) -> float:
        """How long after `start` the first data record begins."""
        first = next(self.events(), [])
        return first[0].onset_s if first and not first[0].text else 0.0

    def decode(self, first: int, count: int) -> "Edf | Bdf":
        """Have `edfio` read some data records, as if they were all of the file."""
        import edfio

        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * sum(self.sizes))
            data = file.read(count * sum(self.sizes))
        if len(data) < count * sum(self.sizes):
            raise InputError(f"{self.path}: it changed during the run. Run again.")
        header = bytearray(self.header)
        header[_N_RECORDS] = b"%-8d" % count
        read = edfio.read_bdf if header.startswith(_BDF_SIGNATURE) else edfio.read_edf
        return read(bytes(header) + data, header_encoding="latin-1")

    def events(self) -> Iterator[list[Event]]:
        """Give the annotations of each data record."""
        own = [index for index, label in enumerate(self.labels) if label in _ANNOTATION_LABELS]
        places = [(sum(self.sizes[:index]), self.sizes[index]) for index in own]
        record_bytes = sum(self.sizes)
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.n_records if own else 0):
                data = b""
                for offset, size in places:
                    file.seek(len(self.header) + record * record_bytes + offset)
                    data += file.read(size) + b"\0"
                yield [
                    Event(float(onset), float(duration or 0), text.decode(errors="replace").strip())
                    for onset, duration, texts in _ANNOTATION_LIST.findall(data)
                    for text in texts.split(b"\x14")[:-1]
                ]


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file gives rise to into advice."""
    try:
        yield
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, ArithmeticError, NameError, LookupError) as error:
        if is_code_fault(error):
            raise
        raise InputError(
            f"{path}: truncated, corrupt or not {path.suffix[1:].upper()}: {error}. "
            "Copy or export it again."
        ) from error


def open_edf_file(path: Path) -> EdfFile:
    """Read a header. Raises `ValueError` for a file of the wrong length."""
    with path.open("rb") as file:
        head = file.read(_BLOCK_BYTES)
        if len(head) < _BLOCK_BYTES or head[:8].strip() not in (b"0", _BDF_SIGNATURE):
            raise ValueError("it does not begin with an EDF header")
        n_signals = int(head[_N_SIGNALS])
        fields = file.read(_BLOCK_BYTES * max(n_signals, 0))
    if n_signals < 1 or len(fields) < _BLOCK_BYTES * n_signals:
        raise ValueError("its header is incomplete")
    counts = fields[_BYTES_BEFORE_COUNTS * n_signals :]
    sample_bytes = 3 if head.startswith(_BDF_SIGNATURE) else 2
    every = range(n_signals)
    labels = tuple(fields[i * _LABEL_BYTES : (i + 1) * _LABEL_BYTES].strip() for i in every)
    sizes = tuple(
        sample_bytes * int(counts[i * _COUNT_BYTES : (i + 1) * _COUNT_BYTES]) for i in every
    )
    if min(sizes) < 0 or not sum(sizes):
        raise ValueError("its data records have no samples")
    header, size, n_records = head + fields, path.stat().st_size, int(head[_N_RECORDS])
    # A recorder leaves the count unknown until it closes the file, perhaps within a data record.
    if n_records == _UNKNOWN_COUNT:
        n_records = (size - len(header)) // sum(sizes)
    elif n_records > 0 and size != (expected := len(header) + n_records * sum(sizes)):
        raise ValueError(f"it has {size:,} bytes, and its header announces {expected:,}")
    if n_records < 1:
        raise ValueError("it has or announces no data records")
    return EdfFile(path, header, n_records, labels, sizes)
