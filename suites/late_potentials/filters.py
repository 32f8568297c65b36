"""The high-pass filters that an analyser may declare, and the true QRS through each.

Only these families can be declared, within these ranges, and the suite builds the filter itself.
So a declaration can explain what a known filter does to the QRS, and nothing else.

All but Simson's filter spread the QRS, with no sharp end. The true limits are then where the spread
falls to the noise's mean plus 3 SD, and any limit for a level within a factor of 1.5 of that is
right. For `fir` on clean records, that range of QRSd is about 11 ms wide.
"""

import math
import re
import reprlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Bools, Floats, Plain
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.late_potentials.criteria import LOW_AMPLITUDE_UV, TERMINAL_MS, Features

FILTER_KEY = "declared_filter"
SIMSON, FILTFILT = "simson", "filtfilt"
# The orders of each kind. A FIR's is its length in ms, which is its order at 1 kHz.
ORDERS = {
    SIMSON: range(2, 9),
    FILTFILT: range(2, 5),
    **{f"fir-{window}": range(40, 121, 2) for window in ("blackman", "hamming", "hann")},
}
LOWEST_HZ, HIGHEST_HZ = 25.0, 100.0
# The two runs of Simson's filter meet this long after the QRS onset.
SPLIT_MS = 40.0
# What a filter spreads beyond the QRS fades with no sharp end, so it ends where the standard rule
# would have it: where a window's mean falls to the noise's mean plus 3 SDs. That level is this
# many times one lead's RMS noise after averaging, and never under the least level.
NOISE_TO_LEVEL, LEAST_LEVEL_UV, WINDOW_MS = 3.3, 0.3, 5.0
# An analyser's estimate of the level may be off by this factor, and the end moves with it.
LEVEL_FACTOR = 1.5
# Ringing that dips under the level for less than this has not ended.
DIP_MS = 10.0
_DECLARATION = re.compile(r"([a-z-]+)[ ,]+(\d{1,3}(?:\.\d{1,3})?) ?hz[ ,]+order (\d{1,3})")


class HighPass(NamedTuple):
    """A filter. A Butterworth's cutoff and order are those of one run; a FIR's gain is ½ there."""

    kind: str
    cutoff_hz: float
    order: int

    def __str__(self) -> str:
        return f"{self.kind}, {self.cutoff_hz:g} Hz, order {self.order}"


STANDARD = HighPass(SIMSON, 40.0, 4)


class FilteredQrs(NamedTuple):
    """A pure beat's filtered vector magnitude, and the samples at which its QRS starts and ends.

    Any limits from the `shortest` pair to the `longest` are as right as `onset` and `offset`.
    """

    magnitude_uv: Floats
    onset: int
    offset: int
    shortest: tuple[int, int]
    longest: tuple[int, int]


def read_filter(value: object) -> HighPass:
    """Read a declaration, such as "fir-blackman, 55 Hz, order 80"."""
    words = _DECLARATION.fullmatch(value.strip().lower()) if isinstance(value, str) else None
    if not words or words[1] not in ORDERS:
        raise InvalidOutputError(
            f"'{FILTER_KEY}' is {reprlib.repr(value)}. Write it as '{STANDARD}', "
            f"with one of: {', '.join(ORDERS)}."
        )
    declared = HighPass(words[1], float(words[2]), int(words[3]))
    orders = ORDERS[declared.kind]
    if declared.order not in orders or not LOWEST_HZ <= declared.cutoff_hz <= HIGHEST_HZ:
        raise InvalidOutputError(
            f"'{FILTER_KEY}' is '{declared}'. The cutoff must be from {LOWEST_HZ:g} to "
            f"{HIGHEST_HZ:g} Hz, and the order {'even and ' if orders.step > 1 else ''}from "
            f"{orders[0]} to {orders[-1]}. Leave it out to be scored with the standard filter."
        )
    return declared


def declared_in(values: Plain) -> HighPass:
    """Give the filter that an output declares, or else the standard one."""
    return read_filter(values[FILTER_KEY]) if FILTER_KEY in values else STANDARD


