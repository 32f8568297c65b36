"""What the viewer shows of the `measurements` suite: each value beside its truth."""

from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.scene import Row, Scene
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    DECISIONS,
    FORMULA,
    QUANTITIES,
    TRUTH_KEY,
)
from ecg_conformance.suites.measurements.scoring import (
    amplitude_agrees,
    decisions,
    is_qtc_consistent,
    lead_pairs,
    settle_qtc,
)


def annotate(scene: Scene, formula: str) -> None:
    """Add the table of values, with an error for each wrong value or decision."""
    scene.drop_values()
    truth, values = settle_qtc(scene.record.truth[TRUTH_KEY], scene.output.values, formula)
    leads = [standard_name(scene.record.leads[column]) for column in scene.output.leads]
    rows: list[Row] = []
    for key, each in QUANTITIES.items():
        true, found = truth.get(key), values.get(key)
        rows.append([f"{each.title} ({each.unit})", _shown(true), _shown(found)])
        if true is not None and scene.is_judged(key) and not each.agrees(true, found):
            text = f"{each.title} is {_shown(found)}, and should be {_shown(true)} {each.unit}"
            scene.add_error(f"{each.title}: out of tolerance", text)
    if is_qtc_consistent(truth, values) is False:
        scene.add_error("Inconsistent QTc", f"QTc does not follow by {values[FORMULA].title()}")
    for name, holds, answer in decisions(truth, values, leads):
        if answer is not holds and scene.is_judged(DECISIONS[name].key):
            what = "missed" if holds else "not ruled out"
            scene.add_error("Wrong decision", f"{DECISIONS[name].title} is {what}")
    for lead, key, true, found in lead_pairs(truth, values, leads):
        if key in AMPLITUDES and scene.is_judged(key) and not amplitude_agrees(true, found):
            text = f"{AMPLITUDES[key]} in {lead} is {_shown(found)}, and should be {_shown(true)}"
            scene.add_error("Amplitude out of tolerance", text)
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)


def _shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"
