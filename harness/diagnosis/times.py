"""Fitting one record's positions to the reference: test = scale × (reference + lag).

Positions are sorted samples. A sound output costs one search for a few hundred of its positions.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Times
from ecg_conformance.harness.model.arrays import Floats

SECONDS_HZ, MILLISECONDS_HZ = 1.0, 1000.0
RATES_HZ = (1, 100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000)
# A fit of this many points is no coincidence.
CONVINCING = 8

# A position has a partner if one is this near, and a fit needs partners for this share.
_NEAR_S = {"points": 0.075, "spans": 0.5}
_FIT_SHARE = 0.75
# These bound the work on a long record, and on an algorithm that marks every other sample.
_SAMPLED, _SAMPLED_IN_SEARCH, _MOST_PER_POINT = 200, 48, 3
# Either side may lack this many points at its start or its end.
_END_POINTS = 8
# With fewer points than this, only a fit to the sample counts.
_FEW = 6
_LONGEST_DELAY_S = 10.0
# Spans with ragged ends fit at a rate if they then share this much of their joint time.
_OVERLAP = 0.6


@dataclass(frozen=True)
class TimeFit:
    """How one record's positions lie against the reference.

    Attributes
    ----------
    scale, lag
        The lag is in the record's samples.
    weight
        The number of points that support the fit.
    exact, one_late
        The shares of the positions that are right to the sample, and one sample late.
    """

    kind: Literal["sound", "moved", "intervals", "unexplained"]
    scale: float = 1.0
    lag: float = 0.0
    weight: int = 0
    exact: float = 0.0
    one_late: float = 0.0


def fit_times(times: Times, fs: float) -> TimeFit | None:
    """Give the simplest account of the positions, or None if either side has none."""
    reference, test = (np.sort(np.ravel(each)) for each in (times.reference, times.test))
    if not len(reference) or not len(test):
        return None
    if times.kind == "readings":
        return _fit_whole_seconds(reference, test, fs) or TimeFit("sound")
    near = _NEAR_S[times.kind] * fs
    early, late = (each * fs / 1000 for each in times.usual_ms)
    lags = _lags(_thin(reference, _SAMPLED), test)
    found = lags[(early - near <= lags) & (lags <= late + near)]
    lag = np.median(found) if len(found) >= _FIT_SHARE * len(lags) else np.inf
    if max(early, -near) <= lag <= min(late, near):
        shares = (float(np.mean(found == each)) for each in (0, 1))
        return TimeFit("sound", 1.0, float(lag), len(found), *shares)
    reference, test = reference.astype(float), test.astype(float)
    if times.kind == "spans":
        fit = _fit_line(reference, test, fs, near) or _fit_overlap(times, fs)
    else:
        fit = (
            _fit_intervals(reference, test, fs)
            or _fit_line(reference, test, fs, near)
            or _fit_whole_seconds(reference, test, fs)
        )
    if fit and fit.kind == "moved" and fit.scale == 1 and early <= fit.lag <= late:
        return TimeFit("sound", lag=fit.lag)
    return fit or TimeFit("unexplained")


def _thin(points: Floats, most: int) -> Floats:
    return points[:: -(-len(points) // most)]


def _lags(points: Floats, others: Floats) -> Floats:
    """Give the signed distance from each point to the nearest of the sorted `others`."""
    index = np.searchsorted(others, points)
    before, after = (others.take(index + step, mode="clip") - points for step in (-1, 0))
    return np.where(np.abs(before) < np.abs(after), before, after)


def _fit_intervals(reference: Floats, test: Floats, fs: float) -> TimeFit | None:
    """Recognise the distances between the points, given in place of the points."""
    if len(test) < _FEW - 1 or not 0.5 <= len(test) / len(reference) <= 2 or len(reference) < 2:
        return None
    wanted, given = (np.percentile(each, (25, 50, 75)) for each in (np.diff(reference), test))
    for scale in (1.0, MILLISECONDS_HZ / fs, SECONDS_HZ / fs):
        if np.allclose(given, scale * wanted, rtol=0.15):
            return TimeFit("intervals", scale, weight=CONVINCING)
    return None


def _fit_whole_seconds(reference: Floats, test: Floats, fs: float) -> TimeFit | None:
    """Recognise seconds, which may be too coarse to match, by where the positions end."""
    end_s = reference[-1] / fs
    if len(test) >= _FEW - 1 and 0.75 * end_s <= test[-1] <= 1.02 * end_s + 2:
        return TimeFit("moved", SECONDS_HZ / fs, weight=CONVINCING)
    return None


def _fit_overlap(times: Times, fs: float) -> TimeFit | None:
    """Find the usual rate at which spans cover the reference's, if they now nearly miss those."""
    reference, test = (
        np.reshape(each, (-1, 2))[:_SAMPLED] for each in (times.reference, times.test)
    )

    def overlap(scale: float) -> float:
        moved = test[:, None] / scale
        lengths = np.minimum(moved[..., 1], reference[:, 1]) - np.maximum(
            moved[..., 0], reference[:, 0]
        )
        shared = lengths.clip(0).sum()
        return float(shared / max(np.diff(moved).sum() + np.diff(reference).sum() - shared, 1))

    rate_hz = max(RATES_HZ, key=lambda each: overlap(each / fs))
    if overlap(rate_hz / fs) < _OVERLAP or overlap(1) > _OVERLAP / 2:
        return None
    return TimeFit("moved", rate_hz / fs, weight=CONVINCING if rate_hz == SECONDS_HZ else 2)


