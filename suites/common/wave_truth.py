"""What a template shows in one lead: the limits of its waves, and their sizes.

Times are in seconds from the template's QRS peak, and levels are from that at QRS onset.

A lead's wave begins where it has moved by 5 µV, before breathing turns the axis. A P under 30 µV or
a T under 50 µV is neither required nor extra in that lead. A deflection is measured from 20 µV and
10 ms (P: 30 ms). Where one lies between 10 and 35 µV, or within 4 ms (P: 10 ms) of that length, the
lead's QRS or P has no true measurements.
"""

from dataclasses import astuple, dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import dower
from ecg_conformance.suites.common.waves import ST_LEVELS, WAVES
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Template

# A lead's wave begins when it has moved by one step of a 5 µV converter.
RESOLUTION_UV = 5.0
# A smaller wave is neither required in a lead nor counted as extra there.
VISIBLE_UV = {"p": 30.0, "qrs": 50.0, "t": 50.0}
# González, after the CSE working party, counts a deflection from 20 µV and from 10 ms (P: 30 ms).
# One so near those limits that a good algorithm could decide either way is not scored.
DOUBTFUL_UV = (10.0, 35.0)
DOUBTFUL_QRS_S = (0.006, 0.014)
DOUBTFUL_P_S = (0.02, 0.04)

Measurements = dict[str, float | None]


@dataclass(frozen=True)
class _Deflection:
    amplitude_uv: float
    start_s: float
    stop_s: float


@dataclass(frozen=True)
class LeadView:
    """A template, seen from one lead."""

    template: Template
    lead: str

    def marks(self) -> dict[str, float]:
        """Give the annotations of the waves that are large enough to see."""
        marks = {}
        for wave in WAVES if self.template.has_p else WAVES[1:]:
            times_s, level_uv = self._wave(wave)
            from_start, from_end = np.abs(level_uv - level_uv[0]), np.abs(level_uv - level_uv[-1])
            if min(from_start.max(), from_end.max()) >= VISIBLE_UV[wave]:
                marks[f"{wave}_on"] = times_s[from_start >= RESOLUTION_UV][0]
                marks[f"{wave}_peak"] = times_s[np.abs(level_uv).argmax()]
                marks[f"{wave}_off"] = times_s[from_end >= RESOLUTION_UV][-1]
        return marks

    def measure(self, beat_s: Floats, rr_s: float) -> Measurements:
        """Measure a beat that has been stretched so that its nine global points lie at `beat_s`."""
        template_s = np.array(astuple(self.template.marks))
        template_s, beat_s = template_s[~np.isnan(beat_s)], beat_s[~np.isnan(beat_s)]

        def sizes(found: _Deflection | None) -> tuple[float | None, float | None]:
            if found is None:
                return None, None
            start_s, stop_s = np.interp([found.start_s, found.stop_s], template_s, beat_s)
            return round(found.amplitude_uv, 1), round(float(1000 * (stop_s - start_s)), 1)

        measured: Measurements = {}
        for name, found in (self._p_waves() | self._qrs_waves() | self._t_wave()).items():
            measured[f"{name}_amplitude_uv"], measured[f"{name}_duration_ms"] = sizes(found)
        j_s = np.interp(self.template.marks.qrs_off, template_s, beat_s)
        points_s = np.interp(j_s + np.arange(len(ST_LEVELS)) * rr_s / 16, beat_s, template_s)
        levels_uv = self._level_uv(points_s).round(1).tolist()
        return measured | {f"{n}_uv": uv for n, uv in zip(ST_LEVELS, levels_uv, strict=True)}

    def _level_uv(self, times_s: Floats) -> Floats:
        return 1000 * dower(self.template.at(times_s), [self.lead])[:, 0]

    def _wave(self, wave: str) -> tuple[Floats, Floats]:
        onset_s, end_s = (getattr(self.template.marks, f"{wave}_{end}") for end in ("on", "off"))
        times_s = np.linspace(onset_s, end_s, round((end_s - onset_s) * TEMPLATE_FS) + 1)
        return times_s, self._level_uv(times_s)

    def _deflections(self, wave: str, doubtful_s: tuple[float, float]) -> list[_Deflection] | None:
        """Cut a wave where it crosses the baseline. None if any piece is doubtful."""
        times_s, level_uv = self._wave(wave)
        found = []
        crossings = np.flatnonzero(np.diff(level_uv > 0)) + 1
        for rows in np.split(np.arange(len(times_s)), crossings):
            peak_uv = float(level_uv[rows][np.abs(level_uv[rows]).argmax()])
            # A raised or lowered J point is no wave: the last piece must stand out from it.
            size_uv = abs(peak_uv - level_uv[-1]) if rows[-1] == len(times_s) - 1 else abs(peak_uv)
            shown = rows[np.abs(level_uv[rows]) >= RESOLUTION_UV]
            if size_uv < DOUBTFUL_UV[0] or not len(shown):
                continue
            start_s, stop_s = times_s[shown[0]], times_s[shown[-1]]
            if size_uv < DOUBTFUL_UV[1] or doubtful_s[0] <= stop_s - start_s < doubtful_s[1]:
                return None
            if stop_s - start_s >= doubtful_s[1]:
                found.append(_Deflection(peak_uv, start_s, stop_s))
        return found

    def _p_waves(self) -> dict[str, _Deflection | None]:
        found = self._deflections("p", DOUBTFUL_P_S) if self.template.has_p else []
        return {} if found is None else dict(zip(("p", "p2"), [*found, None, None], strict=False))

    def _qrs_waves(self) -> dict[str, _Deflection | None]:
        """Name the deflections. As in González, a QS complex is an S wave."""
        found = self._deflections("qrs", DOUBTFUL_QRS_S)
        pattern = "".join("+" if each.amplitude_uv > 0 else "-" for each in found or ())
        if not found or pattern not in "-+-+":
            return {}
        names = ("s",) if pattern == "-" else ("q", "r", "s", "r2")[pattern[0] == "+" :]
        return dict.fromkeys(("q", "r", "s", "r2")) | dict(zip(names, found, strict=False))

    def _t_wave(self) -> dict[str, _Deflection | None]:
        marks, (_, level_uv) = self.marks(), self._wave("t")
        lesser_uv, greater_uv = sorted([level_uv.max(), -level_uv.min()])
        # Of two phases of about one size, either may be taken for the wave's amplitude.
        if "t_peak" not in marks or greater_uv - lesser_uv < DOUBTFUL_UV[1]:
            return {}
        peak_uv = float(level_uv[np.abs(level_uv).argmax()])
        return {"t": _Deflection(peak_uv, marks["t_on"], marks["t_off"])}
