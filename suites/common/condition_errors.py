"""Conditions that a record failed, as the viewer's errors."""

from ecg_conformance.harness.model.scene import NO_LIMIT, Mismatch, Scene
from ecg_conformance.suites.common.condition_records import WRONG
from ecg_conformance.suites.common.conditions import Condition, Conditions

FAILED = "Condition failed"


def count_wrong(scene: Scene, condition: Condition) -> int:
    """Count a record's wrong trials of a condition. One that the run did not check has none."""
    if scene.result.metrics.get(name := condition.metric) is None:
        return 0
    counts = scene.stored.tally
    return round(counts.get(f"{name}_n", 0) - counts.get(f"{name}_right", 0))


def word_rule(condition: Condition) -> str:
    """Say what makes a trial right."""
    return f"The check is for {condition.unit} {condition.check}"


def add_failed_conditions(scene: Scene, conditions: Conditions) -> None:
    """Add an error for each condition that a record failed."""
    for each in conditions:
        if count_wrong(scene, each):
            wrong = scene.stored.details.get(WRONG) or "No value"
            limit = scene.limits.get(each.metric)
            why = Mismatch(
                f"{each.unit} {each.check}",
                wrong,
                f"Right in {limit} of such {each.unit}" if limit else NO_LIMIT,
            )
            scene.add_error(FAILED, f"{FAILED}: {each.title}", why=why)
