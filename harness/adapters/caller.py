"""Choosing the leads that an algorithm gets, and calling it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ecg_conformance.harness.adapters.base import Adapter
from ecg_conformance.harness.adapters.fed import feed, map_back
from ecg_conformance.harness.dsp.front_end import FrontEnd
from ecg_conformance.harness.errors import InputError, suggest
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.scales import Scale
from ecg_conformance.harness.suite import Capability

# A record with these is a 12-lead record, whether or not the four derived leads are stored.
_INDEPENDENT_LEADS = {"i", "ii", "v1", "v2", "v3", "v4", "v5", "v6"}
# With no --timeout, a call gets a fixed time and a share of the signal's duration.
_FIXED_TIMEOUT_S = 60.0
_TIMEOUT_SHARE = 0.1


def choose_leads(leads: tuple[str, ...], multilead: bool, wanted: str | None) -> tuple[int, ...]:
    """Give the columns for an algorithm: the one wanted, or all, or II of 12, or the first."""
    names = [name.lower() for name in leads]
    if wanted is not None:
        if wanted.lower() not in names:
            raise InputError(
                f"it has no lead '{wanted}'. {suggest(wanted, leads)} "
                "Or use --records to choose the records that have it."
            )
        return (names.index(wanted.lower()),)
    if multilead:
        return tuple(range(len(leads)))
    return (names.index("ii"),) if set(names) >= _INDEPENDENT_LEADS else (0,)


@dataclass(frozen=True)
class AdapterCaller:
    """The `Caller` that a suite's probe gets. `lead` is the user's `--lead`.

    `scales` say, by lead name, how the case's record is stored.
    """

    adapter: Adapter
    capability: Capability
    takes_all_leads: bool
    lead: str | None
    timeout_s: float | None
    scales: Mapping[str, Scale | None] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)

    @property
    def multilead(self) -> bool:
        return self.takes_all_leads and self.lead is None

    def with_settings(self, settings: Mapping[str, str]) -> Self:
        """Give a caller of the same algorithm, with these of the capability's settings changed."""
        return replace(self, settings={**self.settings, **settings})

    def __call__(self, signal_mv: Floats, fs: float, leads: tuple[str, ...]) -> Output:
        columns = choose_leads(leads, self.takes_all_leads, self.lead)
        if len(columns) == 1:
            signal_mv = signal_mv[:, columns[0] : columns[0] + 1]
        names = tuple(leads[column] for column in columns)
        scales = tuple(map(self.scales.get, names)) if self.scales else ()
        frame = Frame(float(fs), len(signal_mv), names, scales=scales, settings=self.settings)
        timeout_s = self.timeout_s or round(_FIXED_TIMEOUT_S + _TIMEOUT_SHARE * len(signal_mv) / fs)
        fed = frame
        if front_end := FrontEnd.of(self.settings):
            signal_mv, fed = feed(front_end, signal_mv, frame)
        output = self.adapter.call(self.capability, signal_mv, fed, timeout_s)
        return replace(map_back(output, self.capability, fed, frame), leads=columns)
