"""How a file counts time, and the conversion of its positions to a record's samples."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame

SAMPLE_KEYS = ("sample", "samples", "sample_index", "sample_number", "sample_no", "sample_samples")
TIME_NAMES = ("time", "times", "t", "elapsed_time", "timestamp")
RATE_KEYS: tuple[str, ...] = (
    "fs_hz",
    "fs",
    "sampling_rate",
    "sampling_rate_hz",
    "sample_rate",
    "sample_rate_hz",
)
RATE_KEYS += ("sampling_frequency", "sampling_frequency_hz", "samplerate", "samplingrate")

_PER_SECOND = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "hh_mm_ss_mmm": 1.0}
_PER_SECOND |= {"ms": 1e3, "msec": 1e3, "milliseconds": 1e3, "us": 1e6}
_PER_SECOND |= {"secs": 1.0, "msecs": 1e3, "millis": 1e3, "microseconds": 1e6, "ns": 1e9}
_PER_SECOND |= {"second": 1.0, "millisecond": 1e3, "min": 1 / 60, "minutes": 1 / 60}
TIME_KEYS = (
    *(f"{name}_{unit}" for name in TIME_NAMES for unit in _PER_SECOND),
    *("seconds", "milliseconds", "minutes"),
    *TIME_NAMES,
)


@dataclass(frozen=True)
class Timing:
    """How positions are counted. The default is a record's own samples, from 0.

    Attributes
    ----------
    per_second
        For times: 1 for seconds, 1000 for milliseconds. None for samples.
    fs, origin
        For samples: their rate if it is not the record's, and the number of the first.
    delay_s
        How much later than the event a position is.
    """

    per_second: float | None = None
    fs: float | None = None
    origin: int = 0
    delay_s: float = 0.0

    def to_samples(self, positions: Floats, frame: Frame) -> Floats:
        """Convert to the record's samples, rounding half up. NaN stays NaN.

        A position inside the record stays inside it. Fractions of samples are left as they are,
        so that the check of the output finds them.
        """
        if self.per_second:
            exact = positions * frame.fs / self.per_second
        elif np.any(positions > np.floor(positions)):
            return positions
        else:
            exact = (positions - self.origin) * frame.fs / (self.fs or frame.fs)
        shifted = exact - self.delay_s * frame.fs
        samples = np.floor(shifted + 0.5)
        samples = np.where(exact >= 0, np.maximum(samples, 0), samples)
        return np.where(
            shifted < frame.n_samples, np.minimum(samples, frame.n_samples - 1), samples
        )


def split_time_unit(key: str) -> tuple[str, float | None]:
    """Split a key such as `time_ms` into its name and any unit's count per second."""
    for unit, per_second in _PER_SECOND.items():
        if key == unit or key.endswith(f"_{unit}"):
            return key.removesuffix(unit).rstrip("_") or "time", per_second
    return key, None
