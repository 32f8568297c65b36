"""NeuroKit2's delineators, after its default cleaning and beat detection."""

from dataclasses import dataclass

import neurokit2

from ecg_conformance.harness.model.arrays import Floats

__version__ = neurokit2.__version__

# NeuroKit2's name for each fiducial point, such as ECG_R_Onsets for qrs_on.
_KEYS = {
    f"{wave}_{point}": f"ECG_{letter}_{plural}"
    for wave, letter in (("p", "P"), ("qrs", "R"), ("t", "T"))
    for point, plural in (("on", "Onsets"), ("peak", "Peaks"), ("off", "Offsets"))
}


@dataclass(frozen=True)
class NeuroKitDelineator:
    """One `method` of `ecg_delineate`."""

    method: str

    def delineate(self, signal: Floats, fs: float) -> dict[str, list[float | None]]:
        """Give each point's samples in one lead, in mV.

        NeuroKit2 gives NaN or None for a missing wave, or leaves the wave out of the list. The
        lists are passed on as they are, since points are matched by their time and not by their
        index.
        """
        rate = int(fs) if float(fs).is_integer() else fs
        cleaned = neurokit2.ecg_clean(signal, rate)
        _, beats = neurokit2.ecg_peaks(cleaned, rate)
        _, waves = neurokit2.ecg_delineate(cleaned, beats["ECG_R_Peaks"], rate, self.method)
        found = {**beats, **waves}
        return {point: list(found.get(key, ())) for point, key in _KEYS.items()}


DWT = NeuroKitDelineator("dwt")
CWT = NeuroKitDelineator("cwt")
PROMINENCE = NeuroKitDelineator("prominence")
