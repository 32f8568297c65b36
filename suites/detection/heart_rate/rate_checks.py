"""What the heart rate must show in each condition."""

from functools import cached_property

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.conditions import Condition
from ecg_conformance.suites.detection.conditions.beat_checks import (
    FIBRILLATING,
    NO_BEATS,
    Found,
    find_gaps,
    is_called_vf,
    late_blocks,
)
from ecg_conformance.suites.detection.conditions.trials import (
    Compared,
    LabelCheck,
    Span,
    StretchCheck,
)
from ecg_conformance.suites.detection.heart_rate.method import Method
from ecg_conformance.suites.detection.heart_rate.scoring import Comparison, compare_rates, is_within
from ecg_conformance.suites.detection.rates import RATE_CLAIM

# A display has this long to follow a change, or this many beats if those take longer.
_SETTLE_S, _SETTLE_BEATS = 10.0, 9
# With no beat, a reading this high says that all is well. In VF, so does one in the usual range.
_REASSURING_BPM, _USUAL_BPM = 30.0, (50.0, 100.0)
_STEP_S, _LEAST_RIGHT, _LEAST_RIGHT_IF_IRREGULAR = 0.25, 0.8, 0.6
_REGULAR = ("sinus", "bundle-block", "svt", "vt", "idioventricular", "complete-block", "paced")


class ComparedRates(Compared):
    """One record's labels beside an output, with the heart rate of each."""

    def __init__(
        self,
        case: Case,
        record: Record,
        output: Output,
        method: Method,
        rates: Comparison | None = None,
    ) -> None:
        super().__init__(case, record, output)
        self.method, self._rates = method, rates

    @cached_property
    def rates(self) -> Comparison:
        """The two trends."""
        return self._rates or compare_rates(
            self.record, self.test.annotations, self.start, self.method
        )


def _readings(compared: Compared, start: int, stop: int) -> tuple[Floats, Floats]:
    """Give the reference's rate and the algorithm's, four times a second. NaN is no reading."""
    assert isinstance(compared, ComparedRates)
    rates = compared.rates
    at: Ints = np.arange(start, min(stop, compared.stop), max(compared.samples(_STEP_S), 1))
    rows = np.searchsorted(rates.edges, at, side="right") - 1
    return rates.reference_bpm[rows], rates.test_bpm[rows]


def _share_right(compared: Compared, start: int, stop: int) -> float | None:
    reference_bpm, test_bpm = _readings(compared, start, stop)
    due = ~np.isnan(reference_bpm)
    if due.sum() * _STEP_S < 2:
        return None
    return float(is_within(reference_bpm, test_bpm)[due].mean())


def _rate_right(compared: Compared, span: Span) -> bool | None:
    if span.kind in (*NO_BEATS, *FIBRILLATING):
        return None
    settled = span.start + compared.samples(max(_SETTLE_S, _SETTLE_BEATS * 60 / span.bpm))
    if (share := _share_right(compared, settled, span.stop)) is None:
        return None
    if is_called_vf(compared, span):
        return True
    if span.condition == "reconnected" and span.kind == "sinus":
        # The display may stay blank while it settles, but must not show a bradycardia.
        early_bpm = _readings(compared, span.start + compared.samples(2), settled)[1]
        if np.mean(early_bpm < 0.75 * span.bpm) > 1 - _LEAST_RIGHT:
            return False
    return share >= (_LEAST_RIGHT if span.kind in _REGULAR else _LEAST_RIGHT_IF_IRREGULAR)


def _shows_no_rate(compared: Compared, start: int, stop: int) -> bool:
    """Say whether the reading is blank or low from `_SETTLE_S` after the last beat."""
    assert isinstance(compared, ComparedRates)
    # A rate that we derive stands for as long as the setting says, which is no fault of the beats.
    wait_s = _SETTLE_S if compared.rates.from_algorithm else max(_SETTLE_S, compared.method.hold_s)
    bpm = _readings(compared, start + compared.samples(wait_s + 1), stop - compared.samples(0.5))[1]
    return not (bpm >= _REASSURING_BPM).any()


def _asystoles(compared: Compared) -> Found:
    for start, stop in find_gaps(compared).tolist():
        if stop - start >= compared.samples(_SETTLE_S + 3):
            yield start, stop, _shows_no_rate(compared, start, stop)


def _no_rate(compared: Compared, span: Span) -> bool | None:
    if span.kind not in NO_BEATS or span.stop - span.start < compared.samples(_SETTLE_S + 3):
        return None
    return _shows_no_rate(compared, span.start, span.stop)


def _no_usual_rate(compared: Compared) -> Found:
    for start, stop in compared.reference.vf.clip(compared.start, compared.stop).tolist():
        if stop - start >= compared.samples(_SETTLE_S + 5):
            bpm = _readings(compared, start + compared.samples(_SETTLE_S + 1), stop)[1]
            yield start, stop, bool(np.mean((bpm >= _USUAL_BPM[0]) & (bpm <= _USUAL_BPM[1])) < 0.5)


def _late_rates(compared: Compared) -> Found:
    for start, stop in late_blocks(compared):
        if (share := _share_right(compared, start, stop)) is not None:
            yield start, stop, share >= _LEAST_RIGHT_IF_IRREGULAR


_FALLS = f"with no reading, or one under {_REASSURING_BPM:g} bpm, after {_SETTLE_S:g} s"

ARRESTS = (
    LabelCheck(Condition("asystole_rate", "Asystole of 13 s or more", _FALLS), _asystoles),
    StretchCheck("no_rate", _FALLS, _no_rate, "standstill no_capture lead_off", has_other=False),
    LabelCheck(
        Condition("vf_rate", "VF of 15 s or more", "not read as 50 to 100 bpm", claim=RATE_CLAIM),
        _no_usual_rate,
    ),
)
LATE_RATE = LabelCheck(
    Condition(
        "hours_rate", "After the first hour", "with the rate mostly right", "10-minute blocks"
    ),
    _late_rates,
)
RATE = StretchCheck(
    "rate",
    "with the rate right",
    _rate_right,
    """very_slow very_fast rate_change av_block small_qrs large_qrs size_change negative_qrs
    wide_qrs tall_t pacing no_capture bigeminy flutter vt rapid_af after_arrest reconnected
    interference low_fs fractional_fs late""",
)