def filter_beat(beat_uv: Floats, fs: float, onset: int, high_pass: HighPass = STANDARD) -> Floats:
    """Give the vector magnitude of a beat's high-passed leads. The beat is samples by leads."""
    from scipy.signal import convolve, sosfilt, sosfiltfilt

    design = _design(high_pass, fs)
    if high_pass.kind == SIMSON:
        split = onset + round(SPLIT_MS * fs / 1000)
        forward = sosfilt(design, beat_uv - beat_uv[0], axis=0)
        backward = sosfilt(design, beat_uv[::-1] - beat_uv[-1], axis=0)[::-1]
        filtered = np.vstack([forward[:split], backward[split:]])
    elif high_pass.kind == FILTFILT:
        filtered = sosfiltfilt(design, beat_uv, axis=0, padlen=len(beat_uv) - 1)
    else:
        padded = np.pad(beat_uv, ((len(design) // 2,) * 2, (0, 0)), "reflect", reflect_type="odd")
        filtered = convolve(padded, design[:, None], "valid")
    magnitude: Floats = np.linalg.norm(filtered, axis=1)
    return magnitude


def noise_left_uv(tags: Plain) -> float:
    """Give one lead's RMS noise in the average of a synthetic record's beats, or 0 if unknown."""
    return float(tags.get("noise_uv", 0) / math.sqrt(tags.get("beats", 1)))


def filter_pure_beat(record: Record, tags: Plain, high_pass: HighPass) -> FilteredQrs:
    """Filter a synthetic record's pure beat.

    Simson's filter leaves the generator's limits in place. Any other moves them outward, for as
    long as what it spreads stands out from the noise that `tags` describe.
    """
    pure, fs = record.truth["pure_beat"], record.fs
    onset = pure["qrs"][0]
    offset = onset + round(record.truth["qrsd_ms"] * fs / 1000)
    magnitude_uv = filter_beat(np.array(pure["xyz_uv"]), fs, onset, high_pass)
    if high_pass.kind == SIMSON:
        return FilteredQrs(magnitude_uv, onset, offset, (onset, offset), (onset, offset))
    level_uv = max(LEAST_LEVEL_UV, NOISE_TO_LEVEL * noise_left_uv(tags))
    levels = smooth(magnitude_uv, fs) / level_uv
    before, after = levels[:onset][::-1], levels[offset:]
    usual, shortest, longest = (
        (onset - _loud_for(before > factor, fs), offset + _loud_for(after > factor, fs))
        for factor in (1, LEVEL_FACTOR, 1 / LEVEL_FACTOR)
    )
    return FilteredQrs(magnitude_uv, *usual, shortest, longest)


def _loud_for(is_loud: Bools, fs: float) -> int:
    """Count the samples before the first lasting quiet."""
    loud = np.r_[-1, np.flatnonzero(is_loud), np.inf]
    return int(loud[np.argmax(np.diff(loud) > DIP_MS * fs / 1000)]) + 1


def smooth(magnitude_uv: Floats, fs: float) -> Floats:
    """Give the mean of the window about each sample."""
    width = round(WINDOW_MS * fs / 1000)
    padded = np.pad(magnitude_uv, (width // 2, (width - 1) // 2), "edge")
    return np.asarray(np.convolve(padded, np.ones(width) / width, "valid"), np.float64)


def measure_between(magnitude_uv: Floats, fs: float, onset: int, offset: int) -> Features:
    """Give the three measurements of a filtered QRS whose limits are known."""
    loud = np.flatnonzero(magnitude_uv[onset:offset] >= LOW_AMPLITUDE_UV)
    quiet_from = onset + loud[-1] + 1 if len(loud) else onset
    terminal = magnitude_uv[max(0, offset - round(TERMINAL_MS * fs / 1000)) : offset]
    return Features(
        qrsd_ms=1000 * (offset - onset) / fs,
        lasd_ms=float(1000 * (offset - quiet_from) / fs),
        rms40_uv=float(np.sqrt(np.mean(terminal**2))),
    )


@lru_cache(maxsize=8)
def _design(high_pass: HighPass, fs: float) -> Floats:
    """Give a Butterworth's second-order sections, or a FIR's taps."""
    from scipy.signal import butter, firwin

    kind, cutoff_hz, order = high_pass
    if kind in (SIMSON, FILTFILT):
        return np.asarray(butter(order, cutoff_hz, "highpass", fs=fs, output="sos"))
    delay = round(order / 2 * fs / 1000)
    taps: Floats = -firwin(2 * delay + 1, cutoff_hz, window=kind.removeprefix("fir-"), fs=fs)
    taps[delay] += 1
    return taps
