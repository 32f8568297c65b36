"""The ways in which a run left the standard protocol."""

from collections.abc import Sequence

from ecg_conformance.harness.dsp.front_end import FrontEnd
from ecg_conformance.harness.engine.entries import Entry
from ecg_conformance.harness.library import Library
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.verdicts.profile import Profile
from ecg_conformance.harness.verdicts.settings import gather_settings, is_same_value


def list_deviations(
    request: Request, entries: Sequence[Entry], profile: Profile, library: Library
) -> list[str]:
    """Name each option that departs from the standard protocol, or from the profile."""
    departures = []
    if request.learning_s is not None:
        departures.append(
            f"The learning period is set to {request.learning_s:g} s, in place of each "
            "dataset's own (300 s on the Holter databases)."
        )
    if request.lead is not None:
        departures.append(f"Only lead {request.lead} is used.")
    if request.reference is not None:
        departures.append(f"The reference labels are those of the annotator '{request.reference}'.")
    if request.records:
        departures.append(
            f"Only chosen records are scored, and each counts in the totals, even if it is paced: "
            f"{', '.join(request.records)}."
        )
    if entries and (front_end := FrontEnd.of(entries[0].suite.settings)):
        departures.append(
            f"The algorithm got the signal through a simulated front end: {front_end}. Its "
            "positions were mapped back. The labels and the strips are those of the recording."
        )
    wanted = gather_settings({}, profile, library)
    for suite in {entry.suite.name: entry.suite for entry in entries}.values():
        for name, known in suite.known_settings.items():
            value, asked = suite.settings[name], wanted.get(suite.name, {}).get(name)
            start = f"The setting {suite.name}.{name} is '{value}', not"
            if asked is not None and not is_same_value(value, asked):
                departures.append(f"{start} the profile's '{asked}'.")
            elif (asked is None or known.is_protocol) and not is_same_value(value, known.default):
                departures.append(f"{start} '{known.default}'.")
    return departures
