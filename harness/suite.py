"""What a suite and a capability are. The engine knows ECG tasks only through these classes."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, Protocol

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.dsp.front_end import PREFIX
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.counts import Metrics, Tally
from ecg_conformance.harness.model.evidence import Block, Chart, Strip
from ecg_conformance.harness.model.keys import keys_in
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult, Interval, SuiteInfo
from ecg_conformance.harness.model.scene import Scene

_MOST_UNKNOWN = 50


@dataclass(frozen=True)
class Setting:
    """A suite's parameter. Users change it with `--set SUITE.NAME=VALUE` or in a profile.

    With `is_protocol`, a standard fixes the default, and even a profile's value is reported as
    a protocol deviation.
    """

    default: str
    help: str
    is_protocol: bool = False


@dataclass(frozen=True)
class Capability:
    """One thing that an algorithm can do.

    Attributes
    ----------
    method
        The name of the algorithm's function or method.
    parse
        Checks a returned value, or raises `InvalidOutputError`. It also gets decoded JSON, and a
        CSV table as a dict of columns.
    from_annotations
        The same for the contents of a WFDB annotation file. None if those cannot hold the result.
    positions
        The keys, at any depth of a returned dict, whose numbers are sample positions. A command's
        seconds, origin, rate and delay are converted there. A bare list is all positions.
    annotator
        The extension of exported annotation files.
    claims
        The optional tasks that an algorithm may declare.
    rows_are_annotations
        A CSV table of its results has a row for each annotation, and is read as such.
    read_summary
        With `rows_are_annotations`: reads a text file that holds a result of another kind, and
        gives None for any other file.
    traces
        The keys of results with a value for each sample, which must be at the record's rate.
    gains_per_mv
        For a command that takes WFDB, and a signal with no gain of its own: the finest of these
        that fits is used. By default the steps are as fine as 16 bits allow.
    keys
        Every key that a result may hold, at any depth. The first is what a bare value means.
    own_names
        Keys whose value is a dict with names that the algorithm chooses, such as lead names.
    not_scored
        Keys that no suite can score, each with a sentence that says why.
    settings
        Settings of how the algorithm is called. Every suite of this capability has these.
    move_values
        Gives `Output.values` with a function applied to each sample position in them. With
        `positions` and any values, it is needed for the setting `input.fs_hz`.
    """

    method: str
    parse: Callable[[object, Frame], Output]
    from_annotations: Callable[[Annotations, Frame], Output] | None = None
    positions: frozenset[str] = frozenset()
    annotator: str = "tst"
    claims: tuple[str, ...] = ()
    rows_are_annotations: bool = False
    traces: frozenset[str] = frozenset()
    gains_per_mv: tuple[int, ...] = ()
    keys: tuple[str, ...] = ()
    own_names: tuple[str, ...] = ()
    not_scored: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Setting] = field(default_factory=dict)
    read_summary: Callable[[Path], object | None] | None = None
    move_values: Callable[[Plain, Callable[[Ints], Ints]], Plain] | None = None

    def check(self, value: object, frame: Frame) -> Output:
        """Parse a returned value, and note which keys it holds."""
        output = self.parse(value, frame)
        if not self.keys:
            return output
        returned = set() if isinstance(value, Mapping) else {self.keys[0]}
        unknown: set[str] = set()
        for *parents, key in keys_in(value, self.own_names):
            # A table's column is headed in the singular.
            known = next((each for each in (key, f"{key}s") if each in self.keys), None)
            if all(parent in self.keys and parent not in self.not_scored for parent in parents):
                (returned if known else unknown).add(known or key)
        return replace(
            output, returned=frozenset(returned), unknown=frozenset(sorted(unknown)[:_MOST_UNKNOWN])
        )


class Caller(Protocol):
    """Calls the algorithm under test, always in the same process while it lives."""

    @property
    def multilead(self) -> bool:
        """Whether the algorithm gets every lead, and not just one."""

    def __call__(self, signal_mv: Floats, fs: float, leads: tuple[str, ...]) -> Output:
        """Choose from these samples-by-leads, call, and check. Raises `AlgorithmError`."""


@dataclass(frozen=True)
class Exhibit:
    """A figure that a case offers. The report keeps the most severe few of each group.

    The figure is dropped if the labels do not cover every kind of event in `rests_on`. With
    `most`, the group keeps so many figures, in place of the suite's `exhibits_per_group`. `shows`
    has patterns for the metrics whose errors the figure shows: a failed requirement on one of
    those metrics links to the figure.
    """

    group: str
    severity: float
    block: Strip | Chart
    rests_on: tuple[str, ...] = ()
    most: int = 0
    shows: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    """One case, scored.

    Attributes
    ----------
    tally
        The case's counts: numbers that are added up over the cases.
    missed, false
        Sample positions of unmatched beats, from which the gate lists those that are new.
    details
        Small plain data for `Suite.evidence`; it is stored in the results.
    files
        Extra files for the output folder, by relative path.
    compared
        The labels and the algorithm's annotations as the suite compared them, after any repairs.
        Both are exported, for WFDB's comparators.
    """

    tally: Tally
    missed: list[int] = field(default_factory=list)
    false: list[int] = field(default_factory=list)
    details: Plain = field(default_factory=dict)
    exhibits: list[Exhibit] = field(default_factory=list)
    files: Mapping[str, bytes] = field(default_factory=dict)
    compared: tuple[Annotations, Annotations] | None = None


class _Declaration(ABC):
    """What a suite is called, and the datasets, settings and limits that belong to the suite.

    Attributes
    ----------
    name
        Lower-case letters, digits, `-` and `_`.
    info
        Declares each `Metric` and `RecordTable`.
    capability
        `DETECT`, or a `Capability` of the suite's own.
    known_settings
        A `Setting` for each name that `--set` takes. The values are in `self.settings`.
    since
        The release that added the suite, if not the first.
    databases
        The public databases that the suite can take, besides `synthetic` and users' folders.
        `databases_with("beats, not noisy")`, from `ecg_conformance.harness.datasets.traits`,
        selects them by trait.
    named_only
        The databases on which the suite is so slow that it runs only if it is named or required.
    prefers
        The database to use when the user or the profile names this suite but no dataset. If the
        database is not installed, the synthetic set is used.
    """

    name: ClassVar[str]
    info: ClassVar[SuiteInfo]
    capability: ClassVar[Capability]
    databases: ClassVar[tuple[str, ...]] = ()
    named_only: ClassVar[tuple[str, ...]] = ()
    prefers: ClassVar[str] = ""
    known_settings: ClassVar[Mapping[str, Setting]] = {}
    since: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        if isinstance(capability := getattr(cls, "capability", None), Capability):
            cls.known_settings = {**cls.known_settings, **capability.settings}

    def __init__(self, seed: int = 0, settings: Mapping[str, str] | None = None) -> None:
        self.seed = seed
        defaults = {name: setting.default for name, setting in self.known_settings.items()}
        self.settings = {**defaults, **(settings or {})}

    @classmethod
    def marks(cls) -> Path:
        """Give the file of the default limits: `marks.toml`, beside the suite's module."""
        return Path(inspect.getfile(cls)).with_name("marks.toml")

    @classmethod
    def fallback(cls) -> "type[Suite] | None":
        """Give a form of the suite for algorithms that lack its method, and have another.

        That form runs only if the suite is named or required.
        """
        return None

    @abstractmethod
    def synthetic(self) -> Dataset:
        """List the cases of the suite's `synthetic` dataset, without generating them."""

    def open(self, request: DatasetRequest) -> Dataset:
        """List the cases of a database or a folder. Override this to select or change them."""
        from ecg_conformance.harness.datasets.lookup import open_dataset

        return open_dataset(request)


