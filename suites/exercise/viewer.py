"""What the viewer shows of the `exercise` suite: the diagnosis and the measurements."""

from ecg_conformance.harness.model.scene import Row, Scene
from ecg_conformance.suites.exercise.cohort import read_truth
from ecg_conformance.suites.exercise.scoring import DIAGNOSIS, MEASUREMENTS

_WORDS = {True: "ischaemic", False: "healthy", None: "none"}


def annotate(scene: Scene) -> None:
    """Add a wrong diagnosis, and each measurement that is out of tolerance."""
    scene.drop_values()
    scene.cut = None
    truth, values = read_truth(scene.record.truth), scene.output.values
    wanted, given = _WORDS[truth[DIAGNOSIS]], _WORDS[values.get(DIAGNOSIS)]
    rows: list[Row] = [["Diagnosis", wanted, given]]
    if wanted != given and scene.is_judged(DIAGNOSIS):
        scene.add_error("Wrong diagnosis", f"The subject is {wanted}, and the diagnosis {given}")
    for key, each in MEASUREMENTS.items():
        true, found = truth.get(key), values.get(key)
        rows.append([f"{each.title} ({each.unit})", _shown(true), _shown(found)])
        if true is None or not scene.is_judged(key):
            continue
        if found is None or not each.is_near(true, found):
            text = f"{each.title} is {_shown(found)}, and should be {true:.4g} {each.unit}"
            scene.add_error(f"{each.title}: out of tolerance", text)
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)


def _shown(value: float | None) -> str:
    return "not given" if value is None else f"{value:.4g}"
