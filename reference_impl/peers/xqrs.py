"""The XQRS detector of the `wfdb` package."""

import wfdb
from wfdb.processing import xqrs_detect

from ecg_conformance.harness.model.arrays import Floats, Ints

__version__ = wfdb.__version__


def detect(signal: Floats, fs: float) -> Ints:
    """Give the sample positions of the beats in one lead, in mV."""
    beats: Ints = xqrs_detect(signal, fs, verbose=False)
    return beats