def _fit_line(reference: Floats, test: Floats, fs: float, near: float) -> TimeFit | None:
    """Try lines through likely pairs of points, and refine the best."""
    fewest = min(len(reference), len(test))
    if fewest < 2:
        return None
    # On a short record of a steady rhythm, some line fits any metronome.
    if fewest >= _FEW and np.ptp(np.diff(test)) <= 1 < np.ptp(np.diff(reference)):
        return None
    # Labels may cover only part of a record, and a refused output may be only one episode.
    is_partial = len(test) < min(_FEW, len(reference))
    scales, shifts = _candidates(reference, test, fs, near)
    scale, shift = scales[:, None], shifts[:, None]
    if is_partial:
        errors = _lags((test - shift) / scale, reference)
    else:
        errors = _lags(scale * _thin(reference, _SAMPLED_IN_SEARCH) + shift, test) / scale
    # Whole seconds are up to half a second off.
    costs = np.minimum(np.abs(errors) / np.maximum(near, 0.5 / scale), 1).mean(axis=1)
    # In a regular rhythm a line also fits one beat later, so a longer delay must fit better.
    best = np.argmin(costs + 0.02 * np.minimum(np.abs(shifts / scales) / fs, 2))
    slope, intercept = float(scales[best]), float(shifts[best])
    is_whole = bool((test == np.floor(test)).all())
    step = max(1.0, is_whole / slope)
    if step > near and fewest >= _FEW and len(test) > 4 * fewest:
        return None
    reach = max(near, step / 2)

    points = _thin(reference, _SAMPLED)
    errors = _lags(slope * points + intercept, test)
    paired = np.abs(errors) <= reach * slope
    true, given = points[paired], (slope * points + intercept + errors)[paired]
    if len(true) < max(2, _FIT_SHARE * (len(test) if is_partial else len(points))):
        return None
    first, last = np.searchsorted(test, slope * reference[[0, -1]] + intercept)
    if not np.ptp(true) or not np.ptp(given) or last - first > _MOST_PER_POINT * len(reference):
        return None
    scale_found = _simplest_scale(true, given, fs, near, step)
    lags = given / scale_found - true
    lag = float(np.median(lags))
    scatter = np.abs(lags - lag)
    is_exact = scatter.max() <= step
    if fewest < _FEW and not is_exact:
        return None
    # Dense points have partners by chance, but not close ones.
    if scale_found != 1 and np.median(scatter) > max(near / 4, step / 2):
        return None
    if scale_found != 1 and abs(lag) <= step:
        lag = 0.0
    is_simple = scale_found == 1 or not lag
    weight = max(len(true), CONVINCING * (is_exact and is_simple))
    return TimeFit("moved", scale_found, lag, weight) if step <= near or not lag else None


def _candidates(reference: Floats, test: Floats, fs: float, near: float) -> tuple[Floats, Floats]:
    """Give the slopes and intercepts of the usual rates, a plain delay, and lines end to end."""
    count = min(_END_POINTS, len(reference) // 2, len(test) // 2)
    steps = np.arange(count)
    ours, theirs = np.r_[steps, 0 * steps[1:], steps[1:2]], np.r_[0 * steps, steps[1:], steps[1:2]]
    # Any two points lie on some line, so a single span is tried only from the origin.
    starts = slice(None if count > 1 else 0)
    x0, y0 = np.r_[0, reference[ours][starts]][:, None], np.r_[0, test[theirs][starts]][:, None]
    slopes = (test[-1 - theirs] - y0) / np.maximum(reference[-1 - ours] - x0, 1)
    # A delay of any length shows at the record's end.
    delays = np.r_[
        _commonest_lag(reference, test, _LONGEST_DELAY_S * fs, near),
        test[-1 - theirs] - reference[-1 - ours],
    ]
    scales = np.r_[np.divide(RATES_HZ, fs), np.ones(len(delays)), slopes.ravel()]
    shifts = np.r_[np.zeros(len(RATES_HZ)), delays, (y0 - slopes * x0).ravel()]
    possible = scales >= 0.5 / fs
    return scales[possible], shifts[possible]


def _commonest_lag(reference: Floats, test: Floats, reach: float, near: float) -> float:
    """Give the smallest lag at which about as many points have a partner as at any."""
    points = _thin(reference, _SAMPLED_IN_SEARCH)
    around = np.searchsorted(test, points)[:, None] + np.arange(-16, 16)
    lags = test.take(around, mode="clip") - points[:, None]
    lags = np.sort(lags[(around >= 0) & (around < len(test)) & (np.abs(lags) <= reach)])
    if not len(lags):
        return 0.0
    counts = np.searchsorted(lags, lags + near / 2, "right") - np.arange(len(lags))
    middles = lags[np.arange(len(lags)) + counts // 2][counts >= 0.85 * counts.max()]
    return float(middles[np.abs(middles).argmin()])


def _simplest_scale(true: Floats, given: Floats, fs: float, near: float, step: float) -> float:
    """Give 1 or a usual rate's scale if the pairs allow, and otherwise the least-squares slope."""
    slope = float(np.cov(true, given)[0, 1] / np.var(true, ddof=1))
    usual = min((rate / fs for rate in RATES_HZ), key=lambda each: abs(each / slope - 1))
    for scale in (1.0, usual):
        if abs(scale / slope - 1) * np.ptp(true) <= max(near, step):
            return scale
    return slope
