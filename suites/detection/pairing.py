"""Which beat matches which detection, by the rule of ANSI/AAMI EC57.

The rule walks both lists in time order. Call the earliest beat left on either side a, the next one
on the other side b, and those that follow them a2 and b2. a and b match if they are within the
window, unless a2 is at least as near to b as a is, and b2 is no better a partner for a2.

Only neighbours in the merged list can pass that test, and the test does not depend on earlier
steps. So it is made on all neighbours at once, and the walk just takes the first of rival pairs.
"""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER
from ecg_conformance.harness.model.arrays import Bools, Ints


class Steps(NamedTuple):
    """The indices of the two beats compared at each step, and which of them the step takes.

    A step that takes both is a match. An index may be one past the end of its list.
    """

    reference: Ints
    test: Ints
    takes_reference: Bools
    takes_test: Bools


class Pairing:
    """Two sorted lists of samples, ready to be paired in the test period from `start` to `stop`."""

    def __init__(self, reference: Ints, test: Ints, start: int, stop: int) -> None:
        self._start = start
        self._reference, self._test = (np.append(each, [NEVER] * 2) for each in (reference, test))
        self._first = int(np.searchsorted(reference, start)), int(np.searchsorted(test, start))
        self._stop = stop
        self._merged: dict[tuple[int, int], _Merged] = {}

    def steps(self, window: int) -> Steps:
        """Walk both lists, with a match window in samples."""
        i, j = self._first
        beat, test = int(self._reference[i]), self._test
        # The first reference beat may match a detection just before the test period. Otherwise a
        # detection just after its start is skipped if the next one fits that beat better.
        first_gap = abs(beat - test[j])
        if j > 0 and beat - test[j - 1] <= window and beat - test[j - 1] < first_gap:
            first, rest = (i, j - 1, True, True), self._walk(i + 1, j, window)
            return Steps(*(np.append(*each) for each in zip(first, rest, strict=True)))
        is_skipped = test[j] - self._start <= window and abs(beat - test[j + 1]) < first_gap
        return self._walk(i, j + int(is_skipped), window)

    def _walk(self, i: int, j: int, window: int) -> Steps:
        if (i, j) not in self._merged:
            self._merged[i, j] = _merge(self._reference, self._test, i, j)
        time, is_test, i_at, j_at, distance = self._merged[i, j]
        opens = distance <= window
        if (opens[1:] & opens[:-1]).any():
            # In a chain of possible pairs, each one that is taken uses up a beat of the next.
            index = np.arange(len(opens))
            opens &= (index - np.maximum.accumulate(np.where(opens, -1, index))) % 2 == 1
        is_step = time <= self._stop
        is_step[1:] &= ~opens[:-1]
        rows = np.flatnonzero(is_step)
        opens, is_test = opens[rows], is_test[rows]
        return Steps(i_at[rows], j_at[rows], opens | ~is_test, opens | is_test)


class _Merged(NamedTuple):
    """The beats of both sides in time order, with the reference first in a tie.

    `reference` and `test` index each side's next beat. `distance` is that to the other side's, or
    `NEVER` if no window would make the two a pair.
    """

    time: Ints
    is_test: Bools
    reference: Ints
    test: Ints
    distance: Ints


def _merge(reference: Ints, test: Ints, i: int, j: int) -> _Merged:
    """Merge the lists from these indices on. Each ends in `NEVER`, twice."""
    wanted, given = reference[i:-2], test[j:-2]
    times = np.concatenate([wanted, given])
    order = np.argsort(times, kind="stable")
    time, is_test = times[order], order >= len(wanted)
    tests_before: Ints = np.cumsum(is_test) - is_test
    i_at, j_at = np.arange(i, i + len(time)) - tests_before, tests_before + j
    next_reference, next_test = reference[i_at + 1], test[j_at + 1]
    a2, b2 = (
        np.where(is_test, next_test, next_reference),
        np.where(is_test, next_reference, next_test),
    )
    b = np.where(is_test, reference[i_at], test[j_at])
    distance, rival = b - time, np.abs(b - a2)
    may_match = (rival > distance) | (rival > np.abs(b2 - a2))
    return _Merged(time, is_test, i_at, j_at, np.where(may_match, distance, NEVER))
