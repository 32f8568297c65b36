"""Getting a task's record with the least time and memory."""

import hashlib
import os
import pickle
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from ecg_conformance.harness.datasets.cases import load_sparingly
from ecg_conformance.harness.datasets.locations import cache_root
from ecg_conformance.harness.engine.provenance import describe_arithmetic
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.store.record_cache import RecordCache
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.version import harness_fingerprint

CACHE_VARIABLE = "ECG_CONFORMANCE_CACHE"


def open_cache() -> RecordCache | None:
    """Give the user's cache of generated records, unless it is switched off or has no place."""
    setting = os.environ.get(CACHE_VARIABLE, "")
    if setting.lower() == "off":
        return None
    try:
        return RecordCache(Path(setting or cache_root() / "generated").expanduser().absolute())
    except RuntimeError:  # There is no home folder.
        return None


def load_record(case: Case, suites: Sequence[Suite], records: RecordCache | None) -> Record:
    """Load a case with its signal, for these suites."""
    if records and not (case.label_files or case.signal_files) and suites[0].caches_records:
        key = hashlib.sha256(_generator().encode() + pickle.dumps(case.load)).hexdigest()
        return records.get(key, partial(case.load, True))
    if all(suite.reads_by_lead for suite in suites):
        return load_sparingly(case)
    return case.load(True)


@cache
def _generator() -> str:
    return hash_plain([harness_fingerprint(), describe_arithmetic()])
