"""Reading the format of Badilini, "The ISHNE Holter standard output file format"."""

import binascii
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.recording import check_limits
from ecg_conformance.harness.files.stored_ecg import Event, StoredEcg, corrupt, make_scale
from ecg_conformance.harness.files.text import read_bytes, unreadable
from ecg_conformance.harness.files.wfdb_format.annotations import MAX_ANNOTATION_BYTES
from ecg_conformance.harness.model.leads import TWELVE_LEADS, XYZ

# The checksum; the number of samples and where they start; the sex; the number of leads, their
# codes and their nV a step; the rate. The patient's name, identifier and dates are passed over.
_HEADER = struct.Struct("<8xH4xi4xi102xh26xh12h24x12h42xh248x")
_CHECKED_FROM, _MOST_HEADER_BYTES, _MOST_LEADS = 10, 1 << 20, 12
_LEADS = dict(enumerate((*XYZ, *TWELVE_LEADS, "ES", "AS", "AI"), start=2))
_SEXES = {1: "male", 2: "female"}
_LEAD_FAULT = -32768
_BEAT = np.dtype([("letter", "u1"), ("makers_own", "u1"), ("distance", "<u2")])
_SYMBOLS = {**{letter: letter for letter in "NVSB"}, "P": "/", "U": "Q", "X": "|"}
# A calibration pulse, and the entry that fills a pause too long for one distance.
_NO_BEATS = "C!"


@dataclass(frozen=True)
class _Header:
    n_samples: int
    data_start: int
    fs: float
    sex: int
    codes: tuple[int, ...]
    steps_nv: tuple[int, ...]
    is_intact: bool


def _parse_header(head: bytes, path: Path) -> _Header:
    if len(head) < _HEADER.size:
        raise corrupt(path, "its ISHNE header is incomplete")
    checksum, n_samples, start, sex, n_leads, *leads, fs = _HEADER.unpack_from(head)
    if not _HEADER.size <= start <= len(head) or not 1 <= n_leads <= _MOST_LEADS:
        raise corrupt(path, "its header gives no usable start of the data, or number of leads")
    own = binascii.crc_hqx(head[_CHECKED_FROM:start], 0xFFFF)
    # Writers differ on the checksum's byte order, and some leave it at 0.
    is_intact = checksum in (0, own, own >> 8 | (own & 0xFF) << 8)
    codes, steps_nv = leads[:n_leads], leads[_MOST_LEADS:][:n_leads]
    return _Header(n_samples, start, float(fs), sex, tuple(codes), tuple(steps_nv), is_intact)


def read_ishne(path: Path) -> StoredEcg:
    """Read a signal's header, and map its samples into memory."""
    try:
        with path.open("rb") as file:
            header = _parse_header(file.read(_MOST_HEADER_BYTES), path)
        n_leads, n_bytes = len(header.codes), path.stat().st_size - header.data_start
        n_samples, spare = divmod(n_bytes, 2 * n_leads)
        # Some writers count the samples of all the leads together.
        if spare or header.n_samples not in (n_samples, n_samples * n_leads):
            raise corrupt(
                path,
                f"its header announces {header.n_samples:,} samples of {n_leads} leads, and it "
                f"has {n_bytes:,} bytes of samples",
            )
        check_limits(header.fs, n_samples, n_leads, path)
        integers = np.memmap(path, "<i2", "r", header.data_start, (n_samples, n_leads))
    except OSError as error:
        raise unreadable(path, error) from error
    names = [_LEADS.get(code, f"ECG{i}") for i, code in enumerate(header.codes, 1)]
    doubt = "Its header fails its checksum, as after an edit. Check the rate and the amplitudes"
    return StoredEcg(
        [Channel(name, "nV", header.fs) for name in names],
        [make_scale(path, max(step, 0), 0, 1e-6, _LEAD_FAULT) for step in header.steps_nv],
        integers,
        comments=(f"sex: {_SEXES[header.sex]}",) if header.sex in _SEXES else (),
        notes=() if header.is_intact else (doubt,),
    )


def read_ishne_beats(path: Path) -> list[Event]:
    """Read an annotation file: a first position, then each beat's distance from the one before."""
    data = read_bytes(path, MAX_ANNOTATION_BYTES)
    header = _parse_header(data, path)
    check_limits(header.fs, 1, 1, path)
    body = data[header.data_start :]
    if not body or len(body) % _BEAT.itemsize:
        raise corrupt(path, "it ends within a beat")
    beats = np.frombuffer(body, _BEAT, offset=4)
    samples = int.from_bytes(body[:4], "little") + beats["distance"].cumsum(dtype=np.int64)
    # WFDB has some of the other letters too, with meanings that the maker may not share.
    return [
        Event(sample / header.fs, _SYMBOLS.get(letter, f"ISHNE {letter}"))
        for sample, letter in zip(samples.tolist(), map(chr, beats["letter"]), strict=True)
        if letter not in _NO_BEATS
    ]
