"""The reader: a small U-Net that finds QRS complexes, VF and the lack of any ECG in one lead.

The network needs no template and no rhythm, so a few seconds of signal are enough. It sees about
3.5 s to either side.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy import ndimage

from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE, Singles
from ecg_conformance.reference_impl.best.qrs.layers import Layers, Shapes, refine

RATE_HZ = 125.0
# The network gives three log odds for each frame of this many samples.
FRAME = 4
QRS, VF, NO_ECG = range(3)
# The network's input is a whole number of blocks, of about a second, and is scaled block by block.
BLOCK = 128
SCALE_BLOCKS, SCALE_RANK = 7, 4

# The channels at each level. Each level halves the rate.
_WIDTHS = (32, 32, 48, 64)
_DILATIONS = (1, 2, 4, 4)


def layer_shapes() -> Shapes:
    """List the layers."""
    shapes = {"down0": (3, 2 * FRAME, _WIDTHS[0]), "out": (1, _WIDTHS[0], 3)}
    for level, (width, coarser) in enumerate(pairwise(_WIDTHS)):
        shapes[f"encode{level}"] = shapes[f"decode{level}"] = (3, width, width)
        shapes[f"down{level + 1}"] = (1, 2 * width, coarser)
        shapes[f"up{level}"] = (1, coarser, 2 * width)
    return shapes | {f"context{k}": (3, _WIDTHS[-1], _WIDTHS[-1]) for k in range(len(_DILATIONS))}


def prepare(rows: Singles) -> Singles:
    """Give each row's height and slope, scaled to their usual peaks, as frames by channels."""
    smooth = ndimage.correlate1d(rows, [0.25, 0.5, 0.25])
    height = smooth - ndimage.uniform_filter1d(smooth, BLOCK)
    slope = np.diff(smooth, prepend=smooth[:, :1])
    blocks = np.stack([height, slope]).reshape(2 * len(rows), -1, BLOCK)
    peaks = ndimage.maximum_filter1d(np.abs(blocks).max(axis=2), 2)
    # A reflection would count a glitch at either end twice.
    usual = ndimage.rank_filter(peaks, SCALE_RANK, (1, SCALE_BLOCKS), mode="wrap")
    blocks /= ndimage.uniform_filter1d(usual, 3)[..., None].clip(100 * NEGLIGIBLE)
    # Compressing the range lets a small beat count beside a large artefact.
    blocks *= 4 / np.sqrt(1 + 3 * np.abs(blocks))
    frames = blocks.clip(-6, 6).reshape(2, len(rows), -1, FRAME)
    return np.concatenate(frames, axis=2)


def forward(layers: Layers, frames: Any) -> Any:
    """Turn prepared leads into log odds, as leads by frames by outputs."""
    x, skips = layers.convolve("down0", frames), []
    for level in range(len(_WIDTHS) - 1):
        skips.append(refine(layers, f"encode{level}", x))
        paired = layers.relu(skips[-1]).reshape(len(x), -1, 2 * x.shape[2])
        x = layers.convolve(f"down{level + 1}", paired)
    for index, dilation in enumerate(_DILATIONS):
        x = refine(layers, f"context{index}", x, dilation)
    for level in reversed(range(len(skips))):
        coarse = layers.convolve(f"up{level}", layers.relu(x)).reshape(skips[level].shape)
        x = refine(layers, f"decode{level}", skips[level] + coarse)
    return layers.convolve("out", layers.relu(x))
