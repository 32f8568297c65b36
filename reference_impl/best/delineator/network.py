"""A small one-dimensional U-Net that says how likely each fiducial point is at each time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, refine, trained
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

Logits = NDArray[np.float32]


def layer_shapes() -> Shapes:
    """Give each layer's taps, inputs and outputs."""
    shapes = {"out": (1, _WIDTHS[0], N_OUTPUTS)}
    for level, (finer, width) in enumerate(zip((2, *_WIDTHS), _WIDTHS, strict=False)):
        shapes[f"down{level}"] = (3, 2 * finer, width)
        shapes[f"encode{level}"] = (_TAPS, width, width)
        if level:
            shapes[f"up{level}"] = (1, width, 2 * finer)
            shapes[f"decode{level}"] = (_TAPS, finer, finer)
    shapes |= {f"context{step}": (3, _WIDTHS[-1], _WIDTHS[-1]) for step in _DILATIONS}
    return shapes


def make_inputs(leads: NDArray[np.float32]) -> NDArray[np.float32]:
    """Give the level and the slope of conditioned leads (batch by samples), as two channels."""
    slope = np.diff(leads, axis=1, prepend=leads[:, :1])
    # Compressing the range lets P waves count beside a QRS twenty times their size.
    return np.stack([np.arcsinh(10 * leads), np.arcsinh(50 * slope)], axis=2)


def forward(layers: Layers, x: Any) -> Any:
    """Turn inputs (batch by samples by 2) into logits (batch by frames by outputs)."""
    skips = []
    for level in range(len(_WIDTHS)):
        paired = x.reshape(len(x), -1, 2 * x.shape[2])
        skips.append(refine(layers, f"encode{level}", layers.convolve(f"down{level}", paired)))
        x = layers.relu(skips[-1])
    x = skips.pop()
    for dilation in _DILATIONS:
        x = refine(layers, f"context{dilation}", x, dilation)
    for level in range(len(skips), 0, -1):
        skip = skips[level - 1]
        coarse = layers.convolve(f"up{level}", layers.relu(x)).reshape(skip.shape)
        x = refine(layers, f"decode{level}", skip + coarse)
    return layers.convolve("out", layers.relu(x))


def predict(lead: Floats, first_frame: int, stop_frame: int) -> Logits:
    """Give the logits (frames by outputs) of part of a conditioned lead."""
    first, stop = 2 * first_frame, 2 * stop_frame
    start = max(0, first - _MARGIN) // _STRIDE * _STRIDE
    piece = lead[start : stop + _MARGIN].astype(np.float32)
    piece = np.pad(piece, (0, -len(piece) % _STRIDE), "edge")
    logits: Logits = forward(trained("delineator"), make_inputs(piece[None]))[0]
    return logits[(first - start) // 2 : (stop - start) // 2]
