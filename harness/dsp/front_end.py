"""A device's front end: the band, rate, range and bit depth at which an algorithm is fed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.scales import Scale

# The settings' section on the command line and in a profile. A suite holds them as `input.NAME`.
INPUT = "input"
PREFIX = f"{INPUT}."
SETTINGS = {
    "fs_hz": "The device's sampling rate, from 25 to 10000 Hz, such as 250.",
    "band_hz": "The device's lower and upper -3 dB frequency, such as 0.5,40. A lower 0 keeps DC.",
    "bits": "The converter's bit depth, from 2 to 32, such as 12.",
    "range_mv": "The converter's range: 5 for -5 to 5 mV, or both ends, such as -2,6.",
}
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*"
_ONE_OR_TWO = re.compile(rf"\s*[\[(±]?{_NUMBER}(?:[-–,:]{_NUMBER})?[\])]?\s*")
# A second-order filter that is run twice is 3 dB down at its own corner divided by this.
_TWO_PASSES = (math.sqrt(2) - 1) ** -0.25


@dataclass(frozen=True)
class FrontEnd:
    """What is done to a signal before an algorithm gets it. None leaves that aspect as recorded."""

    fs_hz: float | None = None
    band_hz: tuple[float, float] | None = None
    bits: int | None = None
    range_mv: tuple[float, float] | None = None

    @classmethod
    def of(cls, settings: Mapping[str, str]) -> Self | None:
        """Read the `input.` keys among a suite's settings, if it has any. Raises `InputError`."""
        given = {
            key.removeprefix(PREFIX): _read(key.removeprefix(PREFIX), text)
            for key, text in settings.items()
            if key.startswith(PREFIX)
        }
        if not given:
            return None
        fs, band, bits, span = map(given.get, SETTINGS)
        if bits and not span:
            raise InputError(
                "input.bits needs input.range_mv, as the two together give the size of a step. "
                "For a range of -5 to 5 mV, add --set input.range_mv=5."
            )
        if fs and band and band[1] > fs[0] / 2:
            raise InputError(
                f"input.band_hz reaches {band[1]:g} Hz, but a signal at {fs[0]:g} Hz holds nothing "
                f"above {fs[0] / 2:g} Hz. Lower the band, or raise input.fs_hz."
            )
        return cls(
            fs[0] if fs else None,
            (band[0], band[1]) if band else None,
            int(bits[0]) if bits else None,
            (span[0], span[1]) if span else None,
        )

    def __str__(self) -> str:
        parts = [
            self.band_hz and "filtered to {:g} to {:g} Hz".format(*self.band_hz),
            self.fs_hz and f"resampled to {self.fs_hz:g} Hz",
            self.range_mv and "clipped to {:g} to {:g} mV".format(*self.range_mv),
            self.scale and f"rounded to {self.bits} bits ({1000 / self.scale.gain:.3g} µV a step)",
        ]
        return ", ".join(part for part in parts if isinstance(part, str))

    @property
    def scale(self) -> Scale | None:
        """How the converter stores a lead, if the bit depth is stated. 0 mV is stored as 0."""
        if not self.bits or not self.range_mv:
            return None
        low, high = self.range_mv
        gain = 2**self.bits / (high - low)
        return Scale(gain, adc_bits=self.bits, adc_zero=round(low * gain) + 2 ** (self.bits - 1))

    def apply(self, signal_mv: Floats, fs: float) -> Floats:
        """Filter, resample, clip and round samples by leads. A gap stays a gap."""
        if not len(signal_mv):
            return signal_mv
        if self.band_hz:
            signal_mv = _filter(signal_mv, fs, *self.band_hz)
        signal_mv = resample(signal_mv, fs, self.fs_hz or fs)
        if scale := self.scale:
            half = 2 ** (scale.adc_bits - 1)
            ends = scale.adc_zero - half, scale.adc_zero + half - 1
            steps: Floats = np.clip(np.rint(signal_mv * scale.gain), *ends)
            return steps / scale.gain
        return np.clip(signal_mv, *self.range_mv) if self.range_mv else signal_mv


def standard_text(name: str, text: str) -> str:
    """Check a setting, and write it in one way, so that equal front ends have equal settings."""
    return ",".join(f"{number:.12g}" for number in _read(name, text))


def _read(name: str, text: str) -> list[float]:
    if name not in SETTINGS:
        raise InputError(f"There is no setting {PREFIX}{name}. {suggest(name, SETTINGS)}")
    found = _ONE_OR_TWO.fullmatch(text)
    numbers = [float(each) + 0.0 for each in found.groups() if each] if found else []
    match name, numbers:
        case "fs_hz", [fs] if 25 <= fs <= 10_000:
            return numbers
        case "band_hz", [low, high] if 0 <= low < high < math.inf and high >= 1:
            return numbers
        case "bits", [bits] if bits in range(2, 33):
            return numbers
        case "range_mv", [high] if 0 < high < math.inf:
            return [-high, high]
        case "range_mv", [low, high] if -math.inf < low < 0 < high < math.inf:
            return numbers
    raise InputError(f"The setting {PREFIX}{name} cannot be '{text}'. {SETTINGS[name]}")


def _filter(signal_mv: Floats, fs: float, low_hz: float, high_hz: float) -> Floats:
    """Apply a causal first-order high-pass filter, and a low-pass filter with no delay.

    The high-pass filter distorts the ST segment as an AC-coupled amplifier does. A signal that was
    recorded at `fs` has nothing to remove at or above half that rate.
    """
    from scipy.signal import butter, sosfilt, sosfiltfilt

    if low_hz >= fs / 2:
        raise InputError(f"input.band_hz starts above all that {fs:g} Hz can hold. Lower it.")
    known = np.isfinite(signal_mv)
    result = bridge_gaps(signal_mv, known)
    if low_hz:
        # Without its first value, the signal starts as if the amplifier had settled.
        sections = butter(1, low_hz, "highpass", fs=fs, output="sos")
        result = sosfilt(sections, result - result[0], axis=0)
    if high_hz < fs / 2:
        corner_hz = math.atan(_TWO_PASSES * math.tan(math.pi * high_hz / fs)) * fs / math.pi
        sections = butter(2, corner_hz, fs=fs, output="sos")
        result = sosfiltfilt(sections, result, axis=0, padlen=min(len(result) - 1, round(fs)))
    return np.where(known, result, np.nan)
