"""The part of an ST deviation that is not ischaemia: slow drift, and the steps of axis shifts."""

from collections.abc import Sequence

import numpy as np

from harness.arrays import Bools, Floats
from reference_impl.st_analyser.trend import STEP_S, LeadTrend

# A change of posture is over within twice this time, the averaging's blur included.
TRANSITION_S = 14.0
STEADY_S = 60.0
LEAST_ST_STEP_UV = 40.0
LEAST_QRS_STEP_SHARE = 0.08
LEAST_ABRUPT_SHARE = 0.75
LEAST_STEP_TO_SPREAD = 3.0

DRIFT_BAND_UV = 50.0
DRIFT_UV_PER_MIN = 3.0
RETURN_UV_PER_MIN = 30.0


def find_qrs_steps(trends: Sequence[LeadTrend]) -> Bools:
    """Mark the times at which the QRS, over all leads, steps from one steady shape to another."""
    shapes = np.hstack([trend.qrs_uv for trend in trends])
    return _steps(shapes, LEAST_QRS_STEP_SHARE * np.linalg.norm(shapes, axis=1))


def transient_part(deviation_uv: Floats, qrs_steps: Bools) -> Floats:
    """Take drift and axis shifts off a deviation. That can only bring it nearer to zero."""
    from scipy.ndimage import maximum_filter1d

    shifts = qrs_steps & _steps(deviation_uv[:, None], LEAST_ST_STEP_UV)
    shifting = maximum_filter1d(shifts, 2 * round(TRANSITION_S / STEP_S) + 1)
    drift_uv = _follow(deviation_uv, shifting)
    return deviation_uv - np.clip(drift_uv, deviation_uv.clip(max=0), deviation_uv.clip(min=0))


def _steps(values: Floats, least: Floats | float) -> Bools:
    """Mark where rows of values change abruptly, by at least so much, between steady states."""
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
    return np.asarray(
        (step >= least)
        & (abrupt >= LEAST_ABRUPT_SHARE * step)
        & (step >= LEAST_STEP_TO_SPREAD * np.maximum(*either_side(spread, far)))
    )


def _follow(deviation_uv: Floats, shifting: Bools) -> Floats:
    """Follow a deviation: wholly in a shift, quickly towards zero, slowly away, not in episodes."""
    away, back = DRIFT_UV_PER_MIN * STEP_S / 60, RETURN_UV_PER_MIN * STEP_S / 60
    drift = previous = 0.0
    followed = []
    for value, in_shift in zip(deviation_uv.tolist(), shifting.tolist(), strict=True):
        gap = value - drift
        if in_shift:
            drift += value - previous
        elif gap * drift < 0:
            drift += max(-back, min(back, gap))
        elif abs(gap) < DRIFT_BAND_UV:
            drift += max(-away, min(away, gap))
        followed.append(drift)
        previous = value
    return np.array(followed)
