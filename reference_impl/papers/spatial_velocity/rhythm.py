"""González's classes of RR intervals and of beats, and the choice of the beat to measure.

The paper names the features that class a beat, and asks for a stable trio, but gives no limits
for either. Those values are ours.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.papers.spatial_velocity.detection import Beats

SHORT_RR, LONG_RR = 0.75, 1.20
# Ours: how far a normal beat may be from the median beat, and a stable trio's two intervals
# from each other.
WIDTH_SHARE = 0.35
HEIGHT_SHARE, HEIGHT_UV = 0.35, 100.0
STABLE_SHARE = 0.1


def class_intervals(rr: Ints) -> list[str]:
    """Call each interval short, normal or long, against their mean."""
    shares = rr / rr.mean() if len(rr) else rr
    return ["short" if s < SHORT_RR else "long" if s > LONG_RR else "normal" for s in shares]


def class_beats(lead_ii: Floats, beats: Beats) -> Bools:
    """Say which beats are normal, by width, positive amplitude and the intervals either side."""
    if not len(beats.qrs_on):
        return np.zeros(0, bool)
    widths = beats.qrs_off - beats.qrs_on
    heights = np.array(
        [lead_ii[on:off].max() - lead_ii[on] for on, off in np.c_[beats.qrs_on, beats.qrs_off]]
    )
    width, height = np.median(widths), np.median(heights)
    intervals = np.array(["normal", *class_intervals(beats.rr), "normal"])
    normal: Bools = (
        (np.abs(widths - width) <= WIDTH_SHARE * width)
        & (np.abs(heights - height) <= max(HEIGHT_SHARE * height, HEIGHT_UV))
        & ~((intervals[:-1] == "short") & (intervals[1:] != "short"))
    )
    return normal


def stable_trio(beats: Beats, normal: Bools) -> int | None:
    """Give the middle one of the three normal beats whose two intervals differ least."""
    rr = beats.rr
    variation = np.abs(np.diff(rr)) / rr[1:]
    stable = np.flatnonzero(normal[:-2] & normal[1:-1] & normal[2:] & (variation <= STABLE_SHARE))
    return 1 + int(stable[variation[stable].argmin()]) if len(stable) else None
