"""`--sweep`: several values of one option, scored on one reading of the data.

Each value has processes of its own, so whatever an algorithm keeps between calls cannot carry one
value's effect into another's figures.
"""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ecg_conformance.harness.datasets.cases import Loader
from ecg_conformance.harness.datasets.sanity import record_warnings
from ecg_conformance.harness.engine.deviations import list_deviations
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.evaluation import held_claims
from ecg_conformance.harness.engine.loading import load_record, open_cache
from ecg_conformance.harness.engine.plan import make_plan
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.engine.run import Progress
from ecg_conformance.harness.engine.tasks import Task, make_tasks
from ecg_conformance.harness.engine.under_test import UnderTest, open_under_test
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.command_lines import command_line
from ecg_conformance.harness.model.options import format_option
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.request import Execution, Request
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.model.sweep import Sweep, SweepPoint, SweepTable
from ecg_conformance.harness.store.record_cache import RecordCache
from ecg_conformance.harness.verdicts.checking import check_claims, load_profile
from ecg_conformance.harness.verdicts.profile import required_pairs
from ecg_conformance.harness.verdicts.scope import describe_size
from ecg_conformance.harness.version import VERSION


@dataclass(frozen=True)
class _Variant:
    """The algorithm with one value. `turns` limits how many of its processes are started."""

    tested: UnderTest
    pools: dict[tuple[str, str], Pool]
    turns: threading.Semaphore
    lock: threading.Lock

    def score(self, task: Task, record: Record) -> None:
        with self.turns:
            attempt = self.tested.source.attempt(task[0], record, {})
        outline = replace(attempt.output, annotations=Annotations(), values={})
        for part in task:
            score = part.suite.score(part.case, record, attempt.output)
            result = describe_case(part.case, record, attempt, score)
            with self.lock:
                self.pools[part.suite.name, part.dataset].add(part.case.name, result, outline, [])


def run_sweep(
    request: Request,
    option: str,
    values: Sequence[Any],
    execution: Execution,
    library: Library,
    show: Callable[[Progress], None],
) -> Sweep:
    """Score each value of an option. With no suite named, take the algorithm's first."""
    _check_request(request, option, execution)
    folders = [Path(name).absolute().name for name in request.datasets]
    profile = load_profile(request.profile, library, folders)
    held_to = held_claims(request, profile)
    check_claims(held_to, library, "--claims" if request.claims else request.profile)
    with ExitStack() as stack:
        threads = ThreadPoolExecutor(execution.jobs)
        # A thread may be inside a call, which ends only when its adapter is closed.
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        requests = (
            request.model_copy(update={"options": request.options | {option: value}})
            for value in values
        )
        alone = replace(execution, jobs=1)
        loaded = [
            stack.enter_context(open_under_test(r, alone, profile, library)) for r in requests
        ]
        info = loaded[0].info
        if not request.suites and not required_pairs(profile):
            able = [name for name, method in library.methods.items() if method in info.capabilities]
            request = request.model_copy(update={"suites": able[:1]})
        plan = make_plan(request, profile, info.capabilities, library)
        if not plan.entries:
            raise InputError(f"There is nothing to sweep. {' '.join(plan.not_tested)}")
        copies = math.ceil(execution.jobs / len(values))
        variants = [
            _Variant(each, _pools(plan.entries), threading.Semaphore(copies), threading.Lock())
            for each in loaded
        ]
        tasks, warnings = make_tasks(plan.entries), []
        scoring = threads.map(partial(_score_task, variants, open_cache()), tasks)
        for done, found in enumerate(scoring, 1):
            warnings += found
            show(Progress(done, 0, len(tasks), f"sweep of {option}"))
    finished = [
        {key: pool.finish(v.tested.info.declared_claims, held_to) for key, pool in v.pools.items()}
        for v in variants
    ]
    listed = ",".join(format_option("", value)[1:] for value in values)
    flag = command_line("--sweep", f"{option}={listed}").partition(" ")[2]
    return Sweep(
        algorithm=info.name,
        option=option,
        harness_version=VERSION,
        command=f"{request.command()} {flag}",
        tables=[
            _tabulate(
                entry, values, [own[entry.suite.name, entry.dataset.name] for own in finished]
            )
            for entry in plan.entries
        ],
        notes=[*list_deviations(request, plan.entries, profile, library), *dict.fromkeys(warnings)],
    )


def _check_request(request: Request, option: str, execution: Execution) -> None:
    if option in request.options:
        raise InputError(f"--sweep {option}: --option sets it too. Leave that out.")
    unused = {
        "--baseline": request.baseline,
        "--gate-only": request.gate_only,
        "--disguise": request.disguise,
        "--report": request.report,
        "--resume": execution.resume,
        "--scheduler": execution.scheduler,
    }
    if flag := next((flag for flag, is_given in unused.items() if is_given), None):
        raise InputError(
            f"--sweep cannot be used with {flag}. Choose a value, then run with --option."
        )


def _pools(entries: Sequence[Entry]) -> dict[tuple[str, str], Pool]:
    return {
        (e.suite.name, e.dataset.name): Pool(e.suite, e.dataset, with_intervals=False)
        for e in entries
    }


def _score_task(variants: Sequence[_Variant], cache: RecordCache | None, task: Task) -> list[str]:
    """Read one record, and score every value on it. Give the doubts about the record."""
    case, dataset = task[0].case, task[0].dataset
    record = load_record(case, [part.suite for part in task], cache)
    try:
        warnings = record_warnings(record) if isinstance(case.load, Loader) else []
        for variant in variants:
            variant.score(task, record)
    except InputError as error:
        raise InputError(f"Record {case.name} of {dataset}: {error}") from None
    return [f"Record {case.name} of {dataset}: {warning}" for warning in warnings]


def _tabulate(entry: Entry, values: Sequence[Any], results: Sequence[DatasetResult]) -> SweepTable:
    info = entry.suite.info
    points = [
        SweepPoint(
            value=value,
            metrics=result.metrics,
            failed={name: c.reason for name, c in result.cases.items() if c.status != "ok"},
            algorithm_s=round(math.fsum(case.elapsed_s for case in result.cases.values()), 3),
        )
        for value, result in zip(values, results, strict=True)
    ]
    defined = [n for n in info.headline if any(p.metrics.get(n) is not None for p in points)]
    first = results[0].model_copy(update={"source": entry.source, "left_out": [*entry.left_out]})
    return SweepTable(
        suite=entry.suite.name,
        dataset=entry.dataset.name,
        size=describe_size(entry.dataset.name, first),
        shown={name: info.metrics[name] for name in defined},
        points=points,
    )
