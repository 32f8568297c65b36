"""Checking an analyser's intermediate results: its traces, QRS limits, noise, beats and thresholds.

A result is compared with the truth on the records where it is expected. An absent result
disagrees, which counts only if the analyser claims it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.counts import tally_errors
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.agreement import AgreementCounter
from ecg_conformance.suites.late_potentials.averaged_beat import Quality
from ecg_conformance.suites.late_potentials.criteria import LOW_AMPLITUDE_UV, STANDARD_LIMITS
from ecg_conformance.suites.late_potentials.filters import FilteredQrs, noise_left_uv, smooth
from ecg_conformance.suites.late_potentials.output import LIMIT_KEYS

# Either end of the filtered QRS may be this far from the truth.
END_TOLERANCE_MS = 10.0
# A trace may err by the greater of this RMS and a share of the true one.
TRACE_TOLERANCE_UV, FILTERED_SHARE, AVERAGED_SHARE = 2.0, 0.25, 0.5
QRS_TOLERANCE_PERCENT = 10.0
# The filtered trace is compared this far into each end of the QRS, and this far outside its limits.
# The middle is left out, since it depends on where the two runs of Simson's filter meet.
INSIDE_MS, OUTSIDE_MS = 25.0, 20.0
# The usual definitions of the noise give from half to twice one lead's RMS after averaging.
NOISE_FACTOR = 3.0
# Under this, other errors than the noise that was added decide the figure.
LEAST_NOISE_UV = 0.1
FEWEST_BEATS = 10
LIMIT_FACTOR = 1.5
AGREEMENT = AgreementCounter("agreeing", "due")


def count_figures(values: Plain, tags: Plain, record: Record) -> dict[str, float]:
    """Check the stated thresholds, and on a synthetic record the number of beats and the noise."""
    stated = [
        _is_near(values[key], standard, LIMIT_FACTOR)
        for key, standard in zip(LIMIT_KEYS, STANDARD_LIMITS, strict=True)
        if key in values
    ]
    counts = AGREEMENT.count("limits", bool(stated) and all(stated))
    if "pure_beat" in record.truth and {"beats", "noise_uv"} <= tags.keys():
        beats = values.get("beats", 0)
        counts |= AGREEMENT.count(
            "beats", min(FEWEST_BEATS, tags["beats"]) <= beats <= tags["beats"]
        )
        if (left_uv := noise_left_uv(tags)) >= LEAST_NOISE_UV:
            agrees = _is_near(values.get("noise_uv", 0), left_uv, NOISE_FACTOR)
            counts |= AGREEMENT.count("noise", agrees)
    return counts


def count_traces(
    values: Plain, record: Record, true: FilteredQrs, average: Quality | None
) -> dict[str, float]:
    """Check the traces and the QRS limits of a clean synthetic record."""
    counts = AGREEMENT.count("averaged", average is not None and _is_faithful(average))
    counts |= AGREEMENT.count("filtered", False)
    lag = average.lag if average else None
    if "filtered_uv" in values:
        qrs_end = record.truth["pure_beat"]["qrs"][1]
        lag, agrees, error_uv = _compare(np.array(values["filtered_uv"]), true, record.fs, qrs_end)
        counts |= AGREEMENT.count("filtered", agrees) | tally_errors("filtered_uv", [error_uv])
    return counts | _count_ends(values, true, record.fs, lag)


def _is_near(value: float, expected: float, factor: float) -> bool:
    return expected / factor <= value <= expected * factor


def _is_faithful(average: Quality) -> bool:
    allowed_uv2 = max(TRACE_TOLERANCE_UV**2, AVERAGED_SHARE**2 * average.signal_uv2)
    return average.variance_uv2 <= allowed_uv2 and average.qrs_error <= QRS_TOLERANCE_PERCENT


def _compare(
    trace_uv: Floats, true: FilteredQrs, fs: float, qrs_end: int
) -> tuple[int, bool, float]:
    """Align a filtered trace on the true one. Give its lag, whether it agrees, and its RMS error.

    The QRS's own ends and what follows them are checked apart, so that one cannot hide the other.
    """
    inside, outside = (round(each * fs / 1000) for each in (INSIDE_MS, OUTSIDE_MS))
    first, stop = max(0, true.onset - outside), true.offset + outside
    expected_uv = smooth(true.magnitude_uv, fs)[first:stop]
    length = len(expected_uv)
    windows_uv = sliding_window_view(np.pad(smooth(trace_uv, fs), length), length)
    low_uv, expected_low_uv = (np.minimum(x, LOW_AMPLITUDE_UV) for x in (windows_uv, expected_uv))
    best = int(np.sum((low_uv - expected_low_uv) ** 2, axis=1).argmin())
    errors_uv = windows_uv[best] - expected_uv
    parts = (
        np.r_[: true.onset + inside - first, qrs_end - inside - first : qrs_end - first],
        np.r_[qrs_end - first : length],
    )
    agrees = all(
        _rms(errors_uv[part]) <= max(TRACE_TOLERANCE_UV, FILTERED_SHARE * _rms(expected_uv[part]))
        for part in parts
    )
    return best - length - first, agrees, round(_rms(errors_uv[np.concatenate(parts)]), 6)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _count_ends(values: Plain, true: FilteredQrs, fs: float, lag: float | None) -> dict[str, float]:
    """Check the QRS limits. With no trace to place them in, each is placed by the other."""
    right_ms = 1000 * np.sort([true.shortest, true.longest], axis=0) / fs
    ranges_ms = dict(zip(("onset_ms", "offset_ms"), right_ms.T.tolist(), strict=True))
    counts: dict[str, float] = {}
    for key, other in (("onset_ms", "offset_ms"), ("offset_ms", "onset_ms")):
        name = key.removesuffix("_ms")
        if key not in values:
            counts |= AGREEMENT.count(name, False)
        elif lag is not None or other in values:
            lag_ms = values[other] - sum(ranges_ms[other]) / 2 if lag is None else 1000 * lag / fs
            found_ms = values[key] - lag_ms
            error_ms = round(float(found_ms - np.clip(found_ms, *ranges_ms[key])), 3)
            counts |= AGREEMENT.count(name, abs(error_ms) <= END_TOLERANCE_MS)
            counts |= tally_errors(key, [error_ms])
    return counts
