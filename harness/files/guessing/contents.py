"""Whether a file that can be read as annotations also holds a signal."""

from pathlib import Path

import numpy as np

from ecg_conformance.harness.files.guessing.channels import is_lead_name
from ecg_conformance.harness.files.recording import Reading

# Rows this close, in samples or ms, are a signal's samples and not beats.
_LONGEST_SAMPLE_STEP = 20


def table_holds_signal(path: Path, reading: Reading) -> bool:
    """Whether a column that was left out is a lead, or the rows are as dense as samples."""
    samples = reading.annotations.sample
    is_dense = len(samples) > 1 and bool(np.median(np.diff(samples)) <= _LONGEST_SAMPLE_STEP)
    return any(is_dense or is_lead_name(name) for name in reading.left_out)


def arrays_hold_signal(path: Path, reading: Reading) -> bool:
    """Whether a variable that was left out is long enough to reach the last annotation."""
    from ecg_conformance.harness.files.array_format.variables import read_arrays

    arrays, last = read_arrays(path), reading.annotations.sample[-1]
    unused = (arrays.get(name) for name in reading.left_out)
    return any(v is not None and max(v.shape, default=0) > last for v in unused)


def edf_holds_signal(path: Path, reading: Reading) -> bool:
    """Whether the file has any channel besides its annotations."""
    from ecg_conformance.harness.files.edf_format.container import open_edf_file

    return open_edf_file(path).has_signals
