"""Changing a signal's sampling rate."""

from fractions import Fraction

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.model.arrays import Floats

# Large enough that the ratio of any two whole rates is exact.
_LARGEST_DENOMINATOR = 32_000
# A timing error of this many samples at the record's end is left uncorrected.
_NEGLIGIBLE_DRIFT = 0.01


def resample(signal: Floats, from_hz: float, to_hz: float) -> Floats:
    """Resample with a polyphase filter and no delay, so that sample k lies at k / `to_hz` s.

    Parameters
    ----------
    signal
        One lead, or samples by leads, in any unit. A gap (NaN) stays a gap, and does not spread.
    from_hz, to_hz
        The present and the wanted sampling rate. If they are equal, `signal` itself is returned.
    """
    if from_hz == to_hz:
        return signal
    from scipy.signal import resample_poly

    up, down = Fraction(to_hz / from_hz).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()
    known = np.isfinite(signal)
    signal = bridge_gaps(signal, known)
    # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
    offset = signal.mean(axis=0)
    result: Floats = resample_poly(signal - offset, up, down, padtype="edge")
    result += offset
    # Where the fraction only approximates the ratio of the rates, the error grows with time.
    drift = up / down * from_hz / to_hz
    if abs(drift - 1) * len(result) > _NEGLIGIBLE_DRIFT:
        times, rows = np.arange(round(len(result) / drift)) * drift, np.arange(len(result))
        result = np.apply_along_axis(lambda lead: np.interp(times, rows, lead), 0, result)
    if not known.all():
        nearest = (np.arange(len(result)) * from_hz / to_hz + 0.5).astype(np.int64)
        result[~known[np.minimum(nearest, len(known) - 1)]] = np.nan
    return result
