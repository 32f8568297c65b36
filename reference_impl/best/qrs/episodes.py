"""Stretches with no beats to count: VF or flutter, asystole, and signal that cannot be read."""

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans, runs
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles
from ecg_conformance.reference_impl.best.qrs.envelope import BLOCK_S, TALLEST_BLOCKS, Envelope
from ecg_conformance.reference_impl.best.qrs.monomorphic import find_monomorphic
from ecg_conformance.reference_impl.best.qrs.periodic import find_periodic
from ecg_conformance.reference_impl.best.qrs.reading import FRAME_S, Reading
from ecg_conformance.reference_impl.best.qrs.smoothing import best_states

# An episode's score is the reader's log odds, clipped to this range and summed over its seconds.
# Plain beats, which the reader never sees, get the lowest.
ODDS_RANGE = (-4.0, 3.0)
# What each start and end of an episode costs.
VF_CHANGE_COST = 4.0
NO_ECG_CHANGE_COST = 3.0
# VF that has lasted this long seldom stops by itself. Its log odds gain this much, so that it goes
# on through fine waves and artefacts, and each change costs this.
SUSTAINED_VF_S, SUSTAINED_ODDS, SUSTAINED_CHANGE_COST = 10.0, 1.25, 5.0
# The gain turns into a loss as the log odds that there is no ECG rise through this range.
DOUBTFUL_ECG_ODDS = (-2.0, 0.0)
# Where hardly anything stands out, over this range of the noise-to-QRS ratio, the log odds that
# there is no ECG gain up to this much.
FEATURELESS_NOISE, FEATURELESS_ODDS = (0.4, 0.5), 1.5
# A stretch this long with no beat is unreadable, but for this much at each end. The stretch is
# asystole if this share of its peaks are under this share of the usual QRS: a patient who has just
# fainted may move, or be moved.
SHORTEST_SILENCE_S, BEAT_REACH_S = 4.0, 0.3
QUIET_SHARE, QUIET_SIZE = 0.1, 0.25
# A stretch is also asystole if a blocked P wave or an idle pulse shows this often, or if its usual
# noise-to-QRS ratio is under this: a QRS complex would show between the artefacts.
UNCONDUCTED_EVERY_S, READABLE_NOISE = 2.5, 0.08
# A shorter loss of every lead is bridged, and not declared.
SHORTEST_GAP_S = 0.4


def find_vf(leads: Leads, envelope: Envelope, reading: Reading) -> tuple[Floats, Floats, Reading]:
    """Give the episodes of VF or flutter, and those of VT that looks like them, in seconds.

    The reading is returned with the beats of that VT.
    """
    # VF goes on through a gap or an artefact, so those say little either way.
    odds = np.where(reading.no_ecg > 0, -0.5, reading.vf)
    # But VF does not go on through a quiet baseline, as after a shock.
    size = envelope.size.take(envelope.blocks_at(reading.times_s), mode="clip")
    samples = (reading.times_s * leads.rate_hz).astype(np.int64)
    is_live = leads.present.take(samples, axis=1, mode="clip").any(axis=0)
    odds = np.where(is_live & (size < QUIET_SIZE), np.minimum(odds, reading.vf), odds)
    vf_s = _decide(reading, odds, VF_CHANGE_COST)
    distinct_s = find_monomorphic(leads, reading, vf_s)
    smooth_s, reading = find_periodic(leads, reading, vf_s)
    vt_s = _unite(distinct_s, smooth_s)
    if len(vt_s):
        odds[inside(vt_s, reading.times_s)] = ODDS_RANGE[0]
        vf_s = _decide(reading, odds, VF_CHANGE_COST)
    return _extend(reading, odds, vf_s), vt_s, reading


def find_no_ecg(envelope: Envelope, reading: Reading) -> Floats:
    """Give the start and stop of each stretch of asystole or of noise alone, in seconds."""
    noise = envelope.noise.take(envelope.blocks_at(reading.times_s), mode="clip")
    gain = np.interp(noise, FEATURELESS_NOISE, (0, FEATURELESS_ODDS))
    return _decide(reading, reading.no_ecg + gain, NO_ECG_CHANGE_COST)


def find_unreadable(
    leads: Leads, envelope: Envelope, beats_s: Floats, vf_s: Floats, unconducted_s: Floats
) -> Floats:
    """Give the gaps and flat lines, and the noisy stretches with neither beats nor VF.

    `unconducted_s` are the times of blocked P waves and of pacemaker pulses with no capture.
    """
    absent = np.zeros(0, bool) if leads.present.all() else np.asarray(~leads.present.any(axis=0))
    gaps_s = runs(absent) / leads.rate_hz
    unreadable = gaps_s[gaps_s[:, 1] - gaps_s[:, 0] >= SHORTEST_GAP_S].tolist()
    length_s = leads.values.shape[1] / leads.rate_hz
    starts_s = np.sort(np.concatenate([[0], beats_s + BEAT_REACH_S, vf_s[:, 1]]))
    stops_s = np.sort(np.concatenate([beats_s - BEAT_REACH_S, vf_s[:, 0], [length_s]]))
    silences_s = np.column_stack([starts_s, stops_s])[stops_s - starts_s >= SHORTEST_SILENCE_S]
    # The sizes near a beat are that beat's.
    margin_s = TALLEST_BLOCKS * BLOCK_S / 2
    for span_s in silences_s:
        first, last = envelope.blocks_at(span_s + np.array([margin_s, -margin_s]))
        is_quiet = np.quantile(envelope.size[first:last], QUIET_SHARE) <= QUIET_SIZE
        is_quiet |= np.median(envelope.noise[first:last]) < READABLE_NOISE
        waves = np.ptp(np.searchsorted(unconducted_s, span_s))
        if not is_quiet and waves * UNCONDUCTED_EVERY_S < np.ptp(span_s):
            unreadable.append(span_s)
    return np.reshape(unreadable, (-1, 2))


def _extend(reading: Reading, odds: Singles, vf_s: Floats) -> Floats:
    """Carry the sustained episodes of VF on for as long as the log odds allow."""
    sustained_s = vf_s[vf_s[:, 1] - vf_s[:, 0] >= SUSTAINED_VF_S]
    if not len(sustained_s):
        return vf_s
    gain = SUSTAINED_ODDS * np.interp(reading.no_ecg, DOUBTFUL_ECG_ODDS, (1, -1))
    longer_s = _decide(reading, odds + gain, SUSTAINED_CHANGE_COST)
    extended_s = [
        (start_s, end_s)
        for start_s, stop_s in sustained_s
        for first_s, end_s in longer_s
        if first_s < stop_s < end_s
    ]
    return _unite(vf_s, np.reshape(extended_s, (-1, 2)))


def _unite(*spans_s: Floats) -> Floats:
    """Join lists of spans, to the nearest frame."""
    return np.asarray(merge_spans(np.rint(np.vstack(spans_s) / FRAME_S)) * FRAME_S)


def _decide(reading: Reading, odds: Singles | Floats, change_cost: float) -> Floats:
    """Join the log odds of the frames that were read into episodes."""
    if odds.clip(0).sum() * FRAME_S < change_cost:
        return np.zeros((0, 2))
    frames = (reading.times_s / FRAME_S).astype(np.int64)
    score = np.full(frames[-1] + 1, ODDS_RANGE[0])
    score[frames] = odds.clip(*ODDS_RANGE)
    return np.asarray(runs(best_states(score * FRAME_S, change_cost)) * FRAME_S)
