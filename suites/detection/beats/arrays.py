"""The `beats` suite's comparison, on arrays in the caller's own process."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.files.wfdb_format.annotations import SYMBOL_CODES
from ecg_conformance.harness.model.annotations import NOT_A_BEAT, Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.counts import Metrics
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions
from ecg_conformance.suites.detection.beats.metrics import INFO, measure_beats
from ecg_conformance.suites.detection.beats.scoring import count_beats, count_beyond_ec57
from ecg_conformance.suites.detection.matching import (
    MATCH_WINDOW_S,
    BeatMatch,
    match_beats,
    shutdown_samples,
)
from ecg_conformance.suites.detection.output import parse_detection

# Positions are checked against this length, since the record's own may not be given.
_LONGEST = 2**31


class ArgumentError(InputError, ValueError):
    """An argument that cannot be compared."""


class BeatComparison(dict[str, Any]):
    """The `beats` suite's metrics by name. One that is undefined is None.

    The VEB and SVEB rates are None unless both sides have labels, and their counts are None unless
    the reference has labels.

    Attributes
    ----------
    matched
        A row for each pair: the reference beat's sample, and the detection's.
    missed, false
        The samples of the reference beats, and of the detections, that have no partner.
    matrix
        The confusion matrix: reference classes N S V F Q O X by test classes n s v f q o x.
    """

    def __init__(self, metrics: Mapping[str, Any], match: BeatMatch) -> None:
        super().__init__(metrics)
        self.matched: Ints = np.column_stack([match.reference, match.test])[match.paired]
        self.missed, self.false, self.matrix = match.missed, match.false, match.matrix()

    def __missing__(self, key: str) -> Any:
        return vars(self)[key]


def compare_beats(
    reference: Any,
    test: Any,
    fs: float,
    *,
    reference_labels: Iterable[str] | None = None,
    test_labels: Iterable[str] | None = None,
    learning_s: float | None = None,
    n_samples: int | None = None,
    window_s: float = MATCH_WINDOW_S,
) -> BeatComparison:
    """Compare detections with reference beats by the rules of ANSI/AAMI EC57, as `bxb` does.

    Parameters
    ----------
    reference, test
        Sample positions in any order, a dict such as `detect` returns, or a `wfdb.Annotation`.
        Positions may be of any number type, if they are whole. Either side may be empty.
    fs
        The sampling rate, in Hz. A `wfdb.Annotation` that states another rate is converted.
    reference_labels, test_labels
        A WFDB symbol for each position. `[` and `]` enclose VF. Other non-beats are not counted.
        To give a shutdown, pass a dict or a `wfdb.Annotation` in place of the positions.
    learning_s
        The seconds at the start that are not scored; EC57 takes 300. By default every beat counts.
        Any value, even 0, follows `bxb` in excusing a stray detection within one window of the
        start.
    n_samples
        The record's length. By default it ends at the last annotation.
    window_s
        The furthest apart that two beats can be and still match, in seconds: at most 1.

    Raises
    ------
    InputError
        If an argument cannot be used, such as a fractional, negative or non-finite position. It is
        also a `ValueError`. A few detections before sample 0 give only a warning.
    """
    fs, window_s = _number("fs", fs, "Hz", zero=False), _number("window_s", window_s, "seconds")
    if window_s > 1:
        raise ArgumentError(f"window_s is {window_s:g}, which is over 1 s. Give it in seconds.")
    truth, has_classes = _read("reference", reference, reference_labels, fs)
    found, gives_classes = _read("test", test, test_labels, fs)
    if len(found) and found.sample[0] < 0:
        message = f"test has an annotation at sample {found.sample[0]}, before the record starts."
        warnings.warn(f"{message} The rest is scored.", stacklevel=2)
        # With a learning period, even one of 0 s, the comparison itself passes over these.
        if learning_s is None:
            found = found.select((found.sample >= 0) | (found.beat_class == NOT_A_BEAT))
    stop = int(max(each.sample.max(initial=0) for each in (truth, found)))
    if n_samples is not None:
        last = max(each.beat_samples.max(initial=0) for each in (truth, found))
        stop = int(_number("n_samples", n_samples, "samples"))
        if last >= stop + fs:
            raise ArgumentError(
                f"There is a beat at sample {last}, but n_samples is {stop}. Check the rate and "
                "the length, or leave out the beats beyond it."
            )
    # Any test period, even one from 0, may excuse a detection within a window of its start.
    start = -to_samples(window_s, fs) - 1
    if learning_s is not None:
        start = to_samples(_number("learning_s", learning_s, "seconds"), fs)
    match = match_beats(truth, found, fs, start, stop, window_s)
    counts = count_beats(match, shutdown_samples(found, fs, stop, window_s))
    counts |= count_beyond_ec57(truth, found, match, start, stop, window_s)
    metrics: Metrics = dict.fromkeys(INFO.metrics) | measure_beats(counts)
    for name, metric in INFO.metrics.items():
        is_of_classes = metric.claim in ("veb", "sveb") or name == "unclassified_rate"
        if is_of_classes and not (has_classes and (gives_classes or metric.better is None)):
            metrics[name] = None
    return BeatComparison(metrics, match)


def _number(name: str, value: Any, unit: str, zero: bool = True) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < 0 or not (value or zero):
        least = "0 or more" if zero else "above 0"
        raise ArgumentError(f"{name} is {value!r}. Give a number of {unit}, {least}.")
    return float(value)


def _read(side: str, value: Any, labels: Any, fs: float) -> tuple[Annotations, bool]:
    """Give one side's annotations, and whether its beats have labels."""
    is_file = hasattr(value, "symbol") and not callable(getattr(value, "sample", callable))
    if labels is not None and (is_file or isinstance(value, Mapping)):
        raise ArgumentError(f"{side} can hold its own labels. Leave out {side}_labels.")
    if isinstance(value, Mapping):
        try:
            annotations = parse_detection(value, Frame(fs, _LONGEST, ())).annotations
        except InvalidOutputError as error:
            raise ArgumentError(f"{side}: {error}") from None
        if side == "reference":
            _positions(side, annotations.beat_samples, fs)
        return annotations, any(value.get(key) is not None for key in ("labels", "label"))
    samples = _positions(side, value.sample if is_file else value, fs)
    labels = value.symbol if is_file else labels
    symbols = ["N"] * len(samples) if labels is None else _symbols(side, labels, len(samples))
    if is_file:
        subtype = 0 if getattr(value, "subtype", None) is None else value.subtype
        notes = [str(note or "").rstrip("\0") for note in getattr(value, "aux_note", None) or ()]
        annotations = Annotations.build(samples, symbols, subtype=subtype, note=notes or "")
        return annotations.at_rate(getattr(value, "fs", None) or fs, fs), labels is not None
    if unknown := set(symbols) - set(SYMBOL_CODES):
        raise ArgumentError(
            f"{side}_labels holds '{min(unknown)}', which is no WFDB symbol. Use N (normal), "
            "S (supraventricular), V (ventricular), F (fusion) or Q (paced or unknown)."
        )
    return Annotations.build(samples, symbols), labels is not None


def _positions(side: str, value: Any, fs: float) -> Ints:
    advice = "Give one list of sample positions: whole numbers, counted from 0, and not seconds."
    try:
        listed = np.asarray(value) if hasattr(value, "__array__") else value
        samples = check_positions(listed, Frame(fs, _LONGEST, ()), side, strays=side == "test")
    except InvalidOutputError as error:
        # The rest of the message is advice for an algorithm's author.
        fault = re.split(r"\. |, but the signal", str(error))[0].rstrip(".")
        raise ArgumentError(f"{fault}. {advice}") from None
    if len(samples) > 2 and samples.max() <= 1:
        raise ArgumentError(f"{side} holds only 0 and 1, as a mask does. {advice}")
    return samples


def _symbols(side: str, labels: Any, count: int) -> list[str]:
    symbols = [str(label) for label in labels] if isinstance(labels, Iterable) else []
    if len(symbols) != count:
        raise ArgumentError(
            f"{side} has {count} positions and {len(symbols)} labels. Give one label for each."
        )
    return symbols
