"""The true values of a recording: from the columns of `labels.csv`, or from its wave labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints, Plain
from ecg_conformance.harness.model.entries import check_number, read_yes_or_no, reject_misspelt
from ecg_conformance.harness.model.formatting import list_names
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.suites.common import wave_labels
from ecg_conformance.suites.common.wave_label_files import label_case
from ecg_conformance.suites.common.wave_labels import WaveLabels, WaveTruth
from ecg_conformance.suites.measurements.quantities import (
    AXIS,
    FORMULA,
    FORMULAS,
    PR,
    QUANTITIES,
    ST_ELEVATION,
    TRUTH_KEY,
    P,
    wrap_degrees,
)
from ecg_conformance.suites.measurements.wave_positions import derive_values

STRIP_S = 10.0
_P_WAVE = "p_wave"
_COLUMNS = (*QUANTITIES, FORMULA, _P_WAVE, ST_ELEVATION)
_SPELLINGS = {
    "pq_ms": PR,
    "p_ms": P,
    "qrs_ms": "qrs_duration_ms",
    "hr_bpm": "heart_rate_bpm",
    "axis_deg": AXIS,
}
_OTHER_COLUMNS = ("p_axis_deg", "t_axis_deg", "rr_ms")
_LEAD_IN_S = 0.5
_FROM_WAVES = (
    "Where labels.csv gives no value, the true intervals are the medians over the labelled beats, "
    "and the true rate is from their mean RR interval. Wave labels give no axis or amplitude."
)
_STRIPS = (
    f"The algorithm was given the {STRIP_S:g} s of each record that hold the most labelled beats."
)


@dataclass(frozen=True)
class _TruthLoader:
    """A `Case.load` that adds the true values. With `cuts`, the record is a strip of the whole."""

    load: Callable[[bool], Record]
    cuts: bool

    def __call__(self, with_signal: bool) -> Record:
        record = self.load(with_signal)
        truth = read_columns(record.truth)
        if isinstance(waves := record.truth.get(wave_labels.TRUTH_KEY), dict):
            labels = WaveTruth.from_plain(waves).overall
            start, stop = _best_strip(labels, record) if self.cuts else (0, record.n_samples)
            truth = _from_waves(labels, record.fs, start, stop) | truth
            if self.cuts:
                strip_mv = None if record.signal_mv is None else record.signal_mv[start:stop]
                record = replace(
                    record, n_samples=stop - start, signal_mv=strip_mv, annotations=Annotations()
                )
        return replace(record, truth={TRUTH_KEY: truth})


def with_true_values(
    dataset: Dataset, request: DatasetRequest, extension: str, traits: tuple[str, ...]
) -> Dataset:
    """List the records that have any true value, and name the others as missing.

    A database that is labelled only in stretches is cut into strips, unless the outputs are files,
    which were made from the whole records.
    """
    cuts = bool(traits) and "all-waves" not in traits and request.need_signals
    cases, unlabelled, has_waves = [], [], False
    for case in dataset.cases:
        if not traits and isinstance(case.load(False).truth.get(TRUTH_KEY), dict):
            cases.append(case)
            continue
        with_waves = label_case(case, extension, traits)
        labelled = with_waves or case
        labelled = replace(labelled, load=_TruthLoader(labelled.load, cuts), learning_s=0.0)
        if with_waves if traits else _true_values(labelled).keys() - {FORMULA}:
            cases.append(labelled)
            has_waves |= with_waves is not None
        else:
            unlabelled.append(case.name)
    if not cases:
        raise InputError(
            f"{request.name_or_folder}: no record has true measurements. Add a labels.csv with "
            f"the column 'record' and any of {', '.join(QUANTITIES)}. Or put wave labels in "
            f"NAME.{extension}."
        )
    notes = [_FROM_WAVES] * has_waves + [_STRIPS] * cuts
    notes += [f"Not scored, having no true value: {list_names(unlabelled)}."] * bool(unlabelled)
    return replace(
        dataset,
        cases=tuple(cases),
        missing=(*dataset.missing, *unlabelled),
        notes=(*dataset.notes, *notes),
    )


def _true_values(case: Case) -> Plain:
    try:
        truth: Plain = case.load(False).truth[TRUTH_KEY]
    except InvalidOutputError as error:
        tables = [path for path in case.label_files if path.name.lower() == "labels.csv"]
        where = (tables or case.label_files)[0]
        raise InputError(f"{where}, record {case.name}: {error}") from None
    return truth


def read_columns(row: Plain) -> Plain:
    """Check a record's row of `labels.csv`. An empty cell is unknown."""
    given = {_SPELLINGS[key]: cell for key, cell in row.items() if key in _SPELLINGS} | row
    others = [key for key in row if key not in (*_COLUMNS, *_SPELLINGS, *_OTHER_COLUMNS)]
    reject_misspelt(others, [key for key in QUANTITIES if key not in given], "its row", 0.8)
    truth: Plain = {key: _read_number(given[key], key) for key in QUANTITIES if key in given}
    if AXIS in truth:
        truth[AXIS] = wrap_degrees(truth[AXIS])
    if FORMULA in given:
        truth[FORMULA] = str(given[FORMULA]).strip().lower()
        if truth[FORMULA] not in FORMULAS:
            raise InvalidOutputError(
                f"'{FORMULA}' is {given[FORMULA]!r}. Write one of: {', '.join(FORMULAS)}."
            )
    answers = {key: read_yes_or_no(given[key]) for key in (_P_WAVE, ST_ELEVATION) if key in given}
    for key, answer in answers.items():
        if answer is None:
            raise InvalidOutputError(f"'{key}' is {given[key]!r}. Write yes or no.")
    if answers.pop(_P_WAVE, True) is False:
        if truth.keys() & {P, PR}:
            raise InvalidOutputError(f"'{_P_WAVE}' is no, but P or PR has a value. Remove one.")
        truth |= {P: None, PR: None}
    return truth | answers


