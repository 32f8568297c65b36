"""A whole run: plan, call, score, check and write."""

import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import chain
from pathlib import Path

from ecg_conformance.harness.engine.collect import Collector
from ecg_conformance.harness.engine.cover import make_cover
from ecg_conformance.harness.engine.evaluation import evaluate, held_claims
from ecg_conformance.harness.engine.journal import Journal
from ecg_conformance.harness.engine.other_seeds import suspect_seed
from ecg_conformance.harness.engine.plan import Plan, make_plan
from ecg_conformance.harness.engine.provenance import describe_run
from ecg_conformance.harness.engine.resuming import recheck
from ecg_conformance.harness.engine.tasks import make_tasks
from ecg_conformance.harness.engine.unblinding import fill_from_key
from ecg_conformance.harness.engine.under_test import UnderTest, open_under_test
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.request import Execution, Request
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.store.file_names import BASELINE, REPORT_FILES, RESULTS
from ecg_conformance.harness.store.folder import OutputFolder, open_folder
from ecg_conformance.harness.store.results_file import StoredResults, encode_results, read_baseline
from ecg_conformance.harness.verdicts.checking import check_claims, load_profile
from ecg_conformance.harness.verdicts.profile import Profile, required_pairs
from ecg_conformance.harness.verdicts.protocol import refuse_differences, request_differences


@dataclass(frozen=True)
class Progress:
    """How many of the cases are `done`, and how many of those were `reused`.

    `refusal` says why `--resume` could not use an earlier run.
    """

    done: int
    reused: int
    total: int
    doing: str
    refusal: str = ""


def execute(
    request: Request, execution: Execution, library: Library, show: Callable[[Progress], None]
) -> Results:
    """Carry out a request, and write its output folder. Raises `InputError`."""
    started = datetime.now(UTC)
    request = fill_from_key(request)
    folders = [Path(name).absolute().name for name in request.datasets]
    profile = load_profile(request.profile, library, folders)
    baseline = read_baseline(Path(request.baseline)) if request.baseline else None
    _check_baseline(request, baseline, execution.out)
    held_to = held_claims(request, profile)
    check_claims(held_to, library, "--claims" if request.claims else request.profile)
    cover = make_cover({str(key): text for key, text in profile.report.items()} | request.report)
    with (
        open_folder(execution.out) as folder,
        open_under_test(request, execution, profile, library) as tested,
    ):
        folder.check_replaceable([RESULTS, *REPORT_FILES])
        _protect_inputs(folder, execution.out, request, profile)
        plan = make_plan(request, profile, tested.info.capabilities, library)
        if request.algorithm is None:
            from ecg_conformance.harness.engine.file_source import match_files

            plan.entries = match_files(request, plan.entries)
        if baseline is not None:
            pairs = [(entry.suite.name, entry.dataset.name) for entry in plan.entries]
            differences = request_differences(baseline.results, request, pairs)
            refuse_differences(differences, baseline.path, "this run")

        journal = Journal(folder, tested.identity, tested.loaded, execution.resume)
        collector = _score_cases(plan, tested, journal, show)
        suites = collector.finish(tested.info.declared_claims, held_to)
        algorithm = tested.describe(journal.footprint)
        provenance = describe_run(request, journal.footprint, started)
        results = evaluate(plan, suites, algorithm, provenance, profile, baseline, library)

        results.cover = cover
        results.warnings += suspect_seed(request, plan.entries, results)
        folder.stage({RESULTS: encode_results(results), **library.render(results)})
        if baseline is not None:
            folder.stage({BASELINE: baseline.content})
        folder.commit()
    return results


def _protect_inputs(folder: OutputFolder, out: Path, request: Request, profile: Profile) -> None:
    if request.test is not None:
        folder.protect(Path(request.test), may_move=False)
    if request.key is not None and Path(request.key).resolve().is_relative_to(out.resolve()):
        raise InputError(f"{request.key}: the key would be issued with the results. Move it.")
    datasets = request.datasets or [dataset for _, dataset in required_pairs(profile)]
    for value in (*datasets, *request.options.values()):
        # An option may be any text, such as one too long to be a path.
        if isinstance(value, str) and os.path.exists(value):  # noqa: PTH110
            folder.protect(Path(value))


def _check_baseline(request: Request, baseline: StoredResults | None, out: Path) -> None:
    if baseline is None and request.gate_only:
        raise InputError("--gate-only has nothing to gate against. Add --baseline RESULTS.")
    if baseline and (out / RESULTS).exists() and baseline.path.samefile(out / RESULTS):
        raise InputError(
            f"{baseline.path}: this run would replace its own baseline, and a regression would "
            "pass the next time. Copy the baseline elsewhere, or choose another --out."
        )


def _score_cases(
    plan: Plan, tested: UnderTest, journal: Journal, show: Callable[[Progress], None]
) -> Collector:
    collector = Collector(plan.entries)
    tasks = make_tasks(plan.entries)
    progress = Progress(0, 0, sum(map(len, tasks)), "")
    show(progress)
    checked = recheck(tasks, journal, tested.run)
    journal.settle(is_reused=bool(checked.reusable))
    progress = replace(progress, refusal=checked.refusal or journal.refusal)
    offered = (
        (replace(first, stored=journal.earlier(name) if name in checked.reusable else None), *rest)
        for first, *rest in tasks
        if (name := first.output_path) not in checked.done
    )
    with closing(tested.run(offered)) as finished:
        for batch in chain(checked.done.values(), finished):
            for scored in batch:
                journal.add(scored)
                collector.add(scored)
                doing = f"{scored.suite} on {scored.dataset}"
                reused = progress.reused + scored.reused
                progress = replace(progress, done=progress.done + 1, reused=reused, doing=doing)
            show(progress)
    return collector
