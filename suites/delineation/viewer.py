"""What the viewer shows of the `delineation` suite: each lead's annotations and measurements."""

import numpy as np

from ecg_conformance.harness.model.formatting import format_clock
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.scene import Mismatch, Scene, Side
from ecg_conformance.suites.common.condition_errors import add_failed_conditions
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveTruth
from ecg_conformance.suites.common.wave_output import Delineation
from ecg_conformance.suites.common.waves import MARKS, MEASUREMENTS, TITLES, Marks
from ecg_conformance.suites.delineation.conditions import CONDITIONS
from ecg_conformance.suites.delineation.limits import CSE_SD_MS
from ecg_conformance.suites.delineation.scored_sets import ScoredSet, compare_with_labels
from ecg_conformance.suites.delineation.scoring import MATCH_WINDOW_S

# A single boundary counts as misplaced beyond this many times the CSE limit on the errors' SD.
_TOLERANCES = 2
_BRACKETS = {"on": "({}", "peak": "{}", "off": "{})"}


def annotate(scene: Scene) -> None:
    """Show the annotations that are scored, and those missed, extra or far from their label."""
    scene.drop_values()
    record, columns = scene.record, scene.output.leads
    truth, found = (
        WaveTruth.from_plain(record.truth[TRUTH_KEY]),
        Delineation.from_output(scene.output),
    )
    scene.marks, scene.speed_mm_s = [], 100.0
    scene.trends = [trend for trend in scene.trends if trend.side == "reference"]
    _add_marks(scene, "reference", truth.overall.marks, None)
    for column, name in enumerate(record.leads):
        if labels := truth.leads.get(standard_name(name)):
            _add_marks(scene, "reference", labels.marks, column)
    if found.overall is not None:
        _add_marks(scene, "test", found.overall, None)
    for lead, marks in found.leads.items():
        _add_marks(scene, "test", marks, columns[lead])
    for scored in compare_with_labels(record, truth, found, columns, scene.case.learning_s).main:
        _add_errors(scene, scored)
    add_failed_conditions(scene, CONDITIONS)
    rows = []
    for lead, column in enumerate(columns):
        name, given = record.leads[column], found.measurements.get(lead, {})
        wanted = truth.measurements.get(standard_name(name), {})
        rows += [
            [name, key, wanted.get(key), given.get(key)]
            for key in MEASUREMENTS
            if given and (wanted.get(key), given.get(key)) != (None, None)
        ]
    scene.add_table("Measurements", ["Lead", "Measurement", "Reference", "Algorithm"], rows)


def _add_marks(scene: Scene, side: Side, marks: Marks, lead: int | None) -> None:
    parts = (mark.partition("_") for mark in MARKS)
    names = [_BRACKETS[point].format(wave.upper().replace("QRS", "R")) for wave, _, point in parts]
    labels = np.repeat(np.array(names, object), [len(marks[mark]) for mark in MARKS])
    scene.add_marks(side, np.concatenate([marks[mark] for mark in MARKS]), labels, lead)


def _add_errors(scene: Scene, scored: ScoredSet) -> None:
    per_ms, lead = scene.record.fs / 1000, scored.column
    for mark, agreement in scored.comparison.marks.items():
        # An algorithm that never gives a kind of annotation has not missed each one.
        if not len(scored.marks[mark]) and mark not in CSE_SD_MS:
            continue
        title, limit_ms = TITLES[mark], _TOLERANCES * CSE_SD_MS.get(mark, np.inf)
        window = f"Annotations match within {1000 * MATCH_WINDOW_S:g} ms"
        for time_ms, error_ms in zip(agreement.reference, agreement.errors, strict=True):
            expected = f"{title} at {_clock(time_ms)}"
            if np.isnan(error_ms):
                name, why = f"Missed {title}", Mismatch(expected, "None", window)
                scene.add_error(name, name, time_ms * per_ms, side="reference", lead=lead, why=why)
            elif abs(error_ms) > limit_ms:
                given_ms = time_ms + error_ms
                limit = f"Within {limit_ms:g} ms, which is twice the CSE limit on the SD"
                why = Mismatch(expected, f"{title} at {_clock(given_ms)}", limit)
                text = f"{title} {abs(error_ms):.0f} ms {'late' if error_ms > 0 else 'early'}"
                scene.add_error(f"Misplaced {title}", text, given_ms * per_ms, lead=lead, why=why)
        for sample in scored.comparison.extra[mark].tolist():
            why = Mismatch("None here", f"{title} at {_clock(sample / per_ms)}", window)
            text = f"{title} where none is labelled"
            scene.add_error(f"Extra {title}", text, sample, lead=lead, why=why)


def _clock(time_ms: float) -> str:
    return format_clock(time_ms / 1000, 3)
