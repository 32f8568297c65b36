"""Which errors are new since a baseline, and which of the baseline's are gone."""

from collections import defaultdict
from collections.abc import Sequence

from ecg_conformance.harness.dsp.spans import NEVER
from ecg_conformance.harness.model.scene import Error

NEW, FIXED, SAME = "new", "fixed", "same"
# As in the gate, an error that has moved less than EC57's match window is the same one.
_SAME_ERROR_S = 0.15

Changed = tuple[Error, str]


def compare_errors(baseline: Sequence[Error], now: Sequence[Error], fs: float) -> list[Changed]:
    """Give today's errors and the baseline's that are gone, in time order, each with its change.

    Both lists are in time order. Each of the baseline's errors accounts for at most one of today's.
    """
    earlier: dict[tuple[str, int | None], list[Error]] = defaultdict(list)
    for error in reversed(baseline):
        earlier[error.kind, error.lead].append(error)
    changed = []
    for error in now:
        # The reference does not move, so an error that lies on it is at the very same place.
        slack = 0 if error.side == "reference" else _SAME_ERROR_S * fs
        unused, (start, stop) = earlier[error.kind, error.lead], _extent(error)
        while unused and _extent(unused[-1])[1] < start - slack:
            changed.append((unused.pop(), FIXED))
        if is_old := bool(unused and _extent(unused[-1])[0] <= stop + slack):
            unused.pop()
        changed.append((error, SAME if is_old else NEW))
    changed += [(error, FIXED) for unused in earlier.values() for error in reversed(unused)]
    return sorted(changed, key=lambda each: _extent(each[0])[0])


def _extent(error: Error) -> tuple[int, int]:
    return (-1, NEVER) if error.start is None else (error.start, error.stop or error.start)
