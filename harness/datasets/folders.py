"""The cases of a user's folder, or of one that `synth` wrote."""

from functools import partial
from pathlib import Path

from harness.datasets.cases import Loader, make_case
from harness.datasets.labels import read_labels
from harness.datasets.listing import Entry, Listing, list_folder
from harness.datasets.manifest import MANIFEST, CaseEntry, read_manifest
from harness.datasets.record_table import RecordFacts, read_record_table
from harness.errors import InputError
from harness.files.csv_signal import open_csv_signal
from harness.files.edf import open_edf
from harness.files.recording import Recording, check_limits
from harness.files.wfdb_record import open_wfdb
from harness.model.arrays import Plain
from harness.model.formatting import list_names
from harness.model.records import HOLTER_LEARNING_S, Case, Dataset

# A shorter record has no learning period, which would take more of it than is left to test.
SHORTEST_HOLTER_S = 2 * HOLTER_LEARNING_S

_NO_RECORD = "no .hea, .edf or .csv file"
_NO_SIGNAL = "no signal file"
_NO_LABELS = "no beat labels (NAME.atr or NAME.labels.csv)"


def open_folder(folder: Path, need_signals: bool, need_annotations: bool) -> Dataset:
    """List a folder's records. Those that lack what is needed are named as missing."""
    listing = list_folder(folder)
    manifest = read_manifest(folder)
    rows = read_record_table(listing.record_table) if listing.record_table else {}
    exported = {case.name.lower(): case for case in manifest.cases} if manifest else {}
    described = [row.name for row in rows.values()] + [case.name for case in exported.values()]
    entries, other_tables = _expect(listing, [*listing.announced, *described])
    shared_files = [path for path in (listing.record_table, manifest and folder / MANIFEST) if path]

    cases: list[Case] = []
    lacks: dict[str, list[str]] = {}
    left_out: set[str] = set()
    for key in dict.fromkeys([*exported, *entries]):
        entry, facts = entries[key], rows.get(key, RecordFacts())
        if need_annotations and entry.path and not entry.labels:
            lacks.setdefault(_NO_LABELS, []).append(entry.name)
            continue
        recording = _open_recording(entry, facts, listing)
        if lack := _find_lack(entry, recording, need_signals, need_annotations):
            lacks.setdefault(lack, []).append(entry.name)
        elif recording:
            cases.append(_make_case(entry, recording, facts, exported.get(key), shared_files))
            left_out.update(recording.left_out)

    notes = [f"Not scored, having {lack}: {list_names(names)}." for lack, names in lacks.items()]
    if not cases:
        raise InputError(
            f"{folder}: no record in it can be scored. {' '.join(notes) or _advice(folder)}"
        )
    if other_tables:
        notes.append(f"Tables not taken for records, having no labels: {list_names(other_tables)}.")
    if left_out:
        notes.append(
            f"Channels left out, as not ECG or not at its rate: {list_names(sorted(left_out))}."
        )
    missing = tuple(name for names in lacks.values() for name in names)
    not_labelled = next(iter(rows.values()), RecordFacts()).not_labelled
    if not_labelled is None:
        not_labelled = frozenset(manifest.not_labelled if manifest else ())
    title, version = folder.name, ""
    if manifest:
        version = manifest.version
        title = f"{manifest.title} ({manifest.suite}, seed {manifest.seed}), exported"
        notes = [*manifest.notes, *notes]
        missing = (*manifest.missing, *missing)
    elif short := [case.name for case in cases if case.learning_s == 0]:
        notes.append(f"Scored from the start unless --learning is given: {list_names(short)}.")
    return Dataset(folder.name, title, tuple(cases), version, missing, tuple(notes), not_labelled)


def _expect(listing: Listing, named: list[str]) -> tuple[dict[str, Entry], list[str]]:
    """Give the records that are there or named, and the tables that seem to be something else."""
    entries = dict(listing.entries)
    absent = {name.lower(): Entry(name, None, None) for name in named}
    others = []
    if any(entry.path and not entry.is_table for entry in entries.values()):
        others = [k for k, e in entries.items() if e.is_table and not e.labels and k not in absent]
    other_tables = [entries.pop(key).name for key in others]
    return entries | {k: e for k, e in absent.items() if k not in entries}, other_tables


def open_recording(path: Path, fs: float | None = None, unit: str = "") -> Recording:
    """Describe a `.hea`, `.edf` or `.csv` file. `fs` and `unit` are for a CSV that states none."""
    if path.suffix.lower() == ".hea":
        return open_wfdb(path)
    return open_edf(path) if path.suffix.lower() == ".edf" else open_csv_signal(path, fs, unit)


def _open_recording(entry: Entry, facts: RecordFacts, listing: Listing) -> Recording | None:
    if entry.path:
        recording = open_recording(entry.path, facts.fs_hz, facts.unit)
        if facts.fs_hz and facts.fs_hz != recording.fs:
            raise InputError(
                f"{entry.path}: its rate is {recording.fs:g} Hz, and labels.csv says "
                f"{facts.fs_hz:g} Hz. Correct one."
            )
        return recording
    if not (facts.fs_hz and facts.duration_s and listing.record_table):
        return None
    n_samples = round(facts.fs_hz * facts.duration_s)
    check_limits(facts.fs_hz, n_samples, 0, listing.record_table)
    return Recording(facts.fs_hz, n_samples, (), header_files=(listing.record_table,))


def _find_lack(
    entry: Entry, recording: Recording | None, need_signals: bool, need_annotations: bool
) -> str | None:
    if recording is None:
        return _NO_RECORD
    if need_signals and recording.read is None:
        return _NO_SIGNAL
    return _NO_LABELS if need_annotations and not entry.labels else None


def _make_case(
    entry: Entry,
    recording: Recording,
    facts: RecordFacts,
    exported: CaseEntry | None,
    shared_files: list[Path],
) -> Case:
    duration_s = recording.n_samples / recording.fs
    settings: Plain = {
        "learning_s": HOLTER_LEARNING_S if duration_s >= SHORTEST_HOLTER_S else 0.0,
        "subject": facts.subject,
    }
    truth = facts.truth
    if exported:
        settings = exported.model_dump(exclude={"name", "truth"})
        truth = exported.truth | truth
    if facts.learning_s is not None:
        settings["learning_s"] = facts.learning_s
    if settings["learning_s"] >= duration_s:
        raise InputError(
            f"{shared_files[0]}: a learning period of {settings['learning_s']:g} s leaves nothing "
            f"of record {entry.name}, which lasts {duration_s:g} s. Shorten it."
        )
    loader = Loader(recording, partial(read_labels, entry.labels) if entry.labels else None, truth)
    label_files = [entry.labels, *shared_files] if entry.labels else shared_files
    return make_case(entry.name, loader, label_files, **settings)


def _advice(folder: Path) -> str:
    if inner := sorted(
        {str(path.parent) for kind in ("hea", "edf") for path in folder.glob(f"*/*.{kind}")}
    ):
        return f"Its subfolders have records. Give one of them: {list_names(inner, 3)}."
    return "A record is a WFDB header (.hea), an EDF file (.edf) or a table of samples (.csv)."
