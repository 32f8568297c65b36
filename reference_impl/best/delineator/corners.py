"""Finding where a wave clearly leaves a straight line, on a median beat in µV at 1 kHz."""

from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.model.arrays import Floats

# For each boundary, in ms: how far outwards and inwards a corner is sought, and the stretches
# outside and inside a corner that are compared.
_CORNERS = {
    "qrs_on": (20, 36, 12, 4),
    "qrs_off": (20, 36, 12, 4),
    "p_on": (24, 24, 20, 8),
    "p_off": (24, 40, 12, 8),
    "t_off": (40, 40, 30, 12),
}
# A corner is clear if the inside leaves the outside's line by this many times the noise.
_CLEAR = 18.0
_SLOPE_WEIGHT = 0.2
_LEAST_NOISE_UV = 0.2


def move_to_corners(level_uv: Floats, at: Mapping[str, int]) -> dict[str, int]:
    """Move each boundary to where a straight stretch clearly ends, if such a place is near."""
    moved = dict(at)
    for point, row in at.items():
        outwards, inwards, outside, inside = _CORNERS[point]
        way = 1 if point.endswith("_on") else -1
        steps = np.arange(-outwards - outside, inwards + inside + 1)
        piece_uv = level_uv[row + way * steps]
        candidates = np.arange(-outwards, inwards + 1)
        # Each candidate's straight stretch reaches back at least to the network's boundary.
        used = (steps <= candidates[:, None]) & (
            steps >= np.minimum(candidates - outside, 0)[:, None]
        )
        weights = used / used.sum(axis=1, keepdims=True)
        middle, mean_uv = weights @ steps, weights @ piece_uv
        from_middle = steps - middle[:, None]
        spread = (weights * from_middle**2).sum(axis=1, keepdims=True)
        slope = (weights * from_middle) @ piece_uv / spread
        unexplained = weights @ piece_uv**2 - mean_uv**2 - slope**2 * spread
        line_uv = mean_uv + slope * (candidates + inside - middle)[:, None]
        leaving_uv = level_uv[row + way * (candidates + inside)] - line_uv
        # A stretch that is straight but steep is part of the wave.
        noise_uv = np.sqrt(np.abs(unexplained).mean(axis=1)) + _SLOPE_WEIGHT * inside * _rms(slope)
        clarity = _rms(leaving_uv) / (noise_uv + _LEAST_NOISE_UV)
        if clarity.max() >= _CLEAR:
            moved[point] = row + way * int(candidates[clarity.argmax()])
    return moved


def _rms(by_lead: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(by_lead).mean(axis=1)))
