"""The missed and false episodes that a suite keeps in a case's details, for the gate to list."""

from typing import NamedTuple

WRONG_EPISODES = "wrong_episodes"


class WrongEpisode(NamedTuple):
    """An error such as a `Missed AF episode`, from sample `start` to `stop`.

    `metric` is a metric that the error affects. The gate leaves the error out where that metric
    is not claimed or not labelled.
    """

    kind: str
    metric: str
    start: int
    stop: int
