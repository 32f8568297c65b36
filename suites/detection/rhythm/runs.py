"""Run-by-run comparison of ventricular (`ve`) and supraventricular (`sve`) runs, by ANSI/AAMI EC57.

VF counts as a ventricular run and AF as a supraventricular one. `kind` is `ve` or `sve`, and `fs`
is in Hz. The test period runs from the sample `start` to the sample `stop`, the record's length.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from harness.dsp.spans import to_samples
from harness.model.annotations import BEAT_CLASS, Annotations
from suites.common.spans import starts_shutdown
from suites.detection.matching import MATCH_WINDOW_S
from suites.detection.shutdowns import stands_alone

LONG_RUN = 6
# Each size of run, with its fewest beats. The other side needs as many to match it.
RUN_SIZES = {"couplet": 2, "short_run": 3, "long_run": LONG_RUN}

# For each kind of run: the classes of its beats, and its episode.
_RUN_CLASSES = {"ve": ("V", "F"), "sve": ("S",)}
_RUN_EPISODE = {"ve": "VF", "sve": "AF"}


class _Event(Enum):
    """What an annotation means to one kind of run."""

    RUN_BEAT = auto()
    OTHER_BEAT = auto()
    SHUTDOWN = auto()
    # As in rxr, a shutdown mark with no closing mark next does not split a run.
    LONE_SHUTDOWN = auto()
    EPISODE_START = auto()
    EPISODE_END = auto()
    OTHER_EPISODE_START = auto()


_Events = list[tuple[int, _Event]]


@dataclass
class Run:
    """A run from its first sample to its last. Lengths are in beats, capped at `LONG_RUN`.

    `longest_other` is the longest run that the other side (test or reference) has during this one,
    give or take the match window. `of_beats` is false if the run includes an episode of VF or AF.
    """

    first: int
    last: int
    length: int
    of_beats: bool = True
    longest_other: int = 0

    @property
    def size(self) -> str | None:
        """The run's name in `RUN_SIZES`, or None for a single beat."""
        return next((n for n in reversed(RUN_SIZES) if self.length >= RUN_SIZES[n]), None)

    @property
    def found(self) -> bool:
        """Whether the other side has a run of at least this size there."""
        return self.size is not None and self.longest_other >= RUN_SIZES[self.size]


def match_runs(
    reference: Annotations, test: Annotations, kind: str, fs: float, start: int, stop: int
) -> tuple[list[Run], list[Run]]:
    """Give the runs of `reference` and of `test`, each with whether the other has it too."""
    window = to_samples(MATCH_WINDOW_S, fs)
    wanted, given = list(_events(reference, kind)), list(_events(test, kind))
    return (
        _look_up(_find_runs(wanted, start, stop), given, window),
        _look_up(_find_runs(given, start, stop), wanted, window),
    )


def tally_runs(reference: list[Run], test: list[Run], kind: str) -> dict[str, int]:
    """Count the found and unmatched runs of both sides. Keys begin with `kind`.

    Beside EC57's three sizes, `beat_run` pools the runs of any size that hold no VF or AF.
    """
    tally = {}
    for runs, hit, miss in ((reference, "tp_ref", "fn"), (test, "tp_test", "fp")):
        groups = {size: [run.found for run in runs if run.size == size] for size in RUN_SIZES}
        groups["beat_run"] = [run.found for run in runs if run.of_beats]
        for name, found in groups.items():
            tally[f"{kind}_{name}_{hit}"] = found.count(True)
            tally[f"{kind}_{name}_{miss}"] = found.count(False)
    return tally


def _events(annotations: Annotations, kind: str) -> Iterator[tuple[int, _Event]]:
    own, classes = _RUN_EPISODE[kind], _RUN_CLASSES[kind]
    episode = None
    shutdowns = starts_shutdown(annotations).tolist()
    alone = stands_alone(annotations)
    rows = zip(
        annotations.sample.tolist(), annotations.symbol, annotations.note, shutdowns, strict=True
    )
    for row, (sample, symbol, note, is_shutdown) in enumerate(rows):
        if (beat_class := BEAT_CLASS.get(symbol)) is not None:
            if episode == "AF" and beat_class == "N":
                beat_class = "S"
            yield sample, _Event.RUN_BEAT if beat_class in classes else _Event.OTHER_BEAT
        elif is_shutdown:
            yield sample, _Event.LONE_SHUTDOWN if alone[row] else _Event.SHUTDOWN
        elif symbol in ("+", "[") or (symbol == "]" and episode == "VF"):
            before, episode = episode, _episode_started(symbol, note)
            if before == own != episode:
                yield sample, _Event.EPISODE_END
            if episode is not None:
                yield sample, _Event.EPISODE_START if episode == own else _Event.OTHER_EPISODE_START


def _episode_started(symbol: str, note: str) -> str | None:
    if symbol == "+":
        return next((name for name in _RUN_EPISODE.values() if note.startswith(f"({name}")), None)
    return "VF" if symbol == "[" else None


def _find_runs(events: _Events, start: int, stop: int) -> list[Run]:
    runs: list[Run] = []
    is_open = in_episode = False
    for sample, event in _in_period(events, start, stop):
        in_episode = (
            in_episode or event is _Event.EPISODE_START
        ) and event is not _Event.EPISODE_END
        if not is_open and event in (_Event.RUN_BEAT, _Event.EPISODE_START):
            # As in rxr, an episode that starts within a run does not make that run a long one.
            runs.append(Run(sample, sample, 1 if event is _Event.RUN_BEAT else LONG_RUN))
            is_open = True
        elif event is _Event.RUN_BEAT:
            runs[-1].last, runs[-1].length = sample, min(runs[-1].length + 1, LONG_RUN)
        elif is_open and event is _Event.EPISODE_END:
            runs[-1].last = sample
        elif event in (_Event.OTHER_BEAT, _Event.SHUTDOWN):
            is_open = False
        if is_open and in_episode:
            runs[-1].of_beats = False
    return runs


def _in_period(events: _Events, start: int, stop: int) -> _Events:
    """Keep the test period's events. An episode that is under way starts or ends with it."""
    edges = [e for e in events if e[1] in (_Event.EPISODE_START, _Event.EPISODE_END)]

    def under_way(time: int) -> bool:
        before = [event for sample, event in edges if sample < time]
        return before[-1:] == [_Event.EPISODE_START]

    return [
        *([(start, _Event.EPISODE_START)] if start < stop and under_way(start) else []),
        *(event for event in events if start <= event[0] <= stop),
        *([(stop, _Event.EPISODE_END)] if under_way(stop + 1) else []),
    ]


def _look_up(runs: list[Run], others: _Events, window: int) -> list[Run]:
    """Fill in `longest_other`, then drop single beats, which also use up events in `others`."""
    position, in_episode = 0, False
    for run in runs:
        while position < len(others) and others[position][0] < run.first - window:
            in_episode = _in_episode(in_episode, others[position][1])
            position += 1
        length, longest = 0, LONG_RUN if in_episode else 0
        while position < len(others) and others[position][0] <= run.last + window:
            event = others[position][1]
            in_episode = _in_episode(in_episode, event)
            length = length + 1 if event is _Event.RUN_BEAT else 0
            longest = max(longest, LONG_RUN if in_episode else length)
            position += 1
        run.longest_other = min(longest, LONG_RUN)
    return [run for run in runs if run.size is not None]


def _in_episode(before: bool, event: _Event) -> bool:
    if event in (_Event.EPISODE_END, _Event.SHUTDOWN, _Event.LONE_SHUTDOWN):
        return False
    return before or event is _Event.EPISODE_START