def _read_number(cell: str | float, key: str) -> float:
    low, high = QUANTITIES[key].possible
    # One cell that is no number makes the whole column text, so numbers may arrive as strings.
    try:
        return check_number(float(cell), low, high, key)
    except (TypeError, ValueError, InvalidOutputError):
        raise InvalidOutputError(
            f"'{key}' is {cell!r}. Write a number from {low:g} to {high:g}, or leave it empty. "
            f"For a record with no P wave, write 'no' in a column '{_P_WAVE}'."
        ) from None


def _best_strip(labels: WaveLabels, record: Record) -> tuple[int, int]:
    onsets, length = labels.marks["qrs_on"], round(STRIP_S * record.fs)
    if not len(onsets) or record.n_samples <= length:
        return 0, record.n_samples
    starts = np.clip(onsets - round(_LEAD_IN_S * record.fs), 0, record.n_samples - length)
    held = np.searchsorted(onsets, starts + length) - np.searchsorted(onsets, starts)
    start = int(starts[held.argmax()])
    return start, start + length


def _from_waves(labels: WaveLabels, fs: float, start: int, stop: int) -> Plain:
    marks = {mark: at[(at >= start) & (at <= stop)] for mark, at in labels.marks.items()}

    def is_whole(firsts: Ints, lasts: Ints) -> Bools:
        opens, closes = labels.stretches.T[:, :, None]
        return np.asarray(((opens <= firsts) & (lasts <= closes)).any(axis=0))

    truth = derive_values(marks, fs, is_whole)
    has_p = any(len(labels.marks[mark]) for mark in ("p_on", "p_peak", "p_off"))
    if truth and not has_p and labels.would_show("p_on", marks["qrs_on"]).all():
        truth |= {P: None, PR: None}
    return truth
