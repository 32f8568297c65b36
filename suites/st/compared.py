"""What the diagnosis of a bad connection compares for the `analyse_st` capability."""

import numpy as np

from ecg_conformance.harness.diagnosis.compared import Times, Values
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.st.labels import read_episodes
from ecg_conformance.suites.st.scoring import TREND_TOLERANCE_UV, Reading

_USUAL_LAG_MS = (-2000.0, 2000.0)


def compare_st(record: Record, output: Output, readings: list[Reading]) -> list[Times | Values]:
    """Compare the episodes' ends and peaks, and the deviations at the reference's extrema."""
    rows = output.annotations
    wanted, given = read_episodes(record.annotations.marks), read_episodes(rows.marks)
    reference, test = (
        np.clip([(each.start, each.stop) for each in side], 0, record.n_samples)
        for side in (wanted, given)
    )
    columns = dict(enumerate(output.leads))
    peaks = [
        (true.peak_uv, own.peak_uv)
        for true in wanted
        for own in given
        if columns.get(own.signal, own.signal) == true.signal
        and own.start < true.stop
        and true.start < own.stop
    ]
    values = {"peak_uv": peaks, "deviation_uv": readings}
    return [
        Times("episodes", reference, test, "spans", _USUAL_LAG_MS, "the episodes"),
        Times("samples", [record.n_samples], rows.beat_samples, "readings"),
        *(
            Values(key, sides[0], sides[1], TREND_TOLERANCE_UV / 2, share=0.1)
            for key, pairs in values.items()
            for sides in [np.array(pairs, float).reshape(-1, 2).T]
        ),
    ]
