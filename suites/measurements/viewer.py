"""What the viewer shows of the `measurements` suite: each value beside its truth."""

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.formatting import with_unit
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.scene import Mismatch, Row, Scene
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    DECISIONS,
    FORMULA,
    QT,
    QTC,
    QUANTITIES,
    TRUTH_KEY,
    Decision,
    amplitude_tolerance_uv,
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
            kind, tolerance = f"{each.title}: out of tolerance", f"{each.tolerance:g} {each.unit}"
            scene.add_wrong_value(kind, each.title, true, found, each.unit, tolerance)
    if is_qtc_consistent(truth, values) is False:
        why = Mismatch(
            f"The QTc that {values[FORMULA].title()}'s formula gives for the QT and the rate",
            f"A QTc of {values[QTC]:.0f} ms, with a QT of {values[QT]:.0f} ms",
            "Each value may be rounded by 1",
        )
        scene.add_error("Inconsistent QTc", "QTc does not follow from the QT", why=why)
    for name, holds, answer in decisions(truth, values, leads):
        if answer is not holds and scene.is_judged(DECISIONS[name].key):
            _add_decision(scene, DECISIONS[name], holds, answer, (truth, values))
    for lead, key, true, found in lead_pairs(truth, values, leads):
        if key in AMPLITUDES and scene.is_judged(key) and not amplitude_agrees(true, found):
            wrong = true or 0, found, "µV", f"{amplitude_tolerance_uv(true or 0):.0f} µV"
            column = scene.output.leads[leads.index(lead)]
            title = f"{AMPLITUDES[key]} in {lead}"
            scene.add_wrong_value("Amplitude out of tolerance", title, *wrong, lead=column)
    scene.add_table("Measurements", ["Measurement", "Reference", "Algorithm"], rows)


def _add_decision(
    scene: Scene, decision: Decision, holds: bool, answer: bool | None, sides: tuple[Plain, Plain]
) -> None:
    """Add a wrong decision, with the reference's and the algorithm's value behind it."""
    words = [{True: "Yes", False: "No", None: "No answer"}[each] for each in (holds, answer)]
    if quantity := QUANTITIES.get(decision.key):
        for n, values in enumerate(sides):
            if (value := values.get(decision.key)) is not None:
                words[n] += f" ({quantity.title} {with_unit(f'{value:.4g}', quantity.unit)})"
    text = f"{decision.title} is {'missed' if holds else 'not ruled out'}"
    scene.add_error("Wrong decision", text, why=Mismatch(words[0], words[1], decision.rule))


def _shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"
