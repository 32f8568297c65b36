"""One suite on one dataset: opening it, and narrowing it to the chosen records."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import FOLDER, SYNTHETIC
from ecg_conformance.harness.version import VERSION, is_before

if TYPE_CHECKING:
    from ecg_conformance.harness.datasets.manifest import Manifest

DATABASE = "database"


@dataclass(frozen=True)
class Entry:
    """A suite with its cases. `asked_as` is the dataset's name or folder as the user gave it.

    `is_export` is true for a folder that holds the suite's own synthetic set, unedited. `caveat`
    gives the seed of a folder that `synth` wrote, and any reason why it is not taken for that set.
    """

    suite: Suite
    dataset: Dataset
    asked_as: str
    left_out: tuple[str, ...] = ()
    is_export: bool = False
    caveat: str = ""

    @property
    def source(self) -> str:
        """Whether the data is synthetic, a public database or a user's folder."""
        if self.asked_as == SYNTHETIC or self.is_export:
            return SYNTHETIC
        return DATABASE if self.dataset.name in DATABASES else FOLDER

    def __str__(self) -> str:
        return f"{self.suite.name} on {self.dataset.name}"


def open_entry(
    suite: Suite,
    asked_as: str,
    request: Request,
    release: str = VERSION,
    knows_exports: bool = True,
) -> Entry:
    """List the cases that a release had for a suite, with the request's learning period.

    Without `knows_exports`, an exported synthetic set is opened as any other folder.
    """
    export = _find_export(asked_as) if knows_exports else None
    if export and export.suite == suite.name:
        suite = type(suite)(export.seed, suite.settings)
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
    entry = Entry(suite, dataset, asked_as)
    if export:
        entry = _check_export(entry, export, request.records, release)
    cases = tuple(case for case in entry.dataset.cases if not is_before(release, case.since))
    if request.learning_s is not None:
        cases = tuple(replace(case, learning_s=request.learning_s) for case in cases)
    return replace(entry, dataset=replace(entry.dataset, cases=cases))


def _find_export(asked_as: str) -> "Manifest | None":
    """Give the manifest of a folder to which a synthetic set was exported, or else None."""
    if asked_as.lower() in (SYNTHETIC, *DATABASES):
        return None
    from ecg_conformance.harness.datasets.manifest import read_manifest

    manifest = read_manifest(Path(asked_as).expanduser())
    return manifest if manifest and manifest.dataset == SYNTHETIC else None


def _check_export(entry: Entry, export: "Manifest", chosen: Sequence[str], release: str) -> Entry:
    """Take an exported folder for the suite's synthetic set, or say why it is not that set."""
    from ecg_conformance.harness.engine.exports import NotOursError, confirm_export

    dataset, why = entry.dataset, "this is another suite"
    if export.suite == entry.suite.name:
        folder = Path(entry.asked_as).expanduser()
        try:
            suite, dataset, absent = confirm_export(entry.suite, dataset, folder, chosen)
        except NotOursError as error:
            why = f"{error} (it was edited, or needs the --set that `synth` had)"
            dataset = replace(dataset, title=f"{dataset.name}: an altered export", version="")
        else:
            left_out = tuple(case.name for case in absent if not is_before(release, case.since))
            caveat = f"{entry}: seeds other than {suite.seed}, which made these synthetic signals."
            return Entry(suite, dataset, entry.asked_as, left_out, is_export=True, caveat=caveat)
    caveat = (
        f"{entry}: the limits that name 'synthetic'. The folder was exported with the synthetic "
        f"signals of {export.suite}, seed {export.seed}, but {why}. "
        "It is scored as your own folder."
    )
    return replace(entry, dataset=dataset, caveat=caveat)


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
    every = [*(case.name for case in dataset.cases), *dataset.missing, *entry.left_out]
    return replace(
        entry,
        dataset=replace(dataset, cases=tuple(cases), missing=missing),
        left_out=tuple(name for name in every if name not in chosen),
    )
