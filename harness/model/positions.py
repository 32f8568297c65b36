"""Checking the sample positions that an algorithm returns.

A position is a whole number from 0 to the signal's last sample. Nothing is rounded, clipped,
sorted or merged here: a repair would hide the fault that the user needs to hear of. A caller
that allows `strays` must pass its output through `harness.model.strays.note_strays`.
"""

import reprlib
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.errors import InvalidOutputError
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.strays import are_few_strays, is_near

# A list of 0s and 1s shorter than this could well be meant as positions.
_SHORTEST_MASK = 3
# The same limit, for a list that is not as long as the signal.
_SHORTEST_PARTIAL_MASK = 5
# The last beat is taken to lie within this share of the signal's end.
_END_SHARE = 0.1
# Times mostly rise. Small numbers that fall this often are more likely to be heights.
_UNORDERED_SHARE = 0.25
_LARGEST_MV = 10.0
# A mask of classes has at most this many.
_MOST_CLASSES = 10
ABSENT_ADVICE = "0 is the first sample, so leave those out. An absent wave may be NaN or empty."


def check_positions(
    value: object, frame: Frame, what: str = "the result", *, strays: bool = False
) -> Ints:
    """Give a list, a row or a column of positions as integers, in the order they came in.

    Raises `InvalidOutputError` with the offending value, the limit and the likely cause.
    `what` names the value in that message. With `strays`, a few positions may lie outside the
    signal, and are given with the rest.
    """
    if isinstance(value, list | tuple | range):
        check_count(len(value), frame, what)
    numbers = _as_numbers(value, what)
    if sum(length > 1 for length in numbers.shape) > 1 and numbers.size:
        raise InvalidOutputError(
            f"{what} has the shape {numbers.shape}, but positions are one flat list. "
            "Is it a signal, a table, or one list for each lead? Return only the positions."
        )
    numbers = numbers.reshape(-1)
    check_count(len(numbers), frame, what)
    if len(numbers) >= _SHORTEST_MASK and len(numbers) == frame.n_samples:
        _reject_per_sample(numbers, what)
        reject_mask(numbers, frame, what, "Return the samples at which the class changes.")
    if len(numbers) >= _SHORTEST_PARTIAL_MASK and not numbers.any():
        raise InvalidOutputError(
            f"{what} has {len(numbers)} values that are all 0. Do zeros stand for something "
            f"absent, such as a P wave? {ABSENT_ADVICE}"
        )
    if len(numbers) >= _SHORTEST_PARTIAL_MASK and np.isin(numbers, (0, 1)).all():
        raise InvalidOutputError(
            f"{what} has {len(numbers)} values that are all 0 or 1, not sample positions. "
            "If it is a mask, return numpy.flatnonzero(mask), at the signal's own rate."
        )
    _check_whole(numbers, frame, what)
    if not (strays and are_few_strays(numbers, frame)):
        _check_range(numbers, frame, frame.n_samples - 1, what)
    return numbers.astype(np.int64)


def reject_mask(value: object, frame: Frame, what: str, advice: str) -> None:
    """Refuse a flat list that has one of a few classes for each sample of the signal."""
    if not isinstance(value, list | tuple | np.ndarray) or not getattr(value, "ndim", 1):
        return
    if len(value) != frame.n_samples or len(value) <= _MOST_CLASSES:
        return
    is_flat = all(isinstance(item, Real | np.bool_ | str) for item in value)
    if is_flat and len(set(value)) <= _MOST_CLASSES:
        raise InvalidOutputError(
            f"{what} has a class for each of the {len(value)} samples, so it is a mask and not "
            f"sample positions. {advice}"
        )


def check_count(count: int, frame: Frame, what: str) -> None:
    """Refuse more positions than the signal has samples, before any other work is done."""
    if count > frame.n_samples:
        raise InvalidOutputError(
            f"{what} holds {count:,} entries, more than the signal's {frame.n_samples:,} samples. "
            "Does a list keep growing from call to call, or does a loop fail to end?"
        )


