"""The shipped pytest suites: one check for each requirement, read from a run's `results.json`.

This file runs inside the user's pytest. It sees the results as plain data, so that the engine and
its libraries are not imported there.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pytest

Plain = dict[str, Any]


def list_checks(results: Plain, report: str) -> Iterator[tuple[str, Callable[[], None]]]:
    """Name each check of a run. Together they fail exactly when its verdict is not a pass.

    Under `--gate-only`, an unmet limit is an expected failure, and the verdict is not checked.
    """
    gate_only = results["provenance"]["request"].get("gate_only")
    footer = f"Reproduce: {results['provenance']['command']}\nReport:    {report}"
    for finding in results["requirements"]:
        name = f"test_{finding['suite']}[{finding['dataset']}-{finding['id']}]"
        hints = results["suites"].get(finding["suite"], {}).get(finding["dataset"], {}).get("hints")
        excused = gate_only and finding["id"] != "no-failed-case"
        yield name, partial(check_requirement, finding, hints or [], footer, excused)
    if results["gate"] is not None:
        for suite, datasets in results["suites"].items():
            for dataset in datasets:
                check = partial(check_gate_on, results["gate"], suite, dataset, footer)
                yield f"test_{suite}[{dataset}-no-regression]", check
        yield "test_no_regression", partial(check_gate, results["gate"], footer, gate_only)
    if not gate_only:
        yield "test_verdict", partial(check_verdict, results, footer)


def check_requirement(finding: Plain, hints: list[str], footer: str, excused: bool) -> None:
    """Pass only a requirement that was evaluated and met."""
    if finding["outcome"] == "not claimed":
        pytest.skip(finding["detail"])
    if finding["outcome"] == "waived":
        pytest.xfail(f"Waived: {finding['waiver']}")
    if finding["outcome"] != "pass" and excused:
        pytest.xfail(f"Not met, but only the gate counts. {finding['detail']}")
    if finding["outcome"] != "pass":
        _fail(
            f"{finding['outcome'].capitalize()}. {finding['detail']}",
            f"Expected:  {finding['statement']}",
            f"Source:    {finding['source']}",
            *(f"Hint:      {hint}" for hint in hints),
            footer,
        )


def check_gate(gate: Plain, footer: str, alone: bool) -> None:
    """Fail on any regression from the baseline. If it counts `alone`, it must compare something."""
    if alone and not gate["changes"]:
        _fail("No metric could be compared with the baseline.", footer)
    if not gate["passed"]:
        _fail(*_explain_gate(gate["changes"], gate["gains"]), footer)


def check_gate_on(gate: Plain, suite: str, dataset: str, footer: str) -> None:
    """Fail on a regression of one suite on one dataset."""
    changes, gains = (
        [each for each in gate[key] if (each["suite"], each["dataset"]) == (suite, dataset)]
        for key in ("changes", "gains")
    )
    if not changes:
        pytest.skip(f"Nothing of {suite} on {dataset} could be compared with the baseline.")
    if any(change["regressed"] for change in changes):
        _fail(*_explain_gate(changes, gains), footer)


def _explain_gate(changes: list[Plain], gains: list[Plain]) -> Iterator[str]:
    yield from (change["detail"] for change in changes if change["regressed"])
    if gains:
        yield f"The outcome is mixed. Improvements: {len(gains)}, such as {gains[0]['detail']}"


def check_verdict(results: Plain, footer: str) -> None:
    """Fail unless the whole run passed, so that a run of nothing but skips is no pass."""
    if results["verdict"] != "pass":
        verdict = f"The verdict is {results['verdict']}. {results['scope']}"
        _fail(verdict, *results["reasons"], footer)


def _fail(*lines: str) -> None:
    pytest.fail("\n".join(lines), pytrace=False)
