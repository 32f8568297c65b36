"""A page of evidence that belongs to no run, such as an experiment's."""

from collections.abc import Sequence

from ecg_conformance.harness.model.evidence import Block
from ecg_conformance.reports.sections import lay_out
from ecg_conformance.reports.templating import render_page


def render_blocks(title: str, blocks: Sequence[Block]) -> str:
    """Give a self-contained HTML page of notes, tables, charts and strips."""
    return render_page("standalone.html", title, blocks=lay_out(blocks))
