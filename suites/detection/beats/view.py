"""What the viewer shows of the `beats` suite: the confusion matrix, and wrong classes."""

import numpy as np

from harness.suite import Suite
from reports.viewer.scene import Matrix, Scene
from suites.detection.matching import ABSENT, COLUMNS, ROWS
from suites.detection.shutdown_marks import detections
from suites.detection.viewing import keep_only_annotations, match_scene

WRONG_CLASS = "Wrong class"
# The cells of paired beats that EC57 counts against each claim: its false negatives and positives.
_WRONG_CELLS = {"veb": "Vn Vs Vf Vq Nv Sv", "sveb": "Sn Sv Sf Sq Ns Vs Fs"}


def annotate(scene: Scene, suite: Suite) -> None:
    """Add to the missed and false beats, which the results list."""
    keep_only_annotations(scene)
    match = match_scene(scene, detections(scene.output))
    at = np.where(match.reference == ABSENT, match.test, match.reference)
    cells = {
        (row, column): samples
        for i, row in enumerate(ROWS)
        for j, column in enumerate(COLUMNS)
        if len(samples := at[(match.row == i) & (match.column == j)])
    }
    scene.matrix = Matrix(ROWS, COLUMNS, cells)
    judged = " ".join(wrong for claim, wrong in _WRONG_CELLS.items() if scene.is_judged(claim))
    for (row, column), samples in cells.items():
        for sample in samples.tolist() if row + column in judged.split() else ():
            text = f"{row} beat taken for {column.upper()}"
            scene.add_error(WRONG_CLASS, text, sample, side="reference", beat_class=row)
