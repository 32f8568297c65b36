"""Verifying a gate that an earlier release applied, where a correction affects its decisions."""

from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.results import Change, Results
from ecg_conformance.harness.verdicts.common_ground import CommonGround, find_common_ground
from ecg_conformance.harness.verdicts.protocol import run_pairs
from ecg_conformance.harness.verdicts.verdict import decide
from ecg_conformance.harness.version import VERSION, is_before


def keep_stored_decisions(
    again: Results, stored: Results, baseline: Results, library: Library
) -> list[str]:
    """Put into the gate of `again` the stored decisions that today's gate cannot make again.

    Those are the decisions on a bias that changed sign, before that rule was corrected, and on a
    metric that today's gate leaves out. The figures in them are still taken from the results.
    Returns a sentence for each regression that only today's gate finds.
    """
    release, gate = stored.provenance.harness_version, again.gate
    if gate is None or stored.gate is None or not is_before(release, VERSION):
        return []
    table, grounds = library.corrections, {}
    for name, dataset in set(run_pairs(again)) & set(run_pairs(baseline)):
        suite = library.find_suite(name)(
            again.provenance.seed, again.suites[name][dataset].settings
        )
        grounds[name, dataset] = find_common_ground(suite, dataset, baseline, again, table)

    def is_kept(change: Change) -> bool:
        ground = grounds.get((change.suite, change.dataset))
        if ground is None or change.metric not in ground.now.metrics:
            return False
        return not ground.compares(change.metric) or (
            again.catalogue[change.suite].metrics[change.metric].better == "zero"
            and (change.baseline or 0) * (change.current or 0) < 0
            and bool(table.select(release, change.suite, "changes of sign", [change.metric]))
        )

    kept = [
        _with_figures(c, grounds[c.suite, c.dataset]) for c in stored.gate.changes if is_kept(c)
    ]
    known = {_place(change) for change in kept if change.regressed}
    unseen = [c for c in gate.changes if c.regressed and is_kept(c) and _place(c) not in known]
    gate.changes = [*(change for change in gate.changes if not is_kept(change)), *kept]
    order = {_place(change): index for index, change in enumerate(stored.gate.changes)}
    gate.changes.sort(key=lambda change: order.get(_place(change), len(order)))
    gate.passed = not any(change.regressed for change in gate.changes)
    again.verdict, again.reasons = decide(again.requirements, gate)
    return [f"Today's gate also finds this regression: {change.detail}" for change in unseen]


def _place(change: Change) -> tuple[str, str, str | None, str]:
    return change.suite, change.dataset, change.case, change.metric


def _with_figures(change: Change, ground: CommonGround) -> Change:
    """Copy a stored decision, with the two figures that the baseline and the run really hold."""
    figures = {}
    for field, result in (("baseline", ground.before), ("current", ground.now)):
        holder = result if change.case is None else result.cases.get(change.case)
        figures[field] = holder.metrics.get(change.metric) if holder else None
    return change.model_copy(update=figures)
