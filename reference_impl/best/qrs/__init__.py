"""The `reference` QRS detector, beat classifier, and detector of AF, VF and unreadable signal.

The detector works on whole records, in these steps:

1. `conditioning`: bridge gaps, remove pacing spikes and average down to about 120 Hz.
2. `envelope`, `triage`: take the plain beats by their height, and note where there is doubt.
3. `reader`, `reading`: there, a small network looks for beats, for VF and for the lack of an ECG.
4. `matched`, `candidates`: weigh each possible beat, in noise with a matched filter too.
   `episodes`, `sequence`: choose the likeliest episodes, and the likeliest sequence of beats.
   `monomorphic` and `periodic` tell VT from flutter.
5. `standstill`: drop blocked P waves and pacemaker pulses that do not capture.
   `peaks`: put each detection on the QRS peak. `finder` runs the steps up to here.
6. `waveforms`, `clusters`, `features`, `aberrancy`: compare each beat with the normal ones.
7. `labeller`, `atrial_runs`, `atrial`: two more networks label the beats and find AF.
   `ventricular_runs` and `paced_af` add what only a whole rhythm shows.
8. `strip_features`, `strip_answer`: for a short record, a fourth network gives one answer.

No threshold is in mV, and none depends on a lead's name.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecg_conformance.harness.dsp.spans import inside, merge_spans, runs
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs.atrial import find_af
from ecg_conformance.reference_impl.best.qrs.atrial_runs import settle_runs
from ecg_conformance.reference_impl.best.qrs.features import Features, describe
from ecg_conformance.reference_impl.best.qrs.finder import Findings, find_in_segment
from ecg_conformance.reference_impl.best.qrs.labeller import label_beats
from ecg_conformance.reference_impl.best.qrs.paced_af import find_paced_af
from ecg_conformance.reference_impl.best.qrs.segments import Segment, as_leads, split, upsample
from ecg_conformance.reference_impl.best.qrs.strip_answer import LONGEST_S, answer_strip
from ecg_conformance.reference_impl.best.qrs.ventricular_runs import fill_runs, spare_slow_runs

__all__ = ["claims", "detect", "find_beats"]

claims = ("veb", "sveb", "af", "vf", "shutdown")

# Templates are learnt afresh in each segment. A segment is long, so that a ventricular run is not
# learnt as the normal rhythm, and so that learning is a small part of the running time.
SEGMENT_S = 2400.0
# A shorter record cannot hold a QRS complex and its baseline.
SHORTEST_S = 0.15
# Detections this close are one beat, as when two segments share the beat on their border.
SAME_BEAT_S = 0.1
FEWEST_BEATS_TO_LABEL = 3


def find_beats(signal: ArrayLike, fs: float) -> Ints:
    """Give the sample number of each QRS peak, in order. There are none in VF or in noise alone.

    Parameters
    ----------
    signal
        One lead, or samples by leads, in any unit and with NaN in gaps.
    fs
        The sampling rate in Hz, at least 50.
    """
    found = [np.zeros(0, np.int64)]
    for part, factor, findings in _analyse(as_leads(signal, fs), fs):
        beats, owned = _place(part, factor, findings, fs)
        found.append(beats[owned])
    beats = np.concatenate(found)
    return beats[_distinct(beats, fs)]


def detect(
    signal: ArrayLike, fs: float, leads: Sequence[str] = (), *, classify: bool = True
) -> dict[str, Any]:
    """Find the beats, label each N, S or V, and report AF, VF and unreadable stretches.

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
        `samples` of the QRS peaks and their `labels`. `af`, `vf` (with ventricular flutter) and
        `shutdown` list each episode's start and stop sample. A record of up to 65 s also gets an
        `answer`: normal, AF, other or unreadable. If that is AF, so is some or all of the record.
    """
    if not classify:
        return {"samples": find_beats(signal, fs)}
    values = as_leads(signal, fs)
    columns = [(np.zeros(0, np.int64), np.zeros(0, str), np.zeros(0, bool))]
    vf, shutdown = [np.zeros((0, 2), np.int64)], [np.zeros((0, 2), np.int64)]
    answer = {"answer": "unreadable"} if len(values) <= LONGEST_S * fs else {}
    for part, factor, findings in _analyse(values, fs):
        beats, owned = _place(part, factor, findings, fs)
        labels, in_af, features = label_segment(findings, fs * factor)
        if answer:
            answer["answer"], in_af = answer_strip(findings, features, in_af, fs * factor)
        # AF has no premature atrial beats.
        labels = np.where(in_af & (labels == "S"), "N", labels)
        columns.append((beats[owned], labels[owned], in_af[owned]))
        vf.append(part.own_spans(findings.vf_s * fs))
        shutdown.append(part.own_spans(findings.unreadable_s * fs))
    beats, labels, in_af = (np.concatenate(column) for column in zip(*columns, strict=True))
    kept, last = _distinct(beats, fs), len(values) - 1
    vf_spans, shutdowns = (merge_spans(np.vstack(each).clip(0, last)) for each in (vf, shutdown))
    return {
        "samples": beats[kept],
        "labels": labels[kept].tolist(),
        "af": _af_spans(beats[kept], in_af[kept], vf_spans, last),
        "vf": vf_spans.tolist(),
        "shutdown": shutdowns.tolist(),
        **answer,
    }


# The harness reads the claims from the function too, so they survive its import elsewhere.
detect.claims = claims  # type: ignore[attr-defined]


def _analyse(leads: Floats, fs: float) -> Iterator[tuple[Segment, int, Findings]]:
    """Give each segment, the factor by which its rate was raised, and the segment's findings."""
    if len(leads) >= SHORTEST_S * fs:
        for part in split(len(leads), fs, SEGMENT_S):
            piece, factor = upsample(leads[part.start : part.stop], fs)
            yield part, factor, find_in_segment(piece, fs * factor)


