"""What the viewer shows of every suite that scores a detector's beats."""

from harness.dsp.spans import to_samples
from harness.model.annotations import Annotations
from reports.viewer.plain import drop_values
from reports.viewer.scene import Scene
from suites.detection.matching import BeatMatch, match_beats


def match_scene(scene: Scene, test: Annotations) -> BeatMatch:
    """Pair the reference's beats with these, over the test period."""
    record = scene.record
    start = to_samples(scene.case.learning_s, record.fs)
    return match_beats(record.annotations, test, record.fs, start, record.n_samples)


def keep_only_annotations(scene: Scene) -> None:
    """Say that the annotations are all the truth there is, so any stretch can be saved."""
    drop_values(scene)
    scene.cut = lambda first, stop: (scene.case.tags, {})
