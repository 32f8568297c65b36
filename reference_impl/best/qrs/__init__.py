"""The `reference` QRS detector, beat classifier and AF detector.

It works on whole records, in these steps:

1. `conditioning`: bridge gaps, remove pacing spikes and average down to about 120 Hz.
2. `channels`: split each lead into three bands, and blend their envelopes by quality.
3. `finder`: take the tall peaks as beats, and learn from them what a beat is like. Then weigh
   every peak's size and shape (`shapes`), and choose the likeliest sequence (`sequence`).
4. `peaks`: put each mark on the QRS peak.
5. `labels`: find the `ventricular` beats, and then AF and premature `atrial` beats.

No threshold is in mV, and none depends on a lead's name or polarity.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from harness.model.arrays import Bools, Floats, Ints
from reference_impl.best.qrs.conditioning import runs
from reference_impl.best.qrs.finder import find_in_segment
from reference_impl.best.qrs.labels import label_segment
from reference_impl.best.qrs.segments import as_leads, split, upsample

__all__ = ["claims", "detect", "find_beats"]

claims = ("veb", "sveb", "af")

# Shapes are learnt afresh in each segment. It is long, so that a run of ventricular beats does not
# pass for the normal rhythm, and so that the learning takes little of the time.
SEGMENT_S = 2400.0
# Marks this close are one beat, as when two segments share the beat on their border.
SAME_BEAT_S = 0.1


def find_beats(signal: ArrayLike, fs: float) -> Ints:
    """Give the sample of each QRS peak, in order.

    `signal` is one lead, or samples by leads, in any unit and with NaN in gaps.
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
    leads
        The leads' names. They are not used, but the parameter asks the harness for every lead.
    classify
        False gives only `samples`.

    Returns
    -------
    dict
        `samples`, `labels`, and `af` as a list of start and stop samples.
    """
    values = as_leads(signal, fs)
    beats = find_beats(values, fs)
    if not classify:
        return {"samples": beats}
    labels, in_af = _label(values, fs, beats)
    return {"samples": beats, "labels": labels, "af": _af_spans(beats, in_af, len(values))}


# So that the claims go with the function when another module offers it.
detect.claims = claims  # type: ignore[attr-defined]


def _label(leads: Floats, fs: float, beats: Ints) -> tuple[list[str], Bools]:
    labels, in_af = [], []
    for part in split(len(leads), fs, SEGMENT_S):
        seen = beats[slice(*np.searchsorted(beats, (part.start, part.stop)))]
        piece, factor = upsample(leads[part.start : part.stop], fs)
        symbols, fibrillating = label_segment(piece, fs * factor, (seen - part.start) * factor)
        labels += symbols[part.owns(seen)].tolist()
        in_af.append(fibrillating[part.owns(seen)])
    return labels, np.concatenate(in_af)


def _af_spans(beats: Ints, in_af: Bools, n_samples: int) -> list[list[int]]:
    """Start and stop halfway between two beats, or at the record's end."""
    borders = np.concatenate([[0], (beats[:-1] + beats[1:]) // 2, [n_samples - 1]])
    return [borders[run].tolist() for run in runs(in_af)]
