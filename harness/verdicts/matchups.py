"""A neutral comparison: which of two algorithms is better at what, with neither as the baseline."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.matchups import Contest, Matchup, RecordWin
from ecg_conformance.harness.model.results import Results, badness
from ecg_conformance.harness.verdicts.common_ground import find_common_ground
from ecg_conformance.harness.verdicts.paired import (
    FEWEST_SUBJECTS,
    LEVEL,
    Difference,
    Pair,
    find_differences,
)
from ecg_conformance.harness.verdicts.protocol import note_leads, run_pairs

_MOST_WINS = 10
_MOST_NAMED = 4
_ROUNDING = 1e-9


def match_runs(names: Sequence[str], runs: Sequence[Results], library: Library) -> list[Matchup]:
    """Compare each run with each other one. All must have the same records.

    The chance of a false difference is shared among all the metrics and all the matchups.
    """
    couples = list(combinations(range(len(runs)), 2))
    return [
        _match((names[a], names[b]), runs[a], runs[b], LEVEL / len(couples), library)
        for a, b in couples
    ]


def _match(
    names: tuple[str, str], first: Results, second: Results, level: float, library: Library
) -> Matchup:
    pairs, notes = [], note_leads(first, second, names)
    for name, dataset in sorted(run_pairs(first)):
        a, b = first.suites[name][dataset], second.suites[name][dataset]
        suite = library.find_suite(name)(first.provenance.seed, a.settings)
        ground = find_common_ground(suite, dataset, first, second, library.corrections)
        known = suite.info.metrics
        metrics = [
            key
            for key in dict.fromkeys([*suite.info.headline, *known])
            if known[key].better and known[key].gate
            if a.metrics.get(key) is not None or b.metrics.get(key) is not None
        ]
        if unlike := [key for key in metrics if not ground.compares(key)]:
            notes.append(
                f"{name} on {dataset}: not compared, since the runs define them differently: "
                f"{list_names(unlike, 20)}. Run both with one release."
            )
        pairs.append(Pair(suite, dataset, [key for key in metrics if key not in unlike], a, b))
    contests = [
        _contest(pair, name, found.get(name))
        for pair, found in zip(pairs, find_differences(pairs, level), strict=True)
        for name in pair.names
    ]
    return Matchup(
        names=names, conclusion=_conclude(names, contests), contests=contests, notes=notes
    )


def _contest(pair: Pair, name: str, difference: Difference | None) -> Contest:
    info = pair.suite.info
    wins = sorted(_wins(pair, name), key=lambda win: (-win.margin, win.case))
    own = [[win for win in wins if win.winner == side] for side in (0, 1)]
    better = difference.better if difference else None
    return Contest(
        suite=pair.suite.name,
        dataset=pair.dataset,
        metric=name,
        title=info.metrics[name].title,
        unit=info.metrics[name].unit,
        values=(pair.first.metrics.get(name), pair.second.metrics.get(name)),
        difference=difference.value if difference else None,
        interval=difference.interval if difference else None,
        winner=None if better is None else int(better == "second"),
        records_won=(len(own[0]), len(own[1])),
        wins=[win for side in own for win in side[:_MOST_WINS] if name in info.headline],
    )


def _wins(pair: Pair, name: str) -> Iterator[RecordWin]:
    metric = pair.suite.info.metrics[name]
    for case, result in pair.first.cases.items():
        a, b = result.metrics.get(name), pair.second.cases[case].metrics.get(name)
        if a is not None and b is not None:
            margin = badness(metric, a) - badness(metric, b)
            if abs(margin) > _ROUNDING:
                winner = int(margin > 0)
                yield RecordWin(case=case, winner=winner, margin=abs(margin), values=(a, b))


def _conclude(names: tuple[str, str], contests: Sequence[Contest]) -> str:
    """Say which is clearly better at what. The names come in alphabetical order."""
    sides = sorted((0, 1), key=names.__getitem__)
    won = {side: _describe([each for each in contests if each.winner == side]) for side in sides}
    if any(won.values()):
        sides.sort(key=lambda side: not won[side])
        return " ".join(
            f"{names[side]} is clearly better at {won[side] or 'nothing'}." for side in sides
        )
    a, b = (names[side] for side in sides)
    if not any(each.values[0] != each.values[1] or any(each.records_won) for each in contests):
        return f"{a} and {b} have the same figures." if contests else "No metric could be compared."
    if any(each.interval for each in contests):
        return f"Neither {a} nor {b} is clearly better on any metric that could be tested."
    return (
        f"Neither {a} nor {b} is shown to be better, since no difference could be tested. The "
        f"paired test needs {FEWEST_SUBJECTS} subjects, and a rate or an error that both report."
    )


def _describe(contests: Sequence[Contest]) -> str:
    titles: dict[str, list[str]] = {}
    for each in contests:
        titles.setdefault(f"{each.suite} on {each.dataset}", []).append(each.title)
    return "; ".join(f"{list_names(own, _MOST_NAMED)} ({where})" for where, own in titles.items())
