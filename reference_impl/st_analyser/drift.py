"""The part of an ST deviation that is not ischaemia: slow drift, and the steps of axis shifts."""

from collections.abc import Sequence

import numpy as np

from harness.arrays import Bools, Floats
from reference_impl.st_analyser.trend import STEP_S, LeadTrend

# A change of posture is over within twice this time, the averaging's blur included.
TRANSITION_S = 12.0
STEADY_S = 60.0
LEAST_ST_STEP_UV = 40.0
LEAST_QRS_STEP_SHARE = 0.08
# Ischaemia changes the ST segment by more than the QRS; turning the heart does not.
LEAST_QRS_TO_ST = 0.5
LEAST_ABRUPT_SHARE = 0.75
LEAST_STEP_TO_SPREAD = 3.0

DRIFT_BAND_UV = 50.0
DRIFT_UV_PER_MIN = 3.0
RETURN_UV_PER_MIN = 30.0


def find_qrs_steps(trends: Sequence[LeadTrend]) -> Floats:
    """Give the size of the step, if any, that the QRS takes at each time, over all leads."""
    shapes = np.hstack([trend.qrs_uv for trend in trends])
    step_uv = _step_sizes(shapes)
    return np.where(step_uv >= LEAST_QRS_STEP_SHARE * np.linalg.norm(shapes, axis=1), step_uv, 0)


def transient_part(deviation_uv: Floats, qrs_step_uv: Floats) -> Floats:
    """Take drift and axis shifts off a deviation. That can only bring it nearer to zero."""
    from scipy.ndimage import maximum_filter1d

    step_uv = _step_sizes(deviation_uv[:, None])
    shifts = (step_uv >= LEAST_ST_STEP_UV) & (qrs_step_uv >= LEAST_QRS_TO_ST * step_uv)
    shifting = maximum_filter1d(shifts, 2 * round(TRANSITION_S / STEP_S) + 1)
    drift_uv = _follow(deviation_uv, shifting)
    return deviation_uv - np.clip(drift_uv, deviation_uv.clip(max=0), deviation_uv.clip(min=0))


def _step_sizes(values: Floats) -> Floats:
    """Give the size of each abrupt change between steady rows of values, and 0 elsewhere."""
    from scipy.ndimage import uniform_filter1d

    near, steady = round(TRANSITION_S / STEP_S), round(STEADY_S / STEP_S)
    mean = uniform_filter1d(values, steady, axis=0, mode="nearest")
    power = uniform_filter1d(np.square(values).sum(axis=1), steady, mode="nearest")
    spread = np.sqrt(np.abs(power - np.square(mean).sum(axis=1)))

    def either_side(series: Floats, reach: int) -> tuple[Floats, Floats]:
        rows = np.arange(len(series))
        return series[(rows - reach).clip(min=0)], series[(rows + reach).clip(max=rows[-1])]

    far = near + steady // 2
    step = np.linalg.norm(np.subtract(*either_side(mean, far)), axis=1)
    abrupt = np.linalg.norm(np.subtract(*either_side(values, near)), axis=1)
    is_steady = step >= LEAST_STEP_TO_SPREAD * np.maximum(*either_side(spread, far))
    return np.where(is_steady & (abrupt >= LEAST_ABRUPT_SHARE * step), step, 0)


def _follow(deviation_uv: Floats, shifting: Bools) -> Floats:
    """Follow a deviation: wholly in a shift, quickly towards zero, slowly away, not in episodes."""
    away, back = DRIFT_UV_PER_MIN * STEP_S / 60, RETURN_UV_PER_MIN * STEP_S / 60
    drift = previous = 0.0
    followed = []
    for value, in_shift in zip(deviation_uv.tolist(), shifting.tolist(), strict=True):
        gap = value - drift
        if in_shift:
            drift = min(max(drift + value - previous, min(value, 0)), max(value, 0))
        elif gap * drift < 0:
            drift += max(-back, min(back, gap))
        elif abs(gap) < DRIFT_BAND_UV:
            drift += max(-away, min(away, gap))
        followed.append(drift)
        previous = value
    return np.array(followed)
