"""Beat-by-beat comparison by the rules of ANSI/AAMI EC57.

The reference is the database's annotations, and the test is the algorithm's. The reference comes
first in every signature, and errors are test minus reference. Times are sample positions. Only the
test period is scored: from `start`, the end of the learning period, to `stop`, the record's length.
A shutdown is a stretch that the annotations declare unreadable.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.spans import inside, merge_spans, to_samples
from ecg_conformance.harness.model.annotations import CLASSES, NOT_A_BEAT, Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.pairing import Pairing
from ecg_conformance.suites.detection.shutdowns import find_shutdowns

MATCH_WINDOW_S = 0.15
# The confusion matrix: five classes of beat, then no beat (O), and no beat during a shutdown (X).
ROWS = CLASSES + "OX"
COLUMNS = ROWS.lower()
ABSENT = -1

_NO_BEAT, _SHUT_DOWN = ROWS.index("O"), ROWS.index("X")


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
        classes, vf = annotations.beat_class, vf_spans(annotations)
        kept = (classes != NOT_A_BEAT) & ~inside(vf, annotations.sample)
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
    pairing = Pairing(truth.sample[:-1], found.sample[:-1], start, stop)
    i, j, has_reference, has_test = pairing.steps(window)
    rr_errors = found.interval[j] - truth.interval[i]
    i, j = np.where(has_reference, i, ABSENT), np.where(has_test, j, ABSENT)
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
    """Give the found, missed and false counts that `match_beats` gives with each window."""
    truth, found = _File.read(reference, 0), _File.read(test, 0)
    pairing = Pairing(truth.sample[:-1], found.sample[:-1], start, stop)
    is_counted = ~inside(truth.vf, found.sample)
    counts = []
    for window_s in windows_s:
        _, j, has_reference, has_test = pairing.steps(to_samples(window_s, fs))
        kinds = (has_reference & has_test, ~has_test, ~has_reference & is_counted[j])
        counts.append([int(np.count_nonzero(kind)) for kind in kinds])
    return counts


def shutdown_samples(
    annotations: Annotations, fs: float, stop: int, window_s: float = MATCH_WINDOW_S
) -> int:
    """Give the total length of the shutdowns in samples, including any in the learning period."""
    shutdowns = merge_spans(find_shutdowns(annotations, to_samples(window_s, fs)))
    return int(np.diff(shutdowns.clip(0, stop)).sum())
