"""Running the reader over the doubtful stretches, and combining its opinions of the leads."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import expit

from ecg_conformance.harness.dsp.spans import merge_spans
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.qrs import reader
from ecg_conformance.reference_impl.best.qrs.conditioning import NEGLIGIBLE, Leads, Singles
from ecg_conformance.reference_impl.best.qrs.envelope import Envelope
from ecg_conformance.reference_impl.best.qrs.layers import trained
from ecg_conformance.reference_impl.best.qrs.shapes import locate_maxima
from ecg_conformance.reference_impl.best.qrs.triage import tall_peaks

FRAME_S = reader.FRAME / reader.RATE_HZ
# The reader is shown this much signal on either side of a stretch.
CONTEXT_S = 0.75
MOST_LEADS = 3
# An ectopic beat may be flat in several neighbouring leads. A lead's worth rises from this to 1 as
# the height of its small beats, over that of its large ones, rises through this range.
LEAST_WORTH, SMALL_BEAT_SHARES = 0.5, (0.1, 0.5)
# The reader takes this many samples at a time, with a margin, so that its arrays stay in the cache.
PIECE, PIECE_MARGIN = 256 * reader.BLOCK, 4 * reader.BLOCK
# The polarity, and the delay in frames, of each view in a thorough reading.
VIEWS = ((1, 0), (-1, 5), (1, 11), (-1, 14), (1, 18), (-1, 23))
# A lead's weight is a power of how sure the reader is of that lead, over this many frames.
SURENESS_FRAMES = 63
SURENESS_POWER = 4
# The frames of one beat's bump add up to about this.
BUMP_AREA = 2.3
LEAST_PROBABILITY = 0.03
SPACING_FRAMES = 7


@dataclass(frozen=True, eq=False)
class Reading:
    """The reader's opinion of some frames of a segment. The frames are in order, with jumps."""

    times_s: Floats
    qrs: Singles  # The probability of a QRS complex
    vf: Singles  # The log odds of VF or flutter
    no_ecg: Singles  # The log odds that no lead shows an ECG

    def candidates(self) -> tuple[Floats, Floats]:
        """Give the times of possible beats, and their log odds."""
        area = ndimage.correlate1d(self.qrs, np.full(3, 1 / BUMP_AREA), mode="nearest")
        highest = self.qrs == ndimage.maximum_filter1d(self.qrs, SPACING_FRAMES)
        peaks = np.flatnonzero(highest & (area > LEAST_PROBABILITY))
        around = self.qrs.take(peaks[:, None] + np.arange(-1, 2), mode="clip").astype(float)
        probability = area[peaks].astype(float).clip(0, 0.99)
        times_s = self.times_s[peaks] + (locate_maxima(around) - 1) * FRAME_S
        return times_s, np.log(probability / (1 - probability))


def read(leads: Leads, envelope: Envelope, spans_s: Floats, thorough: bool = False) -> Reading:
    """Read some stretches, joined end to end, in the cleanest leads.

    A `thorough` reading is the mean of several, upside down and delayed, whose errors differ.
    """
    length = leads.values.shape[1]
    last = int(np.ceil(length / leads.rate_hz / FRAME_S))
    spans = np.rint((spans_s + np.array([-CONTEXT_S, CONTEXT_S])) / FRAME_S).astype(np.int64)
    frames = np.concatenate([np.arange(*span) for span in merge_spans(spans.clip(0, last))])
    samples = (frames[:, None] * reader.FRAME + np.arange(reader.FRAME)).ravel()
    samples = np.pad(samples, (0, -len(samples) % reader.BLOCK), "edge")
    where = (samples * (leads.rate_hz / reader.RATE_HZ)).clip(0, length - 1)
    times_s = (frames + 0.5) * FRAME_S - 0.5 / reader.RATE_HZ

    chosen = _choose_leads(envelope, times_s)
    whole = where.astype(np.int64)
    before, after = (leads.values.take(whole + k, axis=1, mode="clip")[chosen] for k in (0, 1))
    rows = before + (after - before) * (where - whole).astype(np.float32)
    odds = _run_thoroughly(rows) if thorough else _run_reader(rows)
    present = leads.present.take(whole[1 :: reader.FRAME], axis=1)[chosen]
    return Reading(times_s, *combine_leads(odds[:, : len(frames)], present[:, : len(frames)]))


def _choose_leads(envelope: Envelope, times_s: Floats) -> Ints:
    """Give the cleanest leads. Of many about as clean, prefer those that show every beat."""
    worth = envelope.share.take(envelope.blocks_at(times_s), axis=1, mode="clip").sum(axis=1)
    if len(worth) > MOST_LEADS:
        cuts, _ = envelope.qrs_windows(tall_peaks(envelope))
        small, large = np.quantile(np.abs(cuts).max(axis=2), (0.1, 0.9), axis=1)
        worth *= np.interp(small / (large + NEGLIGIBLE), SMALL_BEAT_SHARES, (LEAST_WORTH, 1))
    return np.argsort(-worth)[:MOST_LEADS]


def _run_thoroughly(rows: Singles) -> Singles:
    delayed = [
        sign
        * np.pad(
            rows, ((0, 0), (delay * reader.FRAME, reader.BLOCK - delay * reader.FRAME)), "edge"
        )
        for sign, delay in VIEWS
    ]
    views = np.split(_run_reader(np.vstack(delayed)), len(VIEWS))
    length = rows.shape[1] // reader.FRAME
    odds = [view[:, delay:][:, :length] for view, (_, delay) in zip(views, VIEWS, strict=True)]
    return np.asarray(np.mean(odds, axis=0))


def _run_reader(rows: Singles) -> Singles:
    frames = reader.prepare(rows)
    piece, margin = PIECE // reader.FRAME, PIECE_MARGIN // reader.FRAME
    parts = []
    for start in range(0, frames.shape[1], piece):
        first = max(start - margin, 0)
        odds = reader.forward(trained("reader"), frames[:, first : start + piece + margin])
        parts.append(odds[:, start - first :][:, :piece])
    return np.concatenate(parts, axis=1)


def combine_leads(odds: Singles, present: Bools) -> tuple[Singles, Singles, Singles]:
    """Average the leads, trusting most those in which beats are tall, clean bumps."""
    qrs, vf, no_ecg = (odds[..., output] for output in (reader.QRS, reader.VF, reader.NO_ECG))
    probability = expit(qrs)
    if len(odds) == 1:
        return probability[0], vf[0], no_ecg[0]
    total, hesitation = ndimage.uniform_filter1d(
        np.array([probability, probability * (1 - probability)]), SURENESS_FRAMES
    ).clip(0)
    live = np.where(present, expit(-no_ecg), 0) + NEGLIGIBLE
    weight = live * ((total + 0.001) / (hesitation + 0.002)) ** SURENESS_POWER
    return (
        (probability * weight).sum(axis=0) / weight.sum(axis=0),
        (vf * live).sum(axis=0) / live.sum(axis=0),
        no_ecg.min(axis=0),
    )
