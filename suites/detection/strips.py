"""ECG strips that show an algorithm's beats beside the reference's."""

from collections.abc import Collection

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Ints
from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.harness.model.records import Record

STRIP_S = 7.0


def beat_strip(
    title: str,
    caption: str,
    record: Record,
    output: Output,
    centre: float,
    missed: Collection[int] = (),
    false: Collection[int] = (),
) -> Strip:
    """Draw the algorithm's first lead around the sample `centre`, with labelled and found beats."""
    start_s = max(0.0, min(centre / record.fs - STRIP_S / 2, record.duration_s - STRIP_S))
    stop_s = start_s + STRIP_S

    def shown(annotations: Annotations) -> list[tuple[int, str]]:
        first, end = np.searchsorted(annotations.sample, [start_s * record.fs, stop_s * record.fs])
        beats = annotations.select(slice(first, end)).beats()
        return list(zip(beats.sample.tolist(), beats.symbol, strict=True))

    marks = [
        Mark(time_s=at / record.fs, label=symbol, role="missed" if at in missed else "reference")
        for at, symbol in shown(record.annotations)
    ] + [
        Mark(time_s=at / record.fs, label=symbol, role="false" if at in false else "test")
        for at, symbol in shown(output.annotations)
    ]
    column = output.leads[0] if output.leads else 0
    lead_mv, lead = record.lead_mv(column), record.leads[column]
    return cut_strip(title, lead_mv, record.fs, lead, start_s, stop_s, marks, caption)


def densest_stretch(errors: Ints, length: float) -> Ints:
    """Give the most errors that lie within `length` samples. `errors` are sorted samples."""
    ends = np.searchsorted(errors, errors + length)
    first = (ends - np.arange(len(errors))).argmax()
    return errors[first : ends[first]]
