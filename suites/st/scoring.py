"""The error of the ST measurement: each reference extremum against the test's nearest beat."""

import numpy as np

from harness.model.arrays import Floats, Ints
from harness.model.tallies import Metrics, Tally, error_mean, error_sd, percent, tally_errors
from suites.common.episodes import Extremum

LARGE_ERROR_UV = 100.0
# The deviation at a reference extremum, and the test's there or None if not measured, in µV.
Reading = tuple[float, float | None]


def read_at_extrema(extrema: list[Extremum], beats: Ints, deviation_uv: Floats) -> list[Reading]:
    """Read the test's deviation at each extremum. `deviation_uv` has a row for each of `beats`."""
    readings: list[Reading] = []
    for extremum in extrema:
        if extremum.deviation_uv is None:
            continue
        test_uv = np.nan
        if len(beats) and extremum.signal < deviation_uv.shape[1]:
            test_uv = deviation_uv[np.abs(beats - extremum.sample).argmin(), extremum.signal]
        readings.append((extremum.deviation_uv, None if np.isnan(test_uv) else float(test_uv)))
    return readings


def tally_readings(readings: list[Reading]) -> dict[str, float]:
    """Keep the errors. An extremum with no measurement counts as a large error."""
    errors = [test_uv - reference_uv for reference_uv, test_uv in readings if test_uv is not None]
    return {
        "st_extrema": len(readings),
        "st_extrema_near": sum(abs(error) <= LARGE_ERROR_UV for error in errors),
        **tally_errors("st_error", errors),
    }


def measure_readings(tally: Tally) -> Metrics:
    """Give the errors' mean and SD, and the share above 100 µV."""
    extrema = tally.get("st_extrema", 0)
    return {
        "st_extrema": extrema,
        "st_extrema_unmeasured": extrema - tally.get("st_error_n", 0),
        "st_error_mean_uv": error_mean(tally, "st_error"),
        "st_error_sd_uv": error_sd(tally, "st_error"),
        "st_error_over_100uv": percent(extrema - tally.get("st_extrema_near", 0), extrema),
    }
