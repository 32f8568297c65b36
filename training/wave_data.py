"""LUDB and QTDB for the delineation benchmarks, and their split into two halves."""

from dataclasses import replace

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.model.records import Dataset, DatasetRequest
from ecg_conformance.suites.delineation import DelineationSuite

# The reference delineator learnt from these records, and from no others.
TUNING = {
    "ludb": frozenset(str(number) for number in range(1, 201, 4)),
    "qtdb": frozenset(sorted(DATABASES["qtdb"].records)[::2]),
}


def open_waves(name: str, part: str = "all") -> Dataset:
    """Open a database's `tuning` records, the `held-out` rest, or `all`."""
    dataset = DelineationSuite().open(DatasetRequest(name))
    cases = [
        case
        for case in dataset.cases
        if part == "all" or (case.name in TUNING[name]) == (part == "tuning")
    ]
    return replace(dataset, cases=tuple(cases))
