"""A beat template: one beat in X, Y and Z, with the exact limits of its waves."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

# Fine enough that interpolating between samples errs by well under 1 µV.
TEMPLATE_FS = 4000.0


@dataclass(frozen=True)
class Marks:
    """Fiducial points, in seconds from the QRS peak. The three of a missing P wave are NaN.

    The points are global: a wave lasts while it shows in any lead, and peaks with its vector
    magnitude.
    """

    p_on: float
    p_peak: float
    p_off: float
    qrs_on: float
    qrs_peak: float
    qrs_off: float
    t_on: float
    t_peak: float
    t_off: float


@dataclass(frozen=True, eq=False)
class Template:
    """One beat at 60 bpm.

    Attributes
    ----------
    symbol
        Its WFDB label: N, L, R, V or, for a paced beat, /.
    xyz
        Samples by X, Y and Z at `TEMPLATE_FS`. The beat is zero at both ends and at QRS onset.
    start_s
        The time of the first sample, from the QRS peak.
    """

    symbol: str
    xyz: Floats
    start_s: float
    marks: Marks

    @property
    def stop_s(self) -> float:
        """The time of the last sample."""
        return self.start_s + (len(self.xyz) - 1) / TEMPLATE_FS

    @property
    def has_p(self) -> bool:
        """Whether there is a P wave."""
        return not math.isnan(self.marks.p_on)

    def at(self, times_s: Floats) -> Floats:
        """Give X, Y and Z at any times from the QRS peak, and zero outside the beat."""
        position = np.clip((times_s - self.start_s) * TEMPLATE_FS, 0, len(self.xyz) - 1)
        before = np.minimum(position.astype(np.int64), len(self.xyz) - 2)
        values: Floats = np.diff(self.xyz, axis=0).take(before, axis=0)
        values *= (position - before)[:, None]
        values += self.xyz.take(before, axis=0)
        return values

    def scaled(self, gain: float) -> Self:
        """Give the same beat, larger or smaller."""
        return replace(self, xyz=self.xyz * gain)


@dataclass(frozen=True)
class Heart:
    """One subject: the conducted beat, and a beat from each ventricular focus."""

    normal: Template
    ventricular: tuple[Template, ...] = ()

    @property
    def templates(self) -> tuple[Template, ...]:
        """All the templates, in the order that `Rhythm.focus` counts."""
        return (self.normal, *self.ventricular)
