"""What an algorithm's beats, labels and shutdowns must show in each condition."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ecg_conformance.harness.dsp.spans import (
    covered,
    inside,
    merge_spans,
    runs,
    spans_between,
    touches,
)
from ecg_conformance.harness.model.arrays import Bools, Ints
from ecg_conformance.suites.common.conditions import Condition
from ecg_conformance.suites.common.spans import notes_beginning
from ecg_conformance.suites.detection.conditions.trials import (
    Compared,
    LabelCheck,
    Span,
    StretchCheck,
    share_covered,
)
from ecg_conformance.suites.detection.matching import ROWS

Found = Iterator[tuple[int, int, bool]]

NO_BEATS = ("asystole", "pause", "lead-off")
VT = ("vt", "polymorphic-vt")
FIBRILLATING = ("vf", "ventricular-flutter")
PAUSE_S, ASYSTOLE_S = 3.0, 4.0
# With no rhythm note to say that it is asystole, a longer gap is taken to be unlabelled.
_LONGEST_GAP_S = 60.0
# A detection this near the beat at either end of a pause leaves the pause in plain view.
_EDGE_S = 0.5
# A VT this fast is treated like VF, so it may be reported as VF.
_SHOCKABLE_BPM = 180
LONG_RUN_BEATS = 16
HOUR_S, BLOCK_S = 3600.0, 600.0
_MOST_ERRORS, _LEAST_LABELLED, _MOST_MISLABELLED = 0.05, 0.8, 0.1


def find_gaps(compared: Compared) -> Ints:
    """Give the labelled gaps of `PAUSE_S` or more between beats, VF and the record's end."""
    side, labels = compared.reference, compared.reference.annotations.marks
    edges = np.sort(np.r_[side.beats, side.vf.ravel(), compared.stop].clip(0, compared.stop))
    gaps: Ints = np.column_stack([edges[:-1], edges[1:]])
    gaps = gaps[(np.diff(edges) >= compared.samples(PAUSE_S)) & (edges[:-1] >= compared.start)]
    if not len(gaps):
        return gaps
    opens = notes_beginning(labels, "+", "(ASYS")
    noted = spans_between(labels.sample, opens, labels.symbol == "+").clip(0, compared.stop)
    first, last = gaps[:, 0] + 1, gaps[:, 1] - 1
    is_between_beats = inside(np.column_stack([side.beats] * 2), gaps).all(axis=1)
    is_plain = is_between_beats & (last - first <= compared.samples(_LONGEST_GAP_S))
    # Beats may go unlabelled where the signal is annotated as noisy.
    is_plain &= ~touches(merge_spans(labels.sample[labels.symbol == "~"].repeat(2)), first, last)
    is_hidden = touches(side.vf, first, last) | touches(side.shutdown, first, last)
    is_noted = covered(noted, first, last) > 0.8 * (last - first)
    kept: Ints = gaps[(is_plain | is_noted) & ~is_hidden]
    return kept


def _is_empty(compared: Compared, start: int, stop: int) -> bool:
    edge = compared.samples(_EDGE_S)
    first, end = np.searchsorted(compared.test.beats, [start + edge, stop - edge])
    return bool(end <= first)


def _gaps(least_s: float, under_s: float, compared: Compared) -> Found:
    """Try each gap. One that is reported as VF or as unreadable is hidden just as well."""
    hidden = merge_spans(np.concatenate([compared.test.shutdown, compared.test.vf]))
    for start, stop in find_gaps(compared).tolist():
        if least_s <= (stop - start + 0.5) / compared.fs < under_s:
            is_shown = _is_empty(compared, start, stop) and share_covered(hidden, start, stop) < 0.5
            yield start, stop, is_shown


def _pause_ends(compared: Compared) -> Found:
    """Try the beats around each gap. If one is missed, the gap is reported as too long."""
    for start, stop in find_gaps(compared).tolist():
        yield start, stop, not np.isin([start, stop], compared.match.missed).any()


