"""The match window as a setting, and how F1 depends on it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.counts import percent
from ecg_conformance.harness.model.evidence import Chart, Rule, Series
from ecg_conformance.harness.model.results import CaseResult
from ecg_conformance.harness.suite import Setting
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S

LEAST_MS, MOST_MS = 1.0, 1000.0
CHARTED_MS = (10, 25, 50, 75, 100, 125, 150)
# The key in a case's details of each window's found, missed and false counts.
COUNTS = "window_counts"
SETTINGS = {
    "window_ms": Setting(
        f"{1000 * MATCH_WINDOW_S:g}",
        "The furthest apart that a detection and a beat can be and still match.",
        is_protocol=True,
    )
}


def read_window_ms(settings: Mapping[str, str]) -> float:
    """Give the window that was set. Results from before it was a setting have EC57's."""
    text = settings.get("window_ms", SETTINGS["window_ms"].default)
    try:
        window_ms = float(text)
    except ValueError:
        window_ms = math.nan
    if not LEAST_MS <= window_ms <= MOST_MS:
        raise InputError(
            f"beats.window_ms is '{text}'. Give a number of milliseconds from {LEAST_MS:g} to "
            f"{MOST_MS:g}, such as 50."
        )
    return window_ms


def charted_windows_ms(window_ms: float) -> list[float]:
    """List the chart's windows, with the one that was set."""
    return sorted({*map(float, CHARTED_MS), window_ms})


def window_chart(cases: Iterable[CaseResult], window_ms: float) -> Chart:
    """Plot the gross F1 that each window gives."""
    counts = np.sum([case.details[COUNTS] for case in cases], axis=0).tolist()
    f1 = [percent(2 * found, 2 * found + missed + false) for found, missed, false in counts]
    return Chart(
        title="F1 against the match window",
        caption="The beats are matched anew at each point. EC57's window is 150 ms.",
        x_label="Window (ms)",
        y_label="QRS F1 (%)",
        series=[Series(style="line+points", x=charted_windows_ms(window_ms), y=f1)],
        rules=[Rule(axis="x", value=window_ms, label="This run")],
    )
