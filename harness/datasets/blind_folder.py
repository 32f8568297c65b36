"""Writing records so that nothing but their samples tells one from another.

Names are random. Records with the same rate and leads get the same length and gain, so their
headers and file sizes are alike. Files are written in the order of their names, with one time.
"""

import os
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecg_conformance.harness.files.writing import FINE_GAINS, write_wfdb
from ecg_conformance.harness.model.arrays import Floats

Shape = tuple[float, tuple[str, ...]]
# 2000-01-01, which every archive format can hold.
_FILE_TIME_S = 946_684_800
_LARGEST_16_BITS = 2**15 - 1


@dataclass(frozen=True)
class _Held:
    shape: Shape
    n_samples: int
    peak_mv: float


class BlindWriter:
    """Holds signals in the folder `spool` until the lengths and gains of all are known."""

    def __init__(self, spool: Path) -> None:
        self._spool = spool
        self._held: dict[str, _Held] = {}

    def add(self, signal_mv: Floats, fs: float, leads: tuple[str, ...]) -> str:
        """Take in a signal, and give its new name."""
        # A letter comes first, so that a spreadsheet does not take the name for a number.
        alias = f"r{secrets.token_hex(6)}"
        np.save(self._spool / f"{alias}.npy", signal_mv.astype(np.float32))
        peak_mv = np.abs(signal_mv).max(where=np.isfinite(signal_mv), initial=0.0)
        self._held[alias] = _Held((float(fs), leads), len(signal_mv), float(peak_mv))
        return alias

    def write(self, folder: Path, texts: Mapping[str, str]) -> None:
        """Write every record, a list of their names, and the `texts` by file name."""
        alike: dict[Shape, list[_Held]] = {}
        for held in self._held.values():
            alike.setdefault(held.shape, []).append(held)
        forms = {shape: _common_form(group) for shape, group in alike.items()}
        for alias, held in sorted(self._held.items()):
            (fs, leads), (n_samples, gain, bits) = held.shape, forms[held.shape]
            signal_mv = np.full((n_samples, len(leads)), np.nan)
            signal_mv[: held.n_samples] = np.load(self._spool / f"{alias}.npy")
            header = folder / f"{alias}.hea"
            write_wfdb(header, signal_mv, fs, leads, gain_per_mv=gain, bits=bits)
            _blank_sample_fields(header)
            (self._spool / f"{alias}.npy").unlink()
        names = "".join(f"{alias}\n" for alias in sorted(self._held))
        for name, text in {"RECORDS": names, **texts}.items():
            (folder / name).write_text(text, encoding="utf-8")
        for path in sorted(folder.iterdir()):
            os.utime(path, (_FILE_TIME_S, _FILE_TIME_S))


def _common_form(group: Iterable[_Held]) -> tuple[int, int, int]:
    """Give the length, the steps per mV and the bits that suit all of these records."""
    lengths, peaks_mv = zip(*((held.n_samples, held.peak_mv) for held in group), strict=True)
    peak_mv = max(peaks_mv)
    gain = next((each for each in FINE_GAINS if peak_mv * each < _LARGEST_16_BITS), None)
    return max(lengths), gain or min(FINE_GAINS), 16 if gain else 32


def _blank_sample_fields(header: Path) -> None:
    """Zero each lead's first value, which only format 8 needs, and give its checksum one width."""
    first, *signals = header.read_text(encoding="utf-8").splitlines()
    rows = [line.split(" ", 7) for line in signals]
    lines = [
        first,
        *(" ".join([*row[:5], "0", f"{int(row[6]) % 2**16:05}", row[7]]) for row in rows),
    ]
    header.write_bytes("".join(f"{line}\n" for line in lines).encode())
