"""Names for the array and plain-data types that the packages exchange."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# Only what JSON holds: dicts, lists, strings, finite numbers, booleans and None.
Plain = dict[str, Any]
