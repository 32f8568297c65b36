"""Adding wave labels to the cases of QTDB, LUDB or a user's folder.

Beside a record's own file, `NAME.q1c` holds global labels, and a file with a lead's name as its
extension, such as `NAME.ii`, holds that lead's. `NAME.q2c` is a second observer's global labels.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.common.wave_labels import (
    TRUTH_KEY,
    WaveLabels,
    WaveTruth,
    beat_runs,
    blind_spots,
    global_labels,
    whole_stretch,
)
from ecg_conformance.suites.common.waves import WAVES, Marks, read_marks

SECOND_OBSERVER = "q2c"


@dataclass(frozen=True)
class _WaveLoader:
    """A `Case.load` that adds the labels in these files. A folder has no `traits`."""

    load: Callable[[bool], Record]
    traits: tuple[str, ...]
    overall: Path | None
    leads: Mapping[str, Path]
    second_observer: Path | None

    def __call__(self, with_signal: bool) -> Record:
        record = self.load(with_signal)
        overall = None if self.overall is None else _read(self.overall, record)
        by_lead = {lead: _read(path, record) for lead, path in self.leads.items()}
        shown = self._shown_waves([*by_lead.values(), overall or {}])

        def label(marks: Marks) -> WaveLabels:
            # With all-waves, only the first and last beats are unlabelled. Otherwise any may be.
            stretches = (
                whole_stretch(marks)
                if "all-waves" in self.traits
                else beat_runs(marks, record.fs, record.annotations.beats().sample)
            )
            return WaveLabels(marks, stretches, blind_spots(marks, record.fs, shown))

        leads = {lead: label(marks) for lead, marks in by_lead.items()}
        truth = WaveTruth(
            label(overall) if overall else global_labels(list(leads.values()), record.fs),
            leads,
            label(_read(self.second_observer, record)) if self.second_observer else None,
        )
        return replace(record, truth={**record.truth, TRUTH_KEY: truth.to_plain()})

    def _shown_waves(self, every: list[Marks]) -> set[str]:
        """Give the waves whose absence from the labels means that they were not there."""
        if "all-waves" in self.traits:
            return set(WAVES)
        labelled = {name.partition("_")[0] for marks in every for name in marks if len(marks[name])}
        # A record with QRS labels alone, as two of QTDB's are, says nothing of P waves.
        return labelled | {"p"} if "all-p-waves" in self.traits and "t" in labelled else labelled


def with_wave_labels(dataset: Dataset, extension: str, traits: tuple[str, ...] = ()) -> Dataset:
    """Put each case's labels in its truth, under `TRUTH_KEY`. A case with none becomes missing.

    `extension` is that of the files of global labels. No case has a learning period, since only
    its labelled stretches are scored.
    """
    found = {case.name: label_case(case, extension, traits) for case in dataset.cases}
    cases = tuple(case for case in found.values() if case)
    if not cases:
        raise InputError(
            f"{dataset.cases[0].label_files[0].parent}: no record has wave labels. Put them in "
            f"WFDB annotation files beside the records: NAME.{extension} for global labels, or "
            "NAME.LEAD, such as NAME.ii, for a lead's. For another extension, use "
            "--set delineation.labels=EXTENSION. If the truth is each record's PR, QRS and QT "
            "in labels.csv, use --suite measurements."
        )
    unlabelled = (name for name, case in found.items() if case is None)
    return replace(dataset, cases=cases, missing=(*dataset.missing, *unlabelled))


def label_case(case: Case, extension: str, traits: tuple[str, ...]) -> Case | None:
    """Give the case with its wave labels, or None if it has none."""
    record = case.load(False)
    if isinstance(record.truth.get(TRUTH_KEY), dict):
        _check_exported(case, record)
        return case

    def beside(*extensions: str) -> Path | None:
        own = case.label_files[0]
        paths = (own.parent / f"{own.stem}.{each}" for each in extensions)
        return next((path for path in paths if path.is_file()), None)

    by_lead = {standard_name(lead): beside(lead, lead.lower()) for lead in record.leads}
    leads = {lead: path for lead, path in by_lead.items() if path}
    overall = beside(extension)
    if not (overall or leads) or ("all-waves" in traits and len(leads) < len(by_lead)):
        return None
    second = beside(SECOND_OBSERVER) if extension != SECOND_OBSERVER else None
    files = (path for path in (overall, second, *leads.values()) if path)
    return replace(
        case,
        load=_WaveLoader(case.load, traits, overall, leads, second),
        learning_s=0.0,
        label_files=tuple(dict.fromkeys((*case.label_files, *files))),
    )


def _check_exported(case: Case, record: Record) -> None:
    try:
        WaveTruth.from_plain(record.truth[TRUTH_KEY])
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{case.label_files[0]}: the wave labels of this record, in the folder's manifest, "
            f"are damaged ({error!r}). Export the folder again."
        ) from error


def _read(path: Path, record: Record) -> Marks:
    annotations = read_annotations(path, record.fs)
    _check(path, annotations, record)
    return read_marks(annotations)


def _check(path: Path, annotations: Annotations, record: Record) -> None:
    brackets = annotations.select((annotations.symbol == "(") | (annotations.symbol == ")"))
    if len(annotations) and not len(brackets):
        raise InputError(
            f"{path}: it has no wave onsets or ends, which are marked '(' and ')'. "
            "Are these beat labels? Give a file of wave labels."
        )
    if len(chans := np.unique(brackets.chan)) > 1:
        raise InputError(
            f"{path}: it has annotations on {len(chans)} channels. Give each lead its own file, "
            "with the lead's name as its extension."
        )
    if len(brackets) and brackets.sample[-1] > record.n_samples:
        raise InputError(
            f"{path}: it has an annotation at sample {brackets.sample[-1]}, but the record has "
            f"{record.n_samples}. Is it another record's, or counted at another rate?"
        )
