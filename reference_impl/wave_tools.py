"""What the delineators share: choosing leads, pairing beats and returning fiducial points."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.harness.model.leads import (
    INDEPENDENT_LEADS,
    TWELVE_LEADS,
    find_leads,
    limb_leads,
)

WAVES = ("p", "qrs", "t")
# The keys under which a delineator returns its fiducial points, and its ST levels at J and after.
POINTS = tuple(f"{wave}_{point}" for wave in WAVES for point in ("on", "peak", "off"))
ST_LEVELS = ("st_j", "st_mid", "st_end")
_SAME_BEAT_S = 0.1


class MissingLeadsError(ValueError):
    """A multi-lead method was not given the leads that the method needs."""

    def __init__(self, algorithm: str, needed: str, given: Sequence[str]) -> None:
        super().__init__(
            f"{algorithm} needs leads {needed}, but was given {', '.join(given)}. Use a 12-lead "
            "dataset such as ludb, without --lead; wavelet-sl and reference take any lead."
        )


def as_columns(signal: ArrayLike) -> Floats:
    """Give one lead or many as samples by leads."""
    values = np.asarray(signal, np.float64)
    return values[:, None] if values.ndim == 1 else values


def twelve_leads(signal: ArrayLike, leads: Sequence[str], algorithm: str) -> Floats:
    """Give `TWELVE_LEADS`, with III, aVR, aVL and aVF derived from I and II if any is absent."""
    columns = as_columns(signal)
    if recorded := find_leads(leads, TWELVE_LEADS):
        return columns[:, recorded]
    if (independent := find_leads(leads, INDEPENDENT_LEADS)) is None:
        raise MissingLeadsError(algorithm, "I, II and V1 to V6", leads)
    *chest, lead_i, lead_ii = columns[:, independent].T
    return np.column_stack([limb_leads(lead_i, lead_ii), *chest])


def frontal_axis_deg(areas: Mapping[str, float]) -> float | None:
    """Give the axis of the QRS from its net area in each lead, or None without I and II."""
    if not {"I", "II"} <= areas.keys():
        return None
    avf = areas["II"] - areas["I"] / 2
    return float(np.degrees(np.arctan2(2 * avf / np.sqrt(3), areas["I"])))


def group_beats(peaks: Floats | Ints, fs: float, fewest: int) -> list[Ints]:
    """Give the indices of each beat's peaks, which are pooled from several leads."""
    order = np.argsort(peaks, kind="stable")[: np.isfinite(peaks).sum()]
    groups = np.split(order, np.flatnonzero(np.diff(peaks[order]) > _SAME_BEAT_S * fs) + 1)
    return [rows for rows in groups if len(rows) >= fewest]


def to_samples(times_s: Mapping[str, Floats], fs: float, known: Bools) -> dict[str, Floats]:
    """Turn times into whole samples, in the form that `keep_known` gives."""
    return keep_known({point: np.rint(seconds * fs) for point, seconds in times_s.items()}, known)


def keep_known(points: Mapping[str, Floats], known: Bools) -> dict[str, Floats]:
    """Put NaN for each point that is outside the record, or on a sample that is not `known`."""
    kept = {}
    for point, samples in points.items():
        valid = (samples >= 0) & (samples < len(known))
        valid[valid] = known[samples[valid].astype(int)]
        kept[point] = np.where(valid, samples, np.nan)
    return kept
