"""For `score`: noticing files that were made for the synthetic records of another seed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.engine.tasks import Part
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.counts import Metrics, pool
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import Results, badness
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import SYNTHETIC

_N_RECORDS = 4
_SMALL_SEEDS = range(20)
_N_RIVALS = 3
# Files fit their own seed better than another on at least this share of the headline metrics.
_CLEARLY = 0.75
# And by this many points, where a metric is a percentage.
_CLEAR_POINTS = 10.0


def suspect_seed(request: Request, entries: Sequence[Entry], results: Results) -> list[str]:
    """Warn if failing files fit the run's seed no better than others. No score is changed."""
    failed = {f.suite for f in results.requirements if f.outcome == "fail"}
    suspects = [e for e in entries if e.asked_as == SYNTHETIC and e.suite.name in failed]
    if request.algorithm is not None or request.key or not suspects:
        return []
    from ecg_conformance.harness.engine.file_source import file_source

    entry, source = suspects[0], file_source(request)
    names = [case.name for case in entry.dataset.cases if source.find(case)][:_N_RECORDS]

    @cache
    def fit(seed: int) -> Metrics:
        suite = type(entry.suite)(seed, entry.suite.settings)
        all_counts = []
        for case in (case for case in suite.synthetic().cases if case.name in names):
            record = case.load(suite.scores_signal)
            attempt = source.attempt(Part(suite, SYNTHETIC, case, Path()), record, {})
            all_counts.append(suite.score(case, record, attempt.output).tally)
        return suite.measure(pool(all_counts))

    own = fit(request.seed)
    seeds = list(dict.fromkeys([*_exported_seeds(source.folder), *_SMALL_SEEDS]))
    seeds = [seed for seed in seeds if seed != request.seed]
    if all(_fits_better(entry.suite, own, fit(seed)) for seed in seeds[:_N_RIVALS]):
        return []
    for seed in seeds:
        # On a few records, one wrong seed can beat another by chance.
        rivals = [request.seed, *[other for other in seeds if other != seed][:_N_RIVALS]]
        if all(_fits_better(entry.suite, fit(seed), fit(other)) for other in rivals):
            return [
                f"Wrong seed? These files fit the synthetic records of seed {seed} better than "
                f"those of seed {request.seed}, which were scored. Add --seed {seed}."
            ]
    return [
        f"These files fit the synthetic records of seed {request.seed} no better than any other's. "
        "If they were made from `synth --seed N`, add the same --seed here."
    ]


def _exported_seeds(test: Path) -> Iterator[int]:
    """Give the seeds of the exported sets in the test folder, beside it, or in this one."""
    from ecg_conformance.harness.datasets.manifest import read_manifest

    for folder in (test, test.parent, *sorted(test.parent.glob("*/")), *sorted(Path().glob("*/"))):
        with suppress(InputError, OSError):
            if manifest := read_manifest(folder):
                yield manifest.seed


def _fits_better(suite: Suite, first: Metrics, second: Metrics) -> bool:
    wins = []
    for name in suite.info.headline:
        metric, ours, theirs = suite.info.metrics[name], first.get(name), second.get(name)
        if metric.better and ours is not None and ours != theirs:
            margin = _CLEAR_POINTS if metric.unit == "%" else abs(ours)
            wins.append(theirs is None or badness(metric, theirs) - badness(metric, ours) > margin)
    return bool(wins) and sum(wins) >= _CLEARLY * len(wins)
