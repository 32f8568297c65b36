"""`score`: one result against one reference, in the caller's own process."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.adapters.worker import wire
from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.errors import InputError, InvalidOutputError
from ecg_conformance.harness.model.formatting import format_quantity
from ecg_conformance.harness.model.keys import keys_in
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Capability, Suite
from ecg_conformance.harness.verdicts.checking import check_claims
from ecg_conformance.notebook.records import LoadedRecord, make_suite
from ecg_conformance.notebook.references import as_record
from ecg_conformance.notebook.strips import EcgStrip, make_strip
from ecg_conformance.suites.detection.beats import BeatsSuite
from ecg_conformance.suites.library import LIBRARY

if TYPE_CHECKING:
    import pandas as pd

# The frame of a result that holds no positions, so that its rate and length do not matter.
_ANY_FS, _ANY_SAMPLES = 1000.0, 10_000
# Positions are first checked against this many seconds, to find where the record ends.
_LONGEST_S = 30 * 24 * 3600


class Scores(dict[str, Any]):
    """One record's metrics by name. One that is undefined or not claimed is None.

    Attributes
    ----------
    missed, false
        The samples of the missed beats and the false detections, if the suite matches beats.
    notes, hints
        What a report would say beside these figures, and the likely causes of errors.
    """

    def __init__(
        self, suite: Suite, case: Case, record: Record, output: Output, result: DatasetResult
    ) -> None:
        own = result.cases[case.name]
        super().__init__(dict.fromkeys(suite.info.metrics) | own.metrics)
        self.missed, self.false = np.array(own.missed, np.int64), np.array(own.false, np.int64)
        self.notes, self.hints = result.notes, result.hints
        self._suite, self._case, self._record, self._output = suite, case, record, output

    def beats(self) -> "pd.DataFrame":
        """Give a row for each reference beat and false detection, as `Run.beats` does."""
        from ecg_conformance.notebook.frames import beat_table

        if not isinstance(self._suite, BeatsSuite):
            raise InputError(f"These scores are of {self._suite.name}. Score with suite='beats'.")
        match = self._suite.match(self._case, self._record, self._output)
        return beat_table(self._record.annotations, match)

    def strip(self, start_s: float = 0, duration_s: float = 7, lead: str | None = None) -> EcgStrip:
        """Cut a strip that shows both sides' annotations, with the missed and false beats."""
        record, output = self._record, self._output
        lead = lead or (record.leads[output.leads[0]] if len(output.leads) == 1 else None)
        errors = self.missed.tolist(), self.false.tolist()
        title = self._case.name
        return make_strip(title, record, start_s, duration_s, lead, output.annotations, errors)

    def __repr__(self) -> str:
        info, learning_s = self._suite.info, self._case.learning_s
        since = f", after a learning period of {learning_s:g} s" if learning_s else ""
        lines = [
            f"  {name}: {format_quantity(self[name], info.metrics[name].unit)}"
            for name in info.headline
            if self[name] is not None
        ]
        return "\n".join([f"Scores of {self._suite.name} on {self._case.name}{since}", *lines])


