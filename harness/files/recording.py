"""What the readers of signal files have in common: limits, units, and which channels are ECG."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness.errors import InputError
from harness.model.arrays import Floats
from harness.model.scales import Scales

MIN_FS_HZ = 50.0
MAX_FS_HZ = 32_000.0
# Samples times leads: a fortnight of three leads at 500 Hz is 1.8 billion.
MAX_VALUES = 2_000_000_000
# Files are decoded in blocks of about this many values, so that only the result takes memory.
BLOCK_VALUES = 1 << 18

_MV_PER_UNIT = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_UNIT_SPELLINGS = {"µ": "u", "μ": "u", "micro": "u", "milli": "m", "volts": "v", "volt": "v"}
_LEAD = r"(?:ml)?(?:i{1,3}|av[rlf])|v[1-9]r?|v[xyz]|mcl[1-6]?|c[cms][1-6]"
_ECG_NAME = re.compile(rf"e[ck]g.*|.*[ _-]e[ck]g.*|lead.*|{_LEAD}", re.IGNORECASE)
_OTHER_NAME = re.compile(
    r"(?<![a-z])(eeg|eog|emg|eda|gsr|ppg|pcg|pleth|resp[a-z]*|abp|art|bp|cvp|pap|icp|s[ap]o2|co2"
    r"|temp[a-z]*|acc(el[a-z]*)?|[a-z]*flow|thor(ax)?|abd[a-z]*|snore|pulse|hr|marker|event|status"
    r"|trigger|off|quality|labels?|annotations?|peaks?)(?![a-z])",
    re.IGNORECASE,
)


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
        One of those comes before a lead, whose column is thus not its number in the file.
    scales
        How the file stores each lead as integers, if it does.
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


@dataclass(frozen=True)
class Channel:
    """One signal of a file, as the file describes it."""

    name: str
    unit: str
    fs: float


def mv_per_unit(unit: str) -> float | None:
    """Give the size of a unit of voltage in mV, or None for any other unit."""
    spelling = unit.strip().lower()
    for long, short in _UNIT_SPELLINGS.items():
        spelling = spelling.replace(long, short)
    return _MV_PER_UNIT.get(spelling)


def choose_ecg(channels: Sequence[Channel], path: Path) -> list[int]:
    """Give the indices of the ECG leads: the voltages not named as something else, at one rate.

    Where some channels are named as ECG, those set the rate, and must have a known unit.
    """
    named = [i for i, channel in enumerate(channels) if _ECG_NAME.fullmatch(channel.name.strip())]
    named = [i for i in named if not _OTHER_NAME.search(channels[i].name)]
    possible = [i for i, channel in enumerate(channels) if not _OTHER_NAME.search(channel.name)]
    voltages = [i for i in possible if mv_per_unit(channels[i].unit)]
    if unknown := [i for i in named if i not in voltages] or ([] if voltages else possible):
        name, unit = channels[unknown[0]].name, channels[unknown[0]].unit
        raise InputError(
            f"{path}: the unit of '{name}' is {repr(unit) if unit else 'not stated'}, so it "
            "cannot be put in mV. State it as V, mV or uV."
        )
    if not voltages:
        names = ", ".join(channel.name for channel in channels)
        raise InputError(f"{path}: none of its channels is an ECG ({names}). Name one 'ECG'.")
    # In a sleep study, channels such as C3-M2 are voltages too, and only the name tells them apart.
    if named and (len(possible) < len(channels) or any(_says_ecg(channels[i]) for i in named)):
        voltages = named
    fs = max(channels[i].fs for i in named or voltages)
    return [i for i in voltages if channels[i].fs == fs]


def _says_ecg(channel: Channel) -> bool:
    return bool(re.search("e[ck]g", channel.name, re.IGNORECASE))


def lead_names(names: Sequence[str]) -> tuple[str, ...]:
    """Drop the `ECG` or `Lead` before a standard lead's name, and make the names distinct."""
    leads: list[str] = []
    for index, name in enumerate(names):
        bare = re.sub(r"^(e[ck]g|lead)[ _-]+(lead[ _-]+)?", "", name.strip(), flags=re.IGNORECASE)
        is_standard = re.fullmatch(_LEAD, bare, re.IGNORECASE)
        lead = (bare if is_standard else name.strip()) or f"signal{index}"
        leads.append(f"{lead}#{index}" if lead in leads else lead)
    return tuple(leads)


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
