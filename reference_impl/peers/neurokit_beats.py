"""NeuroKit2's QRS detectors."""

from dataclasses import dataclass
from types import SimpleNamespace

import neurokit2
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.peers import NEUROKIT_CLEANING

__version__ = neurokit2.__version__


@dataclass(frozen=True)
class NeuroKitDetector:
    """One `method` of `ecg_findpeaks`, after its matching `ecg_clean`."""

    method: str

    def detect(self, signal: Floats, fs: float) -> ArrayLike:
        """Give the sample positions of the beats in one lead, in mV."""
        cleaned = neurokit2.ecg_clean(signal, fs, method=NEUROKIT_CLEANING[self.method])
        peaks: ArrayLike = neurokit2.ecg_findpeaks(cleaned, fs, method=self.method)["ECG_R_Peaks"]
        return peaks


METHODS = SimpleNamespace(**{method: NeuroKitDetector(method) for method in NEUROKIT_CLEANING})
