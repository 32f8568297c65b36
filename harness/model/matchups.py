"""Two algorithms compared with neither as the baseline. Each pair of values follows `names`."""

from ecg_conformance.harness.model.evidence import Model


class RecordWin(Model):
    """A record on which the algorithm at index `winner` is better, by `margin`."""

    case: str
    winner: int
    margin: float
    values: tuple[int | float, int | float]


class Contest(Model):
    """One gross metric. `difference` is the second algorithm's value less the first's.

    `winner` is the index of the algorithm that the paired test finds clearly better. `records_won`
    counts the records on which each algorithm is better. For a headline metric, `wins` lists each
    algorithm's widest wins, the widest first.
    """

    suite: str
    dataset: str
    metric: str
    title: str
    unit: str
    values: tuple[int | float | None, int | float | None]
    difference: float | None = None
    interval: tuple[float, float] | None = None
    winner: int | None = None
    records_won: tuple[int, int] = (0, 0)
    wins: list[RecordWin] = []


class Matchup(Model):
    """Two algorithms on every metric. `conclusion` is the same whichever is named first."""

    names: tuple[str, str]
    conclusion: str
    contests: list[Contest]
    notes: list[str] = []
