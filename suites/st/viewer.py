"""What the viewer shows of the `st` suite: each signal's episodes, extrema and trend."""

import numpy as np

from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.scene import Mismatch, Scene, Side
from ecg_conformance.suites.common.condition_errors import add_failed_conditions
from ecg_conformance.suites.common.episode_errors import add_episode_errors
from ecg_conformance.suites.common.episodes import UNNUMBERED, st_episodes
from ecg_conformance.suites.st.conditions import CONDITIONS
from ecg_conformance.suites.st.labels import episode_signals, read_measurements, renumber_signals
from ecg_conformance.suites.st.scoring import LARGE_ERROR_UV, read_at_extrema


def annotate(scene: Scene) -> None:
    """Add the missed and false episodes of the signals combined, and the wrong measurements."""
    scene.drop_values()
    scene.from_start, scene.cut = True, lambda first, stop: (scene.case.tags, {})
    reference = scene.record.annotations
    test = renumber_signals(scene.output.annotations, scene.output.leads)
    every = (*sorted(episode_signals(reference) | episode_signals(test)), UNNUMBERED)
    scene.marks = []
    scene.trends = [trend for trend in scene.trends if trend.side == "reference"]
    scene.add_marks("reference", reference.beat_samples, reference.beats().symbol)
    _add_episodes(scene, "reference", reference, every)
    _add_episodes(scene, "test", test, every)
    _add_measurements(scene, reference, test)
    if "st" not in scene.result.not_labelled:
        episodes = st_episodes(reference, every), st_episodes(test, every)
        add_episode_errors(scene, *episodes, "st", "ST")
    add_failed_conditions(scene, CONDITIONS)


def _add_episodes(
    scene: Scene, side: Side, annotations: Annotations, signals: tuple[int, ...]
) -> None:
    leads = scene.record.leads
    for signal in signals:
        lead = signal if 0 <= signal < len(leads) else None
        name = "ST episode" if lead is None else f"ST episode in {leads[lead]}"
        for episode in st_episodes(annotations, (signal,)):
            scene.add_span(side, episode.start, episode.stop, name, lead)
            for peak in episode.extrema:
                size = "" if peak.deviation_uv is None else f" {peak.deviation_uv:+d} µV"
                scene.add_marks(side, peak.sample, f"Extremum{size}", lead)


def _add_measurements(scene: Scene, reference: Annotations, test: Annotations) -> None:
    record = scene.record
    beats, deviation_uv = read_measurements(test)
    start = to_samples(scene.case.learning_s, record.fs)
    truth = record.truth.get("st_trend")
    for lead in scene.output.leads:
        title = f"ST in {record.leads[lead]}" if lead < len(record.leads) else f"ST {lead}"
        if isinstance(truth, dict):
            at = np.rint(np.array(truth["times_s"]) * record.fs)
            scene.add_trend("reference", title, "µV", at, np.array(truth["deviation_uv"])[:, lead])
        if lead >= deviation_uv.shape[1]:
            continue
        values_uv = deviation_uv[:, lead]
        scene.add_trend("test", title, "µV", beats, values_uv)
        labels = ["" if np.isnan(value) else f"{value:+.0f} µV" for value in values_uv.tolist()]
        scene.add_marks("test", beats, labels, lead)
        extrema = [e for each in st_episodes(reference, (lead,)) for e in each.extrema]
        for peak in (e for e in extrema if start <= e.sample < record.n_samples):
            for wanted, given in read_at_extrema([peak], beats, deviation_uv):
                if given is None or abs(given - wanted) > LARGE_ERROR_UV:
                    _add_wrong_deviation(scene, peak.sample, wanted, given, beats, lead)


def _add_wrong_deviation(
    scene: Scene, at: int, wanted_uv: float, given_uv: float | None, beats: Ints, lead: int
) -> None:
    """Highlight the measurement that was read for an extremum, or the extremum if there is none."""
    side: Side = "reference"
    got = "No measurement"
    if given_uv is not None:
        side, got, at = "test", f"{given_uv:+.0f} µV", int(beats[np.abs(beats - at).argmin()])
    why = Mismatch(f"{wanted_uv:+.0f} µV", got, f"Within {LARGE_ERROR_UV:g} µV")
    text = "Wrong ST deviation at an episode's extremum"
    scene.add_error("Wrong deviation", text, at, side=side, lead=lead, why=why)
