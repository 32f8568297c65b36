"""Loading a profile, and refusing every name in it that could pass for want of a match."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from ecg_conformance.harness.dsp.front_end import INPUT, standard_text
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.results import ProfileInfo
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.easing import find_eased
from ecg_conformance.harness.verdicts.gated_metrics import check_gated_metrics
from ecg_conformance.harness.verdicts.profile import (
    FOLDER,
    RESERVED_DATASETS,
    SYNTHETIC,
    MetricTolerance,
    Profile,
    Require,
    Requirement,
    find_profile,
    read_profile,
)
from ecg_conformance.harness.verdicts.settings import check_setting


def load_profile(name_or_file: str, library: Library, folders: Collection[str] = ()) -> Profile:
    """Read and check a profile. `folders` are the names of the user's datasets in this run."""
    path = find_profile(name_or_file, library.profiles)
    profile = read_profile(path, library.profiles)
    # The tests check the shipped profiles, and `check_suite_limits` checks outside suites.
    if name_or_file not in library.profiles:
        check_profile(profile, path, library, folders)
        profile.eased = find_eased(profile, path, library)
    return profile


def describe_profile(profile: Profile) -> ProfileInfo:
    """Give the record of a profile that goes in the results."""
    # With nothing eased, the key is left out, so that a profile's hash is the same in any release.
    content = profile.model_dump(mode="json", exclude=None if profile.eased else {"eased"})
    for require in content["require"]:
        if not require["alternative"]:
            del require["alternative"]
    for requirement in content["requirement"]:
        if requirement["share"] is None:
            del requirement["share"]
    for key in ("metrics", "clear_loss"):
        if not content["gate"][key]:
            del content["gate"][key]
    if profile.decision_rule == "simple":
        del content["decision_rule"]
    return ProfileInfo(
        name=profile.name,
        description=profile.description,
        sha256=hash_plain(content),
        content=content,
    )


def check_profile(
    profile: Profile, path: Path, library: Library, folders: Collection[str] = ()
) -> None:
    """Raise an `InputError` for an unknown suite, dataset, metric, setting or requirement."""
    for require in profile.require:
        with _naming(f"{path}: in [[require]]"):
            _check_datasets(require, library.find_suite(require.suite), folders)
    for requirement in profile.requirement:
        with _naming(f"{path}: in the requirement '{requirement.id}'"):
            _check_requirement(requirement, library.find_suite(requirement.suite), folders)
    ids = [requirement.id for requirement in profile.requirement]
    for waiver in profile.waiver:
        with _naming(f"{path}: in [[waiver]]"):
            if waiver.requirement not in ids:
                hint = suggest(waiver.requirement, ids)
                raise InputError(f"There is no requirement '{waiver.requirement}'. {hint}")
            for name in waiver.datasets:
                _check_spelling(name, folders)
    for tolerance in profile.gate.tolerance:
        with _naming(f"{path}: in [[gate.tolerance]]"):
            _check_metric(tolerance.metric, library.find_suite(tolerance.suite), directed=True)
    with _naming(f"{path}: in [gate.metrics]"):
        check_gated_metrics(profile, library)
    for name, settings in profile.settings.items():
        with _naming(f"{path}: in [settings]"):
            for setting in settings:
                if name == INPUT:
                    standard_text(setting, str(settings[setting]))
                else:
                    check_setting(library.find_suite(name), setting, name)


def check_suite_limits(suite: type[Suite], library: Library) -> None:
    """Check an added suite's limits as a user's profile, and that they affect no other suite."""
    path = suite.marks()
    limits = read_profile(path, library.profiles)
    check_profile(limits, path, library)
    if all(each.suite != suite.name for each in limits.requirement):
        raise InputError(f"{path}: it has no requirement for '{suite.name}'. Add one.")
    tables: list[Requirement | MetricTolerance] = [*limits.requirement, *limits.gate.tolerance]
    files = {name: library.profiles[f"default/{name}"] for name in library.suites}
    others = {name: file for name, file in files.items() if file != path}
    if (
        limits.require
        or limits.waiver
        or limits.gate.model_fields_set - {"tolerance", "metrics"}
        or limits.gate.metrics
        or {*others, INPUT} & {*(each.suite for each in tables), *limits.settings}
    ):
        raise InputError(
            f"{path}: it may hold only its own suite's requirements, settings and "
            "[[gate.tolerance]]. Move the rest to a profile."
        )
    ids = {each.id for each in limits.requirement}
    for name, file in others.items():
        if taken := ids & {each.id for each in read_profile(file, library.profiles).requirement}:
            raise InputError(f"{path}: the suite '{name}' has the id '{min(taken)}'. Rename it.")


def check_claims(claims: Collection[str], library: Library, origin: str) -> None:
    """Refuse a claim that no suite's metrics depend on."""
    for claim in claims:
        if not any(claim in suite.info.claims for suite in library.suites.values()):
            known = {each for suite in library.suites.values() for each in suite.info.claims}
            raise InputError(f"{origin}: the claim '{claim}' is unknown. {suggest(claim, known)}")


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_requirement(
    requirement: Requirement, suite: type[Suite], folders: Collection[str]
) -> None:
    _check_datasets(requirement, suite, folders)
    is_bounded = requirement.on == "interval" and not requirement.share
    directed = requirement.statistic == "average" or is_bounded
    _check_metric(requirement.metric, suite, directed)
    if requirement.if_defined:
        _check_metric(requirement.if_defined, suite, directed=False)


def _check_metric(name: str, suite: type[Suite], directed: bool) -> None:
    metrics = suite.info.metrics
    if name not in metrics:
        raise InputError(
            f"The suite '{suite.name}' has no metric '{name}'. {suggest(name, metrics)} "
            f"See `ecg-conformance list metrics --suite {suite.name}`."
        )
    if not metrics[name].gate:
        raise InputError(f"'{name}' is only for comparison with papers. Choose another metric.")
    if directed and metrics[name].better is None:
        raise InputError(
            f"'{name}' has no average, confidence interval or tolerance. Choose a rate."
        )


def _check_datasets(
    table: Require | Requirement, suite: type[Suite], folders: Collection[str]
) -> None:
    takes = (SYNTHETIC, *suite.databases, FOLDER)
    for name in table.datasets:
        _check_spelling(name, folders)
        if name in RESERVED_DATASETS and name not in takes:
            raise InputError(f"The suite '{suite.name}' cannot take {name}. {suggest('', takes)}")


def _check_spelling(name: str, folders: Collection[str]) -> None:
    """Refuse a near miss. Any other name is a folder's, and is incomplete unless it is run."""
    known = {*RESERVED_DATASETS, *folders}
    if name in known:
        return
    if Path(name).name != name:
        raise InputError(f"'{name}' is a path. Name a folder by its last part, as the results do.")
    if not Path(name).is_dir() and get_close_matches(name.lower(), known, cutoff=0.75):
        raise InputError(f"There is no dataset '{name}'. {suggest(name, known)}")
