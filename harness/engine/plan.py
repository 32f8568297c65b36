"""Deciding which suites are scored on which datasets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.lookup import MissingDatasetError
from ecg_conformance.harness.dsp.front_end import INPUT, FrontEnd
from ecg_conformance.harness.engine.entries import Entry, open_entry, select_records
from ecg_conformance.harness.engine.unblinding import as_sent, open_key
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import (
    SYNTHETIC,
    Profile,
    Require,
    Requirement,
    alternative_suites,
    required_pairs,
)
from ecg_conformance.harness.verdicts.settings import gather_settings
from ecg_conformance.harness.version import VERSION, is_before

Pair = tuple[str, str]
# A request's algorithm, where records are written out for an algorithm that runs elsewhere.
ANY_ALGORITHM = "<any>"


@dataclass
class Plan:
    """What will be scored, and in words what will not."""

    entries: list[Entry] = field(default_factory=list)
    not_tested: list[str] = field(default_factory=list)


def make_plan(
    request: Request,
    profile: Profile,
    capabilities: Collection[str],
    library: Library,
    release: str = VERSION,
    earlier: Collection[Pair] | None = None,
    moved: Mapping[str, str] | None = None,
) -> Plan:
    """Open every dataset that the request names, or else that the profile requires.

    With an earlier `release`, the suites and records that were added since are left out.
    With the `earlier` pairs of a stored run, only those are opened for scoring.
    `moved` gives the present path of a folder that the profile names.
    """
    required, key = required_pairs(profile), open_key(request)
    known = list(library.methods)
    if is_before(release, VERSION):
        known = [name for name in known if not is_before(release, library.find_suite(name).since)]
    able = [name for name in known if set(library.listings[name].methods) & set(capabilities)]
    direct = [name for name in able if library.methods[name] in capabilities]
    _check_able(request, able, library)
    settings = gather_settings(request.settings, profile, library)
    if any(map(FrontEnd.of, settings.values())) and request.algorithm in (None, ANY_ALGORITHM):
        raise InputError(
            "The input. settings apply only where we call the algorithm, and not to records that "
            "are written out or to stored outputs. Use `run`, or leave those settings out."
        )
    plan = Plan()
    refusals: dict[Pair, InputError] = {}
    for name, dataset in _pairs(request, profile, able, direct):
        form = library.suites[name] if name in direct else library.suites[name].fallback()
        assert form
        suite = form(key.seed if key else request.seed, settings.get(name))
        if dataset == SYNTHETIC and not request.datasets and (request.suites or required):
            dataset = _preferred(suite, request, profile, earlier)
        try:
            _check_fit(suite, dataset, request, bool(request.suites or required))
            knows_exports = not library.corrections.after(release, name, "exports")
            path = (moved or {}).get(dataset, dataset)
            as_of = key.release if key and is_before(key.release, release) else release
            entry = open_entry(suite, path, request, as_of, knows_exports)
            plan.entries.append(as_sent(entry, key) if key else entry)
        except InputError as error:
            if not _may_skip(error, (name, dataset), request, required):
                raise
            refusals[name, dataset] = error
            plan.not_tested.append(f"{name} on {dataset}: {error}")
    _check_all_used(request, plan, refusals, required)
    _check_distinct(plan.entries)
    if request.records and plan.entries:
        plan.entries, dropped = select_records(plan.entries, request.records)
        plan.not_tested += [f"{entry}: it has none of the chosen records." for entry in dropped]
    if earlier is not None:
        # A dataset that the stored run lacked may be here now.
        absent = [e for e in plan.entries if (e.suite.name, e.dataset.name) not in earlier]
        plan.entries = [entry for entry in plan.entries if entry not in absent]
        plan.not_tested += [f"{entry}: it was not run." for entry in absent]
        refusals |= {(e.suite.name, e.asked_as): InputError("It was not run.") for e in absent}
    if {entry.source for entry in plan.entries} == {SYNTHETIC}:
        plan.not_tested.append("Real recordings: every figure here is from synthetic signals.")
    touched = {entry.suite.name for entry in plan.entries} | {name for name, _ in refusals}
    plan.not_tested += _describe_rest([s for s in known if s not in touched], able)
    return plan


class _MisfitError(InputError):
    """The suite cannot take this dataset at all."""


def _check_able(request: Request, able: Sequence[str], library: Library) -> None:
    for name in request.suites:
        library.find_suite(name)
        if name not in able:
            raise InputError(
                f"{request.algorithm}: the suite '{name}' calls {library.methods[name]}(), which "
                f"this algorithm lacks. It can take: {', '.join(able)}."
            )


def _pairs(
    request: Request, profile: Profile, able: Sequence[str], direct: list[str]
) -> list[Pair]:
    """Fill in the suites or datasets not named: from the profile, or with the defaults.

    The algorithm can take the `able` suites, and the `direct` ones without their fallback.
    """
    required, alternatives = required_pairs(profile), alternative_suites(profile)
    # A folder of files holds the outputs of one method.
    chosen = [name for name in alternatives if name in direct][: None if request.algorithm else 1]
    spare = set(alternatives) - set(chosen) if chosen else set()
    by_profile = [name for name, _ in required if name in able and name not in spare]
    suites = request.suites or by_profile or (direct if request.algorithm else direct[:1])
    pairs = []
    for suite in suites:
        datasets = request.datasets or [d for name, d in required if name == suite] or [SYNTHETIC]
        pairs += [(suite, dataset) for dataset in datasets]
    return list(dict.fromkeys(pairs))


def _preferred(
    suite: Suite, request: Request, profile: Profile, earlier: Collection[Pair] | None
) -> str:
    """Give the database that a suite prefers, if it is at hand, or else the synthetic set."""
    tables: list[Require | Requirement] = [*profile.require, *profile.requirement]
    if not suite.prefers or any(t.suite == suite.name and SYNTHETIC in t.datasets for t in tables):
        return SYNTHETIC
    if request.algorithm is None:
        return SYNTHETIC
    if earlier is not None:
        return suite.prefers if (suite.name, suite.prefers) in earlier else SYNTHETIC
    try:
        open_entry(suite, suite.prefers, request)
    except MissingDatasetError:
        return SYNTHETIC
    return suite.prefers


def _check_fit(suite: Suite, dataset: str, request: Request, asked_for: bool) -> None:
    if dataset in DATABASES and dataset not in suite.databases:
        takes = ", ".join([SYNTHETIC, *suite.databases])
        raise _MisfitError(f"The suite '{suite.name}' takes {takes} or a folder, not {dataset}.")
    if dataset in suite.named_only and not asked_for:
        raise _MisfitError(f"It is slow here, so it runs only with --suite {suite.name}.")
    if request.algorithm is None and not suite.calls_once:
        raise _MisfitError(f"The suite '{suite.name}' must call the algorithm itself. Use `run`.")


def _may_skip(error: InputError, pair: Pair, request: Request, required: Sequence[Pair]) -> bool:
    """Say whether the run goes on without this pair. A required one then makes it incomplete."""
    if isinstance(error, _MisfitError):
        return True
    if pair in required and (isinstance(error, MissingDatasetError) or _is_absent_folder(pair[1])):
        return pair[1] in DATABASES or pair[1] not in request.datasets
    # A suite that nobody named may find nothing for itself in a dataset that others can take.
    return not request.suites and pair not in required and pair[1] != SYNTHETIC


def _is_absent_folder(dataset: str) -> bool:
    return dataset not in (SYNTHETIC, *DATABASES) and not Path(dataset).exists()


def _check_all_used(
    request: Request, plan: Plan, refusals: dict[Pair, InputError], required: Sequence[Pair]
) -> None:
    """Raise the refusal that left a named suite or dataset with nothing to do."""
    suites = {entry.suite.name for entry in plan.entries}
    datasets = {entry.asked_as for entry in plan.entries}
    for suite, dataset in set(refusals) & set(required):
        suites.add(suite)
        datasets.add(dataset)
    # The likeliest cause comes first: a dataset that cannot be read, before a suite's misfit.
    for (suite, dataset), error in sorted(
        refusals.items(), key=lambda item: isinstance(item[1], _MisfitError)
    ):
        if (suite in request.suites and suite not in suites) or dataset not in datasets:
            raise error
    suites |= {entry.suite.capability.method for entry in plan.entries}
    for key in request.settings:
        if (suite := key.partition(".")[0]) not in {*suites, INPUT}:
            raise InputError(f"--set {key}: the suite '{suite}' is not run. Add --suite {suite}.")


def _check_distinct(entries: Sequence[Entry]) -> None:
    asked_as: dict[str, str] = {}
    for entry in entries:
        other = asked_as.setdefault(entry.dataset.name, entry.asked_as)
        if other != entry.asked_as:
            raise InputError(
                f"{other} and {entry.asked_as} would both be called '{entry.dataset.name}' in the "
                "results. Rename a folder, or run them apart."
            )


def _describe_rest(suites: Sequence[str], able: Sequence[str]) -> list[str]:
    groups = {
        "Suites that were not asked for": [name for name in suites if name in able],
        "Suites that the algorithm cannot take": [name for name in suites if name not in able],
    }
    return [f"{words}: {', '.join(names)}." for words, names in groups.items() if names]
