"""What a suite gives the diagnosis to compare."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Times:
    """The positions under one key of a result, and the reference's. Both are in samples.

    Attributes
    ----------
    kind
        `points` should each lie at a reference point. `spans` are rows of start and stop.
        `readings` may come at any time, so the reference only shows how far they should reach.
    usual_ms
        The earliest and the latest lag that is no fault.
    title
        What the hint calls the positions, by default the key. Keys with one title are taken
        together, so that an error in one of those keys alone is not blamed on the connection.
    window_ms
        The match window, if the verdict depends on one.
    """

    key: str
    reference: ArrayLike
    test: ArrayLike
    kind: Literal["points", "spans", "readings"] = "points"
    usual_ms: tuple[float, float] = (-25.0, 25.0)
    title: str = ""
    window_ms: float = 0.0


@dataclass(frozen=True)
class Values:
    """The numbers under one key of a result, each with its true value. None or NaN is absent.

    The key's ending, such as `_ms`, gives the unit. An error is no fault up to `tolerance`, or up
    to `share` of the true value if that is more.
    """

    key: str
    reference: ArrayLike | None
    test: ArrayLike | None
    tolerance: float
    share: float = 0.0
