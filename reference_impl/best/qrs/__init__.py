"""The `reference` QRS detector, beat classifier and AF detector.

It works on whole records, in these steps:

1. `conditioning`: bridge gaps, remove pacing spikes and average down to about 120 Hz.
2. `channels`, `blend`: split each lead into three bands, and average their envelopes, weighted by
   signal-to-noise ratio, into one detection function.
3. `finder`: learn the QRS amplitude, templates and RR interval from its tall peaks. Then score
   every peak (`candidates`), and choose the likeliest sequence of beats (`sequence`).
4. `peaks`: put each mark on the QRS peak.
5. `ventricular`, `atrial`: label the ventricular beats, then AF and premature atrial beats.

No threshold is in mV, and none depends on a lead's name or polarity.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from harness.dsp.spans import runs
from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.atrial import cut_p_waves, find_fibrillation, find_premature
from reference_impl.best.qrs.conditioning import condition
from reference_impl.best.qrs.finder import find_in_segment
from reference_impl.best.qrs.segments import as_leads, split, upsample
from reference_impl.best.qrs.ventricular import find_ventricular
from reference_impl.best.qrs.waveforms import cut_waveforms

__all__ = ["claims", "detect", "find_beats"]

claims = ("veb", "sveb", "af")

# Templates are learnt afresh in each segment. It is long, so that a ventricular run is not learnt
# as the normal rhythm, and so that learning is a small part of the running time.
SEGMENT_S = 2400.0
# Marks this close are one beat, as when two segments share the beat on their border.
SAME_BEAT_S = 0.1
FEWEST_BEATS_TO_LABEL = 3


def find_beats(signal: ArrayLike, fs: float) -> Ints:
    """Give the sample number of each QRS peak, in order.

    Parameters
    ----------
    signal
        One lead, or samples by leads, in any unit and with NaN in gaps.
    fs
        The sampling rate in Hz, at least 50.
    """
    leads = as_leads(signal, fs)
    same_beat = round(SAME_BEAT_S * fs)
    found = []
    for part in split(len(leads), fs, SEGMENT_S):
        piece, factor = upsample(leads[part.start : part.stop], fs)
        beats = part.start + (find_in_segment(piece, fs * factor) + factor // 2) // factor
        found.append(beats[part.owns(beats, spare=same_beat)])
    beats = np.sort(np.concatenate(found))
    return beats[np.diff(beats, prepend=-np.inf) > same_beat]


def detect(
    signal: ArrayLike, fs: float, leads: Sequence[str] = (), *, classify: bool = True
) -> dict[str, Any]:
    """Find the beats, label them N, S or V, and mark AF.

    Parameters
    ----------
    signal
        One lead, or samples by leads, in any unit and with NaN in gaps.
    fs
        The sampling rate in Hz, at least 50.
    leads
        The leads' names. Unused: the harness passes every lead to a function with this parameter.
    classify
        False gives only `samples`.

    Returns
    -------
    dict
        `samples` of the QRS peaks, their `labels`, and `af`, each episode's start and stop sample.
    """
    values = as_leads(signal, fs)
    beats = find_beats(values, fs)
    if not classify:
        return {"samples": beats}
    labels, in_af = _label(values, fs, beats)
    return {"samples": beats, "labels": labels, "af": _af_spans(beats, in_af, len(values))}


# The harness reads the claims from the function too, so they survive its import elsewhere.
detect.claims = claims  # type: ignore[attr-defined]


def _label(leads: Floats, fs: float, beats: Ints) -> tuple[list[str], Bools]:
    labels, in_af = [], []
    for part in split(len(leads), fs, SEGMENT_S):
        seen = beats[slice(*np.searchsorted(beats, (part.start, part.stop)))]
        piece, factor = upsample(leads[part.start : part.stop], fs)
        symbols, fibrillating = _label_segment(piece, fs * factor, (seen - part.start) * factor)
        labels += symbols[part.owns(seen)].tolist()
        in_af.append(fibrillating[part.owns(seen)])
    return labels, np.concatenate(in_af)


def _label_segment(signal: Floats, fs: float, beats: Ints) -> tuple[NDArray[Any], Bools]:
    """Give each beat's label, N, S or V, and whether it is in AF."""
    labels = np.full(len(beats), "N")
    if len(beats) < FEWEST_BEATS_TO_LABEL:
        return labels, np.zeros(len(beats), bool)
    times_s, leads = beats / fs, condition(signal, fs)
    waveforms, intact = cut_waveforms(leads, beats)
    ventricular = find_ventricular(waveforms, times_s) & intact
    p_waves = cut_p_waves(leads, beats)
    in_af = find_fibrillation(times_s, p_waves, waveforms.noise, ventricular)
    labels[find_premature(times_s, p_waves, waveforms.noise, ventricular | in_af)] = "S"
    labels[ventricular] = "V"
    return labels, in_af


def _af_spans(beats: Ints, in_af: Bools, n_samples: int) -> list[list[int]]:
    """Start and stop each episode halfway between two beats, or at an end of the record."""
    borders = np.concatenate([[0], (beats[:-1] + beats[1:]) // 2, [n_samples - 1]])
    return [borders[run].tolist() for run in runs(in_af)]
