"""Changing a signal so that it cannot be looked up, though it is as easy to analyse.

The signal is played a little slower and a little faster in turn, at another gain. No one shift or
rate then aligns it with the original, yet no event moves by more than a second.
"""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.gaps import bridge_gaps
from ecg_conformance.harness.model.arrays import Floats, Ints

# Each is drawn from between these bounds, with either sign.
_SHIFT_S = (0.5, 1.0)
_SPEED_CHANGE = (0.02, 0.03)
_GAIN_CHANGE = (0.02, 0.05)
# A spline of this order keeps the height of a QRS complex, even at 128 Hz.
_SPLINE_ORDER = 5


@dataclass(frozen=True, eq=False)
class Disguise:
    """Sample `knots[i]` of the disguised signal is sample `knots[i] + shifts[i]` of the original.

    The last knot is the disguised signal's length.
    """

    knots: Floats
    shifts: Floats
    gain: float

    def apply(self, signal_mv: Floats) -> Floats:
        """Disguise samples by leads. A gap stays a gap."""
        from scipy.ndimage import map_coordinates

        rows = np.arange(int(self.knots[-1]))
        places = np.minimum(rows + np.interp(rows, self.knots, self.shifts), len(signal_mv) - 1)
        nearest = np.rint(places).astype(np.int64)
        result = np.empty((len(rows), signal_mv.shape[1]))
        for column, lead_mv in enumerate(signal_mv.T):
            known = np.isfinite(lead_mv)
            whole = bridge_gaps(lead_mv, known)
            moved = map_coordinates(whole, [places], order=_SPLINE_ORDER, mode="nearest")
            result[:, column] = np.where(known[nearest], self.gain * moved, np.nan)
        return result

    def undo(self, samples: Ints) -> Ints:
        """Give the original's samples for positions in the disguised signal."""
        return np.rint(samples + np.interp(samples, self.knots, self.shifts)).astype(np.int64)


def draw_disguise(seed: int, n_samples: int, fs: float, unscored_s: float) -> Disguise:
    """Draw a disguise. It starts later only if the part that is cut off is `unscored_s`."""
    rng = np.random.default_rng(seed)
    gain = 1 + rng.choice([-1, 1]) * rng.uniform(*_GAIN_CHANGE)
    may_cut = _SHIFT_S[1] <= unscored_s < n_samples / fs
    knots, shifts = [0.0], [rng.uniform(*_SHIFT_S) * fs if may_cut else 0.0]
    # Slower comes first, so that a short strip does not become too short to analyse.
    sign = -1
    while knots[-1] + shifts[-1] < n_samples:
        shift = sign * rng.uniform(*_SHIFT_S) * fs
        knots.append(knots[-1] + abs(shift - shifts[-1]) / rng.uniform(*_SPEED_CHANGE))
        shifts.append(shift)
        sign = -sign
    length = np.ceil(np.interp(n_samples, np.add(knots, shifts), knots))
    knots[-1], shifts[-1] = length, n_samples - length
    return Disguise(np.array(knots), np.array(shifts), float(gain))
