"""Signals that are written as a list, such as `[1, 2, 3]`, in one cell of a table."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.tables import MAX_TABLE_BYTES
from ecg_conformance.harness.files.text import decode, read_bytes
from ecg_conformance.harness.model.arrays import Floats

# Long enough not to be a setting, such as a gain for each lead.
NUMBER_LIST = re.compile(r"\[([-+\d.,eE\s]{400,}+)\]")


def parse_list(path: Path, columns: tuple[int, ...], is_timed: bool) -> Iterator[Floats]:
    """Give the numbers of a file's only list, as one column."""
    lists = NUMBER_LIST.findall(decode(read_bytes(path, MAX_TABLE_BYTES), path))
    if len(lists) != 1:
        raise InputError(
            f"{path}: its samples are lists in {len(lists):,} cells, which may be records, leads "
            "or parts of one lead. Give a row for each sample, and each record a file of its own."
        )
    try:
        values = np.array(lists[0].replace(",", " ").split(), float)
    except ValueError as error:
        raise InputError(f"{path}: its list of samples is damaged ({error}). Correct it.") from None
    if np.isinf(values).any():
        raise InputError(f"{path}: it holds an infinite value. Correct it.")
    yield values[:, None]
