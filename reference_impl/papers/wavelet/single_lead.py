"""`wavelet-sl`: the single-lead delineator.

1. Transform the lead at scales 2¹ to 2⁵.
2. Find each QRS as two opposite slopes that clear a threshold at scales 2¹ to 2⁴, and search a
   long interval again with the thresholds halved.
3. Take the complex's significant slopes at scale 2², and walk outwards from the first and last.
4. Do likewise for T at scale 2⁴, or else 2⁵, and for P at scale 2⁴.

Differences from the paper:
- The paper gives no constants. Those that no source gave either are noted as ours.
- A small complex soon after a large one is taken for a T wave.
- A T wave needs two slopes: one that only rises or only falls is not reported.
- A third slope makes P or T biphasic only if it is half as steep as the steepest.
- A gap in the signal is bridged with a straight line, and gets no points.
"""

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.papers.wavelet.beats import find_complexes
from ecg_conformance.reference_impl.papers.wavelet.cycles import delineate_cycles
from ecg_conformance.reference_impl.papers.wavelet.transform import transform
from ecg_conformance.reference_impl.wave_tools import keep_known

trained_on = tuning.DELINEATORS


def delineate(signal: ArrayLike, fs: float) -> dict[str, Floats]:
    """Give each fiducial point of each beat as a sample, or NaN where the wave was not found.

    Parameters
    ----------
    signal, fs
        One lead in mV, and its sampling rate in Hz.
    """
    lead = np.asarray(signal, np.float64)
    scales = transform(lead, fs)
    points = delineate_cycles(
        scales, find_complexes(scales, fs), fs, lambda rule, part, *_: rule(part)
    )
    return keep_known(points, np.isfinite(lead))
