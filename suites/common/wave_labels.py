"""Reference wave annotations, and the stretches in which an extra annotation counts as false.

Those stretches are:

- LUDB: from a lead's first label to its last. The synthetic set: from the first labelled beat to
  the last.
- QTDB and a user's folder: in runs of labelled beats, and only for waves that the record has labels
  of. A run ends at an RR interval over 1.5 times the lower quartile, or at a beat in `.atr` that
  has no wave labels. A T onset that the labels omit is not extra.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.dsp.spans import inside, touches
from ecg_conformance.harness.model.arrays import Bools, Ints, Plain
from ecg_conformance.suites.common.waves import MARKS, POINTS, Marks

# The key of a `WaveTruth` in `Record.truth`.
TRUTH_KEY = "waves"
# Labelled beats further apart than this many short RR intervals have unlabelled ones between.
_BREAK_RR = 1.5
_LONGEST_RR_S = 2.0
# Annotations this near each other, in different leads, are of one wave.
_SAME_WAVE_S = 0.15
_FOREVER = 2**53


def _spans(pairs: ArrayLike = ()) -> Ints:
    return np.asarray(pairs, np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class WaveLabels:
    """The labels of one lead, or the global ones. Spans are rows of first and last sample.

    Attributes
    ----------
    stretches
        Where every beat is labelled.
    blind
        For some kinds of annotation, the spans in which the annotator did not label that kind.
    """

    marks: Marks
    stretches: Ints
    blind: Mapping[str, Ints] = field(default_factory=dict)

    def would_show(self, mark: str, positions: Ints) -> Bools:
        """Say at which positions a true annotation of this kind would have been labelled."""
        blind = inside(self.blind.get(mark, _spans()), positions)
        return inside(self.stretches, positions) & ~blind

    def to_plain(self) -> Plain:
        """Give it as plain data."""
        return {
            "marks": {mark: self.marks[mark].tolist() for mark in MARKS},
            "stretches": self.stretches.tolist(),
            "blind": {mark: spans.tolist() for mark, spans in self.blind.items() if len(spans)},
        }

    @classmethod
    def from_plain(cls, plain: Plain) -> Self:
        """Undo `to_plain`."""
        return cls(
            {mark: np.sort(np.asarray(plain["marks"][mark], np.int64)) for mark in MARKS},
            _spans(plain["stretches"]),
            {mark: _spans(spans) for mark, spans in plain["blind"].items()},
        )


@dataclass(frozen=True, eq=False)
class WaveTruth:
    """All that is known of a record's waves. Leads go by `harness.model.leads.standard_name`.

    Attributes
    ----------
    overall
        The global labels.
    second_observer
        Another person's global annotations.
    measurements
        By lead, some of `suites.common.waves.MEASUREMENTS`. None says that a wave is absent.
    """

    overall: WaveLabels
    leads: Mapping[str, WaveLabels] = field(default_factory=dict)
    second_observer: WaveLabels | None = None
    measurements: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)

    def to_plain(self) -> Plain:
        """Give the form that `Record.truth` holds."""
        return {
            "global": self.overall.to_plain(),
            "leads": {lead: labels.to_plain() for lead, labels in self.leads.items()},
            "second_observer": self.second_observer and self.second_observer.to_plain(),
            "measurements": {lead: dict(values) for lead, values in self.measurements.items()},
        }

    @classmethod
    def from_plain(cls, plain: Plain) -> Self:
        """Undo `to_plain`."""
        second = plain["second_observer"]
        return cls(
            WaveLabels.from_plain(plain["global"]),
            {lead: WaveLabels.from_plain(labels) for lead, labels in plain["leads"].items()},
            WaveLabels.from_plain(second) if second else None,
            plain["measurements"],
        )


def whole_stretch(marks: Marks) -> Ints:
    """Give the one stretch from the first annotation to the last."""
    every = np.concatenate(list(marks.values()))
    return _spans([every.min(), every.max()] if len(every) else ())


def beat_runs(marks: Marks, fs: float, all_beats: Ints) -> Ints:
    """Give a stretch for each run of consecutive labelled beats.

    A run ends at a long interval, or at one of `all_beats` that has no wave labels.
    """
    beats = _beats(marks)
    if len(beats) < 2:
        return whole_stretch(marks)
    intervals = np.diff(beats)
    short_rr = min(float(np.percentile(intervals, 25)), _LONGEST_RR_S * fs)
    margin = round(_SAME_WAVE_S * fs)
    skipped = np.searchsorted(all_beats, beats[1:] - margin) > np.searchsorted(
        all_beats, beats[:-1] + margin, "right"
    )
    breaks = np.flatnonzero(skipped | (intervals > _BREAK_RR * short_rr))
    early = _together(marks, ("p_on", "p_peak", "p_off", "qrs_on", "qrs_peak"), beats)
    late = _together(marks, ("qrs_peak", "qrs_off", "t_on", "t_peak", "t_off"), beats)
    stops = late[np.searchsorted(late, beats[breaks + 1]) - 1]
    starts = early[np.searchsorted(early, stops, "right")]
    ((first, last),) = whole_stretch(marks)
    return np.column_stack([[first, *starts], [*stops, last]]).astype(np.int64)


def blind_spots(marks: Marks, fs: float, shown_waves: Collection[str]) -> dict[str, Ints]:
    """Find the beats with a partly labelled wave. For example, QTDB's T often lacks its onset.

    Give them as `WaveLabels.blind`. A wave not in `shown_waves` counts as unlabelled everywhere.
    """
    beats = _beats(marks)
    margin = round(_SAME_WAVE_S * fs)
    cycles = np.column_stack([[0, *beats], [*beats, _FOREVER]]).astype(np.int64)
    blind = {}
    for mark in MARKS:
        wave = mark.partition("_")[0]
        spans = np.column_stack([beats - margin, beats + margin]) if wave == "qrs" else cycles
        any_point = _together(marks, [f"{wave}_{point}" for point in POINTS])
        lacking = _holds(spans, any_point) & ~_holds(spans, marks[mark])
        blind[mark] = spans[lacking] if wave in shown_waves else _spans([0, _FOREVER])
    return blind


def global_labels(leads: Sequence[WaveLabels], fs: float) -> WaveLabels:
    """Derive global labels from those of several leads.

    A point gets a global annotation if at least half of the leads have that point. An onset is the
    second earliest and an end the second latest, in case one lead's annotation is wrong; with under
    four leads it is the very first or last. A peak is the median. An annotation that fewer leads
    have is not scored.
    """
    margin = round(_SAME_WAVE_S * fs)
    skip = int(len(leads) >= 4)
    marks, blind = {}, {}
    for mark in MARKS:
        pooled = np.sort(np.concatenate([lead.marks[mark] for lead in leads]))
        groups = np.split(pooled, np.flatnonzero(np.diff(pooled) > margin) + 1)
        agreed = [group for group in groups if 2 * len(group) >= len(leads)]
        doubtful = [group for group in groups if 0 < 2 * len(group) < len(leads)]
        marks[mark] = np.array([_representative(mark, group, skip) for group in agreed], np.int64)
        spans = [_spans([(group[0] - margin, group[-1] + margin) for group in doubtful])]
        blind[mark] = np.vstack(spans + [lead.blind.get(mark, _spans()) for lead in leads])
    return WaveLabels(marks, _covered_by_half([lead.stretches for lead in leads]), blind)


def _representative(mark: str, group: Ints, skip: int) -> int:
    if mark.endswith("_peak"):
        return int(group[(len(group) - 1) // 2])
    return int(group[skip] if mark.endswith("_on") else group[-1 - skip])


def _covered_by_half(stretches: Sequence[Ints]) -> Ints:
    every = np.vstack(stretches)
    edges = np.unique(np.concatenate([every[:, 0], every[:, 1] + 1]))
    depth = np.sum([inside(spans, edges) for spans in stretches], axis=0)
    changes = np.diff(2 * depth >= len(stretches), prepend=False)
    return np.column_stack([edges[changes][::2], edges[changes][1::2] - 1])


def _beats(marks: Marks) -> Ints:
    return max((marks[mark] for mark in ("qrs_peak", "qrs_on", "qrs_off")), key=len)


def _together(marks: Marks, names: Sequence[str], *others: Ints) -> Ints:
    return np.sort(np.concatenate([*(marks[name] for name in names), *others]))


def _holds(spans: Ints, positions: Ints) -> Bools:
    """Say of each span whether any of some sorted positions lies in it."""
    return touches(np.column_stack([positions, positions]), spans[:, 0], spans[:, 1])