def score(
    reference: Any,
    test: Any,
    fs: float | None = None,
    *,
    suite: str | None = None,
    n_samples: int | None = None,
    leads: Sequence[str] | None = None,
    lead: str | None = None,
    learning_s: float | None = None,
    claims: str | Sequence[str] = (),
    settings: Mapping[str, object] | None = None,
) -> Scores:
    """Score what an algorithm returned for one record, by the rules of a run. There is no verdict.

    Parameters
    ----------
    reference
        A record, or the true result in the same form as `test`.
    test
        What the suite's method returned: positions for `detect`, a dict for `measure_ecg`.
    fs, n_samples, leads
        The rate, length and lead names, if `reference` is no record. `beats` needs no length.
    suite
        By default, the suite that the record was loaded for, or else `beats`.
    lead
        The one lead that the algorithm got. By default it is taken to have got them all.
    learning_s
        The seconds at the start that are not scored. By default the dataset's, or else 0.
    claims, settings
        As in `run`.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    Three of four beats are found, so the sensitivity is 75%. No detection is false.

    >>> found = score([500, 1000, 1500, 2000], [502, 1000, 1995], fs=500)
    >>> found["qrs_se"], found["qrs_ppv"], found.missed.tolist()
    (75.0, 100.0, [1500])
    >>> score({"qt_ms": 400}, {"qt_ms": 410}, suite="measurements")["qt_mean_ms"]
    10.0
    """
    scorer = _choose_suite(reference, suite, settings or {})
    held_to = [claims] if isinstance(claims, str) else list(claims)
    check_claims(held_to, LIBRARY, "claims")
    if not isinstance(reference, Record):
        frame = _frame_of(scorer, (reference, test), fs, n_samples, leads or [lead or "II"])
        labels = _check("reference", reference, scorer.capability, frame)
        reference = as_record(scorer.capability.method, labels, frame)
    elif fs not in (None, reference.fs) or n_samples is not None or leads is not None:
        raise InputError("A record states its own rate, length and leads. Leave those out.")
    record: Record = reference
    case = Case("arrays", lambda _: record)
    dataset = Dataset("arrays", "arrays", ())
    if isinstance(record, LoadedRecord):
        case, dataset = record.case, record.entry.dataset
    if learning_s is not None:
        if not 0 <= learning_s < math.inf:
            raise InputError(f"learning_s is {learning_s}. Give a number of seconds, 0 or more.")
        case = replace(case, learning_s=learning_s)
    try:
        columns = choose_leads(record.leads, True, lead)
    except InputError:
        raise InputError(f"There is no lead '{lead}', only {record.leads}.") from None
    frame = Frame(record.fs, record.n_samples, tuple(record.leads[c] for c in columns))
    output = replace(_check("test", test, scorer.capability, frame), leads=columns)
    if output.unknown:
        warnings.warn(f"Keys that are not scored: {sorted(output.unknown)}.", stacklevel=2)
    if case.learning_s >= record.duration_s:
        warnings.warn("The learning period leaves nothing to score. Set learning_s.", stacklevel=2)
    pool = Pool(scorer, replace(dataset, cases=(case,)), with_intervals=False)
    counted = scorer.score(case, record, output)
    pool.add(case.name, describe_case(case, record, Attempt(output), counted), output, [])
    return Scores(scorer, case, record, output, pool.finish(None, held_to))


def _choose_suite(reference: object, name: str | None, settings: Mapping[str, object]) -> Suite:
    if isinstance(reference, LoadedRecord):
        own = reference.entry.suite
        if name not in (None, own.name):
            raise InputError(
                f"{reference.name} was loaded with the labels for {own.name}. "
                f"Load it with suite={name!r}."
            )
        suite = make_suite(own.name, own.seed, {**own.settings, **settings})
    else:
        suite = make_suite(name or "beats", 0, settings)
    if not suite.calls_once:
        raise InputError(f"The suite '{suite.name}' must call the algorithm itself. Use `run`.")
    return suite


def _frame_of(
    suite: Suite,
    sides: tuple[object, object],
    fs: float | None,
    n_samples: int | None,
    leads: Sequence[str],
) -> Frame:
    names = (leads,) if isinstance(leads, str) else tuple(leads)
    if not any(_holds_positions(side, suite.capability) for side in sides):
        fs, n_samples = fs or _ANY_FS, n_samples or _ANY_SAMPLES
    if fs is None or not 0 < fs < math.inf:
        raise InputError(f"fs is {fs}. Give the sampling rate of the positions, in Hz.")
    if n_samples is None and isinstance(suite, BeatsSuite):
        longest = Frame(fs, round(_LONGEST_S * fs), names)
        outputs = map(_check, ("reference", "test"), sides, [suite.capability] * 2, [longest] * 2)
        n_samples = 1 + max(int(each.annotations.sample.max(initial=0)) for each in outputs)
    if n_samples is None or n_samples < 1:
        raise InputError(f"{suite.name} needs the record's length. Give n_samples.")
    return Frame(float(fs), int(n_samples), names)


def _holds_positions(value: object, capability: Capability) -> bool:
    if capability.rows_are_annotations or not isinstance(value, dict):
        return bool(capability.positions)
    return any(key in capability.positions for *_, key in keys_in(value, capability.own_names))


def _check(side: str, value: object, capability: Capability, frame: Frame) -> Output:
    try:
        return capability.check(wire.plain_copy(value, wire.Budget(math.inf)), frame)
    except wire.NotPlainError as error:
        raise InputError(
            f"{side} holds a value of type {error}. Give what {capability.method}() returns."
        ) from None
    except InvalidOutputError as error:
        raise InputError(f"{side}: {error}") from None
