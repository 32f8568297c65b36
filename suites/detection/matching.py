"""Beat-by-beat comparison by the rules of ANSI/AAMI EC57.

The reference is the database's annotations, and the test is the algorithm's. The reference comes
first in every signature, and errors are test minus reference. Times are sample positions. Only the
test period is scored: from `start`, the end of the learning period, to `stop`, the record's length.
A shutdown is a stretch that the annotations declare unreadable.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness.dsp.spans import NEVER, inside, merge_spans, to_samples
from harness.model.annotations import BEAT_CLASS, Annotations
from harness.model.arrays import Bools, Floats, Ints
from suites.common.spans import vf_spans
from suites.detection.shutdowns import find_shutdowns

MATCH_WINDOW_S = 0.15
# The confusion matrix: five classes of beat, then no beat (O), and no beat during a shutdown (X).
ROWS = "NSVFQOX"
COLUMNS = ROWS.lower()
ABSENT = -1

_NO_BEAT, _SHUT_DOWN = ROWS.index("O"), ROWS.index("X")
# The outcomes of one step of the comparison: a matched pair, a missed beat or a false detection.
_BOTH, _REFERENCE, _TEST = range(3)
_CLASS_INDEX = {symbol: ROWS.index(name) for symbol, name in BEAT_CLASS.items()}


@dataclass(frozen=True, eq=False)
class BeatMatch:
    """Every counted pair, missed beat and false detection, one to an entry, in time order.

    Attributes
    ----------
    reference, test
        The beats' samples. One of the two is `ABSENT` where a beat is unmatched.
    reference_index, test_index
        Their indices in each side's list of beats, from which those during VF are left out.
    row, column
        The entry's cell in the confusion matrix, as indices of `ROWS` and `COLUMNS`.
    rr_errors_ms
        The test RR interval minus the reference one, for the two beats compared at each step,
        whether or not they match. Intervals in which VF or a shutdown starts are left out.
    ignored, ignored_column
        The samples and classes of unmatched detections during reference VF. They are not counted.
    """

    fs: float
    reference: Ints
    test: Ints
    reference_index: Ints
    test_index: Ints
    row: Ints
    column: Ints
    rr_errors_ms: Floats
    ignored: Ints
    ignored_column: Ints

    @property
    def paired(self) -> Bools:
        """Which entries are pairs."""
        paired: Bools = (self.reference != ABSENT) & (self.test != ABSENT)
        return paired

    @property
    def missed(self) -> Ints:
        """The samples of the reference beats that have no detection."""
        missed: Ints = self.reference[self.test == ABSENT]
        return missed

    @property
    def false(self) -> Ints:
        """The samples of the detections that have no reference beat."""
        false: Ints = self.test[self.reference == ABSENT]
        return false

    @property
    def errors_ms(self) -> Floats:
        """The timing error of each pair."""
        errors: Floats = (self.test - self.reference)[self.paired] * 1000 / self.fs
        return errors

    def matrix(self) -> Ints:
        """Count the entries by reference row and test column."""
        cells = np.bincount(self.row * len(COLUMNS) + self.column, minlength=len(ROWS) ** 2)
        return cells.reshape(len(ROWS), len(COLUMNS))

    def qrs_counts(self) -> dict[str, int]:
        """Give `qrs_tp`, `qrs_fn` and `qrs_fp`, which ignore class."""
        paired = int(self.paired.sum())
        return {"qrs_tp": paired, "qrs_fn": len(self.missed), "qrs_fp": len(self.false)}

    def counts(self) -> dict[str, int]:
        """Give the QRS, VEB and SVEB counts, and those of beats missed in a shutdown."""
        matrix = self.matrix()

        def cells(rows: str, columns: str) -> int:
            return sum(int(matrix[ROWS.index(r), COLUMNS.index(c)]) for r in rows for c in columns)

        return self.qrs_counts() | {
            "veb_tp": cells("V", "v"),
            "veb_fn": cells("V", "nsfqox"),
            "veb_fp": cells("NSOX", "v"),
            "veb_tn": cells("NSFQOX", "nsfq"),
            "sveb_tp": cells("S", "s"),
            "sveb_fn": cells("S", "nvfqox"),
            "sveb_fp": cells("NVFOX", "s"),
            "shutdown_missed": cells("NSVFQ", "x"),
        }


@dataclass(frozen=True, eq=False)
class _File:
    """The beats of one side, without those in the VF that it marks.

    `sample`, `beat_class` and `interval` end in an extra "no beat", which the index `ABSENT` picks.
    `interval` is the RR interval in samples: NaN for the first beat, and after VF or a shutdown.
    """

    sample: Ints
    beat_class: Ints
    vf: Ints
    shutdown: Ints
    interval: Floats

    @classmethod
    def read(cls, annotations: Annotations, window: int) -> "_File":
        classes = np.array([_CLASS_INDEX.get(s, ABSENT) for s in annotations.symbol], np.int64)
        vf = vf_spans(annotations)
        kept = (classes != ABSENT) & ~inside(vf, annotations.sample)
        beats, shutdowns = annotations.sample[kept], find_shutdowns(annotations, window)
        interval = np.append(np.diff(beats, prepend=np.nan), np.nan)
        breaks = np.append(vf[:, 0], shutdowns[:, 0])
        interval[np.searchsorted(beats, breaks, side="right")] = np.nan
        return cls(
            np.append(beats, ABSENT),
            np.append(classes[kept], _NO_BEAT),
            vf,
            merge_spans(shutdowns),
            interval,
        )

    def cell(self, index: Ints, other_sample: Ints) -> Ints:
        """Give each beat's class. Where this side has none, give O, or X if it was shut down."""
        shut_down = (index == ABSENT) & inside(self.shutdown, other_sample)
        return np.where(shut_down, _SHUT_DOWN, self.beat_class[index])