def _place(part: Segment, factor: int, findings: Findings, fs: float) -> tuple[Ints, Bools]:
    """Give a segment's beats as samples of the record, and say which beats to keep."""
    beats = part.start + (findings.beats + factor // 2) // factor
    return beats, part.owns(beats, spare=round(SAME_BEAT_S * fs))


def _distinct(beats: Ints, fs: float) -> Ints:
    order = np.argsort(beats, kind="stable")
    return order[np.diff(beats[order], prepend=-np.inf) > round(SAME_BEAT_S * fs)]


def label_segment(findings: Findings, fs: float) -> tuple[NDArray[Any], Bools, Features | None]:
    """Give each beat's label, N, S or V, whether the beat is in AF, and any features."""
    leads, beats = findings.leads, findings.beats
    if len(beats) < FEWEST_BEATS_TO_LABEL:
        return np.full(len(beats), "N"), np.zeros(len(beats), bool), None
    features = describe(leads, leads.from_input(beats), beats / fs)
    labels = np.where(inside(findings.vt_s, beats / fs), "V", label_beats(features))
    labels = spare_slow_runs(labels, features.is_normal, beats / fs)
    labels = settle_runs(fill_runs(labels, features.is_normal, beats / fs), beats / fs)
    in_af = find_af(beats / fs, labels == "V", features)
    in_af |= find_paced_af(leads, leads.from_input(beats), beats / fs, features.width)
    return labels, in_af, features


def _af_spans(beats: Ints, in_af: Bools, vf: Ints, last: int) -> list[list[int]]:
    """Start and stop each episode halfway between two beats, at VF, or at an end of the record."""
    borders = np.concatenate([[0], (beats[:-1] + beats[1:]) // 2, [last]])
    spans = borders[runs(in_af)].tolist()
    for start, stop in vf.tolist():
        pieces = (([first, min(end, start)], [max(first, stop), end]) for first, end in spans)
        spans = [piece for pair in pieces for piece in pair if piece[0] < piece[1]]
    return list(spans)
