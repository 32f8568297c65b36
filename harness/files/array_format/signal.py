"""Reading the columns of a signal from stated variables of a MATLAB or NumPy file."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.array_format.variables import Arrays, read_arrays
from ecg_conformance.harness.files.recording import BLOCK_VALUES
from ecg_conformance.harness.model.arrays import Floats

# A matrix that is wider both ways holds beats or segments, and not leads.
MAX_CHANNELS = 64


def as_columns(values: NDArray[Any], name: str, path: Path) -> NDArray[Any]:
    """Give a vector or a matrix as samples by channels. The longer side is time."""
    if values.ndim > 2 or (values.ndim == 2 and min(values.shape) > MAX_CHANNELS):
        raise InputError(
            f"{path}: {repr(name) if name else 'its array'} has the shape {values.shape}, so it is "
            f"not one recording of up to {MAX_CHANNELS} channels. Save each record in its own file."
        )
    if values.ndim == 1:
        return values[:, None]
    return values if values.shape[0] >= values.shape[1] else values.T


def parse_variables(
    path: Path,
    sources: tuple[tuple[str, int], ...],
    at_hand: list[Arrays],
    columns: tuple[int, ...],
    is_timed: bool,
) -> Iterator[Floats]:
    """Give some columns in blocks of rows.

    `sources` has each column's variable and its index there. `at_hand` holds the file's arrays if
    they are already loaded.
    """
    arrays = at_hand[0] if at_hand else read_arrays(path)
    vectors = []
    for name, place in (sources[column] for column in columns):
        if (values := arrays.get(name)) is None:
            raise InputError(f"{path}: it changed during the run. Run again.")
        vectors.append(as_columns(values, name, path)[:, place])
    step = BLOCK_VALUES // len(vectors)
    for start in range(0, len(vectors[0]), step):
        block = np.array([vector[start : start + step] for vector in vectors], float).T
        if np.isinf(block).any():
            raise InputError(f"{path}: it holds an infinite value. Write NaN for a gap.")
        yield block
