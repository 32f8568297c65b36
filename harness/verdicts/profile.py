"""Acceptance profiles: their TOML form, and reading one with its includes."""

import fnmatch
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.text import read_toml
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.verdicts.shorthand import expand_shorthand

# In a list of datasets, this stands for any folder of the user's.
FOLDER = "folder"
SYNTHETIC = "synthetic"
RESERVED_DATASETS = frozenset({FOLDER, SYNTHETIC, *DATABASES})

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Tolerance = Annotated[float, Field(ge=0)]
ReportKey = Literal[
    "laboratory",
    "address",
    "location",
    "client",
    "device",
    "received",
    "number",
    "provider",
    "approver",
    "issued",
    "replaces",
    "logo",
]
DecisionRule = Literal["simple", "guard-band"]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class Require(_Table):
    """A suite that must be run, whole, on these datasets.

    Of the suites whose tables are `alternative`, one is enough. Any that is run must be whole.
    """

    suite: Text
    datasets: list[Text] = Field(min_length=1)
    alternative: bool = False


class Requirement(_Table):
    """A limit on one metric. With no `datasets`, it applies to every dataset that is run.

    With `by`, the worst subgroup of that column is checked, in place of the worst record. With
    the statistic `share`, the limit must hold for that percentage of subjects.
    """

    id: Text
    suite: Text
    datasets: list[Text] = []
    metric: Text
    statistic: Literal["gross", "average", "worst", "share"] = "gross"
    share: float | None = None
    by: Text | None = None
    on: Literal["value", "interval"] = "value"
    min: float | None = None
    max: float | None = None
    max_abs: Tolerance | None = None
    disclose: bool = False
    if_claimed: bool = False
    if_defined: Text | None = None
    if_run: bool = False
    source: Text
    reason: Text

    @model_validator(mode="after")
    def _check_limit(self) -> Self:
        kinds = [self.min is not None or self.max is not None, self.max_abs is not None]
        if sum([*kinds, self.disclose]) != 1:
            raise ValueError(f"'{self.id}' needs one of: min and/or max; max_abs; disclose = true")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"'{self.id}' has min above max, which nothing can meet")
        if self.by and self.statistic != "worst":
            raise ValueError(f"'{self.id}': with 'by', add statistic = 'worst'")
        if self.statistic == "worst" and self.on == "interval":
            raise ValueError(f"'{self.id}': 'worst' has no confidence interval; remove 'on'")
        return self

    @model_validator(mode="after")
    def _check_share(self) -> Self:
        if (self.statistic == "share") != (self.share is not None):
            raise ValueError(f"'{self.id}': statistic = 'share' and share = PERCENT go together")
        if self.share is None:
            return self
        if not 1 < self.share <= 100:
            raise ValueError(f"'{self.id}': share is a percentage over 1, up to 100, such as 90")
        if self.disclose:
            raise ValueError(f"'{self.id}': a share needs a limit, in place of disclose")
        if self.share == 100 and self.on == "interval":
            raise ValueError(f"'{self.id}': no sample can show a share of 100; lower it")
        return self


class Waiver(_Table):
    """Excuses a requirement that is not met, on the named datasets or on all."""

    requirement: Text
    datasets: list[Text] = []
    reason: Text


class MetricTolerance(_Table):
    """How far one metric may worsen against a baseline, in its own unit."""

    suite: Text
    metric: Text
    total: Tolerance
    record: Tolerance


class GateTolerances(_Table):
    """How far metrics may worsen: percentages in points, the others as a share of the baseline.

    `metrics` gives, by suite, patterns of the only metrics to gate. With `clear_loss`, a change in
    a total on which the records disagree counts only if the paired test finds it clear.
    """

    total_points: Tolerance = 0.1
    record_points: Tolerance = 1.0
    total_share: Tolerance = 0.05
    record_share: Tolerance = 0.25
    tolerance: list[MetricTolerance] = []
    metrics: dict[str, list[Text]] = {}
    clear_loss: bool = False


class Profile(_Table):
    """What must be run, and what must be met.

    `eased` is no key of a file. Loading fills it in with the included limits that are eased.
    """

    format: Literal[1] = 1
    name: str = ""
    description: str = ""
    include: list[Text] = []
    if_run: bool = False
    decision_rule: DecisionRule = "simple"
    claims: list[Text] = []
    report: dict[ReportKey, str] = {}
    require: list[Require] = []
    requirement: list[Requirement] = []
    waiver: list[Waiver] = []
    gate: GateTolerances = Field(default_factory=GateTolerances)
    settings: dict[str, dict[str, str | int | float | bool | list[float]]] = {}
    eased: list[str] = []


def required_pairs(profile: Profile) -> list[tuple[str, str]]:
    """List the suites and datasets that a run must cover for every requirement to be checked."""
    binding = [each for each in profile.requirement if not each.if_run]
    tables: list[Require | Requirement] = [*profile.require, *binding]
    pairs = [(each.suite, name) for each in tables for name in each.datasets if name != FOLDER]
    covered = {suite for suite, _ in pairs}
    pairs += [(each.suite, SYNTHETIC) for each in binding if each.suite not in covered]
    return list(dict.fromkeys(pairs))


