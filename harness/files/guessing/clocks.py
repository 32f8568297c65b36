"""Recognising clocks and row counters by their values, and taking the sampling rate from one."""

from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import SKIPPED, WHERE
from ecg_conformance.harness.files.recording import MAX_FS_HZ, MIN_FS_HZ
from ecg_conformance.harness.model.arrays import Floats

# Fewer values than this can rise steadily by chance.
SHORTEST_RAMP = 8
# This many are enough to tell an unsteady clock, or a column of codes, from an ECG.
LONG_RAMP = 200
# An unsteady clock's rise is at least this share of all its steps, back and forth.
_FORWARD_SHARE = 0.5
# A counter that wraps round still takes this share of its steps alike.
_STEADY_SHARE = 0.8
# In sampling intervals: how far a rounded time may be from its place, or a step from 1.
_TIME_TOLERANCE = 0.5
# Microseconds are assumed only up to this rate, since milliseconds of a slow signal look alike.
_FASTEST_GUESS_HZ = 4000
_MOST_FITTED = 1 << 20
_LEAVE_OUT = f"leave the column out: state the rate, and call it '{SKIPPED}' in 'columns' {WHERE}"


def is_ramp(values: Floats) -> bool:
    """Whether values rise as a clock does, or change by one step as a counter that wraps does."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < SHORTEST_RAMP - 1:
        return False
    if steps.min() >= 0:
        return bool(np.count_nonzero(steps) > 1)
    if len(steps) >= LONG_RAMP:
        rises, falls = steps[steps > 0], steps[steps < 0]
        is_sawtooth = np.all(rises == 1) and falls.max() < -1 and len(rises) > len(falls)
        if is_sawtooth or steps.sum() >= _FORWARD_SHARE * np.abs(steps).sum():
            return True
    usual = np.median(steps)
    return bool(usual) and bool(np.mean(np.abs(steps - usual) <= abs(usual) / 4) >= _STEADY_SHARE)


def unwrap_counter(ticks: Floats) -> Floats:
    """Continue a counter that begins again at 0 on reaching a power of two."""
    restarts = np.diff(ticks, prepend=ticks[0]) < 0
    if not restarts.any() or not 3 <= np.max(ticks) < 2**53:
        return ticks
    period = 1 << int(np.max(ticks)).bit_length()
    # A counter that begins again well below a power of two has not wrapped.
    if np.max(ticks) < 0.9 * (period - 1):
        return ticks
    counted: Floats = ticks + period * np.cumsum(restarts)
    return counted


def check_even(ticks: Floats, name: str, path: Path) -> None:
    """Refuse a clock or a counter that shows rows to be missing or repeated."""
    step = (ticks[-1] - ticks[0]) / (len(ticks) - 1)
    pieces = (np.diff(ticks[i : i + 65_537]) for i in range(0, len(ticks) - 1, 65_536))
    slack = _TIME_TOLERANCE * step
    if step > 0 and all(step - slack < p.min() and p.max() < step + slack for p in pieces):
        return
    steps = np.diff(ticks)
    usual = float(np.nanmedian(steps[:1000])) if np.isfinite(steps[:1000]).any() else 0.0
    row = int(np.argmax(np.nan_to_num(np.abs(steps - usual), nan=np.inf)))
    raise InputError(
        f"{path}: '{name}' goes from {ticks[row]:.15g} to {ticks[row + 1]:.15g} after sample "
        f"{row}, so the samples are not evenly spaced. Fill a gap with rows of NaN, or write more "
        f"decimals. If the clock is just unsteady, {_LEAVE_OUT}."
    )


def fits_coarsely(times_s: Floats, fs: float) -> bool:
    """Whether a clock that ticks more slowly than the samples keeps time with a rate."""
    steps = np.diff(times_s)
    if not steps.min() >= 0 or np.count_nonzero(steps) < 2:
        return False
    return _misfit(times_s, fs, 1) <= float(np.min(steps[steps > 0])) * fs + _TIME_TOLERANCE


def guess_per_second(ticks: Floats, fs: float | None) -> float | None:
    """Give a time column's unit. Seconds and milliseconds cannot both give an ECG's rate."""
    step = float(ticks[-1] - ticks[0]) / (len(ticks) - 1)
    has_wrapped = np.ptp(ticks) > 1.1 * step * len(ticks)
    if not 0 < step < np.inf or has_wrapped:
        return None
    if step == 1:
        return fs
    limits = {1.0: MAX_FS_HZ, 1e3: MAX_FS_HZ, 1e6: _FASTEST_GUESS_HZ, 1e9: _FASTEST_GUESS_HZ}
    return next(
        (each for each, most in limits.items() if MIN_FS_HZ - 0.5 <= each / step <= most + 0.5),
        None,
    )


def find_rate(times_s: Floats, stated_fs: float | None, path: Path) -> float:
    """Give the stated rate if even times fit it, or else the roundest that fits them."""
    # Every step has been checked, so any drift shows in a share of the times.
    stride = len(times_s) // _MOST_FITTED | 1
    exact = (len(times_s) - 1) / float(times_s[-1] - times_s[0])
    if not _misfit(times_s, stated_fs or exact, stride) <= 2 * _TIME_TOLERANCE:
        rate = f"the stated {stated_fs:g} Hz" if stated_fs else "any one rate"
        raise InputError(
            f"{path}: its times, {exact:.6g} a second on average, do not fit {rate}. "
            f"Correct them, or {_LEAVE_OUT}."
        )
    if stated_fs:
        return stated_fs
    allowed = 1.5 * _misfit(times_s, exact, stride) + 0.01
    rounded = (round(exact, digits) for digits in range(7))
    return next((fs for fs in rounded if fs and _misfit(times_s, fs, stride) <= allowed), exact)


def _misfit(times_s: Floats, fs: float, stride: int) -> float:
    """Give, in samples, how far the times spread from evenly spaced times at `fs`."""
    offsets = (times_s[::stride] - times_s[0]) * fs
    offsets -= np.arange(0, len(times_s), stride)
    return float(np.ptp(offsets))
