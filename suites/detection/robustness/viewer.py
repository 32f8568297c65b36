"""What the viewer shows of the `robustness` suite: the changed record on which a property broke."""

from dataclasses import replace

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.scene import Mismatch, Scene
from ecg_conformance.suites.detection.robustness.probing import Outcome
from ecg_conformance.suites.detection.robustness.properties import PROPERTIES

_LIMIT = "The change must make no difference"


def annotate(scene: Scene) -> None:
    """Show the least change that fails, with the algorithm's earlier beats as the reference."""
    scene.drop_values()
    scene.cut = None
    outcome = Outcome.model_validate(scene.output.values)
    tested = PROPERTIES[scene.case.tags["property"]]
    if outcome.untestable:
        why = Mismatch("Beats to compare", outcome.untestable, "Every property must be testable")
        scene.add_error("Not testable", f"{tested.title}: not testable", why=why)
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
    lost = Mismatch("A detection, as on the unchanged record", "None", _LIMIT)
    for at in failure.lost:
        scene.add_error("Beat lost", f"Beat lost: {failure.words}", at, side="reference", why=lost)
    added = Mismatch("No detection, as on the unchanged record", "A detection", _LIMIT)
    for at in failure.new:
        scene.add_error("Beat added", f"Beat added: {failure.words}", at, why=added)
    for each in (outcome.failure, *aspects.values()):
        if each and not (each is failure and (each.lost or each.new)):
            why = Mismatch("The same output as on the unchanged record", each.fault, _LIMIT)
            scene.add_error("Property broken", f"The output changes: {each.words}", why=why)
    if not failure.found and not failure.lost:
        scene.notices.append(
            "The run kept none of the algorithm's detections on the changed record."
        )
    file = scene.stored.details.get("file")
    scene.notices.append(
        f"This is the changed record ({failure.words}). The reference beats are the algorithm's "
        "own on the unchanged one." + (f" The run saved the change as {file}." if file else "")
    )
