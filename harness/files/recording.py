"""What all readers have in common: what they return, limits on size and rate, and units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.scales import Scales

MIN_FS_HZ = 50.0
MAX_FS_HZ = 32_000.0
# Samples times leads: a fortnight of three leads at 500 Hz is 1.8 billion.
MAX_VALUES = 2_000_000_000
# Files are decoded in blocks of about this many values, so that only the result takes memory.
BLOCK_VALUES = 1 << 18

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_UNIT_SPELLINGS = {"µ": "u", "μ": "u", "micro": "u", "milli": "m", "volts": "v", "volt": "v"}
_UNIT_SPELLINGS |= {"mikro": "u", "nano": "n", "мкв": "uv", "мв": "mv"}


@dataclass(frozen=True)
class Reader:
    """Reads a file's ECG leads. `decode` takes their columns, a start and a stop, all in range."""

    decode: Callable[[Sequence[int], int, int], Floats]
    n_samples: int
    n_leads: int

    def __call__(
        self, columns: Sequence[int] | None = None, start: int = 0, stop: int | None = None
    ) -> Floats:
        """Give samples by leads, in mV, with NaN in gaps. The stretch is cut to the record."""
        stop = self.n_samples if stop is None else max(0, min(stop, self.n_samples))
        every = range(self.n_leads)
        chosen = list(every) if columns is None else [every[column] for column in columns]
        if stop <= max(start, 0) or not chosen:
            return np.empty((max(0, stop - max(start, 0)), len(chosen)))
        distinct = list(dict.fromkeys(chosen))
        signal_mv = self.decode(distinct, max(start, 0), stop)
        return signal_mv if distinct == chosen else signal_mv[:, list(map(distinct.index, chosen))]


@dataclass(frozen=True)
class Recording:
    """A signal file, described but not yet read.

    Attributes
    ----------
    read
        Gives all of the signal, or some leads and a stretch. None if the samples are not there.
    header_files
        The files that the description came from. `signal_files` are the others that `read` reads.
    frame_fs
        The rate at which WFDB annotations that state none are counted, if it is not `fs`.
    start_s
        The time that the file gives to its first sample.
    left_out
        The channels that are not ECG, or not at its rate.
    is_renumbered
        A left-out channel comes before a lead, so the leads' numbers differ from the file's.
    scales
        How the file stores each lead as integers, if it does.
    units
        The unit in which the file stores each lead.
    notes
        Remarks for the user on how the file was read, as sentences with no full stop.
    comments
        A header's remarks, which may give the subject's age and sex.
    has_labels
        Finds out whether the file holds labels of beats too. None if its format cannot.
    measurements
        The values that a device or a reader stored in the file, under keys such as `qt_ms`. None
        if its format has none.
    layout
        How the file was read, as the keys of `layout.toml`.
    """

    fs: float
    n_samples: int
    leads: tuple[str, ...]
    read: Reader | None = None
    header_files: tuple[Path, ...] = ()
    signal_files: tuple[Path, ...] = ()
    frame_fs: float | None = None
    start_s: float = 0.0
    left_out: tuple[str, ...] = ()
    is_renumbered: bool = False
    scales: Scales = ()
    units: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    comments: tuple[str, ...] = ()
    has_labels: Callable[[], bool] | None = None
    measurements: Mapping[str, float] | None = None
    layout: Plain = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """A file's annotations, the names of what else it holds, and remarks with no full stop.

    `layout` says how the file was read, as the keys of `layout.toml`. `stated_fs` is the rate that
    a WFDB annotation file states.
    """

    annotations: Annotations
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    layout: Plain = field(default_factory=dict)
    stated_fs: float | None = None


@lru_cache
def mv_per_unit(unit: str) -> float | None:
    """Give the size of a unit of voltage in mV, or None for any other unit."""
    spelling = unit.strip().lower()
    for long, short in _UNIT_SPELLINGS.items():
        spelling = spelling.replace(long, short)
    return _MV_PER_UNIT.get(spelling)


def check_limits(fs: float, n_samples: int, n_leads: int, path: Path) -> None:
    """Refuse a rate that no ECG has, and a record that is empty or too large."""
    if not MIN_FS_HZ <= fs <= MAX_FS_HZ:
        raise InputError(
            f"{path}: its sampling rate is {fs:g} Hz, outside {MIN_FS_HZ:g} to {MAX_FS_HZ:g} Hz. "
            "Check the rate, and the unit of any time column."
        )
    if n_samples < 1:
        raise InputError(f"{path}: it has no samples, or does not say how many. Check the file.")
    if n_samples * max(n_leads, 1) > MAX_VALUES:
        raise InputError(
            f"{path}: {n_samples:,} samples of {n_leads} leads are more than the limit of "
            f"{MAX_VALUES:,} values in a record. Split it."
        )
