"""Signs that an algorithm has memorised the labels: a collapse in disguise, or a perfect score."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.results import (
    DatasetResult,
    Finding,
    Outcome,
    SuiteInfo,
    counted_cases,
)
from ecg_conformance.harness.suite import Suite
from ecg_conformance.harness.verdicts.profile import SYNTHETIC

DISGUISE = "disguise"
# A fall of this many points, in at least half of the scores, is a collapse. It must show in
# this many of the records' own scores, as one borderline event can move a score by 100 points.
_GROSS_POINTS, _FEWEST_FALLS = 25.0, 3
# A smaller fall must multiply the errors, and be on more records than chance explains.
_LEAST_POINTS, _ERROR_FACTOR, _CHANCE = 0.5, 3.0, 0.01
# No detector places beats this near to an annotator's, unless its answers became the labels.
_LEAST_SD_MS = 0.25
# Faultless scores are suspect on this much signal, or on this many records.
_MANY_S, _MANY_RECORDS = 5 * 3600, 100


@dataclass(frozen=True)
class _Pair:
    """A gross score without and with the disguise, and the records that got worse or better."""

    title: str
    plain: float
    disguised: float
    n_worse: int
    n_better: int

    @property
    def fall(self) -> float:
        return self.plain - self.disguised

    @property
    def is_steadily_worse(self) -> bool:
        """Whether the errors multiply, and a one-sided sign test over the records agrees."""
        n = self.n_worse + self.n_better
        chance = sum(math.comb(n, k) for k in range(self.n_better + 1)) / (1 << n)
        is_multiplied = 100 - self.disguised >= _ERROR_FACTOR * (100 - self.plain)
        return self.fall >= _LEAST_POINTS and is_multiplied and chance <= _CHANCE

    def __str__(self) -> str:
        return f"{self.title}: {self.plain:.2f}%, and {self.disguised:.2f}% in disguise."


def _scores(info: SuiteInfo, result: DatasetResult) -> dict[str, float]:
    """Give the headline metrics of which 100% is the best value."""
    return {
        name: value
        for name in info.headline
        if (info.metrics[name].unit, info.metrics[name].better) == ("%", "higher")
        and (value := result.metrics.get(name)) is not None
    }


def _pairs(suite: Suite, result: DatasetResult) -> Iterator[_Pair]:
    cases = counted_cases(result).values()
    counts = [case.disguised.counts if case.disguised else {} for case in cases]
    gross, each = suite.measure(pool(counts)), [suite.measure(own) for own in counts]
    for name, plain in _scores(suite.info, result).items():
        values = [(c.metrics.get(name), m.get(name)) for c, m in zip(cases, each, strict=True)]
        falls = [a - b for a, b in values if a is not None and b is not None]
        # A predictivity is undefined if nothing was found. The sensitivity then shows the fall.
        if (disguised := gross.get(name)) is not None and math.isfinite(disguised):
            n_worse, n_better = sum(f > 0 for f in falls), sum(f < 0 for f in falls)
            yield _Pair(suite.info.metrics[name].title, plain, disguised, n_worse, n_better)


def check_disguise(suite: Suite, dataset: str, result: DatasetResult) -> Finding | None:
    """Compare the scores with those in disguise. Gives None if the suite has none to compare."""
    if result.source == SYNTHETIC or not _scores(suite.info, result):
        return None
    pairs = sorted(_pairs(suite, result), key=lambda pair: -pair.fall)
    gross = [pair for pair in pairs if pair.fall >= _GROSS_POINTS]
    is_gross = 2 * len(gross) >= len(pairs) and sum(p.n_worse for p in gross) >= _FEWEST_FALLS
    collapsed = gross if is_gross else []
    collapsed = collapsed or [pair for pair in pairs if pair.is_steadily_worse]
    ran = {name: case.disguised for name, case in result.cases.items() if case.status == "ok"}
    failed = {name: own for name, own in ran.items() if own and own.status != "ok"}
    outcome: Outcome = "fail"
    if failed:
        reason = next(iter(failed.values())).reason
        detail = f"Only in disguise, it gave no valid result on {list_names([*failed])}. {reason}"
    elif collapsed:
        detail = f"{collapsed[0]} Does it recognise the records?"
    elif not pairs or not all(ran.values()):
        outcome, detail = "incomplete", "There is no score in disguise to compare."
    else:
        outcome, detail = "pass", f"The worst change is in this score. {pairs[0]}"
    return Finding(
        id=DISGUISE,
        suite=suite.name,
        dataset=dataset,
        statement="No score may collapse when the records are disguised",
        outcome=outcome,
        detail=detail,
        source="Ours: the rule of --disguise.",
        reason="A slight change of gain and speed matters only if the answers are looked up.",
    )


def perfect_scores(
    suites: Mapping[str, Mapping[str, DatasetResult]], infos: Mapping[str, SuiteInfo]
) -> list[str]:
    """Warn once for each set of real recordings on which a result is too good to be likely."""
    signs: dict[str, str] = {}
    for suite, datasets in suites.items():
        for dataset, result in datasets.items():
            if result.source != SYNTHETIC and (sign := _too_perfect(infos[suite], result)):
                signs.setdefault(dataset, f"{suite} on {dataset}: {sign}")
    return [
        f"Too perfect? {sign}. Were the labels looked up, or made by this algorithm? "
        "`run --disguise` and a blind test can tell."
        for sign in signs.values()
    ]


def _too_perfect(info: SuiteInfo, result: DatasetResult) -> str:
    for name, value in result.metrics.items():
        metric = info.metrics[name]
        if name.endswith("_sd_ms") and metric.better and value is not None and value < _LEAST_SD_MS:
            return f"'{metric.title}' is {value:.2f} ms"
    cases, scores = counted_cases(result).values(), _scores(info, result)
    is_much = len(cases) >= _MANY_RECORDS or sum(case.duration_s for case in cases) >= _MANY_S
    if is_much and set(scores.values()) == {100}:
        return f"every main score is 100% on {count_of(len(cases), 'record')}"
    return ""
