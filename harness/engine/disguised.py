"""`--disguise`: calling the algorithm a second time, on a record that cannot be looked up."""

from dataclasses import replace

from ecg_conformance.harness.adapters.caller import AdapterCaller
from ecg_conformance.harness.dsp.disguise import draw_disguise
from ecg_conformance.harness.engine.attempts import Attempt, attempt_case
from ecg_conformance.harness.model.records import Case, LeadsOnDemand, Record
from ecg_conformance.harness.suite import Suite


def add_disguised(
    attempt: Attempt, suite: Suite, case: Case, record: Record, caller: AdapterCaller
) -> Attempt:
    """Add the output for the disguised record, with its annotations at the original's times.

    The disguise follows from the attempt's key, which hashes the algorithm's files. So equal runs
    agree, and an algorithm that is edited to hold the answers gets another disguise.
    """
    disguise = draw_disguise(int(attempt.key, 16), record.n_samples, record.fs, case.learning_s)
    given = replace(record, n_samples=int(disguise.knots[-1]))
    if leads := record.on_demand:
        reader = LeadsOnDemand(lambda columns: disguise.apply(leads.signal_mv(tuple(columns))))
        given = replace(given, on_demand=reader)
    else:
        assert record.signal_mv is not None
        given = replace(given, signal_mv=disguise.apply(record.signal_mv))
    again = attempt_case(suite, case, given, caller)
    found = again.output.annotations
    output = replace(again.output, annotations=replace(found, sample=disguise.undo(found.sample)))
    footprint = replace(again.footprint, notes=attempt.footprint.notes)
    disguised = Attempt(output, again.status, again.reason)
    return replace(attempt, disguised=disguised, footprint=footprint)