def match_beats(
    reference: Annotations,
    test: Annotations,
    fs: float,
    start: int,
    stop: int,
    window_s: float = MATCH_WINDOW_S,
) -> BeatMatch:
    """Pair the beats of two annotation files, in time linear in their number.

    Parameters
    ----------
    reference, test
        The annotations. For bare positions pass `Annotations.build(positions)`.
    fs
        The sampling rate, in Hz.
    start, stop
        The test period, in samples.
    window_s
        The furthest apart that two beats can be and still match, in seconds.
    """
    window = to_samples(window_s, fs)
    truth, found = _File.read(reference, window), _File.read(test, window)
    steps = _align(truth.sample[:-1].tolist(), found.sample[:-1].tolist(), window, start, stop)
    i, j, taken = np.array(steps, np.int64).reshape(-1, 3).T
    rr_errors = found.interval[j] - truth.interval[i]
    i, j = np.where(taken == _TEST, ABSENT, i), np.where(taken == _REFERENCE, ABSENT, j)
    counted = (i != ABSENT) | ~inside(truth.vf, found.sample[j])
    i, j, ignored = i[counted], j[counted], j[~counted]
    return BeatMatch(
        fs=fs,
        reference=truth.sample[i],
        test=found.sample[j],
        reference_index=i,
        test_index=j,
        row=truth.cell(i, found.sample[j]),
        column=found.cell(j, truth.sample[i]),
        rr_errors_ms=rr_errors[~np.isnan(rr_errors)] * 1000 / fs,
        ignored=found.sample[ignored],
        ignored_column=found.beat_class[ignored],
    )


def count_by_window(
    reference: Annotations,
    test: Annotations,
    fs: float,
    start: int,
    stop: int,
    windows_s: Sequence[float],
) -> list[list[int]]:
    """Give the found, missed and false counts that `match_beats` gives with each window.

    Most beats have one detection near them and nothing else. Those pairs match if they are within
    the window, and are counted as arrays. Only the rest are walked through for each window.
    """
    windows = [to_samples(each, fs) for each in windows_s]
    truth, found = _File.read(reference, 0), _File.read(test, 0)
    times = np.append(truth.sample[:-1], found.sample[:-1])
    order = np.argsort(times, kind="stable")
    times, is_test = times[order], order >= len(truth.sample) - 1
    apart = np.diff(times, prepend=-NEVER, append=NEVER) > max(windows)
    alone = apart[:-2] & ~apart[1:-1] & apart[2:] & (is_test[:-1] != is_test[1:])
    first = np.flatnonzero(alone & (times[1:] <= stop) & ~inside(truth.vf, times[1:]))
    # The test period's first beats have rules of their own.
    first = first[(times[first] >= start) & ~inside(truth.vf, times[first])][2:]
    distances = times[first + 1] - times[first]
    times, is_test = (np.delete(each, np.append(first, first + 1)) for each in (times, is_test))
    wanted, given = times[~is_test], times[is_test]
    counts = []
    for window in windows:
        steps = _align(wanted.tolist(), given.tolist(), window, start, stop)
        _, j, taken = np.array(steps, np.int64).reshape(-1, 3).T
        near = int((distances <= window).sum())
        far = len(distances) - near
        false = ~inside(truth.vf, given[j[taken == _TEST]])
        both, missed = (int((taken == outcome).sum()) for outcome in (_BOTH, _REFERENCE))
        counts.append([both + near, missed + far, int(false.sum()) + far])
    return counts


def shutdown_samples(
    annotations: Annotations, fs: float, stop: int, window_s: float = MATCH_WINDOW_S
) -> int:
    """Give the total length of the shutdowns in samples, including any in the learning period."""
    shutdowns = merge_spans(find_shutdowns(annotations, to_samples(window_s, fs)))
    return int(np.diff(shutdowns.clip(0, stop)).sum())


def _align(reference: list[int], test: list[int], window: int, start: int, stop: int) -> list[int]:
    """Walk both lists in time order. Each step adds a reference index, test index and outcome."""
    reference, test = [*reference, NEVER, NEVER], [*test, NEVER, NEVER]
    i, j = bisect_left(reference, start), bisect_left(test, start)
    steps = []
    # The first reference beat may match a detection just before the test period. Otherwise a
    # detection just after its start is skipped if the next one fits that beat better.
    first_gap = abs(reference[i] - test[j])
    if j > 0 and reference[i] - test[j - 1] <= window and reference[i] - test[j - 1] < first_gap:
        steps += [i, j - 1, _BOTH]
        i += 1
    elif test[j] - start <= window and abs(reference[i] - test[j + 1]) < first_gap:
        j += 1
    while reference[i] <= stop or test[j] <= stop:
        reference_first = reference[i] <= test[j]
        if reference_first:
            a, a2, b, b2 = reference[i], reference[i + 1], test[j], test[j + 1]
        else:
            a, a2, b, b2 = test[j], test[j + 1], reference[i], reference[i + 1]
        # a is the earlier beat, b the other side's, and a2 and b2 follow them. a and b match unless
        # a2 is at least as near to b as a is, and b2 is no better a partner for a2.
        rival = abs(b - a2)
        if b - a <= window and (rival > b - a or rival > abs(b2 - a2)):
            steps += (i, j, _BOTH)
            i, j = i + 1, j + 1
        elif reference_first:
            steps += (i, j, _REFERENCE)
            i += 1
        else:
            steps += (i, j, _TEST)
            j += 1
    return steps
