"""Wong's six parameters, and the traditional criteria."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.papers.st_hr.trends import Trends

SLOPE_POINTS = {
    "slope_5min_uv_per_bpm": 30,
    "slope_2min_uv_per_bpm": 12,
    "slope_1min_uv_per_bpm": 6,
}
FLAT_DEPRESSION_UV = 100.0
UPSLOPING_DEPRESSION_UV = 200.0
ELEVATION_UV = 200.0

# The paper gives none of these.
REST_POINTS = 3
LEAST_RATE_RISE_BPM = 10.0
HORIZONTAL_MV_PER_S = 1.0


def measure_features(trends: Trends) -> dict[str, float | None]:
    """Give the six parameters, with depression positive. None is undefined."""
    hr_bpm, depression_uv = trends.hr_bpm, -trends.st_uv
    greatest_uv = max(0.0, float(depression_uv.max()))
    rise_bpm = float(hr_bpm.max() - hr_bpm[:REST_POINTS].mean())
    exercise_end = len(hr_bpm) - int(hr_bpm[::-1].argmax())
    return {
        "max_depression_uv": greatest_uv,
        "max_hr_bpm": float(hr_bpm.max()),
        "index_uv_per_bpm": greatest_uv / rise_bpm if rise_bpm >= LEAST_RATE_RISE_BPM else None,
        **{
            name: _steepest(hr_bpm[:exercise_end][-points:], depression_uv[:exercise_end][-points:])
            for name, points in SLOPE_POINTS.items()
        },
    }


def meets_traditional_criteria(trends: Trends) -> bool:
    """Say whether any lead ever shows one of the three signs of a positive test."""
    level_uv, slope = trends.st_uv, trends.st_slope_mv_per_s
    flat_depression = (level_uv < -FLAT_DEPRESSION_UV) & (slope <= HORIZONTAL_MV_PER_S)
    deep_depression = level_uv <= -UPSLOPING_DEPRESSION_UV
    elevation = (level_uv >= ELEVATION_UV) & (slope >= -HORIZONTAL_MV_PER_S) & ~trends.has_q_wave
    return bool((flat_depression | deep_depression | elevation).any())


def _steepest(hr_bpm: Floats, depression_uv: Floats) -> float | None:
    """Regress each lead's depression on the rate, and give the greatest slope."""
    if np.ptp(hr_bpm) == 0:
        return None
    centred = hr_bpm - hr_bpm.mean()
    return float((centred @ depression_uv).max() / (centred @ centred))
