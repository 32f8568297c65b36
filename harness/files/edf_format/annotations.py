"""Beats among the annotations of an EDF+ or BDF+ file."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.edf_format.container import Event, blaming, open_edf_file
from ecg_conformance.harness.files.recording import Reading
from ecg_conformance.harness.files.timing import Timing
from ecg_conformance.harness.model.annotations import BEAT_CLASS, Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.positions import check_positions

# The sleep stage R lasts longer than this, and a beat does not.
_LONGEST_BEAT_S = 1.0
# An unknown text on more than this share of the annotations is taken for a class of beat.
_MOST_UNKNOWN_SHARE = 0.02
_MOST_REMARKS = 3
# The interval that one missing beat leaves, in usual intervals.
_HOLE_RR = (1.5, 2.5)
_SHORTEST_RR_S = 0.2


def read_edf_annotations(path: Path, frame: Frame, classes: Mapping[str, str]) -> Reading:
    """Read the annotations whose text is a WFDB symbol, a class of beat, or a rhythm as `(AFIB`."""
    with blaming(path):
        every = [event for events in open_edf_file(path).events() for event in events]
    zero_s = every[0].onset_s if every and not every[0].text else 0.0
    named = [(event, event_symbol(event, classes)) for event in every if event.text]
    kept = [(event, symbol) for event, symbol in named if symbol]
    beats_s = np.sort([event.onset_s for event, symbol in kept if symbol in BEAT_CLASS])
    _refuse_lost_beats([e for e, s in named if not s and not e.duration_s], beats_s, path)
    times_s = np.array([event.onset_s - zero_s for event, _ in kept])
    samples = Timing(per_second=1.0).to_samples(times_s, frame)
    annotations = Annotations.build(
        check_positions(samples, frame, path.name, strays=True),
        [symbol for _, symbol in kept],
        note=[event.text if event.text[1:] and symbol == "+" else "" for event, symbol in kept],
    )
    return Reading(annotations, tuple({e.text[:40]: 0 for e, symbol in named if not symbol}))


def event_symbol(event: Event, classes: Mapping[str, str]) -> str | None:
    """Give the WFDB symbol for an EDF annotation, or None if it is not a beat or a rhythm."""
    if event.text[:1] == "(" and event.text[1:].isalpha() and event.text.isupper():
        return "+"
    is_brief = event.text and event.duration_s <= _LONGEST_BEAT_S
    return symbol_of(event.text, classes) if is_brief else None


def _refuse_lost_beats(unknown: list[Event], beats_s: Floats, path: Path) -> None:
    """Refuse an unknown text that is frequent, or that stands where a beat is missing."""
    counts = Counter(event.text for event in unknown)
    most = max(_MOST_REMARKS, _MOST_UNKNOWN_SHARE * len(beats_s))
    lost = [text for text, count in counts.most_common(1) if count > most]
    if len(beats_s) > 2:
        usual_s = np.median(np.diff(beats_s))
        for event in unknown:
            after = int(np.searchsorted(beats_s, event.onset_s))
            if 0 < after < len(beats_s):
                sides_s = np.abs(beats_s[after - 1 : after + 1] - event.onset_s)
                is_hole = _HOLE_RR[0] * usual_s < sides_s.sum() < _HOLE_RR[1] * usual_s
                lost += [event.text] if is_hole and sides_s.min() > _SHORTEST_RR_S else []
    if lost:
        raise InputError(
            f"{path}: its annotation {lost[0][:40]!r} ({counts[lost[0]]:,} in all) may be a class "
            "of beat. Give its WFDB symbol under 'classes' in layout.toml, or '\"' for a remark."
        )
