"""One answer for a short strip: a small network weighs the features of `strip_features`."""

from typing import Any

import numpy as np

from ecg_conformance.reference_impl.best.qrs.finder import Findings
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, trained
from ecg_conformance.reference_impl.best.qrs.strip_features import describe_strip

ANSWERS = ("normal", "AF", "other", "unreadable")
# A longer record may hold several rhythms, and gets episodes in place of one answer.
LONGEST_S = 65.0
FEWEST_BEATS = 4
# Added to each answer's log odds. Set by cross-validation, to favour sensitivity for AF.
LEANINGS = (0.0, 0.85, 0.0, -0.3)
# A scaled feature is clipped to this many standard deviations of the training strips.
MOST_DEVIATIONS = 4.0

_WIDTH = 48


def layer_shapes(n_features: int) -> Shapes:
    """List the layers. `scale` standardises the features, and is set rather than learnt."""
    return {
        "scale": (1, n_features, n_features),
        "in": (1, n_features, _WIDTH),
        "out": (1, _WIDTH, len(ANSWERS)),
    }


def forward(layers: Layers, scaled: Any) -> Any:
    """Turn standardised features into each answer's log odds."""
    return layers.convolve("out", layers.relu(layers.convolve("in", scaled)))


def answer_strip(findings: Findings, fs: float) -> str:
    """Give one of `ANSWERS` for a record of at most `LONGEST_S`."""
    length_s = findings.leads.values.shape[1] / findings.leads.rate_hz
    if np.diff(findings.vf_s).sum() > length_s / 2:
        return "other"
    if len(findings.beats) < FEWEST_BEATS or np.diff(findings.unreadable_s).sum() > length_s / 2:
        return "unreadable"
    layers = trained("strip")
    scaled = layers.convolve("scale", describe_strip(findings, fs)[None, None])
    odds = forward(layers, scaled.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS))[0, 0]
    return ANSWERS[int(np.argmax(odds + LEANINGS))]
