"""Following VF and flutter, from the reader's odds."""

import numpy as np

from ecg_conformance.reference_impl.best.live.glance import Glance
from ecg_conformance.reference_impl.best.live.trace import Trace
from ecg_conformance.reference_impl.best.qrs.reader import BLOCK

# VF starts when the reader's log odds, clipped and summed over seconds, reach the first sum. VF
# ends when the odds against reach the second.
ODDS_RANGE, START, STOP = (-4.0, 3.0), 5.0, 4.0
# From this sum on, the waves are at least a fast VT's, whose beats cannot be counted.
LIKELY = 1.5
LEAST_MV = 0.1
# The reader's odds trail the signal by this many samples.
LAG = 3 * BLOCK // 2


class Fibrillation:
    """Positions are samples of the trace."""

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self.is_on = False
        self._sum = 0.0
        # Where the reader's odds began to favour the start or the end of VF.
        self._turned_at = self._until = 0
        # The stretch that the last step found to be VF, which is empty if it found none.
        self.new = (0, 0)

    @property
    def is_suspected(self) -> bool:
        """Whether VF is going on, or may be starting."""
        return self.is_on or self._sum > 0

    @property
    def is_likely(self) -> bool:
        """Whether VF is going on, or is probably starting."""
        return self.is_on or self._sum > LIKELY

    def rule_out(self) -> None:
        """Forget the evidence so far."""
        self.is_on, self._sum = False, 0.0

    def follow(self, seen: Glance, elapsed_s: float, earliest: int, is_final: bool) -> int | None:
        """Add a glance. VF cannot begin before `earliest`. If VF has just ended, say where."""
        trace, ended_at = self._trace, None
        odds = min(max(seen.vf, ODDS_RANGE[0]), ODDS_RANGE[1])
        if odds > 0:
            if np.ptp(trace.values[:, -2 * BLOCK :], axis=1).max() < LEAST_MV:
                odds = ODDS_RANGE[0]
            elif seen.no_ecg > 0:
                odds = -0.5
        if self._sum == 0:
            self._turned_at = max(trace.end - LAG, 0)
        self._sum = max(0.0, self._sum + (-odds if self.is_on else odds) * elapsed_s)
        if self._sum > (STOP if self.is_on else START):
            self.is_on, self._sum = not self.is_on, 0.0
            if self.is_on:
                self._until = max(self._turned_at, earliest)
            else:
                ended_at = max(self._turned_at - BLOCK // 2, self._until)
                self.new = (self._until, ended_at)
        if self.is_on and (self._sum == 0 or is_final):
            stop = trace.end if is_final else max(trace.end - LAG, self._until)
            self.new, self._until = (self._until, stop), stop
        return ended_at
