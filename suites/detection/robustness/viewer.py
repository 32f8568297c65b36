"""What the viewer shows of the `robustness` suite: the changed record on which a property broke."""

from dataclasses import replace

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.scene import Scene
from ecg_conformance.suites.detection.robustness.probing import Outcome
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES


def annotate(scene: Scene) -> None:
    """Show the least change that fails, with the algorithm's earlier beats as the reference."""
    scene.drop_values()
    scene.cut = None
    outcome = Outcome.model_validate(scene.output.values)
    tested = PROPERTIES[scene.case.tags["property"]]
    if outcome.untestable:
        scene.add_error("Not testable", f"{tested.title}: {outcome.untestable}")
    aspects = outcome.aspects or {}
    if (failure := outcome.failure or next(iter(aspects.values()), None)) is None:
        return
    original = scene.case.load(True)
    trial = tested.trial(original, failure.change)
    expected = trial.expected(scene.output.annotations.beats(), original.fs)
    scene.record = replace(
        original,
        fs=trial.fs,
        n_samples=len(trial.signal_mv),
        signal_mv=trial.signal_mv,
        annotations=Annotations(),
    )
    scene.is_altered, scene.marks, scene.spans, scene.trends = True, [], [], []
    scene.add_marks("reference", expected.sample, expected.symbol)
    scene.add_marks("test", failure.found, "")
    for at in failure.lost:
        scene.add_error("Beat lost", f"Beat lost: {failure.words}", at, side="reference")
    for at in failure.new:
        scene.add_error("Beat added", f"Beat added: {failure.words}", at)
    for each in (outcome.failure, *aspects.values()):
        if each and not (each is failure and (each.lost or each.new)):
            scene.add_error("Property broken", f"{each.words}: {each.fault}")
    if not failure.found and not failure.lost:
        scene.notices.append(
            "The run kept none of the algorithm's detections on the changed record."
        )
    file = scene.stored.details.get("file")
    scene.notices.append(
        f"This is the changed record ({failure.words}). The reference beats are the algorithm's "
        "own on the unchanged one." + (f" The run saved the change as {file}." if file else "")
    )
