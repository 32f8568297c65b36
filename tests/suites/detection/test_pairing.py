"""The pairing on whole arrays takes the same steps as EC57's walk, one beat at a time."""

from bisect import bisect_left

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER
from ecg_conformance.suites.detection.pairing import Pairing


def walk(reference, test, window, start, stop):
    reference, test = [*reference, NEVER, NEVER], [*test, NEVER, NEVER]
    i, j = bisect_left(reference, start), bisect_left(test, start)
    first_gap = abs(reference[i] - test[j])
    if j > 0 and reference[i] - test[j - 1] <= window and reference[i] - test[j - 1] < first_gap:
        yield i, j - 1, True, True
        i += 1
    elif test[j] - start <= window and abs(reference[i] - test[j + 1]) < first_gap:
        j += 1
    while reference[i] <= stop or test[j] <= stop:
        reference_first = reference[i] <= test[j]
        sides = reference[i : i + 2], test[j : j + 2]
        (a, a2), (b, b2) = sides if reference_first else sides[::-1]
        match = b - a <= window and (abs(b - a2) > b - a or abs(b - a2) > abs(b2 - a2))
        takes = match or reference_first, match or not reference_first
        yield i, j, *takes
        i, j = i + takes[0], j + takes[1]


def test_crowded_lists_with_ties_pair_as_in_the_walk():
    rng = np.random.default_rng(0)
    for _ in range(1500):
        length = rng.choice([10, 40, 200])
        reference, test = (np.sort(rng.integers(length, size=rng.integers(14))) for _ in "ab")
        start, stop = np.sort(rng.integers(-2, length + 2, size=2)).tolist()
        pairing = Pairing(reference, test, start, stop)
        for window in (0, 2, 5, 30):
            steps = zip(*(column.tolist() for column in pairing.steps(window)), strict=True)
            assert list(steps) == list(walk(reference.tolist(), test.tolist(), window, start, stop))