class _Calling(_Declaration):
    """How a suite loads a record and calls the algorithm.

    Attributes
    ----------
    reads_by_lead
        The suite reads samples only through `Record.lead_mv`, so a long record need not be held
        in memory whole.
    caches_records
        Generated records are kept in the user's cache. Set this only if a record depends on
        nothing but the arguments of `Case.load`, the suite's package and the harness.
    """

    reads_by_lead: ClassVar[bool] = False
    caches_records: ClassVar[bool] = False

    @property
    def call_settings(self) -> dict[str, str]:
        """The settings that say how the algorithm is called, with those of a device's front end."""
        names = [*self.capability.settings, *(n for n in self.settings if n.startswith(PREFIX))]
        return {name: self.settings[name] for name in names}

    @property
    def calls_once(self) -> bool:
        """Whether a case is one plain call, which other suites can share and a file can replace."""
        return type(self).probe is _Calling.probe

    def probe(self, case: Case, record: Record, algorithm: Caller) -> Output:
        """Call the algorithm on a case. The output is stored, so that `score` can be repeated.

        Override this if a case needs more than one plain call.
        """
        assert record.signal_mv is not None
        return algorithm(record.signal_mv, record.fs, record.leads)


class _Scoring(ABC):
    """How a suite turns outputs into counts, and counts into metrics.

    Attributes
    ----------
    judges
        For each key of the capability that the suite scores, patterns for the names of the metrics
        that check the key. The report names the returned keys that no requirement checks.
    rests_on
        For a metric, a kind of event that the labels must cover, besides the metric's claim.
    scores_signal
        `score` needs the record's signal. If False, the signal is used only for drawing.
    measures_arrays
        `measure` also takes counts that are arrays, treats an absent count as 0, and gives NaN for
        None. The confidence intervals then need few calls of `measure`.
    without_intervals
        Patterns for the metrics that get no confidence interval and no paired test, because they
        estimate nothing about other subjects: fixed tests, counts, extremes and percentiles.
        `("*",)` covers a whole suite.
    """

    judges: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    rests_on: ClassVar[Mapping[str, str]] = {}
    scores_signal: ClassVar[bool] = False
    measures_arrays: ClassVar[bool] = False
    without_intervals: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def score(self, case: Case, record: Record, output: Output) -> Score:
        """Compare an output with the record's labels. A failed output is all missed."""

    @abstractmethod
    def measure(self, counts: Tally, /) -> Metrics:
        """Turn the counts of one case, or of several pooled, into metrics declared in `info`.

        The confidence intervals call this many times, so keep to plain arithmetic. The counts may
        be empty, and metrics that do not apply may be left out.
        """

    def settle(self, cases: Mapping[str, CaseResult], claims: Collection[str]) -> set[str]:
        """Complete the counts that depend on the dataset's other cases. Give any further claims."""
        return set()

    def exact_intervals(self, result: DatasetResult) -> dict[str, Interval]:
        """Replace the harness's 95% confidence intervals, for rates of one outcome per record."""
        return {}


