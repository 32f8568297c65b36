"""The thing under test: an algorithm to call, or a folder of files that one wrote."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.adapters.lookup import find_algorithm
from ecg_conformance.harness.adapters.pool import AdapterPool
from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import cache_root, database_folder
from ecg_conformance.harness.engine.jobs import Jobs, Runner
from ecg_conformance.harness.engine.loading import CACHE_VARIABLE, open_cache
from ecg_conformance.harness.engine.sources import AlgorithmSource, Calling
from ecg_conformance.harness.engine.tasks import Scored, Source, Task, run_task
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.hashing import hash_plain
from ecg_conformance.harness.model.request import Execution, Request
from ecg_conformance.harness.model.results import AlgorithmInfo
from ecg_conformance.harness.verdicts.profile import RESERVED_DATASETS, Profile, required_pairs
from ecg_conformance.harness.version import harness_fingerprint


@dataclass(frozen=True)
class UnderTest:
    """What is tested, ready to run. `identity` hashes all that is known to shape its outputs.

    `source` gives the output for one case at a time, on this machine.
    """

    info: AlgorithmInfo
    run: Runner
    identity: str
    loaded: Footprint
    source: Source

    def describe(self, footprint: Footprint) -> AlgorithmInfo:
        """Give its record in the results, with every file that it came to load."""
        sources = self.info.sources | {
            name: digest for name, (_, digest) in footprint.files.items()
        }
        sources = dict(sorted(sources.items()))
        notes = [*self.info.notes, *footprint.notes]
        return self.info.model_copy(
            update={"sources": sources, "source_sha256": hash_plain(sources), "notes": notes}
        )


@contextmanager
def open_under_test(
    request: Request, execution: Execution, profile: Profile, library: Library
) -> Iterator[UnderTest]:
    """Load what the request names. No process of it outlives the block."""
    cache = open_cache()
    if request.algorithm is None:
        from ecg_conformance.harness.engine.file_source import file_source

        source = file_source(request)
        name = source.folder.resolve().name + (f"/*.{source.annotator}" if source.annotator else "")
        info = AlgorithmInfo(
            name=request.name or name,
            kind="files",
            version=request.version or "",
            capabilities=list(library.capabilities),
            trained_on=request.trained_on,
        )
        with closing(Jobs(execution.jobs, partial(run_task, source=source, cache=cache))) as jobs:
            yield UnderTest(info, jobs.run, "", Footprint(), source)
        return
    found = find_algorithm(
        request.algorithm,
        library,
        request.options,
        python=request.python,
        default_method=_default_method(request, profile, library),
        timeout_s=request.timeout_s or 0.0,
        secret=_secret_paths(request, execution, profile) if request.isolate else None,
    )
    # Each job's process has its own copy of the pool, and so its own copy of the algorithm.
    adapters = AdapterPool(found.start)

    def work(task: Task, calling: Calling) -> list[Scored]:
        return run_task(task, AlgorithmSource(calling, adapters), cache)

    count = 1 if execution.scheduler else execution.jobs
    with closing(Jobs(count, work, adapters.start_one, adapters.close)) as jobs:
        algorithm = found.load()
        adapters.add(algorithm.started)
        loaded = algorithm.started.footprint() if algorithm.started else Footprint()
        code = {name: digest for name, (_, digest) in loaded.files.items()}
        identity = hash_plain(
            [algorithm.info.model_dump(), code, algorithm.environment, harness_fingerprint()]
        )
        if request.disguise or request.isolate:
            identity = hash_plain([identity, request.disguise, request.isolate])
        calling = Calling(
            identity, algorithm.multilead, request.lead, request.timeout_s, request.disguise
        )

        def run(tasks: Iterable[Task]) -> Generator[list[Scored], None, None]:
            if not execution.scheduler:
                return jobs.run(tasks, calling)
            from ecg_conformance.harness.engine.cluster import run_on_cluster

            return run_on_cluster(execution.scheduler, calling, found.start, tasks)

        info = algorithm.info.model_copy(update={"name": request.name or algorithm.info.name})
        yield UnderTest(info, run, identity, loaded, AlgorithmSource(calling, adapters))


def _secret_paths(request: Request, execution: Execution, profile: Profile) -> list[Path]:
    """List the places of this run's labels and results, which `--isolate` keeps out of reach."""
    if execution.scheduler:
        raise InputError("--isolate works only on this machine. Leave out --scheduler.")
    datasets = [*request.datasets, *(name for _, name in required_pairs(profile))]
    folders = [Path(name).expanduser() for name in datasets if name not in RESERVED_DATASETS]
    # The databases are named one by one, as their folder may hold the algorithm too.
    roots = {request.data, None}
    databases = [database_folder(each, root) for each in DATABASES.values() for root in roots]
    caches = [cache_root().expanduser(), *map(Path, filter(None, [os.environ.get(CACHE_VARIABLE)]))]
    baselines = [Path(request.baseline)] if request.baseline else []
    return [*folders, *databases, *caches, *baselines, execution.out]


def _default_method(request: Request, profile: Profile, library: Library) -> str:
    """Take a plain function to do what the first suite asks of it: that named, or the profile's."""
    suites = request.suites or [suite for suite, _ in required_pairs(profile)]
    if not suites and len({library.methods.get(each.suite) for each in profile.requirement}) == 1:
        suites = [profile.requirement[0].suite]
    return library.find_suite(suites[0]).capability.method if suites else ""
