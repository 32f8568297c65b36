"""What the viewer shows of the `late-potentials` suite: the decision and the measurements."""

from ecg_conformance.harness.model.scene import Row, Scene
from ecg_conformance.suites.late_potentials.metrics import MEASUREMENTS, REPORTED
from ecg_conformance.suites.late_potentials.scoring import expected_features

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
        scene.add_error(*wrong)
    true = expected_features(values, scene.case.tags, scene.record)
    for each in MEASUREMENTS:
        counts = (totals.get(f"{each.name}{records}_agreeing") for records in ("", "_noisy"))
        if 0 in counts and scene.is_judged(each.name):
            found = f"{values[each.key]:.4g}" if each.key in values else "not given"
            text = f"{each.title} is {found}, and should be {true[each.key]:.4g} {each.unit}"
            scene.add_error(f"{each.title}: out of tolerance", text)
    rows: list[Row] = [["Decision", _LABELS[details.get("present")], details.get("decision")]]
    for key, (title, unit) in REPORTED.items():
        if key in true or key in values:
            shown = (f"{each[key]:.4g} {unit}" if key in each else "" for each in (true, values))
            rows.append([title, *shown])
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)
