"""Episodes that were missed or are false, as a case's details keep them for the gate."""

from collections.abc import Iterable, Iterator

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.episode_errors import WRONG_EPISODES, WrongEpisode
from ecg_conformance.suites.common.episodes import Episode, match_episodes


def list_wrong_episodes(
    reference: list[Episode], test: list[Episode], kind: str, title: str, start: int, stop: int
) -> Iterator[WrongEpisode]:
    """Give each unmatched episode of either side. `kind` is as for `match_episodes`."""
    sides = (("Missed", "se", reference, test), ("False", "ppv", test, reference))
    for fault, rate, episodes, others in sides:
        for match in match_episodes(episodes, others, kind, start, stop):
            if not match.found:
                name, metric = f"{fault} {title} episode", f"{kind}_episode_{rate}"
                yield WrongEpisode(name, metric, match.episode.start, match.episode.stop)


def keep_wrong_episodes(errors: Iterable[WrongEpisode]) -> Plain:
    """Give the entry for a case's details, if there is any error."""
    rows = [[each.kind, each.metric, int(each.start), int(each.stop)] for each in errors]
    return {WRONG_EPISODES: rows} if rows else {}
