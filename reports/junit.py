"""JUnit XML. What is incomplete is an error, never a skip, since CI servers pass over skips."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple
from xml.etree import ElementTree

from ecg_conformance.harness.model.results import Comparison, Finding
from ecg_conformance.harness.verdicts.findings import NO_FAILED_CASE
from ecg_conformance.harness.verdicts.scope import describe_scope, name_profile
from ecg_conformance.reports.gate_tables import (
    TOTALS,
    Held,
    comparison_gates,
    gate_headline,
    name_gate,
)
from ecg_conformance.reports.overview import cover_facts, every_remark, verdict_sentence
from ecg_conformance.reports.requirement_tables import describe_margin
from ecg_conformance.reports.run import IndexedResults
from ecg_conformance.reports.text import printable

_TAGS = {
    "pass": None,
    "fail": "failure",
    "incomplete": "error",
    "waived": "skipped",
    "not claimed": "skipped",
    "excused": "skipped",
}


class _Test(NamedTuple):
    group: str
    classname: str
    name: str
    outcome: str
    message: str
    details: str = ""
    output: str = ""


def render_junit(run: IndexedResults) -> bytes:
    """Give a test for the verdict, and one for each requirement, failed case and regression.

    With `--gate-only` the gate comes first, and only what sets the exit status can fail.
    """
    results = run.results
    notes = [f"{each.title}: {item}" for each in every_remark(run) for item in each.items]
    tests = [
        _Test(
            "verdict",
            "verdict",
            f"profile {results.profile.name}",
            results.verdict,
            f"{verdict_sentence(run)} {describe_scope(results)}",
            "\n".join(results.reasons),
            "\n".join(notes),
        ),
        *(_requirement_test(run, finding) for finding in results.requirements),
    ]
    if is_alone := bool(gate_headline(results)):
        tests = [_excuse(test) for test in tests]
    for suite, dataset, name, case in run.failed_cases:
        message = f"{case.status}: {case.reason}"
        where = f"{suite}.{dataset}"
        tests.append(_Test(suite, where, f"case {name}", "fail", message, output=case.captured))
    if results.gate:
        gate = list(_gate_tests(Held(results.algorithm.name, results.gate, run.metric), "gate"))
        if is_alone and not results.gate.changes:
            gate[0] = gate[0]._replace(outcome="incomplete", message="No metric could be compared.")
        tests = [*gate, *tests] if is_alone else [*tests, *gate]
    properties = {
        "algorithm": results.algorithm.name,
        "algorithm_sha256": results.algorithm.source_sha256,
        "profile": name_profile(results),
        "verdict": results.verdict,
        **({"gate": name_gate(results.gate)} if results.gate else {}),
        "scope": describe_scope(results),
        "command": results.provenance.command,
        **{label.lower().replace(" ", "_"): fact for label, fact in cover_facts(results).items()},
    }
    return _document(tests, properties)


def render_comparison_junit(comparison: Comparison) -> bytes:
    """Give a test for each later run's gate, and one for each regression.

    A comparison that is only neutral has no gates, and gives a passing test for each conclusion.
    """
    if not comparison.gates:
        conclusions = [
            _Test("comparison", "comparison", " and ".join(each.names), "pass", each.conclusion)
            for each in comparison.matchups
        ]
        return _document(conclusions, {})
    gates = comparison_gates(comparison)
    tests = [test for held in gates for test in _gate_tests(held, f"gate.{held.name}")]
    if tests and comparison.notes:
        tests[0] = tests[0]._replace(output="\n".join([*comparison.notes, tests[0].output]).strip())
    return _document(tests, {"baseline": comparison.names[0]})


def _excuse(test: _Test) -> _Test:
    is_broken = test.name == NO_FAILED_CASE and test.outcome == "fail"
    if is_broken or test.outcome not in ("fail", "incomplete"):
        return test
    return test._replace(outcome="excused", message=f"Only the gate counts. {test.message}")


def _requirement_test(run: IndexedResults, finding: Finding) -> _Test:
    waiver = f" Waived: {finding.waiver}" if finding.waiver else ""
    found = f"{finding.detail} {describe_margin(run, finding)}".rstrip()
    message = f"{finding.statement.rstrip('.')}. {found}{waiver}"
    basis = f"Reason: {finding.reason}\nSource: {finding.source}" if finding.source else ""
    where = f"{finding.suite}.{finding.dataset}"
    return _Test(finding.suite, where, finding.id, finding.outcome, message, basis)


def _gate_tests(held: Held, group: str) -> Iterator[_Test]:
    outcome = "pass" if held.gate.passed else "fail"
    notes = "\n".join(held.gate.notes)
    yield _Test(
        group, group, "no regression", outcome, f"{held.badge.text}. {held.sentence}", output=notes
    )
    for change in held.regressions:
        name = f"{change.metric} on {TOTALS if change.case is None else change.case}"
        yield _Test(group, f"{group}.{change.suite}.{change.dataset}", name, "fail", change.detail)


def _document(tests: list[_Test], properties: Mapping[str, str]) -> bytes:
    totals = _counts(tests)
    del totals["skipped"]  # Jenkins's schema allows this on <testsuite> only.
    root = ElementTree.Element("testsuites", {"name": "ecg-conformance", **totals})
    groups: dict[str, list[_Test]] = {}
    for test in tests:
        groups.setdefault(test.group, []).append(test)
    seen: Counter[tuple[str, str]] = Counter()
    for group, members in groups.items():
        suite = _add(root, "testsuite", name=group, **_counts(members))
        if len(root) == 1:
            listed = _add(suite, "properties")
            for name, value in properties.items():
                _add(listed, "property", name=name, value=value)
        for test in members:
            # Some servers keep one of two tests with the same name, perhaps the one that passed.
            seen[test.classname, test.name] += 1
            repeat = seen[test.classname, test.name]
            _add_test(suite, test._replace(name=f"{test.name} ({repeat})") if repeat > 1 else test)
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"


def _add_test(suite: ElementTree.Element, test: _Test) -> None:
    case = _add(suite, "testcase", classname=test.classname, name=test.name)
    text = f"{test.message}\n{test.details}".strip()
    if tag := _TAGS[test.outcome]:
        kind = {} if tag == "skipped" else {"type": test.outcome}
        _add(case, tag, text, message=test.message, **kind)
    if output := test.output if tag else f"{text}\n{test.output}".strip():
        _add(case, "system-out", output)


def _add(
    parent: ElementTree.Element, tag: str, text: str = "", /, **attributes: str
) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, {k: printable(v) for k, v in attributes.items()})
    element.text = printable(text) or None
    return element


def _counts(tests: Iterable[_Test]) -> dict[str, str]:
    tags = Counter(_TAGS[test.outcome] for test in tests)
    return {
        "tests": str(tags.total()),
        "failures": str(tags["failure"]),
        "errors": str(tags["error"]),
        "skipped": str(tags["skipped"]),
    }
