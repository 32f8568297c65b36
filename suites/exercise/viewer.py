"""What the viewer shows of the `exercise` suite: the diagnosis and the measurements."""

from ecg_conformance.harness.model.scene import Mismatch, Row, Scene
from ecg_conformance.suites.common.condition_errors import add_failed_conditions
from ecg_conformance.suites.exercise.cohort import read_truth
from ecg_conformance.suites.exercise.conditions import CONDITIONS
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
        why = Mismatch(wanted, given, "The diagnosis must be the subject's label")
        scene.add_error("Wrong diagnosis", "Wrong diagnosis", why=why)
    for key, each in MEASUREMENTS.items():
        true, found = truth.get(key), values.get(key)
        rows.append([f"{each.title} ({each.unit})", _shown(true), _shown(found)])
        if true is None or not scene.is_judged(key):
            continue
        if found is None or not each.is_near(true, found):
            kind, tolerance = f"{each.title}: out of tolerance", each.describe_tolerance()
            scene.add_wrong_value(kind, each.title, true, found, each.unit, tolerance)
    add_failed_conditions(scene, CONDITIONS)
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)


def _shown(value: float | None) -> str:
    return "not given" if value is None else f"{value:.4g}"
