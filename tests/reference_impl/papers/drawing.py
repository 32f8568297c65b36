"""Beats drawn at 500 Hz from shapes whose marks can be worked out by hand."""

import numpy as np

FS = 500
# A beat lasts a second, with its QRS onset at 0 ms.
MS = np.arange(-400, 600, 2)


def lines(*corners):
    """Join corners, each a time in ms and a level."""
    return np.interp(MS, *zip(*corners, strict=True))


def hump(start_ms, peak_ms, stop_ms, height):
    """Rise and fall by half a cosine each."""
    phase = np.interp(MS, (start_ms, peak_ms, stop_ms), (0, np.pi, 2 * np.pi))
    return height * (1 - np.cos(phase)) / 2


def in_beat_ms(samples):
    """Give positions in a row of such beats as times from their own beat's QRS onset."""
    return np.asarray(samples) % len(MS) * 2 + MS[0]
