"""Running a few stored cases again before `--resume` reuses any.

No list of an algorithm's files is complete, so its answers are checked too.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.engine.attempts import Attempt, decode_attempt, encode_attempt
from ecg_conformance.harness.engine.jobs import Runner
from ecg_conformance.harness.engine.journal import Journal
from ecg_conformance.harness.engine.tasks import Scored, Task
from ecg_conformance.harness.store.file_names import output_path

_FEWEST_CHECKS = 3
# A case whose record or settings have changed shows nothing, so others are tried in its place.
_TRIES_BY_ROUND = (1, 2, 4)


@dataclass
class Recheck:
    """The tasks that were run again, by output path, and the stored outputs that may be reused.

    `refusal` says why none may be, if the algorithm was found to have changed.
    """

    done: dict[str, list[Scored]] = field(default_factory=dict)
    reusable: set[str] = field(default_factory=set)
    refusal: str = ""


def recheck(tasks: Sequence[Task], journal: Journal, run: Runner) -> Recheck:
    """Run one case from each stretch of the stored cases, and compare it with what was stored."""
    result = Recheck()
    waiting = [(names, _best_first(names, journal)) for names in _stretches(tasks, journal)]
    by_name = {task[0].output_path: task for task in tasks}
    for tries in _TRIES_BY_ROUND:
        chosen = [name for _, candidates in waiting for name in islice(candidates, tries)]
        if not chosen:
            break
        compared = set()
        with closing(run(by_name[name] for name in chosen)) as finished:
            for batch in finished:
                first = batch[0]
                name = output_path(first.suite, first.dataset, first.case)
                result.done[name] = batch
                stored, fresh = journal.earlier(name), decode_attempt(first.files[name])
                if stored and stored.key == fresh.key:
                    compared.add(name)
                    result.refusal = result.refusal or _difference(
                        first, stored, fresh, journal.loaded_with(name)
                    )
        if result.refusal:
            result.reusable.clear()
            break
        result.reusable.update(*(names for names, _ in waiting if compared.intersection(names)))
        waiting = [each for each in waiting if not compared.intersection(each[0])]
    return result


def _stretches(tasks: Sequence[Task], journal: Journal) -> list[list[str]]:
    """Divide the stored outputs, so that each suite of each earlier run has a stretch or more."""
    groups: dict[tuple[Path, str], list[str]] = {}
    for part, *_ in tasks:
        if root := journal.find(part.output_path):
            groups.setdefault((root, part.suite.name), []).append(part.output_path)
    stretches = []
    for names in groups.values():
        count = min(len(names), math.ceil(_FEWEST_CHECKS / len(groups)))
        edges = [len(names) * index // count for index in range(count + 1)]
        stretches += [names[start:stop] for start, stop in pairwise(edges)]
    return stretches


def _best_first(names: list[str], journal: Journal) -> Iterator[str]:
    """Put failed and empty outputs last, since a changed algorithm may well repeat those."""
    empty = []
    for name in names:
        stored = journal.earlier(name)
        if stored and (len(stored.output.annotations) or stored.output.values):
            yield name
        else:
            empty.append(name)
    yield from empty


def _difference(scored: Scored, stored: Attempt, fresh: Attempt, loaded: Footprint) -> str:
    if _answer(stored) != _answer(fresh):
        return f"the algorithm now gives another output for {scored.case} of {scored.dataset}"
    for name, (_, digest) in scored.footprint.files.items():
        if loaded.files.get(name, ("", ""))[1] != digest:
            return f"the algorithm now has another file, {name}"
    return ""


def _answer(attempt: Attempt) -> bytes:
    """Encode what is scored. What the algorithm prints may hold a time, and is left out."""
    return encode_attempt(Attempt(attempt.output, attempt.status))
