"""The network that gives a beat's log odds of being V, from that beat and those before.

As in `reference`'s labeller, each lead passes through the same layers, and the leads are then
pooled. Each lead is aligned by itself, so artefact in one cannot spoil the others' evidence.
"""

from typing import Any, NamedTuple

import numpy as np

from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, refine, trained
from ecg_conformance.reference_impl.best.qrs.waveforms import MAX_LAG, QRS_S, inner, log_width

# The waves that are compared: the beat, its shape, the last two beats, and the normal shape.
OWN, SHAPE, LAST, LAST_BUT_ONE, NORMAL = range(5)
# The QRS complex is also compared in parts, which meet at these times from its peak.
PARTS_S = (-0.04, 0.0, 0.045, 0.09)

_LEAD_WIDTH, _WIDTH = 32, 32
_LENGTH = len(QRS_S) - 2 * MAX_LAG
_LAGGED = np.arange(2 * MAX_LAG + 1)[:, None] + np.arange(_LENGTH)
_PARTS = np.eye(len(PARTS_S) + 1, dtype=np.float32)[
    np.searchsorted(PARTS_S, QRS_S[MAX_LAG:-MAX_LAG])
]
_FLOOR = NEGLIGIBLE**2


class Evidence(NamedTuple):
    """What is known of a beat. For training, each array has a first axis for the beats."""

    padded_qrs: Singles  # Leads by waves by samples
    p_waves: Singles  # The same
    quality: Singles  # Leads by signs of noise
    share: Singles  # By lead: its weight, summing to 1
    rhythm: Singles  # Signs that concern all leads


def layer_shapes(by_lead: int, by_beat: int) -> Shapes:
    """List the layers, for these numbers of inputs."""
    return {
        "lead": (1, by_lead, _LEAD_WIDTH),
        "timing": (1, by_beat, _LEAD_WIDTH),
        "lead2": (1, _LEAD_WIDTH, _LEAD_WIDTH),
        "mean": (1, _LEAD_WIDTH, _WIDTH),
        "most": (1, _LEAD_WIDTH, _WIDTH),
        "beat": (1, _WIDTH, _WIDTH),
        "out": (1, _WIDTH, 1),
    }


def forward(layers: Layers, xp: Any, by_lead: Any, share: Any, rhythm: Any) -> Any:
    """Give each beat's log odds. The arrays are beats by leads by inputs; `xp` is their library."""
    x = layers.convolve("lead", by_lead) + layers.convolve("timing", rhythm)
    leads = layers.relu(refine(layers, "lead2", x))
    x = layers.convolve("mean", (leads * share).sum(1)[:, None])
    x = x + layers.convolve("most", xp.amax(leads, 1)[:, None])
    return layers.convolve("out", layers.relu(refine(layers, "beat", x)))[:, 0, 0]


def weigh(evidence: Evidence) -> float:
    """Give one beat's log odds of V."""
    inputs = describe_leads(evidence)[None], evidence.share[None, :, None]
    return float(forward(trained("live_labeller"), np, *inputs, evidence.rhythm[None, None])[0])


def describe_leads(evidence: Evidence) -> Singles:
    """Give each lead's inputs, which do not depend on its gain or polarity."""
    padded = evidence.padded_qrs.reshape(-1, *evidence.padded_qrs.shape[-2:])
    p_waves = evidence.p_waves.reshape(*padded.shape[:2], -1)
    rows = np.arange(len(padded))[:, None]
    # Slopes are little affected by wander, or by a T wave that overlaps.
    slopes = np.diff(padded, append=padded[..., -1:])
    lagged = slopes[:, :NORMAL, _LAGGED]
    to_normal, to_own = (
        _correlate(lagged, slopes[:, None, None, each, MAX_LAG:-MAX_LAG]) for each in (NORMAL, OWN)
    )
    lags = np.column_stack([to_normal[:, :LAST].argmax(axis=2), np.full(len(padded), MAX_LAG)])
    chosen = rows[..., None], np.array([[OWN], [SHAPE], [NORMAL]]), _LAGGED[lags]
    # Rows by heights and slopes, by the beat, its shape and the normal shape, by samples.
    waves = np.stack([padded[chosen], slopes[chosen]], axis=1)
    odd, normal = waves[:, :, :2], waves[:, :, 2:]
    parts = np.square(waves) @ _PARTS
    energy = parts.sum(axis=3, keepdims=True) + _FLOOR
    floored = parts + 0.01 * energy[:, :, 2:]
    widths = log_width(waves[:, 0]), log_width(waves[:, 1])
    p_waves = p_waves[:, [OWN, SHAPE, NORMAL]]
    signs = (
        _angle(to_normal[:, LAST:].max(axis=2)),
        _angle(to_own[:, SHAPE:].max(axis=2)),
        _angle(_correlate(odd, normal)),
        _log(energy[:, :, :2] / energy[:, :, 2:]),
        _log(floored[:, :, :2] / floored[:, :, 2:]),
        _log(20 * (np.square(odd - normal) @ _PARTS) / energy[:, :, 2:] + 0.02),
        _log(5 * parts[:, 1] / energy[:, 1] + 0.02),
        *(2 * each.clip(-1, 1.5) for each in widths),
        *(4 * (each[:, :2] - each[:, 2:]).clip(-1, 1) for each in widths),
        np.abs(lags[:, :2] - MAX_LAG) / 3,
        _correlate(p_waves, p_waves[:, [1, 2, 0]]),
        _log(300 * inner(p_waves, p_waves) / energy[:, 0, 2] + 0.01),
        evidence.quality,
    )
    inputs = np.concatenate([each.reshape(len(padded), -1) for each in signs], axis=1)
    return inputs.astype(np.float32).reshape(*evidence.share.shape, -1)


def _correlate(first: Singles, second: Singles) -> Singles:
    energies = (inner(first, first) + _FLOOR) * (inner(second, second) + _FLOOR)
    return np.asarray(inner(first, second) / np.sqrt(energies))


def _angle(correlation: Singles) -> Singles:
    return np.asarray(2 * np.arccos(correlation.clip(-1, 1)) - 1)


def _log(ratio: Singles) -> Singles:
    return np.asarray(np.log(ratio).clip(-6, 6) / 2)
