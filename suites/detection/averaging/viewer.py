"""What the viewer shows of the `averaging` suite: the windows whose average beat is distorted."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.datasets.cases import read_stretch
from ecg_conformance.harness.dsp.spans import to_samples
from ecg_conformance.harness.model.scene import Mismatch, Scene
from ecg_conformance.suites.detection.averaging.scoring import (
    DIFFERENCE_LIMIT_UV,
    WINDOW_S,
    compare_windows,
)
from ecg_conformance.suites.detection.beat_scenes import keep_only_annotations, match_scene


def annotate(scene: Scene) -> None:
    """Add each window over the limit, and the difference in all of them."""
    keep_only_annotations(scene)
    scene.block_s = WINDOW_S
    record, lead = scene.record, scene.output.leads[0] if scene.output.leads else 0
    if record.signal_mv is None:
        # Only this lead is averaged, so it stands in for the others, which need not be in memory.
        lead_mv = read_stretch(scene.case, 0, record.n_samples, [lead])
        every_mv = np.broadcast_to(lead_mv, (record.n_samples, len(record.leads)))
        record = replace(record, signal_mv=every_mv)
    match = match_scene(scene, scene.output.annotations)
    windows = compare_windows(record, lead, match, to_samples(scene.case.learning_s, record.fs))
    difference_uv = windows.aligned.difference_uv
    middles = (windows.starts + windows.stops) // 2
    scene.add_trend("test", "Distortion", "µV", middles, difference_uv)
    rows = zip(windows.starts.tolist(), windows.stops.tolist(), difference_uv, strict=True)
    for start, stop, size_uv in rows:
        if size_uv > DIFFERENCE_LIMIT_UV:
            text = f"The average beat is {size_uv:.0f} µV off in its ST segment"
            why = Mismatch(
                "The average of the reference's beats",
                f"An average that differs by {size_uv:.0f} µV",
                f"Within {DIFFERENCE_LIMIT_UV:g} µV",
            )
            scene.add_error("Distorted average", text, start, stop - 1, lead=lead, why=why)
