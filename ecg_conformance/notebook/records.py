"""`load_record`: one recording with its labels, read as a run reads it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import DATA_VARIABLE
from ecg_conformance.harness.engine.entries import Entry, open_entry, select_records
from ecg_conformance.harness.engine.plan import ANY_ALGORITHM
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.formatting import count_of, format_duration, list_names
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import SYNTHETIC
from ecg_conformance.harness.verdicts.settings import check_setting
from ecg_conformance.notebook.strips import EcgStrip, make_strip
from ecg_conformance.suites.library import LIBRARY


@dataclass(frozen=True, eq=False, repr=False)
class LoadedRecord(Record):
    """A `Record` that knows its name and suite, so that `score` treats it as a run does."""

    case: Case = field(kw_only=True)
    entry: Entry = field(kw_only=True)

    @property
    def name(self) -> str:
        """The dataset and the record, such as `mitdb/100`."""
        return f"{self.entry.dataset.name}/{self.case.name}"

    @property
    def beats(self) -> Ints:
        """The samples of the reference beats."""
        return self.annotations.beat_samples

    @property
    def labels(self) -> list[str]:
        """The WFDB symbol of each reference beat."""
        return list(self.annotations.beats().symbol)

    def strip(self, start_s: float = 0, duration_s: float = 7, lead: str | None = None) -> EcgStrip:
        """Cut a strip that shows the reference annotations."""
        return make_strip(self.name, self, start_s, duration_s, lead)

    def __repr__(self) -> str:
        return (
            f"<Record {self.name}: {format_duration(self.duration_s)} at {self.fs:g} Hz, "
            f"leads {', '.join(self.leads)}, {count_of(len(self.beats), 'labelled beat')}>"
        )


def load_record(
    dataset: str | os.PathLike[str],
    name: str | int | None = None,
    *,
    suite: str = "beats",
    data: str | os.PathLike[str] | None = None,
    seed: int = 0,
    reference: str | None = None,
    settings: Mapping[str, object] | None = None,
) -> LoadedRecord:
    """Read one record with its reference labels. `signal_mv` is samples by leads.

    Parameters
    ----------
    dataset, name
        A database, `synthetic` or a folder, and a record in it. With no `name`, `dataset` is
        both, as `mitdb/100`, or is the record's file.
    suite
        The suite whose labels are read, or whose synthetic set is meant.
    data, seed, reference, settings
        As in `run`.

    Raises
    ------
    InputError
        If there is no such record, or if a run would refuse it.

    Examples
    --------
    >>> record = load_record("synthetic", "normal")
    >>> record.signal_mv.shape == (record.n_samples, len(record.leads))
    True
    """
    source = os.fspath(dataset)
    if name is None:
        path = Path(source).expanduser()
        if source.lower() in (SYNTHETIC, *DATABASES) or path.is_dir():
            raise InputError(f"{source}: name a record too, as in load_record({source!r}, NAME).")
        source, name = str(path.parent), path.stem if path.is_file() else path.name
    request = Request(
        algorithm=ANY_ALGORITHM,
        records=[str(name)],
        data=os.fspath(data) if data else os.environ.get(DATA_VARIABLE) or None,
        reference=reference and reference.lstrip("."),
    )
    whole = open_entry(make_suite(suite, seed, settings or {}), source, request)
    try:
        (entry,), _ = select_records([whole], request.records)
    except InputError as error:
        raise InputError(str(error).removeprefix("--records: ")) from None
    if len(cases := entry.dataset.cases) > 1:
        names = list_names([case.name for case in cases])
        raise InputError(f"{suite} makes several records from {name}. Name one of {names}.")
    record = cases[0].load(True)
    held = {each.name: getattr(record, each.name) for each in fields(Record)}
    return LoadedRecord(**held, case=cases[0], entry=entry)


def make_suite(name: str, seed: int, settings: Mapping[str, object]) -> Suite:
    """Build a suite with its own settings, which are named as `NAME` or `SUITE.NAME`."""
    suite = LIBRARY.find_suite(name)
    own = {key.removeprefix(f"{name}."): str(value) for key, value in settings.items()}
    for key in own:
        check_setting(suite, key, "settings")
    return suite(seed, own)
