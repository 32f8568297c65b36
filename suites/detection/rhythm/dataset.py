"""The `rhythm` suite's synthetic set: runs, AF and VF, and rhythms that resemble them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.records import Dataset, Record
from ecg_conformance.suites.common.spans import EPISODE_SPANS
from ecg_conformance.suites.detection.holter import Subject, holter_set

_VE_RUNS = "ve-couplet+pvc+ve-short-run+sinus+ve-long-run+sinus"
_SVE_RUNS = "sve-couplet+pac+sve-short-run+sinus+sve-long-run+sinus"

SUBJECTS = (
    Subject("ve-runs-1", "normal", _VE_RUNS, duration_s=240),
    Subject("ve-runs-2", "left-axis", _VE_RUNS, fs=250, duration_s=240),
    Subject("ve-runs-3", "rbbb", _VE_RUNS, duration_s=240),
    Subject("sve-runs-1", "normal", _SVE_RUNS, (55, 75), duration_s=240),
    Subject("sve-runs-2", "right-axis", _SVE_RUNS, (55, 75), fs=250, duration_s=240),
    Subject("paroxysmal-af-1", "normal", "paroxysmal-af", duration_s=420),
    Subject("paroxysmal-af-2", "inverted-t", "paroxysmal-af", fs=250, duration_s=420),
    Subject("paroxysmal-af-3", "lbbb", "paroxysmal-af", duration_s=420),
    Subject("persistent-af", "flat-t", "af", (70, 120)),
    Subject("vf", "inferior-q", "vf", fs=250, duration_s=240),
    Subject("flutter", "normal", "ventricular-flutter+vf", duration_s=240),
    # These three are irregular or noisy, but hold no run and no episode.
    Subject("bigeminy", "normal", "bigeminy+trigeminy"),
    Subject("pauses", "long-pr", "pause+sinus+pac+sinus", (50, 65)),
    Subject("muscle", "normal", "sinus", bursts=("ma", 3.0)),
)

# A record's end can cut an episode too short to find. These have whole ones to outweigh that.
WHOLE_EPISODES = (
    Subject("paroxysmal-af-4", "left-axis", "paroxysmal-af", fs=250, duration_s=420),
    Subject("paroxysmal-af-5", "rbbb", "paroxysmal-af", fs=250, duration_s=420),
    Subject("vf-2", "normal", "vf", fs=250, duration_s=420),
    Subject("vf-3", "lbbb", "vf+ventricular-flutter", fs=250, duration_s=420),
    Subject("vf-4", "inverted-t", "vf", fs=250, duration_s=420),
)
# The time after an episode in which an algorithm can see that it is over.
_AFTERMATH_S = 5.0


def rhythm_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    dataset = holter_set("Synthetic rhythms", (*SUBJECTS, *WHOLE_EPISODES), seed)
    added = [
        replace(case, load=partial(_end_between_episodes, case.load), since="0.2.0")
        for case in dataset.cases[len(SUBJECTS) :]
    ]
    return replace(dataset, cases=(*dataset.cases[: len(SUBJECTS)], *added))


def _end_between_episodes(load: Callable[[bool], Record], with_signal: bool) -> Record:
    """End a record between two beats before its last episode, if that episode is not over."""
    record = load(with_signal)
    labels = record.annotations
    start, stop = max(span for find in EPISODE_SPANS.values() for span in find(labels).tolist())
    if stop + _AFTERMATH_S * record.fs < record.n_samples:
        return record
    beats = labels.beats().sample
    end = int(np.mean(beats[beats < start][-2:]))
    signal_mv = None if record.signal_mv is None else record.signal_mv[:end]
    labels = labels.select(labels.sample < end)
    return replace(record, n_samples=end, signal_mv=signal_mv, annotations=labels)
