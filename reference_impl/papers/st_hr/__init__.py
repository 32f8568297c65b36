"""`st-hr`: the exercise-test analysis of Wong et al.

From "Un nuevo enfoque computarizado para la detección de la isquemia miocárdica". This analyser
differs from the paper, or fills in what the paper leaves out, as follows.

- The noise filter is a 20 ms mean, which is also the mean of five samples about the ST point.
- The detector's rules are ours: half the usual height of the velocity modulus, 220 ms apart.
- A template that under 30% of a block's beats match is replaced by that block's median beat, so
  that an ectopic or noisy first beat does not lose the record.
- The leads share one R wave and one QRS onset. The S wave, which the paper never uses, is skipped.
- Equation 2's `n` counts samples at 250 Hz, to which other rates are interpolated.
- Exercise ends at the greatest rate, and the resting rate is that of the first 30 s.
- Depression, the index and the slopes are positive, where the paper prints negative values.
- The traditional criteria check the slope over the 60 ms after J, not 80 ms, which at exercise
  rates reach into the T wave. Up to 1 mV/s is horizontal.
- Discriminant power is Fisher's ratio. The paper mentions no scaling, so distances to the means
  are Euclidean in bpm and µV/bpm, and the rate outweighs the index.
- The paper's means are not published, so the shipped ones come from a synthetic cohort.

The default classifier, the paper's best, therefore decides almost wholly by the peak rate. Where
healthy and ischaemic subjects reach the same rates, that classifier is no better than chance.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, condition
from ecg_conformance.reference_impl.papers.st_hr.averaging import (
    AVERAGE_S,
    average_beats,
    detect_beats,
)
from ecg_conformance.reference_impl.papers.st_hr.classifiers import (
    CLASSIFIERS,
    SHIPPED_DESIGN,
    fit_classifier,
    read_design,
)
from ecg_conformance.reference_impl.papers.st_hr.features import (
    measure_features,
    meets_traditional_criteria,
)
from ecg_conformance.reference_impl.papers.st_hr.trends import MEDIAN_POINTS, measure_trends

__all__ = ["analyse_exercise"]
trained_on = tuning.ST_HR

TRADITIONAL = "traditional"


def analyse_exercise(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str] = (),
    classifier: str = "hr-index",
    design: str | Path = SHIPPED_DESIGN,
) -> dict[str, Any]:
    """Measure an exercise test that starts at rest, and diagnose it.

    Parameters
    ----------
    signal, fs
        One lead, or samples by leads, in mV; and the sampling rate in Hz.
    classifier
        Which criterion gives the diagnosis: `traditional`, `slope`, `index` or `hr-index`.
    design
        The `exercise` suite's table of records for the cohort to fit the classifiers on.
    """
    if classifier not in (choices := (TRADITIONAL, *CLASSIFIERS)):
        raise InputError(
            f"There is no classifier '{classifier}'. {suggest(str(classifier), choices)}"
        )
    cohort = read_design(Path(design))
    signal_uv = condition(signal, fs)[0].astype(np.float64)
    if len(signal_uv) < MEDIAN_POINTS * AVERAGE_S * RATE_HZ:
        return {}
    averages = average_beats(signal_uv, detect_beats(signal_uv))
    if len(averages.blocks) < MEDIAN_POINTS:
        return {}
    trends = measure_trends(averages)
    features = measure_features(trends)
    criteria: dict[str, bool | None] = {TRADITIONAL: meets_traditional_criteria(trends)}
    for name, used in CLASSIFIERS.items():
        criteria[name] = fit_classifier(cohort, used).classify(features)
    deepest_uv = -trends.st_uv[:, trends.st_uv.min(axis=0).argmin()]
    return {
        **features,
        "ischaemic": criteria[classifier],
        "criteria": criteria,
        "trend": {"hr_bpm": trends.hr_bpm, "depression_uv": deepest_uv},
    }
