"""`spatial-velocity`: González's "Análisis computadorizado de electrocardiogramas".

1. Take leads I, II and V1 to V6 at 500 Hz through the electrocardiograph's 0.5 to 37 Hz filter,
   and derive III, aVR, aVL and aVF.
2. Find the QRS complexes in the spatial velocity, T ends by a tangent, and P waves with the
   squared P detector (`detection`).
3. Class the RR intervals and the beats, and choose the most stable trio of beats (`rhythm`).
4. Measure the trio's middle beat in each of the 12 leads (`measurement`). With no stable trio,
   nothing is measured.

Differences from the paper, besides those that each step lists:
- The paper analyses 8 s. A longer record is cut into equal blocks of about that length, each
  with its own greatest velocity; one trio is chosen from the whole record.
- The paper does not give its filter's form. Ours is a Butterworth, run in both directions.
- `velocity="unsquared"`, which is not the default, puts the thresholds on the square roots of the
  paper's equations 1 and 2.
- `rule="robust"`, which is not the default, finds the complexes as `robust` describes.
- The paper has no QTc or axis. `measure_ecg` gives Bazett's, and the axis of the QRS's area.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal as dsp

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import CHEST_LEADS, TWELVE_LEADS, find_leads, limb_leads
from ecg_conformance.reference_impl import tuning
from ecg_conformance.reference_impl.papers.spatial_velocity.detection import (
    FS,
    PEAK_SHARE,
    QRS_LIMIT_SHARE,
    Beats,
    Thresholds,
    find_waves,
)
from ecg_conformance.reference_impl.papers.spatial_velocity.measurement import measure_lead
from ecg_conformance.reference_impl.papers.spatial_velocity.rhythm import (
    class_beats,
    class_intervals,
    stable_trio,
)
from ecg_conformance.reference_impl.papers.spatial_velocity.robust import find_any_complexes
from ecg_conformance.reference_impl.wave_tools import (
    POINTS,
    frontal_axis_deg,
    to_samples,
    twelve_leads,
)

__all__ = ["delineate", "measure_ecg"]

BAND_HZ = (0.5, 37.0)
_SHORTEST_S = 0.5
# A share of a function's square root is the square of that share of the function.
_POWERS = {"squared": 1, "unsquared": 2}
_RULES = ("paper", "robust")
_INTERVALS = ("p_duration_ms", "pr_ms", "qrs_duration_ms", "qt_ms")

trained_on = tuning.DELINEATORS


def delineate(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str],
    qrs_threshold: float = PEAK_SHARE,
    t_threshold: float = PEAK_SHARE,
    p_threshold: float = PEAK_SHARE,
    qrs_limit: float = QRS_LIMIT_SHARE,
    velocity: str = "squared",
    rule: str = "paper",
) -> dict[str, Any]:
    """Give every beat's global points in samples, one beat's measurements, and a summary.

    Parameters
    ----------
    signal, fs, leads
        Samples by leads in mV, the sampling rate in Hz, and the leads' names.
    qrs_threshold, t_threshold, p_threshold
        The share of its detection function's maximum that each wave must exceed.
    qrs_limit
        The share of the greatest spatial velocity under which a complex has ended.
    velocity
        `squared` as in the paper, or `unsquared` to take every share of the function's square root.
    rule
        `paper`, or `robust` for our rule, which finds complexes of any size. With `robust`,
        `qrs_threshold` and `qrs_limit` do not apply.
    """
    options = (qrs_threshold, t_threshold, p_threshold, qrs_limit, velocity, rule)
    return _analyse(signal, fs, leads, *options)[0]


def measure_ecg(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str],
    qrs_threshold: float = PEAK_SHARE,
    t_threshold: float = PEAK_SHARE,
    p_threshold: float = PEAK_SHARE,
    qrs_limit: float = QRS_LIMIT_SHARE,
    velocity: str = "squared",
    rule: str = "paper",
) -> dict[str, Any]:
    """Measure the middle cycle of the steadiest three. The options are those of `delineate`.

    With no stable trio, only the rate is given.
    """
    options = (qrs_threshold, t_threshold, p_threshold, qrs_limit, velocity, rule)
    waves, axis_deg = _analyse(signal, fs, leads, *options)
    summary = waves.get("summary", {})
    result = {key: summary.get(key, np.nan) for key in _INTERVALS}
    rr_s = np.mean(summary.get("rr_ms") or np.nan) / 1000
    return result | {
        "qtc_ms": result["qt_ms"] / np.sqrt(rr_s),
        "qtc_formula": "bazett",
        "heart_rate_bpm": 60 / rr_s,
        "qrs_axis_deg": axis_deg,
        "leads": waves.get("leads", {}),
    }


def _analyse(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str],
    qrs_threshold: float,
    t_threshold: float,
    p_threshold: float,
    qrs_limit: float,
    velocity: str,
    rule: str,
) -> tuple[dict[str, Any], float | None]:
    """Give `delineate`'s result, and the measured beat's axis."""
    if rule not in _RULES:
        raise ValueError(f"rule is '{rule}', but it must be {' or '.join(_RULES)}.")
    thresholds = Thresholds(qrs_threshold, t_threshold, p_threshold, qrs_limit)
    if not all(isinstance(share, float) and 0 < share < 1 for share in thresholds):
        raise ValueError(f"Each threshold is a share between 0 and 1, such as 0.85: {thresholds}.")
    if velocity not in _POWERS:
        raise ValueError(f"velocity is '{velocity}', but it must be {' or '.join(_POWERS)}.")
    thresholds = Thresholds(*(share ** _POWERS[velocity] for share in thresholds))
    recorded = twelve_leads(signal, leads, "spatial-velocity")
    if len(recorded) < _SHORTEST_S * fs:
        return {point: [] for point in POINTS}, np.nan
    ecg_uv = _acquire(recorded, fs)
    beats = find_waves(ecg_uv, thresholds, find_any_complexes if rule == "robust" else None)
    times_s = {point: getattr(beats, point) / FS for point in POINTS if hasattr(beats, point)}
    result: dict[str, Any] = to_samples(times_s, fs, np.isfinite(recorded.sum(axis=1)))

    normal = class_beats(ecg_uv[:, TWELVE_LEADS.index("II")], beats)
    middle = stable_trio(beats, normal)
    result["summary"] = _summarise(beats, normal.tolist(), middle)
    if middle is None:
        return result, np.nan
    result["leads"] = {
        name: measure_lead(lead, beats, middle)
        for name, lead in zip(TWELVE_LEADS, ecg_uv.T, strict=True)
        if find_leads(leads, [name])
    }
    qrs_uv = ecg_uv[beats.qrs_on[middle] : beats.qrs_off[middle] + 1]
    areas = (qrs_uv - qrs_uv[0]).sum(axis=0)
    return result, frontal_axis_deg(dict(zip(TWELVE_LEADS, areas, strict=True)))


def _acquire(recorded_mv: Floats, fs: float) -> Floats:
    """Give the 12 leads in µV, as stored by the paper's electrocardiograph."""
    acquired = [TWELVE_LEADS.index(name) for name in ("I", "II", *CHEST_LEADS)]
    bridged = bridge_gaps(recorded_mv[:, acquired])
    band = dsp.butter(2, BAND_HZ, "bandpass", fs=FS, output="sos")
    ecg_uv = 1000 * resample(bridged - bridged[0], fs, FS)
    ecg_uv = dsp.sosfiltfilt(band, ecg_uv, axis=0, padtype="even", padlen=min(len(ecg_uv) - 1, FS))
    return np.column_stack([limb_leads(ecg_uv[:, 0], ecg_uv[:, 1]), ecg_uv[:, 2:]])


def _summarise(beats: Beats, normal: list[bool], middle: int | None) -> dict[str, Any]:
    ms = 1000 / FS
    summary: dict[str, Any] = {
        "rr_ms": (beats.rr * ms).tolist(),
        "rr_classes": class_intervals(beats.rr),
        "beat_classes": ["normal" if is_normal else "abnormal" for is_normal in normal],
        "p_polarities": beats.p_polarity.tolist(),
        "measured_beat": middle,
    }
    if middle is not None:
        summary |= {
            "mean_rr_ms": float(beats.rr.mean() * ms),
            "p_duration_ms": float((beats.p_off - beats.p_on)[middle] * ms),
            "pr_ms": float((beats.qrs_on - beats.p_on)[middle] * ms),
            "qrs_duration_ms": float((beats.qrs_off - beats.qrs_on)[middle] * ms),
            "qt_ms": float((beats.t_off - beats.qrs_on)[middle] * ms),
        }
    return summary
