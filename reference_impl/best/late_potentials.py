"""`best`: Simson's filter and limits, with a more sensitive search for the end of the QRS.

This analyser differs from `simson` in three ways.

- Each beat is weighted by the inverse of its noise power.
- After the standard QRS offset, the power in excess of the noise is summed cumulatively. If the
  sum is large enough, the offset moves to its maximum. So a long, faint potential is found, though
  no 5 ms of the potential stand out from the noise.
- A potential that moves from beat to beat is lost from the average, but not from the variance
  between beats. The same search runs on that variance, and the later of the two ends is taken.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.late_potentials.averaging import Ensemble
from ecg_conformance.reference_impl.papers.late_potentials.chain import Analyser, FilteredQrs
from ecg_conformance.reference_impl.papers.late_potentials.decision import STANDARD_LIMITS
from ecg_conformance.reference_impl.papers.late_potentials.measurement import (
    find_noise,
    find_offset,
    samples,
)
from ecg_conformance.reference_impl.papers.late_potentials.simson import FILTER, high_pass

# A sample adds to the sum if its power is this many SDs above the noise, and subtracts if less.
ACTIVITY_SDS = 0.9
# Each sample is capped at this many SDs, so that one spike cannot move the offset.
MOST_SDS = 3.0
# The sum, in SDs times ms, that moves the offset; and how far the offset may move.
ENOUGH_SD_MS, LONGEST_MS = 15.0, 80.0
# Late potentials are 1 µV or more. Anything under this is not one, however quiet the record.
FAINTEST_UV = 0.7
# The mains canceller takes out a little noise too, but it does not adapt near the QRS. So the
# variance there is up to this share above its background with no potential at all.
VARIANCE_MARGIN = 0.05
# The background noise is measured from this long after the middle of the QRS.
BACKGROUND_FROM_MS = 120.0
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
    offset = find_offset(magnitude_uv, fs, centre, noise)
    offset = max(
        extend(steady_uv2, fs, centre, offset),
        extend(varying_uv2, fs, centre, offset, VARIANCE_MARGIN),
    )
    return FilteredQrs(np.tensordot(weights, ensemble.beats_uv, 1), magnitude_uv, noise, offset)


def extend(power_uv2: Floats, fs: float, centre: int, offset: int, margin: float = 0.0) -> int:
    """Move the offset to the end of any activity that a power trace clearly shows later."""
    background = power_uv2[centre + samples(BACKGROUND_FROM_MS, fs) :]
    # Quantiles, because the peak of a T wave leaves a bump in the background.
    floor, high = np.quantile(background, (0.5, _ONE_SD_QUANTILE))
    spread = max(high - floor, FAINTEST_UV**2 / ACTIVITY_SDS)
    sds = (power_uv2[offset : offset + samples(LONGEST_MS, fs)] - (1 + margin) * floor) / spread
    evidence = np.cumsum(np.minimum(sds, MOST_SDS) - ACTIVITY_SDS) * 1000 / fs
    return offset + 1 + int(evidence.argmax()) if evidence.max() >= ENOUGH_SD_MS else offset


ANALYSER = Analyser(enhance, STANDARD_LIMITS, FILTER)
analyse_late_potentials = ANALYSER.analyse_late_potentials
