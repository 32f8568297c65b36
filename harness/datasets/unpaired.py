"""Advice for a folder whose records and labels are there, but are not named as we expect."""

import re
from dataclasses import replace
from itertools import permutations

from ecg_conformance.harness.datasets.file_patterns import find_patterns
from ecg_conformance.harness.datasets.folder_records import Folder
from ecg_conformance.harness.datasets.listing import list_folder
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.declared import NAME, Declared
from ecg_conformance.harness.files.formats import holds_signal, record_suffixes
from ecg_conformance.harness.files.offers import describe_offer

_MOST_PATTERNS = 4


def offer_file_patterns(folder: Folder) -> str:
    """Give the lines that offer patterns under which a record has labels, or nothing."""
    paths = [entry.path for entry in folder.listing.entries.values() if entry.path]
    files = [*paths, *folder.listing.unused]
    stems = [path.stem for path in paths]
    shortened = [re.sub(r"[\s._-][^\s._-]+$", "", path.stem) for path in files]
    for names in (stems, shortened):
        patterns = find_patterns([path.name for path in files], names)[:_MOST_PATTERNS]
        for signals, labels in permutations(patterns, 2):
            is_usual = signals.lower().removeprefix(NAME.lower()) in record_suffixes()
            keys = {"signals": {"files": "" if is_usual else signals}, "labels": {"files": labels}}
            # A file that differs only in its extension is chosen with --reference.
            if re.fullmatch(rf"{NAME}\.\w+", labels):
                continue
            if _has_labelled_record(folder, keys["signals"]["files"], labels):
                advice = f" Files named {labels} may be the labels."
                return advice + describe_offer(folder.layout, keys, folder.path)
    return ""


def _has_labelled_record(folder: Folder, signal_files: str, label_files: str) -> bool:
    layout = replace(
        folder.layout,
        signals=Declared(files=signal_files).over(folder.layout.signals),
        labels=Declared(files=label_files).over(folder.layout.labels),
    )
    trial = replace(folder, layout=layout, listing=list_folder(folder.path, (), None, layout))
    entry = next(
        (each for each in trial.listing.entries.values() if each.path and each.labels), None
    )
    try:
        if entry is None or entry.labels is None or not (recording := trial.open_signal(entry)):
            return False
        reading = trial.examine_labels(entry, entry.labels, recording)
    except InputError:
        return False
    return len(reading.annotations.beats()) > 0 and not holds_signal(entry.labels, reading)
