"""What a resting electrocardiograph prints: the values, the QTc formulas and the decisions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ecg_conformance.harness.model.arrays import Plain

# The key of the true values in `Record.truth`. They are laid out as a `measure_ecg` result is.
# A value that is left out is unknown, and None says that the wave is absent.
TRUTH_KEY = "measurements"
P, PR, QRS, QT, QTC = "p_duration_ms", "pr_ms", "qrs_duration_ms", "qt_ms", "qtc_ms"
RATE, AXIS, FORMULA, ST_J = "heart_rate_bpm", "qrs_axis_deg", "qtc_formula", "st_j_uv"
ST_ELEVATION = "st_elevation"


@dataclass(frozen=True)
class Quantity:
    """One value that is printed for the whole record.

    Attributes
    ----------
    possible
        A value outside this range is refused.
    usual
        A normal value.
    tolerance
        The largest error that counts as agreement. The tolerances are ours.
    absent_error
        The size of the error that an absent value counts as.
    """

    key: str
    title: str
    unit: str
    possible: tuple[float, float]
    usual: float
    tolerance: float
    absent_error: float

    @property
    def stem(self) -> str:
        """The start of its metrics' names."""
        return self.key.rpartition("_")[0]

    @property
    def suffix(self) -> str:
        """The unit, as it is written in names."""
        return self.key.rpartition("_")[2]

    def error(self, true: float, found: float) -> float:
        """Give found minus true. An axis goes the short way round."""
        return wrap_degrees(found - true) if self.key == AXIS else found - true

    def agrees(self, true: float, found: float | None) -> bool:
        """Say whether a value is given, and within tolerance."""
        return found is not None and abs(self.error(true, found)) <= self.tolerance


QUANTITIES = {
    each.key: each
    for each in (
        Quantity(P, "P duration", "ms", (10, 500), 100, 30, 100),
        Quantity(PR, "PR interval", "ms", (10, 1000), 160, 25, 160),
        Quantity(QRS, "QRS duration", "ms", (10, 500), 95, 20, 100),
        Quantity(QT, "QT interval", "ms", (50, 1500), 400, 40, 400),
        Quantity(QTC, "QTc", "ms", (50, 1500), 410, 40, 400),
        Quantity(RATE, "Heart rate", "bpm", (5, 400), 70, 5, 70),
        Quantity(AXIS, "QRS axis", "°", (-180, 360), 45, 20, 180),
    )
}
# The four to which IEC 60601-2-25 sets limits, and the three of its noise test.
INTERVALS = (P, PR, QRS, QT)
IN_NOISE = (P, QRS, QT)
NOISES = {"hf": "high-frequency noise", "mains": "mains", "wander": "baseline wander"}

# What is measured in each lead. Amplitudes are signed, and a QS complex is an S wave.
AMPLITUDES = {
    **{f"{wave.lower()}_amplitude_uv": f"{wave} amplitude" for wave in "PQRST"},
    ST_J: "ST level at J",
}
DURATIONS = {f"{wave.lower()}_duration_ms": f"{wave} duration" for wave in "QRS"}

# QTc in ms, from QT in ms and the rate in bpm.
FORMULAS: dict[str, Callable[[float, float], float]] = {
    "bazett": lambda qt, bpm: qt * (bpm / 60) ** (1 / 2),
    "fridericia": lambda qt, bpm: qt * (bpm / 60) ** (1 / 3),
    "framingham": lambda qt, bpm: qt + 154 * (1 - 60 / bpm),
    "hodges": lambda qt, bpm: qt + 1.75 * (bpm - 60),
}
USUAL_FORMULA = "bazett"


def wrap_degrees(angle: float) -> float:
    """Bring an angle into -180 to 180."""
    return (angle + 180) % 360 - 180


def fits_formula(values: Plain, formula: str, rate_slack_bpm: float = 1.0) -> bool:
    """Say whether a QTc follows from the QT and rate beside it, if each is rounded by up to 1."""
    low, high = (
        FORMULAS[formula](values[QT] + by, max(1, values[RATE] + by * rate_slack_bpm)) + by
        for by in (-1, 1)
    )
    return bool(low <= values[QTC] <= high)


def amplitude_tolerance_uv(true_uv: float) -> float:
    """Give 25 µV up to 500 µV, and above that the greater of 5% and 40 µV."""
    return 25.0 if abs(true_uv) <= 500 else max(40.0, 0.05 * abs(true_uv))


_NEIGHBOURS = (
    *(("aVL", "I"), ("II", "aVF"), ("aVF", "III")),
    *((f"V{n}", f"V{n + 1}") for n in range(1, 6)),
)
ST_LEADS = frozenset(("I", "II", *(f"V{n}" for n in range(1, 7))))


def has_st_elevation(levels_uv: Mapping[str, float]) -> bool:
    """Say whether J is raised in two neighbouring leads: by 200 µV in V2 and V3, else 100 µV."""
    levels = dict(levels_uv)
    if {"I", "II"} <= levels.keys():
        one, two = levels["I"], levels["II"]
        levels = {"III": two - one, "aVL": one - two / 2, "aVF": two - one / 2} | levels
    raised = {lead for lead, uv in levels.items() if uv >= (200 if lead in ("V2", "V3") else 100)}
    return any(raised.issuperset(pair) for pair in _NEIGHBOURS)


@dataclass(frozen=True)
class Decision:
    """A statement that a report makes when the value under `key` crosses a threshold."""

    title: str
    rule: str
    key: str
    holds: Callable[[float], bool] | None = None


DECISIONS = {
    "long_pr": Decision("Long PR", "PR over 200 ms", PR, lambda ms: ms > 200),
    "wide_qrs": Decision("Wide QRS", "QRS of 120 ms or more", QRS, lambda ms: ms >= 120),
    "long_qt": Decision("Long QT", "QTc over 470 ms", QTC, lambda ms: ms > 470),
    "left_axis": Decision(
        "Left axis deviation", "Axis from −90° to under −30°", AXIS, lambda deg: -90 <= deg < -30
    ),
    "right_axis": Decision(
        "Right axis deviation",
        "Axis over 90°, round to under −90°",
        AXIS,
        lambda deg: abs(deg) > 90,
    ),
    ST_ELEVATION: Decision(
        "ST elevation", "J raised 100 µV (V2, V3: 200) in two neighbouring leads", ST_J
    ),
    "no_p": Decision("No P wave", "Neither PR nor P duration is given", PR),
}
