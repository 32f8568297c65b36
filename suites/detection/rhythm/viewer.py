"""What the viewer shows of the `rhythm` suite: its missed or false runs, episodes and strips."""

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.scene import Scene, Side
from ecg_conformance.suites.common.episode_errors import add_episode_errors
from ecg_conformance.suites.common.episodes import find_episodes
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations
from ecg_conformance.suites.detection.rhythm import RhythmSuite
from ecg_conformance.suites.detection.rhythm.metrics import EPISODE_KINDS, RUN_KINDS
from ecg_conformance.suites.detection.rhythm.runs import BeatRun, match_runs

_RUN_CLASS = {"ve": "V", "sve": "S"}


def annotate(scene: Scene, suite: RhythmSuite) -> None:
    """Add the errors of each kind of run and episode that is checked."""
    keep_only_annotations(scene)
    if strips := suite.strips(scene.case, scene.record, scene.output):
        for name, start, stop in strips.errors() if "af" not in scene.result.not_labelled else ():
            side: Side = "test" if name.startswith("False") else "reference"
            scene.add_error(name, name, start, stop, side=side)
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


def _add_runs(scene: Scene, kind: str, side: Side, runs: list[BeatRun]) -> None:
    fault, count, other = ("False", "fp", "reference")
    if side == "reference":
        fault, count, other = ("Missed", "fn", "algorithm")
    title = RUN_KINDS[kind][0].lower()
    for run in runs:
        if not run.found and f"{kind}_{run.size}_{count}" not in scene.result.unlabelled_metrics:
            size = str(run.size).replace("_", " ")
            text = f"{fault} {title} {size}: the {other} has {run.longest_other} in a row"
            name, label = f"{fault} {title} run", _RUN_CLASS[kind]
            scene.add_error(name, text, run.first, run.last, side=side, beat_class=label)
