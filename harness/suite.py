"""What a suite is. The engine knows suites only through this class."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from harness.model.arrays import Plain
from harness.model.evidence import Block, Chart, Strip
from harness.model.outputs import Caller, Capability, Output
from harness.model.records import Case, Dataset, DatasetRequest, Record
from harness.model.results import DatasetResult, Interval, SuiteInfo
from harness.model.tallies import Metrics, Tally


@dataclass(frozen=True)
class Setting:
    """A suite's parameter. Users change it with `--set SUITE.NAME=VALUE` or in a profile."""

    default: str
    help: str


@dataclass(frozen=True)
class Correction:
    """Metrics that releases before `release` defined otherwise. `reason` is one sentence.

    With `everywhere`, it bears on every case. Otherwise it bears on those whose `Score.corrected`
    has its `name`.
    """

    name: str
    release: str
    metrics: tuple[str, ...]
    reason: str
    everywhere: bool = False


@dataclass(frozen=True)
class Exhibit:
    """A drawing that a case offers. The report keeps the most severe few of each group.

    It is dropped where the labels do not cover a kind of event that it `rests_on`.
    """

    group: str
    severity: float
    block: Strip | Chart
    rests_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    """One case, scored.

    Attributes
    ----------
    missed, false
        Sample positions of unmatched beats, from which the gate lists those that are new.
    details
        Small plain data for `Suite.evidence`; it is stored in the results.
    files
        Extra files for the output folder, by relative path.
    corrected
        The names of the suite's corrections that bear on this case.
    """

    tally: Tally
    missed: list[int] = field(default_factory=list)
    false: list[int] = field(default_factory=list)
    details: Plain = field(default_factory=dict)
    exhibits: list[Exhibit] = field(default_factory=list)
    files: Mapping[str, bytes] = field(default_factory=dict)
    corrected: tuple[str, ...] = ()


class Suite(ABC):
    """Says what is scored. Only `probe` meets the algorithm; the rest is pure and thread-safe.

    Attributes
    ----------
    databases
        The public databases that the suite can take, besides `synthetic` and users' folders.
    named_only
        Those of them on which it is so slow that it runs only if it is named or required.
    rests_on
        For a metric, a kind of event besides its claim that the labels must cover.
    scores_signal
        `score` cannot do without the record's signal. Otherwise it uses it only to draw.
    """

    name: ClassVar[str]
    info: ClassVar[SuiteInfo]
    capability: ClassVar[Capability]
    databases: ClassVar[tuple[str, ...]] = ()
    named_only: ClassVar[tuple[str, ...]] = ()
    known_settings: ClassVar[Mapping[str, Setting]] = {}
    since: ClassVar[str] = ""
    corrections: ClassVar[tuple[Correction, ...]] = ()
    rests_on: ClassVar[Mapping[str, str]] = {}
    scores_signal: ClassVar[bool] = False
    exhibits_per_group: ClassVar[int] = 6

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        self.seed = seed
        defaults = {name: setting.default for name, setting in self.known_settings.items()}
        self.settings = {**defaults, **(settings or {})}

    @property
    def calls_once(self) -> bool:
        """Whether a case is one plain call, which other suites can share and a file can replace."""
        return type(self).probe is Suite.probe

    @abstractmethod
    def synthetic(self) -> Dataset:
        """List the cases of the suite's `synthetic` dataset, without generating them."""

    def open(self, request: DatasetRequest) -> Dataset:
        """List the cases of a public database or a user's folder."""
        from harness.datasets.lookup import open_dataset

        return open_dataset(request)

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        """Call the algorithm on a case. The output is stored, so that `score` can be repeated."""
        assert record.signal_mv is not None
        return algorithm(record.signal_mv, record.fs, record.leads)

    @abstractmethod
    def score(self, case: Case, record: Record, output: Output) -> Score:
        """Hold an output against the record's labels. A failed output is all missed."""

    def score_as_released(self, release: str, case: Case, record: Record, output: Output) -> Score:
        """Score without the `corrections` made since a release, so that its results verify."""
        return self.score(case, record, output)

    @abstractmethod
    def measure(self, tally: Tally) -> Metrics:
        """Turn one case's tally, or a pooled one, into metrics declared in `info`.

        The bootstrap calls it a thousand times, so it is plain arithmetic. It accepts an empty
        tally, and may leave out the metrics that do not apply.
        """

    def exact_intervals(self, result: DatasetResult) -> dict[str, Interval]:
        """Give 95% intervals to replace the bootstrap's, for rates of one outcome a record."""
        return {}

    def evidence(self, result: DatasetResult) -> list[Block]:
        """Describe the tables and charts that follow the per-record tables."""
        return []

    def notes(self, result: DatasetResult) -> list[str]:
        """State what a reader of the figures must know, beside the dataset's own notes."""
        return []

    def hints(self, result: DatasetResult) -> list[str]:
        """Name likely causes of the errors, such as a constant offset."""
        return []
