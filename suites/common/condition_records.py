"""Synthetic records that are each made for one condition, and are checked on that alone.

Such a record stays out of its suite's pooled figures. Hundreds of like episodes would swamp those
figures, and the limits on them were set for ordinary subjects.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.evidence import Block, Table
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import CaseResult, DatasetResult, counted_cases

# In the tags of such a record, with the name of its condition if it has only one.
TAG = "condition_record"
# In a case's details: what was wrong in the record's conditions, in words.
WRONG = "wrong_in_condition"
SAMPLING_TITLES = {
    "low_fs": "Sampling under 200 Hz",
    "fractional_fs": "A fractional sampling rate",
    "high_fs": "Sampling at 1,000 Hz or more",
}


def condition_case(
    name: str,
    condition: str,
    load: Callable[[bool], Record],
    learning_s: float = 0.0,
    tags: Plain | None = None,
) -> Case:
    """List a record that is made for a condition."""
    return Case(name, load, learning_s, tags={**(tags or {}), TAG: condition}, since="0.3.0")


def with_cases(dataset: Dataset, cases: Iterable[Case]) -> Dataset:
    """Give a set with more records at its end."""
    return replace(dataset, cases=(*dataset.cases, *cases))


def without_conditions(dataset: Dataset) -> Dataset:
    """Give a set's ordinary records."""
    return replace(dataset, cases=tuple(case for case in dataset.cases if not made_for(case)))


def made_for(case: Case | CaseResult) -> str:
    """Name the condition that a record was made for. An ordinary record has none."""
    return str(case.tags.get(TAG, ""))


def ordinary_cases(result: DatasetResult) -> list[CaseResult]:
    """Give the cases that make up the pooled figures."""
    return [case for case in counted_cases(result).values() if not made_for(case)]


def sampling_conditions(fs: float) -> dict[str, bool]:
    """Say which of `SAMPLING_TITLES` a sampling rate meets."""
    return {"low_fs": fs < 200, "fractional_fs": fs != round(fs), "high_fs": fs >= 1000}


def describe_wrong(result: DatasetResult) -> list[Block]:
    """Give a table of what was wrong in each record that failed a condition."""
    rows: list[list[str | int | float | None]] = [
        [name, case.details[WRONG]] for name, case in result.cases.items() if WRONG in case.details
    ]
    title = "Errors in the conditions"
    return [Table(title=title, columns=["Record", "What was wrong"], rows=rows)] if rows else []
