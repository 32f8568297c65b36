"""The contents of `results.json`: all that a verdict, a comparison or a report needs."""

from typing import Any, Literal

from pydantic import Field

from ecg_conformance.harness.errors import Status
from ecg_conformance.harness.model.evidence import Block, Model, Strip
from ecg_conformance.harness.model.matchups import Matchup

Number = int | float
Interval = tuple[float, float]
Verdict = Literal["pass", "fail", "incomplete"]
Outcome = Literal["pass", "fail", "incomplete", "waived", "not claimed"]
GateOutcome = Literal["unchanged", "improved", "mixed", "regressed"]
AlgorithmKind = Literal["built-in", "entry point", "python", "command", "files"]


class Metric(Model):
    """What a metric means.

    `better` is None for a plain count or a figure that is only for comparison; such a metric has
    no average, worst record or interval. `zero` means that nearer to zero is better. A metric
    with a `claim` and a `better` is null unless the algorithm makes that claim. With `gate` false,
    no requirement may name the metric.
    """

    title: str
    unit: str = ""
    better: Literal["higher", "lower", "zero"] | None = None
    claim: str | None = None
    gate: bool = True


class RecordTable(Model):
    """The metrics to show side by side for each record, above the gross and average rows."""

    title: str
    metrics: list[str]


class ConditionInfo(Model):
    """A clinical or technical condition that is checked by itself.

    The metric `held` says how many `unit` of the condition the labels hold, and the metric `right`
    in what share of those the algorithm did what `check` says. A dataset that does not hold the
    condition has neither metric.
    """

    title: str
    check: str
    unit: str
    held: str
    right: str


class SuiteInfo(Model):
    """A suite's description. `headline` names the few metrics that summarise a result."""

    title: str
    summary: str
    metrics: dict[str, Metric]
    headline: list[str]
    record_tables: list[RecordTable]
    conditions: list[ConditionInfo] = []

    @property
    def claims(self) -> set[str]:
        """The claims on which its metrics depend."""
        return {metric.claim for metric in self.metrics.values() if metric.claim}


class Disguised(Model):
    """How a record fared in disguise. `counts` and `details` are as in a `CaseResult`."""

    status: Status
    reason: str = ""
    counts: dict[str, Number]
    details: dict[str, Any] = {}


class CaseResult(Model):
    """One record's score. `reason` and `captured` tell of a failure and what was printed.

    `missed` and `false` are the sample positions of unmatched beats, if the suite matches beats.
    `corrected` was filled only by release 0.2.0, with the corrections that affected the record.
    """

    status: Status
    metrics: dict[str, Number | None]
    reason: str = ""
    captured: str = ""
    in_totals: bool = True
    subject: str = ""
    tags: dict[str, Any] = {}
    groups: dict[str, str] = {}
    fs: float
    duration_s: float
    learning_s: float
    leads: list[str] = []
    tally: dict[str, Number] = {}
    missed: list[int] = []
    false: list[int] = []
    details: dict[str, Any] = {}
    corrected: list[str] = []
    disguised: Disguised | None = None
    elapsed_s: float = 0.0


class Worst(Model):
    """The record with a metric's worst value."""

    case: str
    value: Number


class SubjectRange(Model):
    """A metric that too few subjects define for a confidence interval, and its range among them."""

    n_subjects: int
    ends: Interval | None = None


class Subgroup(Model):
    """The gross metrics of some records. `too_few` subjects give no confidence intervals."""

    n_records: int
    n_subjects: int
    too_few: bool
    metrics: dict[str, Number | None]
    intervals: dict[str, Interval] = {}


class DatasetResult(Model):
    """One suite's scores on one dataset. `metrics` are gross; confidence intervals are 95%.

    `partial` is true if records are `missing` or were `left_out` by the user. `inputs` gives the
    SHA-256 of each file read, or of each generated record's recipe and labels. `fingerprints` sum
    up the generated records' samples, in µV. `not_labelled` are the kinds of event, named as
    claims are, that the labels do not cover. The `unlabelled_metrics` depend on those events, and
    are null.
    """

    title: str
    version: str = ""
    source: str = ""
    partial: bool = False
    missing: list[str] = []
    left_out: list[str] = []
    notes: list[str] = []
    warnings: list[str] = []
    hints: list[str] = []
    settings: dict[str, str] = {}
    claims: list[str] = []
    returned: list[str] = []
    unknown_keys: list[str] = []
    not_labelled: list[str] = []
    unlabelled_metrics: list[str] = []
    metrics: dict[str, Number | None]
    average: dict[str, float | None] = {}
    worst: dict[str, Worst] = {}
    intervals: dict[str, Interval] = {}
    average_intervals: dict[str, Interval] = {}
    ranges: dict[str, SubjectRange] = {}
    subgroups: dict[str, dict[str, Subgroup]] = {}
    cases: dict[str, CaseResult]
    inputs: dict[str, str] = {}
    fingerprints: dict[str, list[float]] = {}
    evidence: list[Block] = []


class Finding(Model):
    """One requirement, checked on one dataset.

    `statement` is the requirement in words with its limit, and `detail` says what was found.
    `value` is the number compared with the limit. The finding is `marginal` if the value's
    confidence interval includes the limit. A guard band makes such a finding `conditional`.
    """

    id: str
    suite: str
    dataset: str
    metric: str | None = None
    statement: str
    outcome: Outcome
    value: Number | None = None
    unit: str = ""
    interval: Interval | None = None
    marginal: bool = False
    conditional: Literal["pass", "fail"] | None = None
    detail: str
    source: str = ""
    reason: str = ""
    waiver: str = ""


