"""Telling whether two runs had the same data, on any machine and in any folder layout.

A file is known by its name and its SHA-256. A generated record is known by its recipe and labels,
and by a fingerprint of its samples, since processors round those differently.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ecg_conformance.harness.dsp.front_end import FrontEnd
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import DatasetResult

# Rounding moves a fingerprint by about 0.00001 µV, or 0.01 µV where samples are whole µV.
FINGERPRINT_TOLERANCE_UV = 0.1
_N_SUMS = 8
# A prime, so that no rhythm or lead falls in step with the pattern of signs.
_PERIOD = 4099


@cache
def _signs() -> Floats:
    # NumPy keeps this generator's stream fixed.
    return np.random.RandomState(0).choice([-1.0, 1.0], (_N_SUMS, _PERIOD))


def hash_recipe(name: str, seed: int, record: Record) -> str:
    """Hash all that is exact about a generated record."""
    shape = [float(record.fs), int(record.n_samples), record.leads]
    return hash_plain([name, seed, shape, record.annotations.to_plain()])


def fingerprint(record: Record) -> list[float]:
    """Sum a record's samples under several patterns of signs, in µV.

    The sums are scaled so that each moves by about the RMS of any change to the samples.
    """
    if record.signal_mv is None:
        return []
    values = record.signal_mv.reshape(-1)
    folded = np.zeros(_PERIOD)
    step = 64 * _PERIOD
    for start in range(0, len(values), step):
        # A gap counts as 1 mV, so that moving one shows.
        block = values[start : start + step]
        if not np.isfinite(block).all():
            block = np.nan_to_num(block, nan=1.0)
        whole, rest = np.split(block, [len(block) // _PERIOD * _PERIOD])
        folded += whole.reshape(-1, _PERIOD).sum(axis=0)
        folded[: len(rest)] += rest
    sums: list[float] = (1000 * (_signs() * folded).sum(axis=1) / np.sqrt(len(values))).tolist()
    return sums


def data_differences(
    first: DatasetResult, second: DatasetResult, every_file: bool
) -> Iterator[str]:
    """Say how the second run's data differ from the first's. It may have more records.

    With `every_file`, it must have read each file that the first did.
    """
    fed = [FrontEnd.of(each.settings) or "as recorded" for each in (first, second)]
    if fed[0] != fed[1]:
        yield f"the signal is {fed[0]} in the first and {fed[1]} in the second"
    ours, theirs = _files(first), _files(second)
    changed = [name for name in ours if name in theirs and not ours[name] <= theirs[name]]
    if changed:
        yield f"the data differ (SHA-256 of {list_names(changed)})"
    if every_file and set(first.cases) <= set(second.cases):
        one_sided = {"first": ours.keys() - theirs.keys()}
        if set(first.cases) == set(second.cases):
            one_sided["second"] = theirs.keys() - ours.keys()
        for side, names in one_sided.items():
            if names:
                yield f"the data files differ: only the {side} has {list_names(sorted(names))}"
    # Release 0.1.0 stored no fingerprints. Its records are known by name, seed and generator.
    both = [name for name in first.fingerprints if name in second.fingerprints]
    if changed := [name for name in both if not _same_record(first, second, name)]:
        yield f"the generated records differ: {list_names(changed)}"


def _files(result: DatasetResult) -> dict[str, set[str]]:
    files: dict[str, set[str]] = {}
    for path, digest in result.inputs.items():
        if not (result.source == "synthetic" and path in result.cases):
            files.setdefault(path.rpartition("/")[2], set()).add(digest)
    return files


def _same_record(first: DatasetResult, second: DatasetResult, name: str) -> bool:
    a, b = first.fingerprints[name], second.fingerprints[name]
    return (
        first.inputs.get(name) == second.inputs.get(name)
        and len(a) == len(b)
        and np.allclose(a, b, rtol=0, atol=FINGERPRINT_TOLERANCE_UV)
    )
