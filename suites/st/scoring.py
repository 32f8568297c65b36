"""The error of the ST measurement, read at the test's beat that is nearest to each true value."""

from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.counts import (
    Metrics,
    Tally,
    error_mean,
    error_rms,
    error_sd,
    percent,
    tally_errors,
)
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.episodes import Extremum

LARGE_ERROR_UV = 100.0
TREND_TOLERANCE_UV = 50.0
# An axis shift is left out of the trend, with this margin, since an analyser may correct for it.
AXIS_SHIFT, AXIS_SHIFT_MARGIN_S = "axis shift", 20.0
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


def count_readings(readings: list[Reading]) -> dict[str, float]:
    """Keep the errors. An extremum with no measurement counts as a large error."""
    errors = [test_uv - reference_uv for reference_uv, test_uv in readings if test_uv is not None]
    return {
        "st_extrema": len(readings),
        "st_extrema_near": sum(abs(error) <= LARGE_ERROR_UV for error in errors),
        **tally_errors("st_error", errors),
    }


def count_trend(
    record: Record, signals: Sequence[int], beats: Ints, deviation_uv: Floats, start: int
) -> dict[str, float]:
    """Keep the errors along a synthetic record's true trend. No measurement is a large error."""
    if not isinstance(truth := record.truth.get("st_trend"), dict):
        return {}
    times_s = np.array(truth["times_s"])
    kept = times_s * record.fs >= start
    for kind, first_s, last_s in read_decoys(record):
        if kind == AXIS_SHIFT:
            kept &= (times_s < first_s - AXIS_SHIFT_MARGIN_S) | (
                times_s > last_s + AXIS_SHIFT_MARGIN_S
            )
    wanted_uv = np.array(truth["deviation_uv"])[kept]
    given_uv = np.full(wanted_uv.shape, np.nan)
    if len(beats):
        nearest = np.searchsorted((beats[:-1] + beats[1:]) / 2, times_s[kept] * record.fs)
        measured_uv = deviation_uv[nearest, : wanted_uv.shape[1]]
        given_uv[:, : measured_uv.shape[1]] = measured_uv
    errors_uv = (given_uv - wanted_uv)[:, [s for s in signals if s < wanted_uv.shape[1]]]
    return {
        "st_trend_points": errors_uv.size,
        "st_trend_near": int((np.abs(errors_uv) <= TREND_TOLERANCE_UV).sum()),
        **tally_errors("st_trend_error", errors_uv[np.isfinite(errors_uv)]),
    }


def read_decoys(record: Record) -> list[tuple[str, float, float]]:
    """Give the kind, start and stop in seconds of each of a synthetic record's decoys."""
    # A column of that name in a user's labels.csv is text or a number, and is not ours.
    decoys = record.truth.get("decoys")
    return decoys if isinstance(decoys, list) else []


def measure_readings(counts: Tally) -> Metrics:
    """Give the errors' mean and SD, and the share above 100 µV; then the same for the trend."""
    extrema = counts.get("st_extrema", 0)
    return {
        "st_extrema": extrema,
        "st_extrema_unmeasured": extrema - counts.get("st_error_n", 0),
        "st_error_mean_uv": error_mean(counts, "st_error"),
        "st_error_sd_uv": error_sd(counts, "st_error"),
        "st_error_over_100uv": percent(extrema - counts.get("st_extrema_near", 0), extrema),
        "st_extrema_measured": percent(counts.get("st_error_n", 0), extrema),
        "st_trend_near": percent(counts.get("st_trend_near", 0), counts.get("st_trend_points", 0)),
        "st_trend_error_rms_uv": error_rms(counts, "st_trend_error"),
    }