class Change(Model):
    """One metric in the baseline and now. `case` is None for the totals.

    An `unclear` loss is beyond its tolerance, but not statistically clear as the profile demands.
    """

    suite: str
    dataset: str
    case: str | None = None
    metric: str
    baseline: Number | None
    current: Number | None
    tolerance: float
    regressed: bool
    detail: str
    unclear: bool = False


class BeatChanges(Model):
    """The beats of one record that the baseline got right, as sample positions."""

    suite: str
    dataset: str
    case: str
    fs: float
    newly_missed: list[int]
    newly_false: list[int]


class FixedBeats(Model):
    """The baseline's missed and false beats in one record that the run gets right."""

    suite: str
    dataset: str
    case: str
    fs: float
    missed: list[int]
    false: list[int]


class EpisodeChange(Model):
    """A missed or false episode that is new since the baseline, or that the run has fixed."""

    suite: str
    dataset: str
    case: str
    change: Literal["new", "fixed"]
    kind: str
    start_s: float
    stop_s: float


class Gate(Model):
    """A run compared with a baseline.

    `changes` has every gated total, and the records that regressed. `gains` has the totals and
    records that are better by more than their tolerance. Before 0.3.0 there was no `outcome`.
    """

    baseline_algorithm: str
    baseline_sha256: str
    passed: bool
    changes: list[Change]
    beats: list[BeatChanges] = []
    strips: list[Strip] = []
    notes: list[str] = []
    outcome: GateOutcome | None = None
    gains: list[Change] = []
    fixed_beats: list[FixedBeats] = []
    episodes: list[EpisodeChange] = []


class AlgorithmInfo(Model):
    """What was tested. `sources` gives the SHA-256 of each source file, and one over all files."""

    name: str
    kind: AlgorithmKind
    version: str = ""
    python: str = ""
    source_sha256: str = ""
    sources: dict[str, str] = {}
    hash_covers: str = ""
    options: dict[str, Any] = {}
    capabilities: list[str] = []
    declared_claims: list[str] | None = None
    trained_on: list[str] = []
    notes: list[str] = []


class Provenance(Model):
    """How the run was made. `request` holds its arguments, and `command` repeats the run.

    The `seed` of a blind test is withheld, and is 0 here.
    """

    harness_version: str
    harness_sha256: str = ""
    python: str
    platform: str
    processor_features: list[str] = []
    libraries: dict[str, str]
    seed: int
    command: str
    request: dict[str, Any]
    started_at: str
    elapsed_s: float


class ProfileInfo(Model):
    """The profile that was applied. `content` is the whole profile, with includes resolved."""

    name: str
    description: str = ""
    sha256: str
    content: dict[str, Any]


class Cover(Model):
    """Who a report is from and for. `logo` is a data URI. docs/signing.md explains the rest."""

    laboratory: str = ""
    address: str = ""
    location: str = ""
    received: str = ""
    provider: str = ""
    approver: str = ""
    issued: str = ""
    replaces: str = ""
    client: str = ""
    device: str = ""
    number: str = ""
    logo: str = Field(
        default="", pattern=r"^(data:image/(png|jpeg|svg\+xml);base64,[A-Za-z0-9+/=]*)?$"
    )


class Results(Model):
    """A whole run. `suites` is keyed by suite and then by dataset, and `catalogue` by suite.

    `scope` says what the verdict covers and what it does not.
    `reasons` say why the verdict is not a pass. `departures` are the protocol deviations: options
    that differ from the standard protocol or the profile. `not_judged` is what the algorithm
    returned or claimed and no requirement checked. `warnings` are likely mistakes in how the run
    was set up.
    """

    format: Literal[1, 2, 3] = 3
    verdict: Verdict
    scope: str = ""
    reasons: list[str] = []
    algorithm: AlgorithmInfo
    profile: ProfileInfo
    requirements: list[Finding]
    departures: list[str] = []
    not_tested: list[str] = []
    not_judged: list[str] = []
    warnings: list[str] = []
    cover: Cover = Cover()
    gate: Gate | None = None
    provenance: Provenance
    suites: dict[str, dict[str, DatasetResult]]
    catalogue: dict[str, SuiteInfo]


class PairedRow(Model):
    """One gross metric in each of several runs, and each run's difference from the first."""

    suite: str
    dataset: str
    metric: str
    title: str
    unit: str
    better: Literal["higher", "lower", "zero"] | None
    values: list[Number | None]
    differences: list[float | None]
    intervals: list[Interval | None]


class Comparison(Model):
    """Several runs on the same data. `gates` compare each later run with the first.

    A neutral comparison has `matchups`, one for each two runs. An accepted baseline has no verdict.
    """

    format: Literal[1] = 1
    names: list[str]
    verdicts: list[Verdict | None]
    scopes: list[str] = []
    rows: list[PairedRow]
    gates: list[Gate]
    matchups: list[Matchup] = []
    notes: list[str] = []


def badness(metric: Metric, value: float) -> float:
    """Put a metric on a scale where more is worse."""
    if metric.better == "zero":
        return abs(value)
    return -value if metric.better == "higher" else value


def counted_cases(result: DatasetResult) -> dict[str, CaseResult]:
    """Give the cases that are in the totals."""
    return {name: case for name, case in result.cases.items() if case.in_totals}
