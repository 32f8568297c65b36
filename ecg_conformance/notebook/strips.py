"""ECG strips that a notebook draws."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np

from ecg_conformance.harness.adapters.caller import choose_leads
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.evidence import Mark, Strip, cut_strip
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reports.drawing.strip import draw_strip
from ecg_conformance.reports.templating import screen_style


@dataclass(frozen=True, repr=False)
class EcgStrip:
    """A stretch of one lead on ECG paper. As the last value of a notebook's cell, it is drawn.

    Examples
    --------
    >>> from ecg_conformance import load_record
    >>> load_record("synthetic", "normal").strip(20, 5).svg[:4]
    '<svg'
    """

    data: Strip

    @property
    def svg(self) -> str:
        """The drawing, as the text of an SVG file."""
        start = '<svg xmlns="http://www.w3.org/2000/svg" style="background:#fff" '
        # Outside a report there is no style sheet, so each element carries its own rule.
        rules = dict(re.findall(r"^\.(\w+) \{ (.*) \}$", screen_style(), re.MULTILINE))
        drawing = re.sub(
            r'<[^<>]*class="\w+"[^<>]*>',
            lambda tag: re.sub(r'class="(\w+)"', lambda m: f'style="{rules[m[1]]}"', tag[0]),
            draw_strip(self.data).svg,
        )
        return drawing.replace("<svg ", f'{start}font-family="sans-serif" ', 1)

    def __repr__(self) -> str:
        return f"<EcgStrip: {self.data.title}, lead {self.data.lead}, from {self.data.start_s:g} s>"

    def _repr_svg_(self) -> str:
        return self.svg

    def _repr_html_(self) -> str:
        figure = draw_strip(self.data)
        legend = "".join(
            key.svg.replace("<svg ", '<svg width="28" height="12" ', 1) + escape(key.label)
            for key in figure.legend
        )
        return (
            '<div style="background:#fff;color:#222;padding:8px;overflow-x:auto">'
            f"<b>{escape(figure.title)}</b><br>{self.svg}<br>"
            f"<small>{legend} &nbsp; {escape(figure.small_print)}</small></div>"
        )


def make_strip(
    title: str,
    record: Record,
    start_s: float,
    duration_s: float,
    lead: str | None,
    test: Annotations | None = None,
    errors: tuple[Sequence[int], Sequence[int]] = ((), ()),
) -> EcgStrip:
    """Cut a strip with both sides' annotations. `errors` are the missed and the false samples."""
    if not record.has_signal:
        raise InputError(f"{title}: there is no signal to draw. Use a record from load_record().")
    if not (duration_s > 0 and -duration_s < start_s < record.duration_s):
        raise InputError(
            f"{title}: it lasts {record.duration_s:g} s, and has no strip of {duration_s:g} s from "
            f"{start_s:g} s. Give both in seconds."
        )
    try:
        (column,) = choose_leads(record.leads, False, lead)
    except InputError:
        raise InputError(f"{title}: it has no lead '{lead}', only {record.leads}.") from None
    start_s = max(0, start_s)
    ends = np.array([start_s, start_s + duration_s]) * record.fs
    marks = []
    for rows, wrong, (right_role, wrong_role) in (
        (record.annotations, set(errors[0]), ("reference", "missed")),
        (test or Annotations(), set(errors[1]), ("test", "false")),
    ):
        shown = rows.select(slice(*np.searchsorted(rows.sample, ends)))
        for sample, symbol, note in zip(shown.sample, shown.symbol, shown.note, strict=True):
            role = wrong_role if sample in wrong else right_role
            label = note if symbol == "+" else symbol
            marks.append(Mark(time_s=sample / record.fs, label=label, role=role))  # type: ignore[arg-type]
    name, stop_s = record.leads[column], start_s + duration_s
    return EcgStrip(
        cut_strip(title, record.lead_mv(column), record.fs, name, start_s, stop_s, marks)
    )
