"""The settings, and the heart rate that they derive from beats."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.formatting import count_of
from ecg_conformance.harness.suite import Setting
from ecg_conformance.suites.detection.heart_rate.intervals import find_intervals
from ecg_conformance.suites.detection.rates import Rates

_NO_WINDOW = "none"
SETTINGS = {
    "intervals": Setting("8", "A derived rate is that of the last so many RR intervals."),
    "window_s": Setting(_NO_WINDOW, "Or it is that of those that ended in so many seconds."),
    "beats": Setting("all", "The intervals used: 'all', or those between 'normal' beats."),
    "reference": Setting(
        "labels", "'labels': their own measurements, if they have any. 'beats': always derived."
    ),
    "kind": Setting("0", "The subtype of the '=' annotations that hold the heart rate."),
    "hold_s": Setting("10", "The longest that a reading stands without a new one, in seconds."),
}


@dataclass(frozen=True)
class Method:
    """The `SETTINGS`, checked. With a `window_s`, `intervals` is not used."""

    intervals: int
    window_s: float | None
    normal_only: bool
    always_derived: bool
    kind: int
    hold_s: float

    @classmethod
    def read(cls, settings: Mapping[str, str]) -> Self:
        """Check the settings, or raise `InputError`."""
        has_window = settings["window_s"].strip().lower() != _NO_WINDOW
        if has_window and settings["intervals"] != SETTINGS["intervals"].default:
            raise InputError("heart-rate.intervals and heart-rate.window_s are both set. Set one.")
        return cls(
            int(_number(settings, "intervals", 1, 1000, whole=True)),
            _number(settings, "window_s", 1, 3600) if has_window else None,
            _choice(settings, "beats", ("all", "normal")) == "normal",
            _choice(settings, "reference", ("labels", "beats")) == "beats",
            int(_number(settings, "kind", -128, 127, whole=True)),
            _number(settings, "hold_s", 1, 3600),
        )

    def describe(self) -> str:
        """Say how a rate is derived."""
        noun = "NN interval" if self.normal_only else "RR interval"
        used = f"the last {count_of(self.intervals, noun)}"
        if self.window_s:
            used = f"the {noun}s that ended in the last {self.window_s:g} s"
        return f"at each beat, 60 s over the mean of {used}"

    def derive(self, annotations: Annotations, breaks: Ints, fs: float) -> Rates:
        """Give a reading, to 0.01 bpm, at the end of each interval once the average is full."""
        found = find_intervals(annotations, breaks)
        if self.normal_only:
            found = found.select(found.normal)
        end = np.arange(1, len(found.last) + 1)
        if self.window_s:
            opens = found.last - self.window_s * fs
            begin = np.searchsorted(found.last, opens, side="right")
            full = opens >= found.first.min(initial=math.inf)
        else:
            begin = np.maximum(end - self.intervals, 0)
            full = end >= self.intervals
        total = np.append(0, np.cumsum(found.last - found.first))
        # Beats that all fall on one sample would have an infinite rate.
        bpm = 60 * fs * (end - begin) / np.maximum(total[end] - total[begin], 1)
        return Rates(found.last[full].astype(np.int64), bpm[full].round(2))


def _number(
    settings: Mapping[str, str], name: str, low: float, high: float, whole: bool = False
) -> float:
    try:
        value = float(settings[name])
    except ValueError:
        value = math.nan
    if not low <= value <= high or (whole and value % 1):
        raise InputError(
            f"heart-rate.{name} is '{settings[name]}'. "
            f"Give a {'whole ' if whole else ''}number from {low:g} to {high:g}."
        )
    return value


def _choice(settings: Mapping[str, str], name: str, choices: tuple[str, str]) -> str:
    if (word := settings[name].strip().lower()) not in choices:
        raise InputError(
            f"heart-rate.{name} is '{settings[name]}'. Give '{choices[0]}' or '{choices[1]}'."
        )
    return word
