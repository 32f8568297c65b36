"""Expanding a profile file's shorthand: defaults, entries of several limits, and dataset traits.

The result has one table for each requirement, and only the names of datasets. That form is the one
stored with a run, so a later change to the catalogue does not change an old verdict.
"""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from ecg_conformance.harness.datasets.traits import databases_with
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.files.validation import validate

TRAITS_PREFIX = "has:"
Table = dict[str, Any]


class _Entry(BaseModel):
    model_config = ConfigDict(extra="allow", strict=True, defer_build=True)

    each: list[Table] = Field(default=[{}], min_length=1)


class _Shorthand(BaseModel):
    """The keys that expanding reads. `Profile` checks all the others."""

    model_config = ConfigDict(extra="allow", strict=True, defer_build=True)

    defaults: Table = {}
    dataset_lists: dict[str, Annotated[list[str], Field(min_length=1)]] = {}
    requirement: list[_Entry] = []
    require: list[Table] = []
    waiver: list[Table] = []


def expand_shorthand(document: object, origin: object) -> Table:
    """Give a profile file's tables in full. `origin` names the file in errors."""
    file = validate(_Shorthand, document, origin)
    if file.defaults and not file.requirement:
        raise InputError(
            f"{origin}: [defaults] applies only to this file's own requirements, and it has none. "
            "To change an included requirement, write one with the same id."
        )
    tables = {"requirement": _requirements(file), "require": file.require, "waiver": file.waiver}
    try:
        expanded = {
            key: [_with_dataset_names(table, file.dataset_lists) for table in group]
            for key, group in tables.items()
        }
    except InputError as error:
        raise InputError(f"{origin}: in datasets: {error}") from None
    return {**(file.model_extra or {}), **expanded}


def _requirements(file: _Shorthand) -> Iterator[Table]:
    for entry in file.requirement:
        for row in entry.each:
            table = {**file.defaults, **(entry.model_extra or {}), **row}
            if isinstance(table.get("if_defined"), bool):
                table["if_defined"] = table.get("metric") if table["if_defined"] else None
            yield table


def _with_dataset_names(table: Table, lists: Mapping[str, list[str]]) -> Table:
    datasets = table.get("datasets")
    if isinstance(datasets, str):
        if datasets.lower() not in lists:
            hint = f" {suggest(datasets, lists)}" if lists else ""
            raise InputError(
                f"[dataset_lists] has no '{datasets}'.{hint} "
                f'For one dataset, write ["{datasets}"].'
            )
        datasets = lists[datasets.lower()]
    if not isinstance(datasets, list) or not all(isinstance(each, str) for each in datasets):
        return table
    names = [name for each in datasets for name in _names(each)]
    return {**table, "datasets": list(dict.fromkeys(names))}


@cache  # Hundreds of requirements share a few lists of traits.
def _names(dataset: str) -> tuple[str, ...]:
    if not dataset.strip().lower().startswith(TRAITS_PREFIX):
        return (dataset,)
    # An empty list would mean every dataset.
    if not (names := databases_with(dataset.partition(":")[2])):
        raise InputError(f"No database fits '{dataset}'. Remove a trait.")
    return names
