"""Filling the gaps in a signal, so that the signal can be filtered."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Bools

_Float = TypeVar("_Float", np.float32, np.float64)


def bridge_gaps(signal: NDArray[_Float], known: Bools | None = None) -> NDArray[_Float]:
    """Draw a straight line across each gap, and hold the nearest value in a gap at either end.

    A lead with no known sample becomes zero. A signal with no gap is returned itself, not a copy.

    Parameters
    ----------
    signal
        One lead, or samples by leads, in any unit.
    known
        Which samples to keep, in the signal's shape. By default, the finite ones.
    """
    known = np.isfinite(signal) if known is None else known
    if known.all():
        return signal
    bridged = signal.copy()
    for lead, kept in zip(np.atleast_2d(bridged.T), np.atleast_2d(known.T), strict=True):
        # Only the samples beside a gap are needed, which saves memory on a 24-hour record.
        edges = np.flatnonzero(kept & ~(np.roll(kept, 1) & np.roll(kept, -1)))
        lead[~kept] = np.interp(np.flatnonzero(~kept), edges, lead[edges]) if len(edges) else 0
    return bridged
