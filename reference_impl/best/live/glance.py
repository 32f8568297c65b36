"""Running `reference`'s reader on the end of the trace."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.reference_impl.best.live.trace import Trace
from ecg_conformance.reference_impl.best.qrs import reader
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


@dataclass(frozen=True)
class Glance:
    """The reader's opinion of the last few seconds."""

    candidates: list[tuple[float, float]]  # Each possible beat's position and log odds
    vf: float  # The log odds of VF or flutter
    no_ecg: float  # The log odds that no lead shows an ECG


def glance(trace: Trace, since: int) -> Glance:
    """Read the live leads. Signal from before the position `since` does not set the scale."""
    blocks = -((since - trace.end) // reader.BLOCK)
    rows = trace.values[trace.live, -blocks * reader.BLOCK :]
    if len(rows) > MOST_LEADS:
        slopes = np.abs(np.diff(rows))
        clearness = np.quantile(slopes, 0.98, axis=1) - 4 * np.median(slopes, axis=1)
        rows = rows[np.argsort(-clearness, kind="stable")[:MOST_LEADS]]
    frames = reader.prepare((rows - rows[:, -1:]).astype(np.float32))
    odds = reader.forward(
        trained("reader"), frames[:, -READ_BLOCKS * reader.BLOCK // reader.FRAME :]
    )
    qrs, vf, no_ecg = combine_leads(odds, np.ones(odds.shape[:2], bool))
    times_s = np.arange(0.5 - len(qrs), 0) * FRAME_S + (trace.end - 0.5) / reader.RATE_HZ
    found_s, found_odds = Reading(times_s, qrs, vf, no_ecg).candidates()
    candidates = zip((found_s * reader.RATE_HZ).tolist(), found_odds.tolist(), strict=True)
    return Glance(list(candidates), float(vf[JUDGED].mean()), float(no_ecg[JUDGED].mean()))
