"""Episodes that were missed or are false, as the viewer's errors."""

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.formatting import format_duration
from ecg_conformance.harness.model.scene import Mismatch, Scene, Side
from ecg_conformance.suites.common.episodes import Episode, match_episodes


def add_episode_errors(
    scene: Scene, reference: list[Episode], test: list[Episode], kind: str, title: str
) -> None:
    """Add each unmatched episode of either side. `kind` is as for `match_episodes`."""
    fs = scene.record.fs
    period = to_samples(scene.case.learning_s, fs), scene.record.n_samples
    sides: tuple[tuple[Side, str, list[Episode], list[Episode]], ...] = (
        ("reference", f"Missed {title} episode", reference, test),
        ("test", f"False {title} episode", test, reference),
    )
    for side, name, episodes, others in sides:
        for match in match_episodes(episodes, others, kind, *period):
            if not match.found:
                start, stop = match.episode.start, match.episode.stop
                text = f"{name} of {format_duration((stop - start) / fs)}"
                why = _explain(side, title, match.overlap / (stop - start), kind)
                scene.add_error(name, text, start, stop, side=side, why=why)


def _explain(side: Side, title: str, share: float, kind: str) -> Mismatch:
    covered = f"{title} for {share:.0%} of this time" if share else f"No {title} episode"
    overlap = "half, or hold an extremum" if kind == "st" else "any time at all"
    limit = f"Episodes match if they overlap for {overlap}"
    whole = f"{title} throughout"
    return Mismatch(*((whole, covered) if side == "reference" else (covered, whole)), limit)
