"""Reading a signal from columns of numbers, in a stated layout."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ecg_conformance.harness.files.columns.grid import Numbers
from ecg_conformance.harness.files.layouts import Lead, SignalLayout
from ecg_conformance.harness.files.recording import Reader, Recording, mv_per_unit
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.scales import Scale


def read_signal_columns(numbers: Numbers, n_rows: int, layout: SignalLayout) -> Recording:
    """Describe the recording that some columns hold."""
    leads, path = layout.leads, numbers.grid.path
    scales = [Scale(lead.gain, lead.baseline, mv_per_unit(lead.unit) or np.nan) for lead in leads]
    read = partial(_read, numbers, [lead.column for lead in leads], scales, layout.invalid)
    return Recording(
        layout.fs_hz,
        n_rows,
        tuple(lead.name for lead in leads),
        Reader(read, n_rows, len(leads)),
        header_files=(path,),
        signal_files=(path,),
        start_s=layout.start_s,
        left_out=layout.left_out,
        is_renumbered=layout.is_renumbered,
        scales=tuple(scales) if all(scale.gain != 1 for scale in scales) else (),
        units=tuple(map(_describe_unit, leads)),
        notes=layout.notes,
        layout=layout.keys,
        has_labels=None if layout.has_labels is None else partial(bool, layout.has_labels),
    )


def _describe_unit(lead: Lead) -> str:
    return lead.unit if lead.gain == 1 else f"counts, {lead.gain:g} to 1 {lead.unit}"


def _read(
    numbers: Numbers,
    chosen: list[int],
    scales: list[Scale],
    invalid: float | None,
    columns: Sequence[int],
    start: int,
    stop: int,
) -> Floats:
    conversions = [partial(_to_mv, scales[column], invalid) for column in columns]
    return numbers.read([chosen[column] for column in columns], start, stop, conversions)


def _to_mv(scale: Scale, invalid: float | None, values: Floats) -> Floats:
    if invalid is not None:
        values = np.where(values == invalid, np.nan, values)
    if scale.baseline or scale.gain != 1:
        values = (values - scale.baseline) / scale.gain
    return values if scale.unit_mv == 1 else values * scale.unit_mv
