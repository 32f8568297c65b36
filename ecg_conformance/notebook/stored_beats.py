"""A finished run's beats, matched again from its stored outputs and the dataset's labels."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ecg_conformance.harness.engine.attempts import decode_attempt, read_attempt
from ecg_conformance.harness.engine.reopening import reopen
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.file_names import output_path
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.matching import BeatMatch
from ecg_conformance.suites.library import LIBRARY


class Matched(NamedTuple):
    """One record of the `beats` suite."""

    dataset: str
    case: Case
    record: Record
    output: Output
    match: BeatMatch


def match_again(
    plain: Plain,
    folder: Path,
    kept: Mapping[str, bytes],
    chosen: Mapping[str, list[str]],
    with_signal: bool = False,
) -> list[Matched]:
    """Match the `chosen` records of each dataset. `kept` outputs stand in for the folder's."""
    results = Results.model_validate(plain)
    with reopen(results, LIBRARY) as plan:
        opened = {
            (e.dataset.name, c.name): (e.suite, c)
            for e in plan.entries
            for c in e.dataset.cases
            if e.suite.name == BeatsSuite.name
        }
        found = []
        for dataset, name in ((d, name) for d, names in chosen.items() for name in names):
            changed = InputError(f"Record {name} of {dataset} has changed. Run again.")
            if (dataset, name) not in opened:
                raise changed
            suite, case = opened[dataset, name]
            assert isinstance(suite, BeatsSuite)
            path = output_path(suite.name, dataset, name)
            attempt = decode_attempt(kept[path]) if path in kept else read_attempt(folder / path)
            record = case.load(with_signal)
            match = suite.match(case, record, attempt.output)
            stored, counts = results.suites[suite.name][dataset].cases[name], match.counts()
            if (match.missed.tolist(), match.false.tolist()) != (
                stored.missed,
                stored.false,
            ) or any(stored.tally.get(key, count) != count for key, count in counts.items()):
                raise changed
            found.append(Matched(dataset, case, record, attempt.output, match))
    return found
