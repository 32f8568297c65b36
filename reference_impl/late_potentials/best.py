"""`best`: Simson's filter and limits, with a keener search for the end of the QRS.

It departs from `simson` in three ways.

- Each beat is weighted by the inverse of its noise power.
- The offset is where the evidence of activity, summed outward from the QRS, is greatest. A long,
  faint potential counts even if no 5 ms of it stand out.
- A potential that moves from beat to beat is lost from the average, but not from the variance
  between beats. The same search runs on that variance, and the later of the two ends is taken.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from harness.arrays import Floats, Plain
from harness.leads import XYZ
from harness.scoring.late_potentials import STANDARD_LIMITS, USUAL_RULE
from reference_impl.late_potentials.averaging import Ensemble
from reference_impl.late_potentials.chain import USUAL_BEATS, FilteredQrs, analyse
from reference_impl.late_potentials.measurement import find_noise, samples
from reference_impl.late_potentials.simson import high_pass

# A sample counts for activity above this many SDs of the noise's power, and against it below.
ACTIVITY_SDS = 1.5
# No sample counts for more than this, so that one blip cannot outweigh a quiet stretch.
MOST_EVIDENCE_SDS = 3.0
# Late potentials are 1 µV or more. Anything under this is not one, however quiet the record.
FAINTEST_UV = 0.7
# Both count from the middle of the QRS.
BACKGROUND_FROM_MS, LATEST_END_MS = 120.0, 180.0
_ONE_SD_QUANTILE = 0.84


def enhance(ensemble: Ensemble) -> FilteredQrs:
    """Average with weights, filter, and find the end of any activity that follows the QRS."""
    fs, centre = ensemble.fs, ensemble.centre
    weights = 1 / np.maximum(ensemble.noise, np.finfo(np.float32).tiny)
    weights /= weights.sum()
    filtered_uv = high_pass(ensemble.beats_uv, fs, centre)
    mean_uv = np.tensordot(weights, filtered_uv, 1)
    steady_uv2 = np.sum(mean_uv**2, axis=0)
    varying_uv2 = np.einsum("b,blt,blt->t", weights, filtered_uv, filtered_uv) - steady_uv2
    magnitude_uv = np.sqrt(steady_uv2)
    noise = find_noise(magnitude_uv, fs, centre)
    offset = max(find_end(power, fs, centre) for power in (steady_uv2, varying_uv2))
    return FilteredQrs(np.tensordot(weights, ensemble.beats_uv, 1), magnitude_uv, noise, offset)


def find_end(power_uv2: Floats, fs: float, centre: int) -> int:
    """Give the sample after which a power trace is only noise."""
    background = power_uv2[centre + samples(BACKGROUND_FROM_MS, fs) :]
    # Quantiles, because the peak of a T wave leaves a bump in the background.
    floor, high = np.quantile(background, (0.5, _ONE_SD_QUANTILE))
    spread = max(high - floor, FAINTEST_UV**2 / ACTIVITY_SDS)
    excess = (power_uv2[centre : centre + samples(LATEST_END_MS, fs)] - floor) / spread
    excess -= ACTIVITY_SDS
    return centre + 1 + int(np.cumsum(np.minimum(excess, MOST_EVIDENCE_SDS)).argmax())


def analyse_late_potentials(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str] = XYZ,
    criteria: int = USUAL_RULE,
    beats: int = USUAL_BEATS,
    mains_hz: float | None = None,
) -> Plain:
    """Average at most `beats` beats, and call the record positive on `criteria` of the three."""
    return analyse(
        signal,
        fs,
        leads,
        enhance=enhance,
        limits=STANDARD_LIMITS,
        criteria=criteria,
        beats=beats,
        mains_hz=mains_hz,
    )
