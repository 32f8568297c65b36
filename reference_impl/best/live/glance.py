"""Running `reference`'s reader on the end of the trace."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.reference_impl.best.live.trace import Trace
from ecg_conformance.reference_impl.best.qrs import reader
from ecg_conformance.reference_impl.best.qrs.conditioning import Singles
from ecg_conformance.reference_impl.best.qrs.layers import trained
from ecg_conformance.reference_impl.best.qrs.reading import (
    FRAME_S,
    MOST_LEADS,
    Reading,
    combine_leads,
)

READ_BLOCKS = 4
# The odds of VF and of no ECG are averaged over these frames, counted back from the newest.
JUDGED = slice(-56, -8)
# An opinion of a beat covers this many frames up to the beat.
OPINION_FRAMES = 40


class Opinion(NamedTuple):
    """The reader's opinion of one beat."""

    odds: float
    by_lead: Floats  # Leads by signs: a QRS complex here; and lately hesitation, VF and no ECG


@dataclass(frozen=True)
class Glance:
    """The reader's opinion of the last few seconds."""

    candidates: list[tuple[float, float]]  # Each possible beat's position and log odds
    vf: float  # The log odds of VF or flutter
    no_ecg: float  # The log odds that no lead shows an ECG
    by_lead: Singles  # The reader's output, for the leads that were read
    leads: Ints
    end: int

    def opinion(self, position: float, odds: float, n_leads: int) -> Opinion:
        """Describe a candidate. A lead that was not read gets the mean of the others."""
        frame = max(self.by_lead.shape[1] - round((self.end - position) / reader.FRAME), 0)
        near = self.by_lead[:, max(frame - OPINION_FRAMES, 0) : frame + 3]
        qrs = expit(near[..., reader.QRS])
        signs = np.column_stack(
            [
                3 * qrs[:, -5:].max(axis=1) - 2,
                np.log((qrs * (1 - qrs)).sum(axis=1) / (qrs.sum(axis=1) + 0.1) + 0.05) * 2 + 2,
                near[..., [reader.VF, reader.NO_ECG]].clip(-8, 4).mean(axis=1) / 3 + 1.5,
            ]
        )
        by_lead = np.tile(signs.mean(axis=0), (n_leads, 1))
        by_lead[self.leads] = signs
        return Opinion(odds, by_lead)


def glance(trace: Trace, since: int) -> Glance:
    """Read the live leads. Signal from before the position `since` does not set the scale."""
    blocks = -((since - trace.end) // reader.BLOCK)
    leads = np.flatnonzero(trace.live)
    rows = trace.values[leads, -blocks * reader.BLOCK :]
    if len(rows) > MOST_LEADS:
        slopes = np.abs(np.diff(rows))
        clearness = np.quantile(slopes, 0.98, axis=1) - 4 * np.median(slopes, axis=1)
        clearest = np.argsort(-clearness, kind="stable")[:MOST_LEADS]
        rows, leads = rows[clearest], leads[clearest]
    frames = reader.prepare((rows - rows[:, -1:]).astype(np.float32))
    odds = reader.forward(
        trained("reader"), frames[:, -READ_BLOCKS * reader.BLOCK // reader.FRAME :]
    )
    qrs, vf, no_ecg = combine_leads(odds, np.ones(odds.shape[:2], bool))
    times_s = np.arange(0.5 - len(qrs), 0) * FRAME_S + (trace.end - 0.5) / reader.RATE_HZ
    found_s, found_odds = Reading(times_s, qrs, vf, no_ecg).candidates()
    candidates = zip((found_s * reader.RATE_HZ).tolist(), found_odds.tolist(), strict=True)
    means = float(vf[JUDGED].mean()), float(no_ecg[JUDGED].mean())
    return Glance(list(candidates), *means, odds, leads, trace.end)
