"""Datasets and outputs that are made once, so that many wrong algorithms can be scored quickly."""

from copy import deepcopy
from dataclasses import replace
from functools import cache

from ecg_conformance.harness.model.records import Case, Dataset


def hold(dataset, every=1):
    cases = (replace(case, load=cache(case.load)) for case in dataset.cases[::every])
    return replace(dataset, cases=tuple(cases))


def remember(function):
    """The same algorithm, answering a signal that it has seen with a copy of its answer."""
    answers = {}

    def remembered(signal, fs, leads):
        key = signal[::97].tobytes()
        if key not in answers:
            answers[key] = function(signal, fs, leads)
        return deepcopy(answers[key])

    return remembered


def dataset_of(*records, name="folder", learning_s=0.0):
    cases = (Case(f"r{n}", lambda _, r=record: r, learning_s) for n, record in enumerate(records))
    return Dataset(name, name, tuple(cases))
