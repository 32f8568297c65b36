"""What the viewer shows of the `heart-rate` suite: both sides' rates, and where they differ."""

import numpy as np

from ecg_conformance.harness.dsp.spans import runs, to_samples
from ecg_conformance.harness.model.formatting import format_duration
from ecg_conformance.harness.model.scene import HEART_RATE, Mismatch, Row, Scene, Side
from ecg_conformance.suites.detection.beat_scenes import add_readings, keep_only_annotations
from ecg_conformance.suites.detection.heart_rate import HeartRateSuite
from ecg_conformance.suites.detection.heart_rate.evidence import HRV_DETAILS
from ecg_conformance.suites.detection.heart_rate.hrv import INDICES
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import BEAT_TIMES, Measured
from ecg_conformance.suites.detection.heart_rate.scoring import (
    TOLERANCE_BPM,
    TOLERANCE_SHARE,
    Comparison,
    compare_rates,
    is_within,
)
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S


def annotate(scene: Scene, suite: HeartRateSuite) -> None:
    """Add each stretch with a wrong reading or none, and each HRV index out of tolerance."""
    keep_only_annotations(scene)
    _add_hrv(scene)
    record = scene.record
    if BEAT_TIMES in record.truth:
        scene.cut = None
        return
    start = to_samples(scene.case.learning_s, record.fs)
    rates = compare_rates(record, scene.output.annotations, start, suite.method)
    scene.trends = []
    sides: tuple[Side, ...] = ("reference", "test")
    for side, shown_bpm in zip(sides, (rates.reference_bpm, rates.test_bpm), strict=True):
        scene.add_trend(side, HEART_RATE, "bpm", rates.edges[:-1], shown_bpm)
    for side, readings in zip(sides, (rates.reference, rates.test), strict=True):
        add_readings(scene, side, readings.sample, readings.bpm)
    _add_rate_errors(scene, rates)


def _add_rate_errors(scene: Scene, rates: Comparison) -> None:
    wanted, given = rates.reference_bpm, rates.test_bpm
    wrong, silent = ~np.isnan(wanted) & ~is_within(wanted, given), np.isnan(given)
    limit = f"Within {TOLERANCE_SHARE:.0%} or {TOLERANCE_BPM:g} bpm"
    for kind, pieces in (("No reading", wrong & silent), ("Wrong rate", wrong & ~silent)):
        for first, last in runs(pieces).tolist():
            start, stop = rates.edges[[first, last]].tolist()
            # A beat that is found a little late only delays its reading.
            if stop - start <= MATCH_WINDOW_S * rates.fs:
                continue
            text = f"{kind} for {format_duration((stop - start) / rates.fs)}"
            worst, got = first, "No reading"
            if not silent[first]:
                worst = first + np.abs(given[first:last] - wanted[first:last]).argmax()
                got = f"{given[worst]:.0f} bpm at worst"
            why = Mismatch(f"{wanted[worst]:.0f} bpm", got, limit)
            scene.add_error(kind, text, start, stop, why=why)


def _add_hrv(scene: Scene) -> None:
    rows: list[Row] = []
    for key, stored in scene.stored.details.get(HRV_DETAILS, {}).items():
        index, each = INDICES[key], Measured(*stored)
        rows.append([f"{index.title} ({index.unit})", each.truth, each.test, each.tolerance])
        if not each.within:
            values = each.truth, each.test, index.unit, f"{each.tolerance:.3g} {index.unit}"
            scene.add_wrong_value("HRV out of tolerance", index.title, *values)
    scene.add_table("HRV indices", ["Index", "Reference", "Algorithm", "Tolerance"], rows)
