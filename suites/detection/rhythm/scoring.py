"""What the `rhythm` suite counts beyond EC57's tables: false time, false events, and delay.

EC57 confirms an event by any overlap, and has no rate for a record that holds none. So one run or
episode that lasts the whole record can score 100%, or not be scored at all.
"""

from typing import NamedTuple

import numpy as np

from ecg_conformance.harness.dsp.spans import NEVER, covered, merge_spans, to_samples
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.suites.detection.matching import MATCH_WINDOW_S
from ecg_conformance.suites.detection.rhythm.metrics import SUSTAINED_S
from ecg_conformance.suites.detection.rhythm.runs import BeatRun


class Period(NamedTuple):
    """A record's rate in Hz, and its test period in samples."""

    fs: float
    start: int
    stop: int

    @property
    def duration_s(self) -> float:
        """The test period's length."""
        return max(self.stop - self.start, 0) / self.fs

    def time_in(self, spans: Ints) -> float:
        """Give the seconds of the test period that any of these spans cover."""
        return int(covered(merge_spans(spans), min(self.start, self.stop), self.stop)) / self.fs


def count_false_runs(
    reference: list[BeatRun], test: list[BeatRun], kind: str, period: Period
) -> dict[str, float]:
    """Count the time in runs of beats away from the reference's, and the runs if it has none."""
    window = to_samples(MATCH_WINDOW_S, period.fs)
    given = [run for run in test if run.of_beats]
    labelled = _spans(reference) + np.array([-window, window])
    labelled_s = period.time_in(labelled)
    counts = {
        f"{kind}_outside_s": period.duration_s - labelled_s,
        f"{kind}_false_s": period.time_in(np.concatenate([labelled, _spans(given)])) - labelled_s,
    }
    if not reference:
        false = sum(not run.found for run in given)
        counts |= {f"{kind}_free_s": period.duration_s, f"{kind}_free_fp": false}
    return counts


def _spans(runs: list[BeatRun]) -> Ints:
    return np.array([(run.first, run.last) for run in runs], np.int64).reshape(-1, 2)


def count_detection(reference: Ints, test: Ints, kind: str, period: Period) -> dict[str, float]:
    """Count the sustained episodes found, the delays, and the time reported where there is none.

    `reference` and `test` are the spans of `af` or `vf`. An episode that began before the test
    period has no delay.
    """
    first, last = reference.clip(period.start, period.stop).T
    found = covered(test, first, last) > 0
    sustained = last - first >= to_samples(SUSTAINED_S[kind], period.fs)
    onsets = first[found & (reference[:, 0] >= period.start)]
    test = test[test[:, 1] > test[:, 0]]
    reported = np.append(test[:, 0], NEVER)[np.searchsorted(test[:, 1], onsets, side="right")]
    delays_s = np.maximum(reported - onsets, 0) / period.fs
    counts: dict[str, float] = {
        f"{kind}_sustained": int(sustained.sum()),
        f"{kind}_sustained_found": int((sustained & found).sum()),
    }
    if len(delays_s):
        counts[f"{kind}_delay_n"] = len(delays_s)
        counts[f"{kind}_delay_sum"] = float(delays_s.sum())
        counts[f"max_{kind}_delay_s"] = float(delays_s.max())
    if not (last > first).any():
        counts[f"{kind}_free_s"] = period.duration_s
        counts[f"{kind}_free_test_s"] = period.time_in(test)
    return counts
