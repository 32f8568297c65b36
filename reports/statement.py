"""The statement of conformity: what ISO/IEC 17025 asks of a laboratory's report, for signing."""

from collections import Counter
from typing import NamedTuple

from ecg_conformance.harness.model.formatting import count_of, format_moment, list_names
from ecg_conformance.harness.model.results import Results
from ecg_conformance.harness.verdicts.decision_rules import describe_rule
from ecg_conformance.harness.verdicts.scope import name_profile
from ecg_conformance.reports import provenance, requirement_tables
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.tables import Cell, Column, Row, ShownTable

NOT_STATED = "Not stated"
# The facts that the standard asks of every report, and that only the laboratory knows.
_NEEDED = (
    "laboratory",
    "address",
    "location",
    "client",
    "device",
    "number",
    "received",
    "approver",
)
_MOST_FILES = 4
_ALL_RIGHT = 100


class Statement(NamedTuple):
    """The facts by their labels, and every requirement with its limit and outcome."""

    facts: dict[str, str]
    limits: ShownTable


def missing_facts(results: Results) -> list[str]:
    """Name the keys of `--report` that a laboratory's report lacks."""
    return [key for key in _NEEDED if not getattr(results.cover, key)]


def make_statement(run: IndexedResults) -> Statement | None:
    """Give the statement of a report that names a laboratory."""
    results, cover = run.results, run.results.cover
    if not cover.laboratory:
        return None
    made = results.provenance
    facts = {
        "Report number": cover.number or NOT_STATED,
        "Replaces": cover.replaces,
        "Laboratory": f"{cover.laboratory}, {cover.address or 'address not stated'}",
        "Tested at": cover.location or NOT_STATED,
        "Customer": cover.client or NOT_STATED,
        "Item tested": f"{cover.device or 'Device not stated'}: "
        + provenance.describe_algorithm(results),
        **_own_hashes(results),
        "Received": cover.received or NOT_STATED,
        "Tested": format_moment(made.started_at),
        "Issued": cover.issued or "On the date at the head of each printed page",
        "Method": f"ecg-conformance {made.harness_version}, with the profile "
        f"{name_profile(results)}. Suites: {list_names(list(results.suites), 20)}.",
        "Deviations": " ".join(results.departures) or "None",
        "Outside providers": _describe_providers(results),
        "Decision rule": describe_rule(results),
        "Authorised by": cover.approver or NOT_STATED,
    }
    return Statement({label: fact for label, fact in facts.items() if fact}, _limits_table(run))


def _own_hashes(results: Results) -> dict[str, str]:
    """Give the hash of each program or model, which `sha256sum` repeats, and that of the whole."""
    algorithm = results.algorithm
    if algorithm.kind == "files":
        return {"SHA-256 of the outputs": algorithm.source_sha256}
    names = [name for name in algorithm.sources if not name.endswith((".py", ".toml"))]
    if len(algorithm.sources) <= _MOST_FILES:
        names = list(algorithm.sources)
    own = {f"SHA-256 of {name}": algorithm.sources[name] for name in names[:_MOST_FILES]}
    return own | {f"SHA-256 of all {len(algorithm.sources)} files": algorithm.source_sha256}


def _describe_providers(results: Results) -> str:
    stated = results.cover.provider or results.provenance.request.get("made_by", "")
    if results.algorithm.kind == "files":
        origin = f" They came from {stated}." if stated else ""
        return f"The algorithm's outputs were scored from files, and not made in this run.{origin}"
    return stated or "None. The algorithm was run as part of this test."


def _limits_table(run: IndexedResults) -> ShownTable:
    """List each limit that applied. A test's conditions that were all right share one row."""
    rows: list[Row] = []
    conditions_met: Counter[str] = Counter()
    for finding in requirement_tables.by_urgency(run.results.requirements):
        test, info = (
            f"{finding.suite} on {finding.dataset}",
            run.results.catalogue.get(finding.suite),
        )
        is_condition = info is not None and any(finding.metric == c.right for c in info.conditions)
        if finding.outcome == "pass" and is_condition and finding.value == _ALL_RIGHT:
            conditions_met[test] += 1
        elif finding.outcome != "not claimed":
            measured = requirement_tables.measured_cell(run, finding)._replace(note="")
            outcome = requirement_tables.outcome_badge(run, finding)
            rows.append(Row([Cell(finding.statement), Cell(test), measured, outcome]))
    for test, count in conditions_met.items():
        limit = Cell(f"Each of {count_of(count, 'condition')}, with its limit under Conditions")
        rows.append(Row([limit, Cell(test), Cell("100%"), Cell("Met", tone="pass")]))
    columns = [Column("Limit"), Column("Test"), Column("Measured", numeric=True), Column("Outcome")]
    return ShownTable("", columns, rows)
