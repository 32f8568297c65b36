"""A dataset's metrics for each kind of subject, such as by sex or age band."""

from collections.abc import Callable, Mapping, Sequence

from ecg_conformance.harness.model.counts import Tally, pool
from ecg_conformance.harness.model.results import CaseResult, Interval, Number, Subgroup
from ecg_conformance.harness.verdicts.confidence import FEWEST_SUBJECTS

NOT_STATED = "not stated"
# A column with more values than this names subjects, and does not group them.
MOST_SUBGROUPS = 40

Cases = Mapping[str, CaseResult]


def find_subgroups(
    cases: Cases,
    measure: Callable[[Tally], dict[str, Number | None]],
    find_intervals: Callable[[Cases, Sequence[str]], dict[str, Interval]],
) -> dict[str, dict[str, Subgroup]]:
    """Pool the cases by each of their `groups`. Each case is in one subgroup of every column."""
    found: dict[str, dict[str, Subgroup]] = {}
    for column in dict.fromkeys(column for case in cases.values() for column in case.groups):
        members: dict[str, dict[str, CaseResult]] = {}
        for name, case in cases.items():
            members.setdefault(case.groups.get(column, NOT_STATED), {})[name] = case
        if len(members) > MOST_SUBGROUPS:
            continue
        for value in sorted(members, key=lambda each: (each == NOT_STATED, each)):
            own = members[value]
            n_subjects = len({case.subject or name for name, case in own.items()})
            metrics = measure(pool(case.tally for case in own.values()))
            defined = [name for name, each in metrics.items() if each is not None]
            too_few = n_subjects < FEWEST_SUBJECTS
            found.setdefault(column, {})[value] = Subgroup(
                n_records=len(own),
                n_subjects=n_subjects,
                too_few=too_few,
                metrics=metrics,
                intervals={} if too_few else find_intervals(own, defined),
            )
    return found
