"""Finding the beats of one segment: the plain ones by their height, and the rest by the reader."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.qrs.candidates import list_candidates
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, condition
from ecg_conformance.reference_impl.best.qrs.envelope import STEP, Envelope, make_envelope
from ecg_conformance.reference_impl.best.qrs.episodes import find_no_ecg, find_unreadable, find_vf
from ecg_conformance.reference_impl.best.qrs.peaks import MATCHED_CORRELATION, locate_peaks
from ecg_conformance.reference_impl.best.qrs.reading import Reading, read
from ecg_conformance.reference_impl.best.qrs.sequence import best_sequence, expect_rhythm
from ecg_conformance.reference_impl.best.qrs.standstill import find_unconducted
from ecg_conformance.reference_impl.best.qrs.triage import Triage, triage

# A segment shorter than this is read whole, since it is too short to learn what is plain.
READ_WHOLE_S = 30.0
# The reader also checks the first pass, for this long and this often. If they disagree on over
# this share of the beats there, as when every T wave is taken for one, the segment is read whole.
CHECK_S, CHECK_EVERY_S = 4.0, 600.0
MOST_DISAGREEMENT = 0.15
SAME_BEAT_S = 0.15

# A candidate is no beat where all is under this share of the usual QRS amplitude.
LEAST_SIZE = 0.03
# A lead with less than this share of the best one's weight is not used to locate the QRS peak.
USABLE_SHARE = 0.1
# In more noise than this, a beat that matches no template stays at the reader's position.
MOST_PEAK_NOISE = 0.15


@dataclass(frozen=True, eq=False)
class Findings:
    """A segment's beats, as sample numbers of their QRS peaks, and its episodes."""

    leads: Leads
    beats: Ints
    vf_s: Floats
    unreadable_s: Floats
    vt_s: Floats  # Only the VT that looks like flutter


def find_in_segment(signal: Floats, fs: float) -> Findings:
    """Find the beats and episodes. `signal` is samples by leads, and `fs` is 120 Hz or more."""
    leads = condition(signal, fs)
    envelope = make_envelope(leads)
    first = triage(envelope)
    doubtful_s, reading = _read_doubtful(leads, envelope, first)
    vf_s, vt_s, reading = find_vf(leads, envelope, reading)

    candidates = list_candidates(leads, envelope, first, reading, doubtful_s, vt_s)
    centres, evidence = candidates.centres, candidates.evidence
    times_s = centres / envelope.rate_hz
    possible = envelope.size[centres // envelope.block] > LEAST_SIZE
    possible &= leads.present.take(centres * STEP, axis=1, mode="clip").any(axis=0)
    no_ecg_s = find_no_ecg(envelope, reading)
    possible &= ~inside(vf_s, times_s) & ~inside(no_ecg_s, times_s)
    rows = np.flatnonzero(possible)
    noise = envelope.noise[centres // envelope.block]
    likely = possible & (evidence > 0)
    rhythm = expect_rhythm(times_s[likely], noise[likely], times_s[rows])
    rows = rows[best_sequence(times_s[rows], evidence[rows], rhythm)]
    unconducted = find_unconducted(leads, envelope, centres[rows], candidates.matches.select(rows))
    rows, unconducted_s = rows[~unconducted], times_s[rows[unconducted]]
    if len(no_ecg_s):
        # The reader sees no ECG in pacemaker pulses alone, so only the first pass lists those.
        idle = first.peaks[find_unconducted(leads, envelope, first.peaks, first.matches)]
        unconducted_s = np.union1d(unconducted_s, idle / envelope.rate_hz)

    centres, matches = centres[rows], candidates.matches.select(rows)
    matched = matches.correlation >= MATCHED_CORRELATION
    lags = np.where(matched, matches.lag, 0.0)
    share = envelope.share[:, centres // envelope.block]
    usable = (share >= USABLE_SHARE * share.max(axis=0)).T
    usable &= (matched | (noise[rows] < MOST_PEAK_NOISE))[:, None]
    beats = locate_peaks(signal, fs, leads.to_input(lags + centres * STEP), matches, usable)
    unreadable_s = find_unreadable(leads, envelope, beats / fs, vf_s, unconducted_s)
    return Findings(leads, beats, vf_s, unreadable_s, vt_s)


def _read_doubtful(leads: Leads, envelope: Envelope, first: Triage) -> tuple[Floats, Reading]:
    """Give the stretches in which the reader is to decide, in seconds, and its reading."""
    length_s = len(envelope.height) / envelope.rate_hz
    if length_s > READ_WHOLE_S:
        # A stretch's ends are tall peaks, and the reader decides on those peaks too.
        margin = round(SAME_BEAT_S * envelope.rate_hz)
        doubtful_s = merge_spans(first.doubtful + np.array([-margin, margin])) / envelope.rate_hz
        count = int(length_s // CHECK_EVERY_S) + 2
        checks_s = (np.arange(count)[:, None] + 0.5) * length_s / count + np.array([0, CHECK_S])
        reading = read(leads, envelope, np.vstack([doubtful_s, checks_s]))
        times_s, odds = reading.candidates()
        checked = [
            each_s[inside(checks_s, each_s) & ~inside(doubtful_s, each_s)]
            for each_s in (times_s[odds > 0], first.peaks / envelope.rate_hz)
        ]
        counts = [len(each_s) for each_s in checked]
        if max(counts) - min(counts) <= max(1, MOST_DISAGREEMENT * max(counts)):
            return doubtful_s, reading
    whole_s = np.array([[-1.0, length_s + 1]])
    return whole_s, read(leads, envelope, whole_s, thorough=length_s <= READ_WHOLE_S)
