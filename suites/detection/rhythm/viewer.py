"""What the viewer shows of the `rhythm` suite: its missed or false runs, episodes and strips."""

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.scene import Mismatch, Scene, Side
from ecg_conformance.suites.common.episode_errors import add_episode_errors
from ecg_conformance.suites.common.episodes import find_episodes
from ecg_conformance.suites.detection.answers import AF, NOT_AF
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.rhythm.metrics import EPISODE_KINDS, RUN_KINDS
from ecg_conformance.suites.detection.rhythm.runs import LONG_RUN, RUN_SIZES, BeatRun, match_runs
from ecg_conformance.suites.detection.rhythm.short_strips import Strips

# For each kind of run: the class of its beats, and the episode that counts as one.
_RUN_OF = {"ve": ("V", "VF"), "sve": ("S", "AF")}
_STRIP_WORDS = {AF: "AF", NOT_AF: "not AF"}


def annotate(scene: Scene, suite: RhythmSuite) -> None:
    """Add the errors of each kind of run and episode that is checked."""
    keep_only_annotations(scene)
    if strips := suite.strips(scene.case, scene.record, scene.output):
        if "af" not in scene.result.not_labelled:
            _add_strips(scene, strips)
        return
    record, (reference, test) = scene.record, suite.compared(scene.record, scene.output)
    period = (record.fs, to_samples(scene.case.learning_s, record.fs), record.n_samples)
    for kind, (_, claim) in RUN_KINDS.items():
        if scene.is_judged(claim):
            wanted, given = match_runs(reference, test, kind, *period)
            _add_runs(scene, kind, "reference", wanted)
            _add_runs(scene, kind, "test", given)
    for kind, title in EPISODE_KINDS.items():
        if scene.is_judged(kind):
            episodes = find_episodes(reference, kind), find_episodes(test, kind)
            add_episode_errors(scene, *episodes, kind, title)


def _add_strips(scene: Scene, strips: Strips) -> None:
    starts = strips.spans[:, 0].tolist()
    classes = dict(zip(starts, zip(strips.labels, strips.answers, strict=True), strict=True))
    for name, start, stop in strips.errors():
        side: Side = "test" if name.startswith("False") else "reference"
        label, answer = (_STRIP_WORDS.get(each, each) for each in classes[start])
        why = Mismatch(label, answer, "A strip's answer must be its label")
        scene.add_error(name, name, start, stop, side=side, why=why)


def _add_runs(scene: Scene, kind: str, side: Side, runs: list[BeatRun]) -> None:
    fault, count = ("Missed", "fn") if side == "reference" else ("False", "fp")
    title, (label, episode) = RUN_KINDS[kind][0].lower(), _RUN_OF[kind]
    for run in runs:
        size = str(run.size)
        if run.found or f"{kind}_{size}_{count}" in scene.result.unlabelled_metrics:
            continue
        text, own = f"{fault} {title} {size.replace('_', ' ')}", _in_a_row(run.length, label)
        if not run.of_beats:
            text, own = f"{text}: {episode} counts as a run", episode
        other = _in_a_row(run.longest_other, label)
        limit = (
            f"Both sides must have {RUN_SIZES[size]} or more {label} beats in a row, or {episode}"
        )
        why = Mismatch(*((own, other) if side == "reference" else (other, own)), limit)
        name = f"{fault} {title} run"
        scene.add_error(name, text, run.first, run.last, side=side, beat_class=label, why=why)


def _in_a_row(beats: int, label: str) -> str:
    if beats < 2:
        return f"{'A single' if beats else 'No'} {label} beat"
    return f"{beats}{' or more' * (beats == LONG_RUN)} {label} beats in a row"
