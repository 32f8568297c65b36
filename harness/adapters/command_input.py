"""The signal as a command gets it: at its rate, in its unit, under a name that says nothing."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from harness.adapters.command_file import Method
from harness.arrays import Floats
from harness.files.writing import write_csv, write_wfdb
from harness.outputs import Frame

RECORD_NAME = "record"

# Large enough that the ratio of any two whole rates is exact.
_LARGEST_DENOMINATOR = 32_000


def write_input(method: Method, signal_mv: Floats, frame: Frame, folder: Path) -> dict[str, str]:
    """Write the input file, and give the placeholders that describe it."""
    fs = method.fs_hz or frame.fs
    if fs != frame.fs:
        signal_mv = resample(signal_mv, frame.fs, fs)
    path = folder / f"{RECORD_NAME}.{'csv' if method.input == 'csv' else 'hea'}"
    if method.input == "csv":
        write_csv(path, signal_mv, frame.leads if method.header else None, method.unit)
    else:
        write_wfdb(path, signal_mv, fs, frame.leads, method.unit, method.gain_per_mv)
    return {
        "input": str(path),
        "record": RECORD_NAME,
        "fs": f"{fs:.12g}",
        "n_samples": str(len(signal_mv)),
        "n_leads": str(len(frame.leads)),
        "leads": ",".join(frame.leads),
    }


def resample(signal: Floats, from_hz: float, to_hz: float) -> Floats:
    """Resample samples-by-leads with no delay. A gap stays a gap, and does not spread."""
    from scipy.signal import resample_poly

    ratio = Fraction(to_hz / from_hz).limit_denominator(_LARGEST_DENOMINATOR)
    up, down = ratio.numerator, ratio.denominator
    result = np.full((-(-len(signal) * up // down), signal.shape[1]), np.nan)
    for column, lead in enumerate(signal.T):
        gap = np.isnan(lead)
        if gap.all():
            continue
        if gap.any():
            lead = np.interp(np.arange(len(lead)), np.flatnonzero(~gap), lead[~gap])
        # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
        offset = lead.mean()
        result[:, column] = resample_poly(lead - offset, up, down, padtype="edge") + offset
        if gap.any():
            nearest = (np.arange(len(result)) * down + up // 2) // up
            result[gap[np.minimum(nearest, len(gap) - 1)], column] = np.nan
    return result
