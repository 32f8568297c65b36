"""The position of each beat: the peak of its QRS complex, at the input's rate.

Beats of one shape share the peak of their average, so that noise cannot move a detection, nor send
one to and fro between an R and an S wave of the same size.
"""

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.dsp.alignment import cut_beats
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.conditioning import LARGEST
from ecg_conformance.reference_impl.best.qrs.shapes import Matches, locate_maxima

# A beat that correlates this well with a template is placed at the peak of that shape's average.
MATCHED_CORRELATION = 0.7
AVERAGED_BEATS = 40
BASELINE_REACH_S = 0.15
PEAK_REACH_S = 0.075
# A running median this long removes a pacing spike.
SPIKE_S = 0.008
SMOOTHING_S = 0.003


def locate_peaks(
    signal: Floats, fs: float, centres: Floats, matches: Matches, usable: Bools
) -> Ints:
    """Move each centre to its beat's peak. `usable` is beats by leads, and leaves noisy ones out.

    A beat with no usable lead and no match stays. The centres of beats that match a template are
    aligned with that template, to a fraction of a sample.
    """
    peaks, whole = centres.copy(), np.rint(centres).astype(np.int64)
    matched = matches.correlation >= MATCHED_CORRELATION
    for template in np.unique(matches.template[matched]):
        members = np.flatnonzero(matched & (matches.template == template))
        best = members[np.argsort(-matches.correlation[members], kind="stable")[:AVERAGED_BEATS]]
        average = _waveforms(signal, fs, whole[best], usable[best]).mean(axis=0, keepdims=True)
        peaks[members] += _peak_offsets(average, fs) + np.mean(whole[best] - centres[best])
    alone = ~matched & usable.any(axis=1)
    if alone.any():
        waveforms = _waveforms(signal, fs, whole[alone], usable[alone])
        peaks[alone] = whole[alone] + _peak_offsets(waveforms, fs)
    return np.rint(peaks).astype(np.int64).clip(0, len(signal) - 1)


def _waveforms(signal: Floats, fs: float, centres: Ints, usable: Bools) -> Floats:
    """Cut out beats by samples by leads, less their baselines. Gaps become zero."""
    reach = round(BASELINE_REACH_S * fs)
    cuts = cut_beats(signal, centres, reach, reach)
    known = np.abs(cuts) < LARGEST
    # Sorting puts NaN last, so this is the median of what is known.
    cuts = np.where(known, cuts, np.nan)
    baseline = np.take_along_axis(np.sort(cuts, axis=1), known.sum(axis=1, keepdims=True) // 2, 1)
    return np.where(known & usable[:, None], cuts - baseline, 0.0)


def _peak_offsets(waveforms: Floats, fs: float) -> Floats:
    """Find where each waveform is furthest from its baseline, over all leads."""
    raw = np.linalg.norm(waveforms, axis=2)
    # One long row is quicker to filter, and the ends, where beats mix, are not searched.
    despiked = ndimage.median_filter(raw.ravel(), int(SPIKE_S * fs) | 1).reshape(raw.shape)
    magnitude = ndimage.gaussian_filter1d(despiked, SMOOTHING_S * fs, axis=1)
    middle, reach = magnitude.shape[1] // 2, round(PEAK_REACH_S * fs)
    return np.asarray(locate_maxima(magnitude[:, middle - reach : middle + reach + 1]) - reach)
