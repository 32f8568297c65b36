"""What the viewer shows of the `late-potentials` suite: the decision and the measurements."""

from ecg_conformance.harness.model.scene import Mismatch, Row, Scene
from ecg_conformance.suites.common.condition_errors import add_failed_conditions
from ecg_conformance.suites.late_potentials.conditions import CONDITIONS
from ecg_conformance.suites.late_potentials.metrics import MEASUREMENTS, REPORTED
from ecg_conformance.suites.late_potentials.scoring import NOISY_TOLERANCES, expected_features

_WRONG = {
    "fp": ("False positive", "Late potentials are reported, and there are none"),
    "fn": ("False negative", "The late potentials were not found"),
    "undecided_pos": ("No decision", "No decision, on a record with late potentials"),
    "undecided_neg": ("No decision", "No decision, on a record with no late potentials"),
}
_LABELS = {True: "positive", False: "negative", None: "no label"}


def annotate(scene: Scene) -> None:
    """Add a wrong decision, and each measurement that the scores count as out of tolerance."""
    scene.drop_values()
    scene.cut = None
    details, totals, values = scene.stored.details, scene.stored.tally, scene.output.values
    if wrong := _WRONG.get(details.get("outcome", "")):
        rule = "The decision must be the record's label"
        scene.add_error(
            *wrong, why=Mismatch(_LABELS[details["present"]], details["decision"], rule)
        )
    true = expected_features(values, scene.case.tags, scene.record)
    for each in MEASUREMENTS:
        for records, times in (("", 1), ("_noisy", NOISY_TOLERANCES)):
            if totals.get(f"{each.name}{records}_agreeing") == 0 and scene.is_judged(each.name):
                size = times * max(each.tolerance, each.tolerance_share * true[each.key])
                shown = true[each.key], values.get(each.key), each.unit, f"{size:.3g} {each.unit}"
                scene.add_wrong_value(f"{each.title}: out of tolerance", each.title, *shown)
    add_failed_conditions(scene, CONDITIONS)
    rows: list[Row] = [["Decision", _LABELS[details.get("present")], details.get("decision")]]
    for key, (title, unit) in REPORTED.items():
        if key in true or key in values:
            cells = (f"{each[key]:.4g} {unit}" if key in each else "" for each in (true, values))
            rows.append([title, *cells])
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)