def check_spans(value: object, frame: Frame, what: str, *, strays: bool = False) -> Ints:
    """Give pairs of start and stop as rows. A stop may be the signal's length.

    With `strays`, a span may reach up to a second beyond either end of the signal.
    """
    reject_mask(value, frame, what, "Give [start, stop] for each run of the mask.")
    numbers = _as_numbers(value, what)
    if numbers.size and numbers.shape != (2,) and numbers.shape[1:] != (2,):
        raise InvalidOutputError(
            f"{what} has the shape {numbers.shape}, but spans are pairs of sample positions, "
            "as in [[start, stop], [start, stop]]."
        )
    check_count(numbers.size // 2, frame, what)
    ends = numbers.reshape(-1)
    _check_whole(ends, frame, what)
    if not (strays and is_near(ends, frame).all()):
        _check_range(ends, frame, frame.n_samples, what)
    spans = ends.astype(np.int64).reshape(-1, 2)
    if len(backwards := spans[spans[:, 1] < spans[:, 0]]):
        raise InvalidOutputError(
            f"{what} holds the span {backwards[0].tolist()}, which stops before it starts. "
            "Is the second number a length? Give [start, stop]."
        )
    return spans


def _as_numbers(value: object, what: str) -> Floats:
    if value is None:
        raise InvalidOutputError(
            f"{what} is None, not a list of sample positions. Is a return statement missing? "
            "Return an empty list if nothing was found."
        )
    if isinstance(value, Mapping):
        raise InvalidOutputError(
            f"{what} is a dict with the keys {reprlib.repr(list(value))}, not a list of sample "
            "positions. Return the entry that holds the positions."
        )
    if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise InvalidOutputError(
            f"{what} is the single value {reprlib.repr(value)}, not a list of sample positions. "
            "Is it a count or a rate? Return the positions in a list or an array."
        )
    try:
        array = np.asarray(value)
    except ValueError:
        raise InvalidOutputError(_several_things(what)) from None
    if array.size and array.dtype.kind not in "iuf":
        _reject_non_numbers(np.asarray(value, object), what)
    try:
        return array.astype(np.float64) if array.size else np.zeros(0)
    except OverflowError:
        raise InvalidOutputError(f"{what} holds a number far too large for a position.") from None


def _several_things(what: str) -> str:
    return (
        f"{what} holds several different things, not one list of sample positions. Is it a pair "
        "such as NeuroKit2's (signals, info) or SciPy's (peaks, properties)? "
        "Return only the positions."
    )


def _reject_non_numbers(items: NDArray[Any], what: str) -> None:
    for item in items.flat:
        if isinstance(item, bool | np.bool_):
            raise InvalidOutputError(
                f"{what} holds True and False, not sample positions. "
                "If it is a mask, return numpy.flatnonzero(mask)."
            )
        if isinstance(item, Mapping | list | tuple | np.ndarray):
            raise InvalidOutputError(_several_things(what))
        if not isinstance(item, Real):
            raise InvalidOutputError(
                f"{what} holds {reprlib.repr(item)}, which is not a sample position. "
                "Return whole numbers only."
            )


def _reject_per_sample(numbers: Floats, what: str) -> None:
    if np.isin(numbers, (0, 1)).all():
        raise InvalidOutputError(
            f"{what} has a 0 or a 1 for each of the {len(numbers)} samples, not sample positions. "
            "If it is a mask, return numpy.flatnonzero(mask)."
        )
    if (numbers != np.floor(numbers)).any():
        raise InvalidOutputError(
            f"{what} has a value for each of the {len(numbers)} samples, not sample positions. "
            "Is it a filtered signal or a probability? Return the positions of its peaks."
        )


def _check_whole(numbers: Floats, frame: Frame, what: str) -> None:
    if len(bad := numbers[~np.isfinite(numbers)]):
        raise InvalidOutputError(
            f"{what} holds {bad[0]}, which is not a sample position. "
            "Does it stand for something not found, or come from a gap in the signal? Leave it out."
        )
    if len(bad := numbers[numbers != np.floor(numbers)]):
        raise InvalidOutputError(
            f"{what} holds {float(bad[0])!r}, but a sample position is a whole number. "
            + _why_fractional(numbers, frame),
            (what, numbers.tolist()),
        )


def _check_range(numbers: Floats, frame: Frame, last: int, what: str) -> None:
    if len(bad := numbers[numbers < 0]):
        raise InvalidOutputError(
            f"{what} holds {bad[0]:.15g}, but the first sample is 0. Was a filter's delay "
            "subtracted near the start, does it stand for 'not found', or did a small integer "
            "type overflow? Leave out positions below 0."
        )
    if len(numbers) and numbers.max() > last:
        raise InvalidOutputError(
            f"{what} holds {numbers.max():.15g}, but the signal has {frame.n_samples} samples "
            f"and the limit is {last}. {_why_too_large(float(numbers.max()), frame, last)}",
            (what, numbers.tolist()),
        )


def _why_fractional(numbers: Floats, frame: Frame) -> str:
    duration_s, largest = frame.n_samples / frame.fs, float(numbers.max())
    unordered = (np.diff(numbers) < 0).mean() > _UNORDERED_SHARE if len(numbers) > 2 else False
    if unordered and np.abs(numbers).max() < _LARGEST_MV:
        return "These look like amplitudes. Return where the peaks are, not their heights."
    if largest <= duration_s:
        return (
            f"None exceeds the signal's {duration_s:g} s, so these look like seconds in place of "
            f"samples. Multiply by the rate, {frame.fs:g} Hz, and round."
        )
    if largest > frame.n_samples:
        return _why_too_large(largest, frame, frame.n_samples - 1)
    return "Were they interpolated or converted from another rate? Round the positions."


def _why_too_large(largest: float, frame: Frame, last: int) -> str:
    duration_s = frame.n_samples / frame.fs
    if largest == last + 1:
        return "Are the positions 1-based? The first sample is 0."
    if largest <= last + frame.fs:
        return "Was a delay or padding left in? Subtract that, and drop positions beyond the end."
    if not duration_s or largest >= 2**31:
        return "Did a negative number wrap round in an unsigned type, or are these time stamps?"
    if 1 - _END_SHARE <= largest / (1000 * duration_s) <= 1:
        return f"These look like milliseconds. Multiply by {frame.fs:g} / 1000, and round."
    return (
        f"Do they count at another rate, of about {largest / duration_s:.0f} Hz? "
        f"Give positions at the signal's own rate, {frame.fs:g} Hz."
    )