class _Reporting:
    """What a suite adds to the report and the viewer. Every member is optional.

    Attributes
    ----------
    exhibits_per_group
        How many figures of each `Exhibit.group` the report keeps.
    """

    exhibits_per_group: ClassVar[int] = 6

    def evidence(self, result: DatasetResult) -> list[Block]:
        """Give each `Table`, `Chart` and `Note` that follows the per-record tables."""
        return []

    def notes(self, result: DatasetResult) -> list[str]:
        """State what a reader of the figures must know, beside the dataset's own notes."""
        return []

    def not_tested(self, result: DatasetResult) -> list[str]:
        """Name the suite's tests that this algorithm could not take, and why."""
        return []

    def comparisons(
        self, case: Case, record: Record, output: Output, score: Score
    ) -> list[Times | Values]:
        """Give the positions and values in which to look for a wrong unit, rate or delay."""
        return []

    def hints(self, result: DatasetResult) -> list[str]:
        """Name other likely causes of the errors. `result.hints` already holds the diagnosis."""
        return []

    def annotate(self, scene: Scene) -> None:
        """Add to the viewer's scene of one record, which already holds the annotations."""


class Suite(_Calling, _Scoring, _Reporting):
    """One ECG task: the records, the calls to the algorithm, the scoring and the evidence.

    A subclass must have `name`, `info`, `capability`, `synthetic`, `score` and `measure`. The base
    classes group the members by job. Only `probe` calls the algorithm. Every other method must be
    thread-safe, and give the same result for the same arguments.
    """
