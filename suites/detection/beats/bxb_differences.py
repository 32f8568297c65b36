"""Where WFDB's `bxb` differs from EC57's rules. We keep the rules, and say what it will print."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.results import CaseResult, DatasetResult
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.beats.metrics import measure_beats
from ecg_conformance.suites.detection.matching import ABSENT, ROWS, BeatMatch

# The key in a case's details of `bxb`'s counts, where VF with no closing `]` makes them differ.
OPEN_VF = "bxb_open_vf"


def counts_in_open_vf(reference: Annotations, match: BeatMatch) -> dict[str, int]:
    """Give the counts that differ in `bxb`, which scores detections in a last, unended VF span."""
    vf = vf_spans(reference)
    if len(vf) < 2 or vf[-1, 1] != NEVER:
        return {}
    false = match.ignored >= vf[-1, 0]
    size = int(false.sum())
    theirs = replace(
        match,
        reference=np.append(match.reference, np.full(size, ABSENT)),
        test=np.append(match.test, match.ignored[false]),
        row=np.append(match.row, np.full(size, ROWS.index("O"))),
        column=np.append(match.column, match.ignored_column[false]),
    )
    ours = match.counts()
    return {name: count for name, count in theirs.counts().items() if count != ours[name]}


def note_bxb_differences(result: DatasetResult) -> list[str]:
    """Name each record for which `bxb` prints other figures than ours, and give them."""
    cases = result.cases.items()
    affected = {
        "WFDB's bxb counts detections as false in reference VF that is never closed, if an "
        "earlier span was closed. We ignore them, as in any VF.": [
            f"{name}: {_open_vf(case, result.not_labelled)}"
            for name, case in cases
            if OPEN_VF in case.details
        ],
        "WFDB's bxb leaves S beats out of its 'Beats missed in shutdown'. We count them.": [
            f"{name}: {_without_s(case)}"
            for name, case in cases
            if case.tally.get("shutdown_s_missed")
        ],
    }
    return [
        f"{difference} bxb will print, for {'; for '.join(records)}."
        for difference, records in affected.items()
        if records
    ]


def _open_vf(case: CaseResult, not_labelled: list[str]) -> str:
    ours, theirs = measure_beats(case.tally), measure_beats(case.tally | case.details[OPEN_VF])
    figures = [
        f"{theirs[f'{kind}_fp']} false {kind.upper()} (ours {ours[f'{kind}_fp']}) and a "
        f"{kind.upper()} positive predictivity of {theirs[f'{kind}_ppv']:.2f}%"
        for kind in ("qrs", "veb", "sveb")
        if f"{kind}_fp" in case.details[OPEN_VF] and kind not in not_labelled
    ]
    if "veb" not in not_labelled and (rate := theirs["veb_fpr"]) and rate != ours["veb_fpr"]:
        figures.append(f"a VEB false-positive rate of {rate:.3f}%")
    return ", ".join(figures)


def _without_s(case: CaseResult) -> str:
    ours = case.tally["shutdown_missed"]
    theirs = ours - case.tally["shutdown_s_missed"]
    beats = case.tally["qrs_tp"] + case.tally["qrs_fn"]
    return f"{theirs} of {beats} beats, {100 * theirs / beats:.2f}% (ours {ours})"
