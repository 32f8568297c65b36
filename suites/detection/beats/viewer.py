"""What the viewer shows of the `beats` suite: the confusion matrix, wrong classes and causes."""

import numpy as np

from ecg_conformance.harness.model.scene import Matrix, Mismatch, Scene
from ecg_conformance.suites.common.condition_records import made_for
from ecg_conformance.suites.detection.beat_scenes import explain_unmatched, keep_only_annotations
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.detection.beats.cause_evidence import TITLES
from ecg_conformance.suites.detection.beats.causes import FACTORS, list_errors
from ecg_conformance.suites.detection.matching import ABSENT, COLUMNS, ROWS, BeatMatch

WRONG_CLASS = "Wrong class"
# The cells of paired beats that EC57 counts against each claim: its false negatives and positives.
_WRONG_CELLS = {"veb": "Vn Vs Vf Vq Nv Sv", "sveb": "Sn Sv Sf Sq Ns Vs Fs"}


def annotate(scene: Scene, suite: BeatsSuite) -> None:
    """Add to the missed and false beats, which the results list."""
    keep_only_annotations(scene)
    match = suite.match(scene.case, scene.record, scene.output)
    at = np.where(match.reference == ABSENT, match.test, match.reference)
    cells = {
        (row, column): samples
        for i, row in enumerate(ROWS)
        for j, column in enumerate(COLUMNS)
        if len(samples := at[(match.row == i) & (match.column == j)])
    }
    if not made_for(scene.case):
        scene.matrix = Matrix(ROWS, COLUMNS, cells)
    explain_unmatched(scene, suite.window_ms / 1000)
    checked = " ".join(wrong for claim, wrong in _WRONG_CELLS.items() if scene.is_judged(claim))
    for (row, column), samples in cells.items():
        if row + column in checked.split():
            _add_wrong_class(scene, row, column.upper(), samples.tolist())
    _add_causes(scene, match)
    # Causes belong to the reference's beat, but the annotation that is wrong is the algorithm's.
    partner = dict(zip(match.reference.tolist(), match.test.tolist(), strict=True))
    scene.errors = [
        e._replace(start=partner[e.start], stop=partner[e.start], side="test")
        if e.kind == WRONG_CLASS
        else e
        for e in scene.errors
    ]


def _add_wrong_class(scene: Scene, wanted: str, given: str, samples: list[int]) -> None:
    counted = "V" if "V" in (wanted, given) and scene.is_judged("veb") else "S"
    limit = f"{counted} beats, and no others, are to be labelled {counted}"
    why = Mismatch(f"The class {wanted}", f"The class {given}", limit)
    text = f"{wanted} beat taken for {given}"
    for sample in samples:
        scene.add_error(WRONG_CLASS, text, sample, side="reference", beat_class=wanted, why=why)


def _add_causes(scene: Scene, match: BeatMatch) -> None:
    """Give each error its causes, as the report's tables word them. A type is its beat class."""
    words = {
        (factor, cause): f"{TITLES.get(factor, 'Place')}: {text}"
        for factor, causes in FACTORS.items()
        for cause, text in causes.items()
    }
    causes = {
        (each.sample, each.kind == "false"): tuple(
            words[cause] for cause in each.causes.items() if cause[0] != "type"
        )
        for each in list_errors(scene.record.annotations, match)
    }
    scene.errors = [
        error._replace(causes=causes.get((error.start or 0, error.side == "test"), ()))
        for error in scene.errors
    ]
