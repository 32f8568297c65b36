"""Finding again the data that stored results were made from."""

from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import replace
from pathlib import Path

from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.plan import Plan, make_plan
from ecg_conformance.harness.files.validation import validate
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import DatasetResult, Results
from ecg_conformance.harness.verdicts.profile import RESERVED_DATASETS, SYNTHETIC, Profile
from ecg_conformance.harness.verdicts.protocol import run_pairs


def stored_profile(results: Results) -> Profile:
    """Give the profile that a run applied."""
    return validate(Profile, results.profile.content, "The stored profile")


@contextmanager
def reopen(
    results: Results,
    library: Library,
    data: Path | None = None,
    folders: Sequence[Path] = (),
    key: Path | None = None,
) -> Iterator[Plan]:
    """Plan the run again, from its own directory if that exists. Raises `InputError`.

    `data`, `folders` and `key` say where the databases, datasets and blind test's key are now.
    """
    request = validate(Request, results.provenance.request, "The stored request")
    if results.provenance.platform.startswith("Windows"):
        request = request.with_slashes()
    moved = {folder.absolute().name: str(folder.absolute()) for folder in folders}
    request.datasets = [
        name if name == SYNTHETIC else moved.get(Path(request.directory, name).name, name)
        for name in request.datasets
    ]
    named_by_profile = {name: path for name, path in moved.items() if name not in RESERVED_DATASETS}
    if key is not None and request.key:
        request.key = str(key.absolute())
    if data is not None:
        request.data = str(data.absolute())
    elif request.data and not Path(request.directory, request.data).is_dir():
        request.data = None
    with chdir(request.directory if Path(request.directory).is_dir() else "."):
        capabilities, release = results.algorithm.capabilities, results.provenance.harness_version
        profile, pairs = stored_profile(results), run_pairs(results)
        plan = make_plan(
            request, profile, capabilities, library, release, list(pairs), named_by_profile
        )
        plan.entries = [
            _as_it_was(entry, stored)
            for entry in plan.entries
            if (stored := results.suites.get(entry.suite.name, {}).get(entry.dataset.name))
        ]
        yield plan


def _as_it_was(entry: Entry, stored: DatasetResult) -> Entry:
    """Set aside the records that the run said it lacked, though they may be here now."""
    dataset = entry.dataset
    lacked = {name: place for place, name in enumerate(stored.missing)}
    cases = tuple(
        case
        for case in dataset.cases
        if case.name in stored.cases or (case.in_totals and case.name not in lacked)
    )
    found = {case.name for case in dataset.cases} - {case.name for case in cases}
    absent = {*dataset.missing, *(found & lacked.keys())}
    missing = sorted(absent, key=lambda name: lacked.get(name, -1))
    return replace(entry, dataset=replace(dataset, cases=cases, missing=tuple(missing)))