def alternative_suites(profile: Profile) -> list[str]:
    """List the suites of which one is enough, unless another table needs that very suite."""
    needed = {each.suite for each in profile.require if not each.alternative}
    needed |= {each.suite for each in profile.requirement if not each.if_run}
    return list(dict.fromkeys(each.suite for each in profile.require if each.suite not in needed))


def names_dataset(name: str, dataset: str, source: str) -> bool:
    """Say whether a profile's `name` means this dataset.

    A user's folder never stands in for the synthetic set that it is named after. A folder
    that holds the set itself, exported and unedited, does.
    """
    if source == SYNTHETIC:
        return name == SYNTHETIC or (name == dataset and name not in RESERVED_DATASETS)
    if source == FOLDER:
        return name == FOLDER or (name == dataset and name not in RESERVED_DATASETS)
    return name == dataset


def find_profile(name_or_file: str, shipped: Mapping[str, Path], beside: Path = Path()) -> Path:
    """Give the file of a shipped profile's name, or of a path from the folder `beside`."""
    if name_or_file in shipped:
        return shipped[name_or_file]
    if (path := beside / name_or_file).is_file():
        return path
    raise InputError(
        f"{path}: there is no such profile file, and no shipped profile of that name. "
        + suggest(name_or_file, [name for name in shipped if "/" not in name])
    )


def _find_included(name: str, shipped: Mapping[str, Path], path: Path) -> list[Path]:
    if name.startswith("default/") and (names := fnmatch.filter(sorted(shipped), name)):
        return [shipped[each] for each in names]
    pattern = path.parent / name
    matches = sorted(pattern.parent.glob(pattern.name)) if "*" in pattern.name else []
    try:
        return matches or [find_profile(name, shipped, path.parent)]
    except InputError as error:
        raise InputError(f"{path}: in include: {error}") from None


def _read_file(path: Path) -> Profile:
    """Read one file, without its includes."""
    tables = expand_shorthand(read_toml(path), path)
    # An entry may hold several requirements, so an error gives the id and not a position.
    requirements = [
        validate(Requirement, table, f"{path}: in the requirement {table.get('id', number)!r}")
        for number, table in enumerate(tables.pop("requirement"), start=1)
    ]
    return validate(Profile, tables, path).model_copy(update={"requirement": requirements})


def list_includes(path: Path, shipped: Mapping[str, Path]) -> list[Path]:
    """Give the files that a profile includes directly."""
    names = _read_file(path).include
    return [file for name in names for file in _find_included(name, shipped, path)]


def read_profile(path: Path, shipped: Mapping[str, Path], within: tuple[Path, ...] = ()) -> Profile:
    """Read a profile and fold its includes in. A later requirement replaces one with its id."""
    if path.resolve() in within:
        raise InputError(f"{path}: this profile includes itself. Remove the include.")
    own = _read_file(path)
    if "eased" in own.model_fields_set:
        raise InputError(f"{path}: 'eased' is worked out from the includes. Remove the key.")
    for name, count in Counter(requirement.id for requirement in own.requirement).items():
        if count > 1:
            raise InputError(f"{path}: {count} requirements have the id '{name}'. Rename them.")
    included = [file for name in own.include for file in _find_included(name, shipped, path)]
    if "logo" in own.report:
        own.report["logo"] = (path.parent / own.report["logo"]).as_posix()
    parts = [*(read_profile(file, shipped, (*within, path.resolve())) for file in included), own]
    requirements = {each.id: each for part in parts for each in part.requirement}
    gate: dict[str, object] = {}
    settings: dict[str, dict[str, str | int | float | bool | list[float]]] = {}
    for part in parts:
        gate |= part.gate.model_dump(exclude_unset=True)
        for suite, values in part.settings.items():
            settings[suite] = settings.get(suite, {}) | values
    gate["tolerance"] = [each for part in parts for each in part.gate.tolerance]
    gate["metrics"] = {suite: own for part in parts for suite, own in part.gate.metrics.items()}
    # An include cannot take away a guard band. Only the file's own key can.
    is_guarded = any(part.decision_rule == "guard-band" for part in parts)
    inherits = is_guarded and "decision_rule" not in own.model_fields_set
    for each in requirements.values() if own.if_run else ():
        each.if_run = True
    # Every part has been checked.
    return Profile.model_construct(
        name=own.name or path.stem,
        decision_rule="guard-band" if inherits else own.decision_rule,
        description=own.description,
        claims=list(dict.fromkeys(claim for part in parts for claim in part.claims)),
        report={key: text for part in parts for key, text in part.report.items()},
        require=[each for part in parts for each in part.require],
        requirement=list(requirements.values()),
        waiver=[each for part in parts for each in part.waiver],
        gate=GateTolerances.model_validate(gate),
        settings=settings,
    )