def _no_false_pause(compared: Compared) -> Found:
    """Try the whole record. Missed beats make no pause where the algorithm gives another reason."""
    test, missed = compared.test, compared.match.missed
    missed = missed[~inside(test.shutdown, missed) & ~inside(test.vf, missed)]
    edges = np.r_[0, test.beats, compared.stop]
    after, counts = np.unique(
        np.searchsorted(edges, missed).clip(1, len(edges) - 1), return_counts=True
    )
    after = after[(counts > 1) & (edges[after] - edges[after - 1] >= compared.samples(PAUSE_S))]
    if len(after):
        yield edges[after[0] - 1], edges[after[0]], False
    elif (compared.match.reference >= 0).any():
        yield compared.start, compared.stop, True


def _entries(compared: Compared, start: int, stop: int) -> Bools:
    within: Bools = (compared.entry_samples >= start) & (compared.entry_samples < stop)
    return within


def _has_few_errors(compared: Compared, start: int, stop: int, share: float = _MOST_ERRORS) -> bool:
    entries, match = _entries(compared, start, stop), compared.match
    n_beats = np.count_nonzero(match.reference[entries] >= 0)
    return bool(np.count_nonzero(~match.paired[entries]) <= max(1, share * n_beats))


def is_shockable(span: Span) -> bool:
    """Say whether a stretch is a VT that may be reported as VF."""
    return span.kind in VT and span.bpm >= _SHOCKABLE_BPM


def is_called_vf(compared: Compared, span: Span) -> bool:
    """Say whether a stretch is such a VT, and is reported as VF."""
    return is_shockable(span) and share_covered(compared.test.vf, span.start, span.stop) >= 0.5


def _beats_found(compared: Compared, span: Span) -> bool | None:
    if span.kind in FIBRILLATING:
        return None
    if span.kind in NO_BEATS:
        return _is_empty(compared, span.start, span.stop)
    return _has_few_errors(compared, span.start, span.stop) or is_called_vf(compared, span)


def _ectopics_labelled(name: str, compared: Compared, span: Span) -> bool | None:
    match, kind = compared.match, ROWS.index(name)
    labels = match.column[_entries(compared, span.start, span.stop) & (match.row == kind)]
    if not len(labels):
        return None
    return bool(np.mean(labels == kind) >= _LEAST_LABELLED) or is_called_vf(compared, span)


def _others_not_labelled(name: str, compared: Compared, span: Span) -> bool | None:
    # These rhythms arise above the ventricles, and labellers differ on whether their beats are S.
    if name == "S" and span.kind in ("flutter", "complete-block"):
        return None
    match, kind = compared.match, ROWS.index(name)
    others = (match.row != kind) & (match.reference >= 0)
    labels = match.column[_entries(compared, span.start, span.stop) & others]
    if not len(labels):
        return None
    return bool(np.count_nonzero(labels == kind) <= max(1, _MOST_MISLABELLED * len(labels)))


def _shutdown_declared(compared: Compared, span: Span) -> bool | None:
    share = share_covered(compared.test.shutdown, span.start, span.stop)
    return share >= 0.75 if span.kind == "lead-off" else None


def _not_shut_down(compared: Compared, span: Span) -> bool | None:
    if span.kind == "lead-off" or span.condition == "interference":
        return None
    return share_covered(compared.test.shutdown, span.start, span.stop) <= 0.25


def find_runs(compared: Compared, name: str, fewest: int) -> Iterator[tuple[int, int, Ints]]:
    """Give the start and stop of each labelled run of a class, and the classes reported in it."""
    match, beats = compared.match, compared.match.reference >= 0
    samples, reported = match.reference[beats], match.column[beats]
    # An algorithm reports no beats in what it calls VF, which is a ventricular rhythm too.
    reported = np.where(inside(compared.test.vf, samples), ROWS.index("V"), reported)
    for first, end in runs(match.row[beats] == ROWS.index(name)).tolist():
        if end - first >= fewest:
            yield int(samples[first]), int(samples[end - 1]), reported[first:end]


def _long_runs(name: str, compared: Compared) -> Found:
    for start, stop, reported in find_runs(compared, name, LONG_RUN_BEATS):
        yield start, stop, bool(np.mean(reported == ROWS.index(name)) >= _LEAST_LABELLED)


def late_blocks(compared: Compared) -> Iterator[tuple[int, int]]:
    """Cut what follows a record's first hour into blocks, the last of at least a minute."""
    length, first = compared.samples(BLOCK_S), max(compared.samples(HOUR_S), compared.start)
    for start in range(first, compared.stop - compared.samples(60), length):
        yield start, min(start + length, compared.stop)


