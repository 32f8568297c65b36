"""Running the small convolutional networks in NumPy.

Each network is a function of its `Layers` and its input, which is batch by time by channels. The
scripts in `training/` run the same functions with layers that can learn.
"""

from functools import cache
from importlib.resources import files
from typing import Any, Protocol

import numpy as np

from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.weight_files import read_weights

# By layer: its taps, input channels and output channels.
Shapes = dict[str, tuple[int, int, int]]


class Layers(Protocol):
    """A network's weights, and the two operations that the network is built from."""

    def convolve(self, name: str, x: Any, dilation: int = 1) -> Any:
        """Apply the named layer, with `dilation` steps between its taps."""

    def relu(self, x: Any) -> Any:
        """Give the positive part."""


def refine(layers: Layers, name: str, x: Any, dilation: int = 1) -> Any:
    """Apply a residual layer: add a convolution of the positive part."""
    return x + layers.convolve(name, layers.relu(x), dilation)


class _Stored:
    def __init__(self, weights: dict[str, Singles]) -> None:
        self.weights = weights

    def convolve(self, name: str, x: Singles, dilation: int = 1) -> Singles:
        taps = self.weights[name]
        middle = len(taps) // 2
        result: Singles = x @ taps[middle]
        result += self.weights[f"{name}_bias"]
        for tap in range(1, middle + 1):
            shift = tap * dilation
            result[:, shift:] += x[:, :-shift] @ taps[middle - tap]
            result[:, :-shift] += x[:, shift:] @ taps[middle + tap]
        return result

    def relu(self, x: Singles) -> Singles:
        return x.clip(0, np.inf)


@cache
def trained(network: str) -> Layers:
    """Give the layers that `training/train_NETWORK.py` wrote."""
    return _Stored(read_weights(files(__package__).joinpath("weights", f"{network}.npz")))
