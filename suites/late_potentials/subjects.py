"""A subject's beat, with the fine structure that a 40 Hz high-pass brings out, and its truth.

Thesis-like subjects have 55 to 95 µV of fine structure in the QRS, and unselected ones 0 to 95 µV.
At seeds 0 to 4, 3 of the 170 unselected subjects with no potential meet two criteria.
"""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.suites.late_potentials.criteria import (
    STANDARD_LIMITS,
    Features,
    count_criteria,
)
from ecg_conformance.suites.late_potentials.filters import filter_beat, measure_between
from ecg_conformance.synthetic.heart.population import draw_template
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Template
from ecg_conformance.synthetic.potentials import FS
from ecg_conformance.synthetic.potentials.bursts import Burst, Potential, draw_burst
from ecg_conformance.synthetic.seeds import Rng

NARROW_KINDS = ("normal", "normal", "normal", "left-axis", "right-axis", "flat-t", "inverted-t")
# The fine structure lies in this band, and swells and fades over this long.
FINE_BAND_HZ = (45.0, 170.0)
FINE_EDGE_S = 0.04
# From this long after the QRS, the corners of the drawn ST segment and T wave are rounded off.
ROUNDED_FROM_S, ROUNDING_S = 0.05, 0.008
# The pure beat reaches this far beyond the QRS and its late potential.
MARGIN_MS = 60
# A record with no potential is assessed over this long after its QRS.
PLAIN_SEGMENT_MS = 50


def draw_subject(
    qrs_ms: int, fine_uv: float, rng: Rng, unselected: bool = False, kind: str = ""
) -> Template:
    """Draw beats until one is normal on the criteria, or take the first if `unselected`.

    A wide QRS cannot help meeting the criterion on QRSd.
    """
    kind = kind or NARROW_KINDS[rng.integers(len(NARROW_KINDS))]
    while True:
        template = _refine(draw_template(kind, rng, qrs_ms / 1000), fine_uv, rng)
        features = _measure(_pure_beat(template, qrs_ms), qrs_ms)
        if unselected or count_criteria(features, STANDARD_LIMITS) <= (
            qrs_ms > STANDARD_LIMITS.qrsd_ms
        ):
            return template


def describe_truth(
    template: Template, turn: Floats, potential: Potential | None, burst: Burst | None
) -> Plain:
    """Give the label, the pure beat and its measurements, as with no noise and no jitter.

    `turn` is the mean rotation that breathing gives the beat.
    """
    qrs_ms = round(1000 * (template.marks.qrs_off - template.marks.qrs_on))
    start_ms, stop_ms = qrs_ms, qrs_ms + PLAIN_SEGMENT_MS
    if potential:
        start_ms, stop_ms = (round(qrs_ms + at) for at in (potential.position_ms, potential.end_ms))
    pure_uv = _pure_beat(template, max(qrs_ms, stop_ms)) @ turn
    if potential and burst:
        from_start_ms = np.arange(len(pure_uv)) - MARGIN_MS - qrs_ms - potential.position_ms
        pure_uv += 1000 * burst.at(from_start_ms / 1000)
    features = _measure(pure_uv, max(qrs_ms, stop_ms) if potential else qrs_ms)
    return {
        "late_potentials": potential is not None,
        **{name: round(value, 2) for name, value in features._asdict().items()},
        "pure_beat": {
            "xyz_uv": pure_uv.round(2).tolist(),
            "qrs": [MARGIN_MS, MARGIN_MS + qrs_ms],
            "segment": [MARGIN_MS + start_ms, MARGIN_MS + stop_ms],
        },
    }


def _refine(template: Template, fine_uv: float, rng: Rng) -> Template:
    from scipy.ndimage import gaussian_filter1d

    marks = template.marks
    times_s = template.start_s + np.arange(len(template.xyz)) / TEMPLATE_FS
    fine = draw_burst(fine_uv, marks.qrs_off - marks.qrs_on, rng, FINE_BAND_HZ, FINE_EDGE_S)
    tail = round(4 * ROUNDING_S * TEMPLATE_FS)
    xyz = np.pad(template.xyz + fine.at(times_s - marks.qrs_on), ((0, tail), (0, 0)))
    rounded = gaussian_filter1d(xyz, ROUNDING_S * TEMPLATE_FS, axis=0, mode="constant")
    first = round((marks.qrs_off + ROUNDED_FROM_S - template.start_s) * TEMPLATE_FS)
    xyz[first:] = rounded[first:]
    return replace(template, xyz=xyz)


def _pure_beat(template: Template, length_ms: int) -> Floats:
    from_onset_s = np.arange(-MARGIN_MS, length_ms + MARGIN_MS) / FS
    return 1000 * template.at(template.marks.qrs_on + from_onset_s)


def _measure(pure_uv: Floats, qrsd_ms: int) -> Features:
    magnitude_uv = filter_beat(pure_uv, FS, MARGIN_MS)
    return measure_between(magnitude_uv, FS, MARGIN_MS, MARGIN_MS + qrsd_ms)
