"""The labeller: a small network that calls each beat N, S or V from its features and neighbours.

Each lead's features pass through the same layers and are then pooled, so any leads will do.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.qrs.features import Features
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, refine, trained

CLASSES = "NSV"
# The weight of a cluster's mean log odds, in which no beat counts for more than this.
CLUSTER_SHARE, MOST_ODDS = 0.7, 5.0

_LEAD_WIDTH, _WIDTH = 32, 40
_DILATIONS = (1, 1, 2, 4)


def layer_shapes(by_lead: int, by_beat: int) -> Shapes:
    """List the layers, for these numbers of features."""
    return {
        "lead": (1, by_lead, _LEAD_WIDTH),
        "lead2": (1, _LEAD_WIDTH, _LEAD_WIDTH),
        "mean": (1, _LEAD_WIDTH, _WIDTH),
        "most": (1, _LEAD_WIDTH, _WIDTH),
        "beat": (1, by_beat, _WIDTH),
        **{f"context{k}": (3, _WIDTH, _WIDTH) for k in range(len(_DILATIONS))},
        "out": (1, _WIDTH, len(CLASSES)),
    }


def forward(layers: Layers, xp: Any, by_lead: Any, share: Any, by_beat: Any) -> Any:
    """Give records by beats by classes' log odds. `xp` is NumPy or PyTorch.

    The arrays are those of `Features`, with an axis for the records before that for the beats.
    """
    leads = layers.relu(refine(layers, "lead2", layers.convolve("lead", by_lead))) * share
    most = xp.amax(leads, 0) / xp.amax(share, 0)
    x = (
        layers.convolve("mean", leads.sum(0))
        + layers.convolve("most", most)
        + layers.convolve("beat", by_beat)
    )
    for index, dilation in enumerate(_DILATIONS):
        x = refine(layers, f"context{index}", x, dilation)
    return layers.convolve("out", layers.relu(x))


def label_beats(features: Features) -> NDArray[Any]:
    """Give each beat's label. One that is cut off is N."""
    by_lead, share = features.by_lead[:, None], features.share[:, None]
    odds = forward(trained("labeller"), np, by_lead, share, features.by_beat[None])[0]
    ventricular = _pool(odds[:, 2] - np.logaddexp(odds[:, 0], odds[:, 1]), features)
    labels = np.select([ventricular > 0, odds[:, 1] > odds[:, 0]], ["V", "S"], "N")
    return np.where(features.intact, labels, "N")


def _pool(odds: Floats, features: Features) -> Floats:
    """Move each odd beat's log odds of V towards its cluster's: one shape has one origin."""
    group = features.cluster + 1
    mean = np.bincount(group, odds.clip(-MOST_ODDS, MOST_ODDS)) / np.bincount(group).clip(1)
    share = np.where((group > 0) & ~features.is_normal, CLUSTER_SHARE, 0)
    return np.asarray(odds + share * (mean[group] - odds))
