"""What the viewer shows of the `beats` suite: the confusion matrix, wrong classes and causes."""

import numpy as np

from ecg_conformance.harness.model.scene import Matrix, Scene
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations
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
    scene.matrix = Matrix(ROWS, COLUMNS, cells)
    checked = " ".join(wrong for claim, wrong in _WRONG_CELLS.items() if scene.is_judged(claim))
    for (row, column), samples in cells.items():
        for sample in samples.tolist() if row + column in checked.split() else ():
            text = f"{row} beat taken for {column.upper()}"
            scene.add_error(WRONG_CLASS, text, sample, side="reference", beat_class=row)
    _add_causes(scene, match)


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
