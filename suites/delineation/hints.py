"""What the diagnosis compares for `delineate`, and wave annotations that cannot be right."""

from itertools import pairwise

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.arrays import Ints, Plain
from ecg_conformance.harness.model.formatting import count_of, list_names
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.positions import ABSENT_ADVICE
from ecg_conformance.harness.model.records import Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveTruth
from ecg_conformance.suites.common.wave_output import Delineation
from ecg_conformance.suites.common.waves import (
    BOUNDARIES,
    MARKS,
    MEASUREMENTS,
    TITLES,
    WAVES,
    Marks,
    no_marks,
)

# If onsets and ends alike are off by more than this, the cause is probably a filter's delay.
_USUAL_LAG_MS = (-12.0, 12.0)
_TOLERANCES = {"uv": 25.0, "ms": 10.0}
# Two annotations this near each other are of one wave.
_SAME_WAVE_S = 0.1
# The keys of a case's details.
_DISORDER, _ZEROS = "out_of_order", "zeros_for_absent"


def compare_delineation(record: Record, output: Output) -> list[Times | Values]:
    """Compare the global annotations, or else the first lead's, and every lead's measurements."""
    truth, found = WaveTruth.from_plain(record.truth[TRUTH_KEY]), Delineation.from_output(output)
    names = [standard_name(record.leads[column]) for column in output.leads]
    wanted, given = truth.overall.marks, found.overall or no_marks()
    if found.overall is None and found.leads:
        lead, given = next(iter(found.leads.items()))
        wanted = truth.leads.get(names[lead], truth.overall).marks
    compared: list[Times | Values] = [
        Times(mark, wanted[mark], given[mark], "points", _USUAL_LAG_MS, "the wave annotations")
        for mark in MARKS
    ]
    leads = [(truth.measurements.get(names[k], {}), own) for k, own in found.measurements.items()]
    for key in MEASUREMENTS if leads else ():
        true, own = np.array([[side.get(key) for side in lead] for lead in leads], float).T
        compared.append(Values(key, true, own, _TOLERANCES[key[-2:]], share=0.1))
    return compared


def find_impossible(found: Delineation, fs: float) -> Plain:
    """Give a case's details on annotations that are out of order, or that stand for no wave."""
    disorder, zeros = [], set()
    for marks in (found.overall or no_marks(), *found.leads.values()):
        zeros |= {mark for mark in MARKS if np.sum(marks[mark] <= 0) > 1}
        for wave in WAVES:
            disorder += _out_of_order(marks, wave, _SAME_WAVE_S * fs)
    details: Plain = {_ZEROS: sorted(zeros)} if zeros else {}
    return details | ({_DISORDER: [len(disorder), *min(disorder)]} if disorder else {})


def _out_of_order(marks: Marks, wave: str, reach: float) -> list[tuple[int, str, str]]:
    """Give the sample and the two keys of each pair of one wave's points that is reversed."""
    keys = [key for key in MARKS if key.startswith(f"{wave}_") and len(marks[key])]
    return [
        (sample, first, second)
        for first, second in pairwise(keys)
        for sample in _just_after(marks[first], marks[second], reach).tolist()
    ]


def _just_after(firsts: Ints, seconds: Ints, reach: float) -> Ints:
    """Keep the `firsts` whose nearest of `seconds` comes before, and within reach."""
    ends = np.r_[-np.inf, seconds[seconds > 0], np.inf]
    following = np.searchsorted(ends, firsts)
    since, until = firsts - ends[following - 1], ends[following] - firsts
    late: Ints = firsts[(since <= reach) & (since < until)]
    return late


def find_hints(result: DatasetResult) -> list[str]:
    """Name annotations that cannot be right, and boundaries that were never marked."""
    hints = []
    details = {name: case.details for name, case in result.cases.items()}
    if disorder := {name: each[_DISORDER] for name, each in details.items() if _DISORDER in each}:
        name, (_, sample, first, second) = next(iter(disorder.items()))
        count = count_of(sum(each[0] for each in disorder.values()), "wave annotation")
        hints.append(
            f"Out of order: {count} on {list_names(list(disorder))}. On {name}, the "
            f"{TITLES[first]} at sample {sample} lies after its own {TITLES[second]}. Are two "
            "keys swapped, or is each point searched for on its own?"
        )
    if zeros := sorted({mark for each in details.values() for mark in each.get(_ZEROS, ())}):
        hints.append(
            f"{list_names(zeros)}: a position of 0 or less is repeated. Does that stand for an "
            f"absent wave? {ABSENT_ADVICE}"
        )
    unfound = [mark for mark in BOUNDARIES if result.metrics[f"{mark}_se"] == 0]
    if unfound and not result.hints and any(case.status == "ok" for case in result.cases.values()):
        hints.append(f"No annotation matched for {', '.join(unfound)}. Are these keys returned?")
    return hints
