"""The part of an ST deviation that is not ischaemia: slow drift, and the steps of axis shifts."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.st_analyser.trend import STEP_S, LeadTrend

# Half the time that a change of posture takes in the trend, which averaging has smoothed.
TRANSITION_S = 12.0
STEADY_S = 60.0
LEAST_ST_STEP_UV = 40.0
LEAST_QRS_STEP_SHARE = 0.08
# Ischaemia changes the ST segment by more than the QRS; a shift of the heart's axis does not.
LEAST_QRS_TO_ST = 0.4
LEAST_ABRUPT_SHARE = 0.75
LEAST_STEP_TO_SPREAD = 3.0

DRIFT_BAND_UV = 50.0
DRIFT_UV_PER_MIN = 3.0
RETURN_UV_PER_MIN = 30.0


def find_axis_shifts(trends: Sequence[LeadTrend]) -> Bools:
    """Flag the times during which the QRS and the ST level, over all leads, step together."""
    from scipy.ndimage import maximum_filter1d

    qrs_uv = np.hstack([trend.qrs_uv for trend in trends])
    qrs_step_uv, qrs_steps = _changes(qrs_uv)
    st_step_uv, st_steps = _changes(np.column_stack([trend.deviation_uv for trend in trends]))
    shifts = (
        qrs_steps
        & st_steps
        & (st_step_uv >= LEAST_ST_STEP_UV)
        & (qrs_step_uv >= LEAST_QRS_STEP_SHARE * np.linalg.norm(qrs_uv, axis=1))
        & (qrs_step_uv >= LEAST_QRS_TO_ST * st_step_uv)
    )
    return np.asarray(maximum_filter1d(shifts, 2 * round(TRANSITION_S / STEP_S) + 1))


def transient_part(deviation_uv: Floats, shifting: Bools) -> Floats:
    """Take drift and axis shifts off a deviation. The deviation can only come nearer to zero."""
    drift_uv = _follow(deviation_uv, shifting)
    return deviation_uv - np.clip(drift_uv, deviation_uv.clip(max=0), deviation_uv.clip(min=0))


def _changes(values: Floats) -> tuple[Floats, Bools]:
    """Give each time's change from the minute before to the minute after, and which are steps."""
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
    return step, is_steady & (abrupt >= LEAST_ABRUPT_SHARE * step)


def _follow(deviation_uv: Floats, shifting: Bools) -> Floats:
    """Estimate the drift in a deviation, by tracking the deviation at a limited speed.

    The estimate takes on every change during an axis shift. Otherwise the estimate moves quickly
    towards zero and slowly away from zero, and waits while the deviation is `DRIFT_BAND_UV` or more
    beyond.
    """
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
