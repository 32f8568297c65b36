"""The conditions in which late-potential records are checked one by one.

A record made for a condition is a trial of that one. A user's labelled record is a trial of each
condition that its rate of sampling and its beat labels show.
"""

import math

import numpy as np

from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.conditions import Condition, Conditions

_TITLES = {
    "long": "A late potential of over 90 ms",
    "brief": "A late potential of under 40 ms",
    "faint": "A late potential of 4 µV in a quiet record",
    "large": "A late potential of over 20 µV",
    "one_lead": "A late potential in one lead alone",
    "fast": "A rate over 100 bpm",
    "slow": "A rate under 50 bpm",
    "af": "Atrial fibrillation",
    "ventricular_beats": "Frequent ventricular beats",
    "wide_qrs": "Wide QRS (120 ms or more)",
    "narrow_qrs": "Narrow QRS (under 70 ms)",
    "low_voltage": "Low voltage",
    "high_voltage": "High voltage",
    "mains": "Mains of 150 µV, at 50 or 60 Hz",
    "many_beats": "A record of over 500 beats",
    "high_fs": "Sampling at 2,000 Hz or more",
}
CONDITIONS = Conditions(
    Condition(name, title, "with the right decision and measurements", "records")
    for name, title in _TITLES.items()
)


def shown_conditions(record: Record) -> list[str]:
    """Name the conditions that a record's labels show."""
    symbols = record.annotations.beats().symbol
    bpm = 60 * len(symbols) / record.duration_s if len(symbols) else math.nan
    shown = {
        "fast": bpm > 100,
        "slow": bpm < 50,
        "af": "(AFIB" in record.annotations.note,
        "ventricular_beats": 5 * np.sum(symbols == "V") > len(symbols),
        "many_beats": len(symbols) > 500,
        "high_fs": record.fs >= 2000,
    }
    return [name for name, is_shown in shown.items() if is_shown]
