"""`blind`: a folder of records to send to a vendor, and a key to keep."""

import os
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path
from textwrap import fill

from ecg_conformance.harness.datasets.blind_folder import BlindWriter
from ecg_conformance.harness.datasets.blind_key import KIND, BlindKey, SentRecord
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.plan import ANY_ALGORITHM, make_plan
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.keeping import check_unsigned
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.request import LARGEST_SEED, Request
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.identity import fingerprint
from ecg_conformance.harness.verdicts.profile import SYNTHETIC, Profile
from ecg_conformance.harness.version import VERSION

INSTRUCTIONS = "README.txt"


def draw_seed() -> int:
    """Draw a seed from so many that nobody can find it by trying them all."""
    return LARGEST_SEED - secrets.randbelow(LARGEST_SEED // 2)


def plan_blind(request: Request, profile: Profile, library: Library) -> Entry:
    """Open the request's one suite on its one dataset."""
    (name,) = request.suites
    if not library.find_suite(name)().calls_once:
        raise InputError(
            f"The suite '{name}' must call the algorithm itself, so it cannot be sent out. "
            "Use `run --isolate`."
        )
    # With an algorithm, a record that has no signal file counts as missing.
    request = request.model_copy(update={"algorithm": ANY_ALGORITHM})
    settings_only = profile.model_copy(update={"require": [], "requirement": []})
    (entry,) = make_plan(request, settings_only, set(library.methods.values()), library).entries
    return entry


def write_blind(
    entry: Entry, request: Request, folder: Path, key_path: Path, on_case: Callable[[], object]
) -> None:
    """Write the folder and the key. Nothing is overwritten, and a failure leaves neither."""
    check_unsigned(folder)
    check_unsigned(key_path)
    _check_places(folder, key_path)
    try:
        for path in (folder, key_path):
            path.absolute().parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".blind-", dir=folder.resolve().parent) as scratch:
            writer, sent = BlindWriter(Path(scratch)), {}
            for case in entry.dataset.cases:
                record = case.load(True)
                assert record.signal_mv is not None
                alias = writer.add(record.signal_mv, record.fs, record.leads)
                sums = fingerprint(record)
                sent[case.name] = SentRecord(
                    alias=alias, n_samples=record.n_samples, fingerprint=sums
                )
                on_case()
            staging = Path(scratch, "records")
            staging.mkdir()
            writer.write(staging, {INSTRUCTIONS: _instructions(entry.suite)})
            with open(key_path, "x", encoding="utf-8", opener=_for_owner_only) as file:
                file.write(_make_key(entry, request, sent).model_dump_json(indent=1) + "\n")
            try:
                _move(staging, folder)
            except OSError:
                key_path.unlink()
                raise
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Make room, or choose another place."
        ) from error


def _move(staging: Path, folder: Path) -> None:
    if not folder.exists():
        staging.rename(folder)
        return
    for path in sorted(staging.iterdir()):
        path.rename(folder / path.name)


def _for_owner_only(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _check_places(folder: Path, key_path: Path) -> None:
    if key_path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{key_path}: the key would be sent with the folder. Keep it elsewhere.")
    if key_path.exists():
        raise InputError(f"{key_path}: it exists, and a key is never replaced. Name a new file.")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: what it holds would be sent too. Name a new or empty folder.")


def _make_key(entry: Entry, request: Request, sent: dict[str, SentRecord]) -> BlindKey:
    suite, dataset = entry.suite, entry.asked_as
    is_named = dataset in (SYNTHETIC, *DATABASES)
    return BlindKey(
        kind=KIND,
        format=1,
        release=VERSION,
        seed=request.seed,
        suite=suite.name,
        dataset=dataset if is_named else Path(dataset).expanduser().absolute().as_posix(),
        data=request.data and Path(request.data).absolute().as_posix(),
        chosen=request.records,
        settings={
            f"{suite.name}.{name}": value
            for name, value in suite.settings.items()
            if value != suite.known_settings[name].default
        },
        records=sent,
    )


def _instructions(suite: Suite) -> str:
    """Say how to return answers. All of it follows from the suite's capability."""
    capability = suite.capability
    steps = [
        "RECORDS lists the records. Each is in WFDB format, as NAME.hea and NAME.dat.",
        "Drop the padding. A record may end in samples that are invalid (NaN) in every lead, so "
        "that the files are of one size. They are no part of the recording, and a result that "
        "has positions among them may be refused.",
        f"Run your algorithm on each record. Save what its {capability.method}() returns as "
        "NAME.json, with null for NaN. An algorithm for one lead takes lead II of a 12-lead "
        "record, and otherwise the first lead. Positions count the record's samples from 0.",
        "Return one folder with a file for every record. A missing file counts as a failure. "
        "State the algorithm's name and version, who ran it, and the data it was trained on.",
    ]
    forms = [f"The keys that a result may have: {', '.join(capability.keys)}."] * bool(
        capability.keys
    )
    if capability.claims:
        forms.append(f"State which of these tasks it claims: {', '.join(capability.claims)}.")
    if capability.from_annotations:
        forms.append(f"A WFDB annotation file, NAME.{capability.annotator}, serves as well.")
    forms.append(f"The manual of ecg-conformance {VERSION} defines them, under '{suite.name}'.")
    paragraphs = [
        f"Blind test: {suite.info.title}",
        *(fill(f"{n}. {step}", 80, subsequent_indent="   ") for n, step in enumerate(steps, 1)),
        fill(" ".join(forms), 80),
    ]
    return "\n\n".join(paragraphs) + "\n"
