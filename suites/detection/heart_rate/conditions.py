"""What the `heart-rate` suite checks condition by condition."""

from ecg_conformance.suites.detection.conditions import beat_checks
from ecg_conformance.suites.detection.conditions.trials import Checks, Compared, Span, StretchCheck
from ecg_conformance.suites.detection.heart_rate import rate_checks
from ecg_conformance.suites.detection.heart_rate.hrv import tolerance
from ecg_conformance.suites.detection.heart_rate.hrv_scoring import true_indices
from ecg_conformance.suites.detection.rates import HRV, HRV_CLAIM

_INDICES = ("sdnn_ms", "rmssd_ms")


def _hrv_right(compared: Compared, span: Span) -> bool | None:
    """Try the record's own indices once, at twice the tolerance, since the record is short."""
    if span != compared.stretches[-1]:
        return None
    own = compared.output.values.get(HRV, {})
    truth = true_indices(compared.record, 0) if own else {}
    return all(
        own[key] is not None and abs(own[key] - truth[key]) <= 2 * tolerance(key, truth)
        for key in _INDICES
        if key in own and key in truth
    )


CHECKS = Checks(
    *beat_checks.PAUSES,
    *rate_checks.ARRESTS,
    rate_checks.LATE_RATE,
    rate_checks.RATE,
    StretchCheck(
        "hrv",
        "with SDNN and RMSSD right, if returned",
        _hrv_right,
        "sinus_arrhythmia narrow_qrs pvc_shape very_slow very_fast",
        HRV_CLAIM,
        has_other=False,
    ),
)
