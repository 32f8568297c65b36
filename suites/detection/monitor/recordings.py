"""The EC13 recordings, in place of the generated stand-ins wherever they are present.

They have no labels. The irregular rhythms need none, since a monitor only discloses what it shows.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.cases import Loader, make_case
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import database_folder, database_in, fetch_command
from ecg_conformance.harness.datasets.lookup import MissingDatasetError
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.opening import open_csv_signal, open_wfdb
from ecg_conformance.harness.files.recording import Recording
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest
from ecg_conformance.suites.detection.monitor.dataset import (
    READ_FROM_S,
    READ_TO_S,
    USUAL_BPM,
    monitor_set,
)

EC13 = "aami-ec13"
# The lead-in of a tachycardia repeats itself more closely than this, in mV.
_REPEATS_WITHIN_MV = 0.15
_SHORTEST_TACHYCARDIA_S = 15.0


def open_recordings(request: DatasetRequest) -> Dataset | None:
    """List every test, on recordings where there are some. None if a folder is not theirs."""
    database, wanted = DATABASES[EC13], request.name_or_folder
    is_named = wanted.lower() == EC13
    folder = database_folder(database, request.data_root) if is_named else Path(wanted).expanduser()
    generated = monitor_set(request.seed)
    cases = tuple(_recorded(case, folder.absolute()) or case for case in generated.cases)
    if used := [case.tags["waveform"] for case in cases if case.label_files]:
        title = f"Generated monitor test waveforms, with the {database.title} (PhysioNet)"
        note = f"These waveforms are EC13 recordings: {', '.join(used)}. The rest are generated."
        return replace(generated, name=EC13, title=title, cases=cases, notes=(note,))
    if is_named or database_in(folder.absolute()) == database:
        raise MissingDatasetError(
            f"{folder}: the {database.title} are not there. Download them with: "
            f"{fetch_command(database, request.data_root)}\nOr use --dataset synthetic."
        )
    return None


def _recorded(case: Case, folder: Path) -> Case | None:
    if "waveform" not in case.tags:
        return None
    header, table = (folder / f"aami{case.tags['waveform']}.{kind}" for kind in ("hea", "csv"))
    if header.is_file():
        recording = open_wfdb(header)
    elif table.is_file():
        recording = open_csv_signal(table)
    else:
        return None
    if recording.read is None:
        return None
    tags = case.tags | {"stand_in": False}
    if "onset_s" in tags:
        tags["onset_s"] = _find_onset(recording)
    elif recording.n_samples < READ_TO_S * recording.fs:
        raise InputError(f"{recording.header_files[0]}: it is under {READ_TO_S:g} s. Restore it.")
    facts = {"learning_s": case.learning_s, "subject": case.subject, "tags": tags}
    return replace(make_case(case.name, Loader(recording), [], **facts), any_lead=True)


def _find_onset(recording: Recording) -> float:
    """Give the time at which a recording stops repeating the triangular beat that it opens with."""
    assert recording.read is not None
    signal_mv, cycle = recording.read()[:, 0], round(recording.fs * 60 / USUAL_BPM)
    differs = np.abs(signal_mv[cycle:] - signal_mv[:-cycle]) > _REPEATS_WITHIN_MV
    onset_s = (cycle + int(differs.argmax())) / recording.fs if differs.any() else 0.0
    if not READ_FROM_S <= onset_s <= len(signal_mv) / recording.fs - _SHORTEST_TACHYCARDIA_S:
        raise InputError(
            f"{recording.header_files[0]}: it is not a steady {USUAL_BPM} bpm followed by a "
            "tachycardia, so the onset cannot be timed. Move it away to use the stand-in."
        )
    return round(onset_s, 3)
