"""NeuroKit2's delineators, after its default cleaning and beat detection."""

from dataclasses import dataclass

import neurokit2

from harness.model.arrays import Floats

__version__ = neurokit2.__version__

_KEYS = {
    "p_on": "ECG_P_Onsets",
    "p_peak": "ECG_P_Peaks",
    "p_off": "ECG_P_Offsets",
    "qrs_on": "ECG_R_Onsets",
    "qrs_peak": "ECG_R_Peaks",
    "qrs_off": "ECG_R_Offsets",
    "t_on": "ECG_T_Onsets",
    "t_peak": "ECG_T_Peaks",
    "t_off": "ECG_T_Offsets",
}


@dataclass(frozen=True)
class NeuroKitDelineator:
    """One `method` of `ecg_delineate`."""

    method: str

    def delineate(self, signal: Floats, fs: float) -> dict[str, list[float | None]]:
        """Give each mark's samples in one lead, in mV.

        NeuroKit2 marks a missing wave with NaN or None, or leaves it out of the list. The lists
        are passed on as they are, since marks are matched by their time and not by their index.
        """
        rate = int(fs) if float(fs).is_integer() else fs
        cleaned = neurokit2.ecg_clean(signal, rate)
        _, beats = neurokit2.ecg_peaks(cleaned, rate)
        _, waves = neurokit2.ecg_delineate(cleaned, beats["ECG_R_Peaks"], rate, self.method)
        found = {**beats, **waves}
        return {mark: list(found.get(key, ())) for mark, key in _KEYS.items()}


DWT = NeuroKitDelineator("dwt")
CWT = NeuroKitDelineator("cwt")
PROMINENCE = NeuroKitDelineator("prominence")
