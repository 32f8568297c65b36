"""The wavelet delineator of the `wfdb` package, on the beats that its XQRS detector finds."""

import numpy as np
import wfdb
from wfdb import processing

from ecg_conformance.harness.model.arrays import Floats, Ints

__version__ = wfdb.__version__

# A bracket's `num` is its wave's place in this order.
_PEAK_SYMBOLS = {"p": "p", "qrs": "N", "t": "t"}


def delineate(signal: Floats, fs: float) -> dict[str, Ints]:
    """Give each point's samples in one lead, in mV.

    wfdb gives two peaks for a biphasic T wave. Both are passed on.
    """
    found = processing.delineate(signal, fs, processing.xqrs_detect(signal, fs, verbose=False))
    samples, symbols = np.asarray(found.sample, np.int64), np.array(found.symbol, str)
    points = {}
    for number, (wave, peak) in enumerate(_PEAK_SYMBOLS.items()):
        is_own = np.asarray(found.num) == number
        points[f"{wave}_on"] = samples[is_own & (symbols == "(")]
        points[f"{wave}_peak"] = samples[symbols == peak]
        points[f"{wave}_off"] = samples[is_own & (symbols == ")")]
    return points
