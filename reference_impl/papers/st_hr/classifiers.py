"""Wong's last steps: ranking the parameters, and the three nearest-mean classifiers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Bools, Floats

DIAGNOSIS, INDEX = "ischaemic", "index_uv_per_bpm"
MEASUREMENTS = (
    "max_depression_uv",
    "max_hr_bpm",
    INDEX,
    *(f"slope_{minutes}min_uv_per_bpm" for minutes in (5, 2, 1)),
)
CLASSIFIERS = {
    "slope": ("slope_5min_uv_per_bpm",),
    "index": (INDEX,),
    "hr-index": ("max_hr_bpm", INDEX),
}
# The file holds st-hr's measurements of the synthetic cohort `design`; benchmarks/exercise.py
# remakes the file.
SHIPPED_DESIGN = Path(__file__).with_name("design_cohort.csv")
_SUBGROUP = "under_threshold_se"


@dataclass(frozen=True)
class Design:
    """The subjects that classifiers are fitted on. A value that was not measured is NaN."""

    features: Mapping[str, Floats]
    ischaemic: Bools


@dataclass(frozen=True)
class NearestMean:
    """The two groups' means of some features, each in its own unit."""

    features: Sequence[str]
    healthy: Floats
    ischaemic: Floats

    def classify(self, measured: Mapping[str, float | None]) -> bool | None:
        """Say whether a subject is nearer to the ischaemic mean, or None if a value is lacking."""
        point = np.array([measured[name] for name in self.features], np.float64)
        if np.isnan(point).any():
            return None
        return bool(np.linalg.norm(point - self.ischaemic) < np.linalg.norm(point - self.healthy))


def read_design(path: Path) -> Design:
    """Read the table of records that the `exercise` suite wrote for a cohort.

    As in the paper, ischaemic subjects known to be under the traditional threshold are left out.
    """
    from ecg_conformance.harness.files.opening import read_table

    table = read_table(path, ("record",))
    kept = np.array([status == "ok" for status in table.text("status")], bool)
    if _SUBGROUP in table.columns:
        kept &= np.isnan(table.numbers(_SUBGROUP, allow_missing=True))
    features = {name: table.numbers(name, allow_missing=True)[kept] for name in MEASUREMENTS}
    return Design(features, table.numbers(DIAGNOSIS, allow_missing=True)[kept] == 1)


def rank_features(design: Design) -> dict[str, float]:
    """Give each feature's discriminant power, the greatest first."""
    powers = {}
    for name in design.features:
        healthy, ischaemic = _groups(design, [name])
        spread = (
            healthy.var(ddof=1) + ischaemic.var(ddof=1)
            if min(len(healthy), len(ischaemic)) > 1
            else 0
        )
        powers[name] = float((healthy.mean() - ischaemic.mean()) ** 2 / spread) if spread else 0.0
    return dict(sorted(powers.items(), key=lambda item: -item[1]))


def fit_classifier(design: Design, features: Sequence[str]) -> NearestMean:
    """Find each group's mean."""
    healthy, ischaemic = _groups(design, features)
    return NearestMean(features, healthy.mean(axis=0), ischaemic.mean(axis=0))


def _groups(design: Design, features: Sequence[str]) -> tuple[Floats, Floats]:
    values = np.column_stack([design.features[name] for name in features])
    whole = ~np.isnan(values).any(axis=1)
    healthy, ischaemic = values[whole & ~design.ischaemic], values[whole & design.ischaemic]
    if min(len(healthy), len(ischaemic)) < 2:
        raise InputError(
            f"The design cohort has {len(healthy)} healthy and {len(ischaemic)} ischaemic subjects "
            f"with {', '.join(features)}. A classifier needs at least two of each."
        )
    return healthy, ischaemic
