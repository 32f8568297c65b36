"""Opening the `events` suite's datasets: labelled recordings, and records that hold one alarm."""

from dataclasses import replace
from pathlib import Path

from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.description import Database
from ecg_conformance.harness.datasets.listing import find_record_table
from ecg_conformance.harness.datasets.locations import database_in
from ecg_conformance.harness.datasets.lookup import open_dataset
from ecg_conformance.harness.datasets.record_table import RecordTable, read_record_table
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.numbers import is_number, parse_number
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.entries import read_yes_or_no
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest
from ecg_conformance.suites.detection.events.rules import KINDS
from ecg_conformance.suites.detection.monitor.alarms import event_kinds

# The columns of labels.csv, and the keys of `Case.tags`: an alarm's kind, time and truth.
ALARM, ALARM_S, IS_TRUE = "alarm", "alarm_s", "true_alarm"
_TIME_COLUMNS = (ALARM_S, "alarm_time_s", "alarm_time", "time_s", "time")
_TRUTH_COLUMNS = (IS_TRUE, "true", "is_true", "alarm_true", "truth", "label")
_TRUTH_WORDS = {"true alarm": True, "false alarm": False, "t": True, "f": False}
_TRUTH_WORDS |= {"y": True, "n": False}
# What the metrics depend on that need the time of every beat.
RATES = "rates and pauses"
CHALLENGE_ALARM_S = 300.0


def open_events(request: DatasetRequest) -> Dataset:
    """List the cases of a database or a folder. A labelled alarm is in `Case.tags`."""
    folder = Path(request.name_or_folder).expanduser().absolute()
    if database := DATABASES.get(request.name_or_folder.lower()) or database_in(folder):
        return _open_database(database, request)
    path = find_record_table(folder) if folder.is_dir() else None
    table = read_record_table(path) if path else RecordTable()
    if any(ALARM in row.truth for row in table.rows.values()):
        return _open_own_alarms(request, table)
    return _without(open_dataset(request))


def _without(dataset: Dataset, *kinds: str) -> Dataset:
    """Add to what a dataset's labels do not cover. VT needs ventricular beats to be labelled."""
    lacking = {*kinds, *(["vt"] if "veb" in dataset.not_labelled else [])}
    return replace(dataset, not_labelled=dataset.not_labelled | lacking)


def _open_database(database: Database, request: DatasetRequest) -> Dataset:
    if "alarms" in database.traits:
        dataset = open_dataset(request, need_annotations=False)
        return _with_alarms(dataset, [_cut(each, _read_header(each)) for each in dataset.cases])
    dataset = open_dataset(request, need_annotations=not database.has_rhythms)
    if database.has_rhythms and "vf" in database.labelled:
        return replace(dataset, not_labelled=dataset.not_labelled | {RATES})
    # The beats of a recording of an arrest are not labelled wherever they occur.
    if database.has_rhythms or "arrest" in database.traits:
        return _without(dataset, RATES, "asystole")
    return _without(dataset)


def _read_header(case: Case) -> Plain:
    """Read the alarm that a Challenge record's header gives in two comments."""
    assert isinstance(case.load, Loader)
    comments = [each.strip("# \t") for each in case.load.recording.comments]
    kinds = {kind for each in comments for kind in event_kinds(each)}
    truths = {_TRUTH_WORDS[each.lower()] for each in comments if each.lower() in _TRUTH_WORDS}
    if len(kinds) != 1 or len(truths) != 1:
        raise InputError(
            f"{case.label_files[0]}: its comments do not give one alarm and whether it was true, "
            "as in '#Asystole' and '#False alarm'. Fetch the record again."
        )
    return {ALARM: kinds.pop(), ALARM_S: CHALLENGE_ALARM_S, IS_TRUE: truths.pop()}


def _open_own_alarms(request: DatasetRequest, table: RecordTable) -> Dataset:
    columns = {key for row in table.rows.values() for key in row.truth}
    time, truth = (
        next((key for key in keys if key in columns), keys[0])
        for keys in (_TIME_COLUMNS, _TRUTH_COLUMNS)
    )
    alarms = {
        key: _read_row(row.truth, time, truth, f"{table.path}: record {row.name}")
        for key, row in table.rows.items()
        if ALARM in row.truth
    }
    dataset = open_dataset(request, need_annotations=False)
    cases = [_cut(c, alarms[c.name.lower()]) for c in dataset.cases if c.name.lower() in alarms]
    if not cases:
        raise InputError(f"{table.path}: no record with an '{ALARM}' is there. Check their names.")
    lacking = [case.name for case in dataset.cases if case.name.lower() not in alarms]
    notes = [note for note in dataset.notes if "--learning" not in note]
    notes += [f"Not scored, having no '{ALARM}': {list_names(lacking)}."] if lacking else []
    dataset = replace(dataset, missing=(*dataset.missing, *lacking), notes=tuple(notes))
    return _with_alarms(dataset, cases)


def _read_row(cells: Plain, time: str, truth: str, where: str) -> Plain:
    if len(kinds := event_kinds(str(cells[ALARM]))) != 1:
        raise InputError(
            f"{where} has the alarm '{cells[ALARM]}'. Give one of: {', '.join(KINDS)}."
        )
    if not is_number(text := str(cells.get(time, ""))):
        raise InputError(
            f"{where} has '{text}' for the time of its alarm. Give seconds from the record's "
            f"start, in a column '{ALARM_S}'."
        )
    if (is_true := read_yes_or_no(cells.get(truth), _TRUTH_WORDS)) is None:
        raise InputError(
            f"{where} has '{cells.get(truth, '')}' for whether its alarm was true. Give true or "
            f"false, in a column '{IS_TRUE}'."
        )
    return {ALARM: kinds.pop(), ALARM_S: parse_number(text), IS_TRUE: is_true}


def _cut(case: Case, alarm: Plain) -> Case:
    """End a record at its alarm, so that nothing that reads it can see a later sample."""
    assert isinstance(case.load, Loader)
    recording = case.load.recording
    duration_s = recording.n_samples / recording.fs
    if not 1 / recording.fs <= alarm[ALARM_S] <= duration_s + 1 / recording.fs:
        raise InputError(
            f"{case.label_files[0]}: its alarm at {alarm[ALARM_S]:g} s is outside the record, "
            f"which lasts {duration_s:g} s. Give seconds from the record's start."
        )
    end = min(to_samples(alarm[ALARM_S], recording.fs), recording.n_samples)
    read = recording.read and replace(recording.read, n_samples=end)
    load = Loader(replace(recording, n_samples=end, read=read))
    # These columns are the labels, and no facts about the subject.
    columns = (ALARM, *_TIME_COLUMNS, *_TRUTH_COLUMNS)
    groups = {key: value for key, value in case.groups.items() if key not in columns}
    return replace(case, load=load, learning_s=0.0, tags=case.tags | alarm, groups=groups)


def _with_alarms(dataset: Dataset, cases: list[Case]) -> Dataset:
    return replace(dataset, cases=tuple(cases), not_labelled=frozenset())
