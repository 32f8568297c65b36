"""Rhythms: the time of each beat, and whether the beat is conducted or ectopic."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints

MIN_RR_S = 0.2
# The first QRS peak of a supplied series comes this late, so that its P wave is whole.
LEAD_IN_S = 0.5
LEAD_OUT_S = 0.7

# WFDB's rhythm notes, without their opening bracket.
EpisodeKind = Literal[
    "B", "T", "BII", "B3", "VT", "IVR", "SVTA", "AFIB", "AFL", "VFL", "VF", "ASYS", "P"
]


@dataclass(frozen=True)
class Episode:
    """A stretch of another rhythm than the subject's usual one."""

    kind: EpisodeKind
    start_s: float
    stop_s: float


@dataclass(frozen=True, eq=False)
class Rhythm:
    """One row a beat, in time order.

    Attributes
    ----------
    times_s
        The QRS peaks.
    focus
        0 for a conducted beat, and 1 or 2 for a beat from that ventricular focus.
    premature
        True for a supraventricular ectopic beat.
    qt_s
        Each beat's QT interval. If None, QT follows the rate.
    blocked_s
        Where a QRS peak would have followed each P wave that is not conducted.
    """

    duration_s: float
    times_s: Floats
    focus: Ints
    premature: Bools
    episodes: tuple[Episode, ...] = ()
    qt_s: Floats | None = None
    blocked_s: tuple[float, ...] = ()


def conducted_rhythm(times_s: ArrayLike, duration_s: float, qt_s: Floats | None = None) -> Rhythm:
    """Give normally conducted beats with their QRS peaks at these times."""
    times = np.asarray(times_s, np.float64)
    focus, premature = np.zeros(len(times), np.int64), np.zeros(len(times), bool)
    return Rhythm(duration_s, times, focus, premature, qt_s=qt_s)


def supplied_rhythm(rr_s: ArrayLike, qt_s: ArrayLike | None = None) -> Rhythm:
    """Give one beat for each RR interval, which is the time since the previous beat.

    The first beat comes at `LEAD_IN_S`, so its interval only sets its modelled QT. `qt_s` is one
    value for all beats, or one for each.
    """
    rr = np.asarray(rr_s, np.float64).reshape(-1)
    if not rr.size:
        raise InputError("The RR series is empty. Give one interval for each beat, in seconds.")
    _check_range("RR", rr, MIN_RR_S, 60.0)
    qt = None if qt_s is None else np.asarray(qt_s, np.float64).reshape(-1)
    if qt is not None:
        if len(qt) not in (1, len(rr)):
            raise InputError(
                f"There are {len(rr)} RR intervals and {len(qt)} QT intervals. "
                "Give one of each for every beat."
            )
        _check_range("QT", qt, 0.1, 1.0)
        qt = np.broadcast_to(qt, rr.shape)
    times_s = LEAD_IN_S + np.cumsum(rr) - rr[0]
    tail_s = LEAD_OUT_S if qt is None else max(LEAD_OUT_S, float(qt[-1]))
    return conducted_rhythm(times_s, float(times_s[-1]) + tail_s, qt)


def _check_range(name: str, intervals_s: Floats, low_s: float, high_s: float) -> None:
    outside = np.flatnonzero(~((intervals_s >= low_s) & (intervals_s <= high_s)))
    if outside.size:
        raise InputError(
            f"{name} interval {outside[0] + 1} is {intervals_s[outside[0]]:g}, outside "
            f"{low_s:g} to {high_s:g} s. Give the intervals in seconds."
        )
