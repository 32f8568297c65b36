"""Sliding some weights along many rows at once, for filters and for cross-correlation."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats

_Float = TypeVar("_Float", np.float32, np.float64)
# So many results in each row come from one product of matrices.
_BLOCK = 48


def slide(
    rows: NDArray[_Float], weights: Floats, lead_in: int = 0, lead_out: int = 0
) -> NDArray[_Float]:
    """Correlate each row of a matrix with the weights, at each place where they fit whole.

    The rows count as having `lead_in` zeros before them and `lead_out` after. Products of matrices
    do this several times faster than SciPy's filters.
    """
    count = rows.shape[1] + lead_in + lead_out - len(weights) + 1
    padded = np.pad(weights.astype(rows.dtype), _BLOCK - 1)
    band = sliding_window_view(padded, _BLOCK)[:, ::-1].copy()
    result = np.empty((len(rows), count), rows.dtype)
    for first in range(0, count, _BLOCK):
        start = first - lead_in
        piece = rows[:, max(start, 0) : start + len(band)]
        out = result[:, first : first + _BLOCK]
        np.matmul(piece, band[max(-start, 0) :][: piece.shape[1], : out.shape[1]], out=out)
    return result