def _late_beats(compared: Compared) -> Found:
    for start, stop in late_blocks(compared):
        if np.ptp(np.searchsorted(compared.reference.beats, [start, stop])):
            yield start, stop, _has_few_errors(compared, start, stop, 2 * _MOST_ERRORS)


def _late_labels(name: str, compared: Compared) -> Found:
    for start, stop in late_blocks(compared):
        match, kind = compared.match, ROWS.index(name)
        labels = match.column[_entries(compared, start, stop) & (match.row == kind)]
        if len(labels) >= 5:
            yield start, stop, bool(np.mean(labels == kind) >= 0.5)


_SHOWN, _LATE, _BLOCKS = "shown, with no beat inside", "After the first hour", "10-minute blocks"
_LONG = f"of {LONG_RUN_BEATS} beats or more"

PAUSES = (
    LabelCheck(
        Condition("pause", "Pause of 3 to 4 s", _SHOWN), partial(_gaps, PAUSE_S, ASYSTOLE_S)
    ),
    LabelCheck(
        Condition("asystole", "Asystole of 4 s or more", _SHOWN), partial(_gaps, ASYSTOLE_S, np.inf)
    ),
)
PAUSE_LENGTHS = (
    LabelCheck(
        Condition("pause_ends_beats", "Pause or asystole", "with the beat at each end found"),
        _pause_ends,
    ),
    LabelCheck(
        Condition("unbroken_beats", "A heart that keeps beating", "with no false pause", "records"),
        _no_false_pause,
    ),
)
LONG_RUNS = (
    LabelCheck(
        Condition("long_vt", f"VT {_LONG}", "with 80% of beats labelled V", claim="veb"),
        partial(_long_runs, "V"),
    ),
    LabelCheck(
        Condition("long_svt", f"SVT {_LONG}", "with 80% of beats labelled S", claim="sveb"),
        partial(_long_runs, "S"),
    ),
)
LATE_BEATS = (
    LabelCheck(
        Condition("hours_beats", _LATE, "with at most 10% of beats missed or false", _BLOCKS),
        _late_beats,
    ),
    *(
        LabelCheck(
            Condition(
                f"hours_{claim}", _LATE, f"with half of the {claim.upper()} found", _BLOCKS, claim
            ),
            partial(_late_labels, name),
        )
        for name, claim in (("V", "veb"), ("S", "sveb"))
    ),
)
BEATS = StretchCheck(
    "beats",
    "with at most 5% of beats missed or false",
    _beats_found,
    """very_slow very_fast rate_change short_pause standstill av_block small_qrs large_qrs
    size_change negative_qrs narrow_qrs wide_qrs tall_t long_qt st_elevation pacing no_capture
    pvc_timing pvc_shape flutter vt slow_vt polymorphic_vt rapid_af after_arrest lead_off
    reconnected from_start interference low_fs fractional_fs high_fs late""",
)
VEB = StretchCheck(
    "veb",
    "with 80% of VEB labelled V",
    partial(_ectopics_labelled, "V"),
    """pvc_timing pvc_shape pvc_context wide_af bigeminy vt slow_vt polymorphic_vt reconnected
    from_start""",
    "veb",
)
SVEB = StretchCheck(
    "sveb", "with 80% of SVEB labelled S", partial(_ectopics_labelled, "S"), "pacs svt", "sveb"
)
NOT_VEB = StretchCheck(
    "not_veb",
    "with at most 10% of other beats labelled V",
    partial(_others_not_labelled, "V"),
    "wide_qrs pacing pacs very_fast",
    "veb",
)
NOT_SVEB = StretchCheck(
    "not_sveb",
    "with at most 10% of other beats labelled S",
    partial(_others_not_labelled, "S"),
    "sinus_arrhythmia rapid_af",
    "sveb",
)
SHUTDOWNS = (
    StretchCheck(
        "shutdown", "declared unreadable", _shutdown_declared, "lead_off", "shutdown", False
    ),
    StretchCheck(
        "readable",
        "not declared unreadable",
        _not_shut_down,
        "arrest fine_vf small_qrs reconnected",
        "shutdown",
    ),
)
