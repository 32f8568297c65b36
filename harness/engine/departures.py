"""The ways in which a run left the standard protocol."""

from collections.abc import Sequence

from harness.engine.entries import Entry
from harness.model.request import Request


def list_departures(request: Request, entries: Sequence[Entry]) -> list[str]:
    """Name each option that departs from the standard protocol."""
    departures = []
    if request.learning_s is not None:
        departures.append(
            f"The learning period is set to {request.learning_s:g} s, in place of each "
            "dataset's own (300 s on the Holter databases)."
        )
    if request.lead is not None:
        departures.append(f"Only lead {request.lead} is used.")
    if request.records:
        departures.append(
            f"Only chosen records are scored, and each counts in the totals, even if it is paced: "
            f"{', '.join(request.records)}."
        )
    for suite in {entry.suite.name: entry.suite for entry in entries}.values():
        departures += [
            f"The setting {suite.name}.{name} is '{suite.settings[name]}', not '{known.default}'."
            for name, known in suite.known_settings.items()
            if suite.settings[name] != known.default
        ]
    return departures
