"""The detector of detector.c, step for step, needing only numpy."""

import numpy as np

CURVATURE_S = 0.02
SMOOTHING_S = 0.04
REFRACTORY_S = 0.25
BLOCK_S = 2.0
BLOCKS_AROUND = 2


def detect(signal, fs, threshold_percent=30):
    """Give the samples of the beats in one lead, in mV."""
    step, half, reach, block = (
        int(seconds * fs + 0.5) for seconds in (CURVATURE_S, SMOOTHING_S, REFRACTORY_S, BLOCK_S)
    )
    strength = _find_strength(_whole_microvolts(signal), step, half)
    usual = np.repeat(_find_usual(strength, block), block)[: len(strength)]
    # Only a local maximum can be the strongest point, which leaves few to try.
    sides = np.pad(strength, 1, constant_values=-1)
    is_peak = (strength > sides[:-2]) & (strength >= sides[2:])
    beats = []
    for i in np.flatnonzero(is_peak & (100 * strength > threshold_percent * usual)):
        start = max(i - reach, 0)
        if start + np.argmax(strength[start : i + reach + 1]) == i:
            beats.append(i)
    return beats


def _whole_microvolts(signal):
    # The first rounding drops the float's last bits, as writing the program's input does.
    microvolts = np.floor(np.round(signal * 1000, 6) + 0.5)
    last_known = np.maximum.accumulate(np.where(np.isnan(signal), 0, np.arange(len(signal))))
    return np.nan_to_num(microvolts[last_known]).astype(np.int64)


def _find_strength(signal, step, half):
    padded = np.pad(signal, step, mode="edge")
    curvature = np.abs(2 * signal - padded[: -2 * step] - padded[2 * step :])
    total = np.cumsum(np.pad(curvature, (half + 1, half)))
    return total[2 * half + 1 :] - total[: len(signal)]


def _find_usual(strength, block):
    greatest = np.maximum.reduceat(strength, np.arange(0, len(strength), block))
    padded = np.pad(greatest, BLOCKS_AROUND, mode="edge")
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * BLOCKS_AROUND + 1)
    return np.sort(around)[:, BLOCKS_AROUND]
