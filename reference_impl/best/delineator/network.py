"""A small one-dimensional U-Net that says how likely each fiducial point is at each time in a lead.

`forward` uses only the array API, so the training script runs the same code under JAX.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.weight_files import read_weights
from ecg_conformance.reference_impl.wave_tools import POINTS, WAVES

INPUT_HZ = 250
OUTPUT_HZ = 125
# The output's columns: this lead's points, the global points as estimated from this lead, and
# whether the frame lies inside P, QRS or T. The last three are used only in training.
OWN = slice(0, len(POINTS))
GLOBAL = slice(len(POINTS), 2 * len(POINTS))
N_OUTPUTS = 2 * len(POINTS) + len(WAVES)
# A point's training target is a Gaussian bump of height 1, as wide as annotators' disagreement.
BUMP_SD_S = {point: {"p": 0.010, "q": 0.008, "t": 0.016}[point[0]] for point in POINTS}

# The channels at each level. Each level halves the rate.
_WIDTHS = (24, 32, 40, 48, 48)
_DILATIONS = (1, 2, 4)
_TAPS = 5
_STRIDE = 2 ** len(_WIDTHS)
# Part of a lead is read with a margin as wide as the network's receptive field.
_MARGIN = 24 * _STRIDE

Weights = Mapping[str, Any]
Logits = NDArray[np.float32]


def layer_shapes() -> dict[str, tuple[int, int]]:
    """Give each layer's numbers of inputs and outputs."""
    shapes = {"out": (_WIDTHS[0], N_OUTPUTS)}
    for level, (finer, width) in enumerate(zip((2, *_WIDTHS), _WIDTHS, strict=False)):
        shapes[f"down{level}"] = (3 * 2 * finer, width)
        shapes[f"encode{level}"] = (_TAPS * width, width)
        if level:
            shapes[f"up{level}"] = (width, 2 * finer)
            shapes[f"decode{level}"] = (_TAPS * finer, finer)
    shapes |= {f"context{step}": (3 * _WIDTHS[-1], _WIDTHS[-1]) for step in _DILATIONS}
    return shapes


def forward(weights: Weights, leads: Any) -> Any:
    """Turn conditioned leads (batch by samples) into logits (batch by frames by outputs)."""
    xp = leads.__array_namespace__()

    def convolve(name: str, x: Any, dilation: int = 1) -> Any:
        taps = len(weights[name]) // x.shape[2]
        reach = taps // 2 * dilation
        padded = xp.pad(x, ((0, 0), (reach, reach), (0, 0)))
        shifted = [padded[:, k * dilation : k * dilation + x.shape[1]] for k in range(taps)]
        rows = xp.concat(shifted, axis=2).reshape(-1, len(weights[name]))
        return (rows @ weights[name] + weights[f"{name}_bias"]).reshape(*x.shape[:2], -1)

    def refine(name: str, x: Any, dilation: int = 1) -> Any:
        return x + convolve(name, xp.maximum(x, 0), dilation)

    # Compressing the range lets P waves count beside a QRS twenty times their size.
    slope = xp.diff(leads, axis=1, prepend=leads[:, :1])
    x = xp.stack([xp.asinh(10 * leads), xp.asinh(50 * slope)], axis=2)
    skips = []
    for level in range(len(_WIDTHS)):
        paired = x.reshape(len(x), -1, 2 * x.shape[2])
        skips.append(refine(f"encode{level}", convolve(f"down{level}", paired)))
        x = xp.maximum(skips[-1], 0)
    x = skips.pop()
    for dilation in _DILATIONS:
        x = refine(f"context{dilation}", x, dilation)
    for level in range(len(skips), 0, -1):
        skip = skips[level - 1]
        coarse = convolve(f"up{level}", xp.maximum(x, 0)).reshape(skip.shape)
        x = refine(f"decode{level}", skip + coarse)
    return convolve("out", xp.maximum(x, 0))


@cache
def trained_weights() -> Weights:
    """Read the weights that `training/train_delineator.py` wrote."""
    return read_weights(files(__package__).joinpath("weights.npz"))


def predict(lead: Floats, first_frame: int, stop_frame: int) -> Logits:
    """Give the logits (frames by outputs) of part of a conditioned lead."""
    first, stop = 2 * first_frame, 2 * stop_frame
    start = max(0, first - _MARGIN) // _STRIDE * _STRIDE
    piece = lead[start : stop + _MARGIN].astype(np.float32)
    piece = np.pad(piece, (0, -len(piece) % _STRIDE), "edge")
    logits: Logits = forward(trained_weights(), piece[None])[0]
    return logits[(first - start) // 2 : (stop - start) // 2]
