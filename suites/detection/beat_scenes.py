"""What the viewer shows of every suite that scores a detector's beats."""

import numpy as np

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.scene import FALSE, MISSED, Mismatch, Scene, Side
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S, BeatMatch, match_beats


def match_scene(scene: Scene, test: Annotations) -> BeatMatch:
    """Pair the reference's beats with these, over the test period."""
    record = scene.record
    start = to_samples(scene.case.learning_s, record.fs)
    return match_beats(record.annotations, test, record.fs, start, record.n_samples)


def explain_unmatched(scene: Scene, window_s: float = MATCH_WINDOW_S) -> None:
    """Say why each missed or false beat that the results list is an error. Call this first."""
    limit = f"One detection within {1000 * window_s:g} ms of each beat"
    reasons = {
        MISSED: Mismatch("A detection of this beat", "None to pair with it", limit),
        FALSE: Mismatch("No detection here", "One with no beat to pair with", limit),
    }
    scene.errors = [error._replace(why=reasons[error.kind]) for error in scene.errors]


def add_readings(scene: Scene, side: Side, sample: Ints, bpm: Floats) -> None:
    """Write heart rates beside the first lead that the algorithm was given."""
    known = np.isfinite(bpm)
    whole, which = np.unique(np.rint(bpm[known]), return_inverse=True)
    labels = np.array([f"{each:.0f} bpm" for each in whole], object)[which]
    scene.add_marks(side, sample[known], labels, next(iter(scene.output.leads), 0))


def keep_only_annotations(scene: Scene) -> None:
    """Say that the annotations are all the truth there is, so any stretch can be saved."""
    scene.drop_values()
    scene.cut = lambda first, stop: (scene.case.tags, {})
