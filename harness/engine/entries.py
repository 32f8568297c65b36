"""One suite on one dataset: opening it, and narrowing it to the chosen records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from harness.datasets.catalogue import DATABASES
from harness.errors import InputError, suggest
from harness.model.records import Dataset, DatasetRequest
from harness.model.request import Request
from harness.suite import Suite
from harness.verdicts.profile import FOLDER, SYNTHETIC
from harness.version import VERSION, is_before

DATABASE = "database"


@dataclass(frozen=True)
class Entry:
    """A suite with its cases. `asked_as` is the dataset's name or folder as the user gave it."""

    suite: Suite
    dataset: Dataset
    asked_as: str
    left_out: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        """Whether the data is synthetic, a public database or a user's folder."""
        if self.asked_as == SYNTHETIC:
            return SYNTHETIC
        return DATABASE if self.dataset.name in DATABASES else FOLDER

    def __str__(self) -> str:
        return f"{self.suite.name} on {self.dataset.name}"


def open_entry(suite: Suite, asked_as: str, request: Request, release: str = VERSION) -> Entry:
    """List the cases that a release had for a suite, with the request's learning period."""
    if asked_as == SYNTHETIC:
        dataset = suite.synthetic()
    else:
        root = Path(request.data).absolute() if request.data else None
        need_signals = request.algorithm is not None or suite.scores_signal
        dataset = suite.open(
            DatasetRequest(
                asked_as,
                root,
                suite.seed,
                need_signals,
                suite.settings,
                request.reference,
                tuple(request.records),
            )
        )
    cases = tuple(case for case in dataset.cases if not is_before(release, case.since))
    if request.learning_s is not None:
        cases = tuple(replace(case, learning_s=request.learning_s) for case in cases)
    return Entry(suite, replace(dataset, cases=cases), asked_as)


def select_records(
    entries: Sequence[Entry], names: Sequence[str]
) -> tuple[list[Entry], list[Entry]]:
    """Narrow the entries to some records. Those that have none of them are returned apart."""
    known = {name for entry in entries for name in _names_in(entry.dataset)}
    for name in names:
        if name not in known:
            where = " or ".join(dict.fromkeys(entry.dataset.name for entry in entries))
            raise InputError(f"--records: there is no '{name}' in {where}. {suggest(name, known)}")
    narrowed = [_narrow(entry, set(names)) for entry in entries]
    kept = [entry for entry in narrowed if entry.dataset.cases or entry.dataset.missing]
    if not any(entry.dataset.cases for entry in kept):
        raise InputError(
            f"--records: the files of {', '.join(names)} are missing. "
            "Fetch them with `ecg-conformance data fetch`, or choose other records."
        )
    return kept, [entry for entry in narrowed if entry not in kept]


def _names_in(dataset: Dataset) -> set[str]:
    names = {name for case in dataset.cases for name in (case.name, case.subject) if name}
    return names | set(dataset.missing)


def _narrow(entry: Entry, names: set[str]) -> Entry:
    """Keep the cases named, and those made from a record that is named but is no case itself.

    A record that is named counts in the totals, even a paced one.
    """
    dataset = entry.dataset
    sources = names - {case.name for case in dataset.cases}
    cases = [
        replace(case, in_totals=True)
        for case in dataset.cases
        if case.name in names or case.subject in sources
    ]
    missing = tuple(name for name in dataset.missing if name in names)
    chosen = {case.name for case in cases} | set(missing)
    every = [*(case.name for case in dataset.cases), *dataset.missing]
    return replace(
        entry,
        dataset=replace(dataset, cases=tuple(cases), missing=missing),
        left_out=tuple(name for name in every if name not in chosen),
    )
