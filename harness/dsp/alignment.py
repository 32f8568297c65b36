"""Cutting beats out of a signal, and aligning each on a template by cross-correlation."""

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints


def cut_beats(signal: Floats | Bools, beats: Ints, before: int, after: int) -> Floats:
    """Give one row for each beat, repeating the signal's first or last sample beyond the ends.

    Parameters
    ----------
    signal
        One lead, or samples by leads.
    beats
        Positions, in samples.
    before, after
        How many samples to take on each side, besides the beat's own.
    """
    rows = beats[:, None] + np.arange(-before, after + 1)
    return np.asarray(signal[np.clip(rows, 0, len(signal) - 1, out=rows)], np.float64)


def cross_correlate(windows: Floats, template: Floats) -> Floats:
    """Slide a template along each beat's window, and sum the products over samples and leads.

    Parameters
    ----------
    windows
        Beats by samples by leads.
    template
        Samples by leads, no longer than a window; or one such template for each beat.

    Returns
    -------
    Beats by shifts. At shift 0, the template starts where the window does.
    """
    # With each lead's samples adjacent in memory, the sum is several times faster.
    windows, template = (np.swapaxes(each, -1, -2).copy() for each in (windows, template))
    shifted = np.lib.stride_tricks.sliding_window_view(windows, template.shape[-1], axis=2)
    return np.asarray(np.einsum("...lsk,...lk->...s", shifted, template))


def best_shifts(match: Floats) -> Ints:
    """Give each beat's best shift in samples, from the middle of a `cross_correlate` result."""
    return np.asarray(match.argmax(axis=1) - match.shape[1] // 2)
