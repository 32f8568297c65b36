"""The files that hold the networks' weights."""

from importlib.resources.abc import Traversable

import numpy as np
from numpy.typing import NDArray


def read_weights(path: Traversable) -> dict[str, NDArray[np.float32]]:
    """Give each array of an `.npz` file, raised from half to single precision."""
    with path.open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}
