"""The `robustness` suite's cases: one for each record and property."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Dataset, Record
from ecg_conformance.suites.detection.robustness.dataset import (
    DURATION_S,
    EPISODES,
    episode_set,
    robustness_set,
)
from ecg_conformance.suites.detection.robustness.properties import CHUNKS, PROPERTIES
from ecg_conformance.synthetic.recipes import LEARNING_S

# In a real record, a doubtful beat may fairly go either way.
ALLOWED_ON_REAL_RECORDS = 1
FEWEST_BEATS = 10
_SECOND_RELEASE = "0.2.0"


def with_properties(dataset: Dataset, allowed: int = 0) -> Dataset:
    """List each record once for each property."""
    cases = tuple(
        replace(
            case,
            name=f"{case.name}-{name}",
            load=partial(_load_excerpt, case.load),
            learning_s=LEARNING_S,
            subject=case.subject or case.name,
            tags={"property": name, "allowed": allowed},
            since=_SECOND_RELEASE if name == CHUNKS else case.since,
        )
        for case in dataset.cases
        for name in PROPERTIES
    )
    return replace(dataset, cases=cases)


def synthetic_cases(seed: int) -> Dataset:
    """List the easy records with every property, and those of episodes with a few."""
    easy = with_properties(robustness_set(seed))
    episodes = tuple(
        replace(case, since=_SECOND_RELEASE)
        for case in with_properties(episode_set(seed)).cases
        if case.tags["property"] in EPISODES[case.name.partition("-")[0]]
    )
    cases = sorted(easy.cases + episodes, key=lambda case: case.since)
    return replace(easy, cases=tuple(cases))


def real_cases(dataset: Dataset) -> Dataset:
    """List the cases of a user's records, or keep those that `synth` wrote."""
    if all(case.tags.get("property") in PROPERTIES for case in dataset.cases):
        return dataset
    unfit = [case.name for case in dataset.cases if not has_enough_beats(case.load(False))]
    needs = f"{DURATION_S:g} s with {FEWEST_BEATS} labelled beats after the first {LEARNING_S:g} s"
    if len(unfit) == len(dataset.cases):
        raise InputError(f"{dataset.name}: the robustness suite needs records of {needs}.")
    used = f"The first {DURATION_S:g} s of each record are used, in whole µV, with gaps bridged."
    notes = (*dataset.notes, used)
    if unfit:
        notes += (f"Not scored, not having {needs}: {list_names(unfit)}.",)
    cases = tuple(case for case in dataset.cases if case.name not in unfit)
    fit = replace(dataset, cases=cases, missing=(*dataset.missing, *unfit), notes=notes)
    return with_properties(fit, ALLOWED_ON_REAL_RECORDS)


def has_enough_beats(record: Record) -> bool:
    """Say whether the record is long enough, and has beats enough, for every property."""
    times_s = record.annotations.beat_samples / record.fs
    checked = (times_s > LEARNING_S) & (times_s < DURATION_S)
    return record.n_samples >= round(DURATION_S * record.fs) and checked.sum() >= FEWEST_BEATS


def _load_excerpt(load: Callable[[bool], Record], with_signal: bool) -> Record:
    """Give the start of a record in whole µV, which a replay file holds exactly.

    Its own gaps are bridged, since gaps are a property of their own.
    """
    record = load(with_signal)
    n_samples = round(DURATION_S * record.fs)
    signal_mv = record.signal_mv
    if signal_mv is not None:
        signal_mv = np.rint(bridge_gaps(signal_mv[:n_samples]) * 1000).astype(np.int64) / 1000
    annotations = record.annotations.select(record.annotations.sample < n_samples)
    return Record(record.fs, n_samples, record.leads, signal_mv, annotations, scales=record.scales)
