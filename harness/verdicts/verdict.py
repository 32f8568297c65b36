"""From findings and the gate to one verdict."""

from collections.abc import Sequence

from ecg_conformance.harness.model.results import Finding, Gate, Results, Verdict
from ecg_conformance.harness.verdicts.findings import NO_FAILED_CASE

EXIT_STATUS: dict[Verdict, int] = {"pass": 0, "fail": 1, "incomplete": 3}


def decide(findings: Sequence[Finding], gate: Gate | None) -> tuple[Verdict, list[str]]:
    """Give the verdict, and the reasons if it is not a pass. A failure outranks a gap."""
    failed = [_explain(finding) for finding in findings if finding.outcome == "fail"]
    if gate is not None:
        failed += [f"Regression: {change.detail}" for change in gate.changes if change.regressed]
    gaps = [_explain(finding) for finding in findings if finding.outcome == "incomplete"]
    measured = any(f.metric and f.outcome in ("pass", "fail") for f in findings)
    if not measured and not gaps and not (gate and gate.changes):
        gaps.append("No requirement on a metric could be checked, so nothing has been shown.")
    verdict: Verdict = "fail" if failed else "incomplete" if gaps else "pass"
    return verdict, failed + gaps


def exit_status(results: Results) -> int:
    """Give a run's exit status. With `--gate-only`, only the gate and failed cases set it."""
    if not results.provenance.request.get("gate_only") or results.gate is None:
        return EXIT_STATUS[results.verdict]
    if has_failed_case(results) or not results.gate.passed:
        return EXIT_STATUS["fail"]
    return EXIT_STATUS["pass" if results.gate.changes else "incomplete"]


def has_failed_case(results: Results) -> bool:
    """Say whether the algorithm failed on a case, which even `--gate-only` does not excuse."""
    return any(f.id == NO_FAILED_CASE and f.outcome == "fail" for f in results.requirements)


def _explain(finding: Finding) -> str:
    lead = "Not met" if finding.outcome == "fail" else "Not shown"
    return f"{lead}, {finding.suite} on {finding.dataset}: {finding.statement}. {finding.detail}"
