"""Calibration ECGs, drawn from half sines with exact amplitudes and durations.

They are stand-ins: IEC 60601-2-25's own samples are not public. As in the standard, I, II and V1
to V6 have one shape, so III is flat.

There are RS complexes of 100 and 36 ms, from 0.5 to 5 mV, and R and QS complexes of 56 ms, with ST
at 0 and ±200 µV. Three ECGs are lifelike. The other leads are scored if they are measured.
"""

import math
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.leads import CHEST_LEADS, TWELVE_LEADS, limb_leads
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.measurements.quantities import PR, QRS, QT, RATE, ST_J, TRUTH_KEY, P

FS, DURATION_S = 500.0, 10.0
_FIRST_QRS_MS = 400
_P_UV = 150.0
# Each lead's size beside that of I and II.
_GAINS = dict.fromkeys(("I", "II", *CHEST_LEADS), 1.0) | {"aVR": -1.0, "aVL": 0.5, "aVF": 0.5}


@dataclass(frozen=True)
class Shape:
    """A beat. `waves` holds the duration in ms and the amplitude in µV of each wave of the QRS."""

    waves: tuple[tuple[int, float], ...]
    st_uv: float = 0.0
    bpm: int = 60
    p_ms: int = 112
    pr_ms: int = 170
    qt_ms: int = 400
    t_ms: int = 200

    @property
    def qrs_ms(self) -> int:
        """The duration of the QRS."""
        return sum(ms for ms, _ in self.waves)

    @property
    def t_uv(self) -> float:
        """The height of T: a fifth of the first wave's, and upright."""
        return max(200.0, abs(self.waves[0][1]) / 5)

    def level_uv(self, ms: Floats) -> Floats:
        """Give the level at times from QRS onset."""
        level = _arch(ms, -self.pr_ms, self.p_ms, 0, _P_UV, 0)
        start = 0
        for duration, peak_uv in self.waves:
            end_uv = self.st_uv if start + duration == self.qrs_ms else 0
            level += _arch(ms, start, duration, 0, peak_uv, end_uv)
            start += duration
        t_on = self.qt_ms - self.t_ms
        level += self.st_uv * ((ms >= start) & (ms < t_on))
        return level + _arch(ms, t_on, self.t_ms, self.st_uv, self.t_uv, 0)

    def lead_values(self, gain: float) -> Plain:
        """Give the measurements of a lead that shows this beat times `gain`."""
        values: Plain = {"p_amplitude_uv": gain * _P_UV, ST_J: gain * self.st_uv}
        values["t_amplitude_uv"] = gain * self.t_uv
        names = "rs" if gain * self.waves[0][1] > 0 else "qr" if len(self.waves) > 1 else "s"
        for name in "qrs":
            values |= {f"{name}_amplitude_uv": None, f"{name}_duration_ms": None}
        for name, (ms, peak_uv) in zip(names, self.waves, strict=False):
            duration = float(ms)
            if self.st_uv * peak_uv < 0:
                # The wave crosses the baseline just before J. What follows may be called a wave.
                duration -= ms / math.pi * math.asin(self.st_uv / (self.st_uv - peak_uv))
                for other in "qrs".replace(name, ""):
                    del values[f"{other}_amplitude_uv"], values[f"{other}_duration_ms"]
            values[f"{name}_amplitude_uv"] = gain * peak_uv
            values[f"{name}_duration_ms"] = round(duration, 2)
        return values


def _arch(
    ms: Floats, start: float, duration: float, first: float, peak: float, last: float
) -> Floats:
    phase = (ms - start) / duration
    foot = np.where(phase < 0.5, first, last)
    return np.where((phase >= 0) & (phase < 1), foot + (peak - foot) * np.sin(np.pi * phase), 0.0)


def _fast(waves: tuple[tuple[int, float], ...], qt_ms: int) -> Shape:
    return Shape(waves, bpm=120, p_ms=76, pr_ms=128, qt_ms=qt_ms, t_ms=140)


_ST_UV = {"": 0.0, "-st-up": 200.0, "-st-down": -200.0}
# Every peak and boundary lies on a sample.
SHAPES = {
    **{
        f"rs-{uv}uv": Shape(
            ((48, uv), (52, -uv)), p_ms=84 + 12 * k, pr_ms=140 + 14 * k, qt_ms=380 + 8 * k
        )
        for k, uv in enumerate((500, 1000, 1500, 2000, 3000, 5000))
    },
    "rs-fast": _fast(((48, 2000), (52, -2000)), 324),
    **{f"rs-narrow-{uv}uv": _fast(((16, uv), (20, -uv)), 260) for uv in (500, 1000, 1500)},
    **{f"r{name}": Shape(((56, 2000),), st_uv, qt_ms=356) for name, st_uv in _ST_UV.items()},
    **{f"qs{name}": Shape(((56, -2000),), st_uv, qt_ms=356) for name, st_uv in _ST_UV.items()},
}


def make_calibration_record(shape: Shape, with_signal: bool = True) -> Record:
    """Draw a record. It is the same for every seed."""
    n_samples, rr_ms = round(DURATION_S * FS), 60_000 // shape.bpm
    truth = {P: shape.p_ms, PR: shape.pr_ms, QRS: shape.qrs_ms, QT: shape.qt_ms, RATE: shape.bpm}
    leads = {lead: shape.lead_values(gain) for lead, gain in _GAINS.items()}
    signal_mv = None
    if with_signal:
        ms = (np.arange(n_samples) * 1000 / FS - _FIRST_QRS_MS + shape.pr_ms) % rr_ms - shape.pr_ms
        lead_mv = shape.level_uv(ms) / 1000
        signal_mv = np.column_stack([limb_leads(lead_mv, lead_mv), *[lead_mv] * len(CHEST_LEADS)])
    return Record(
        FS, n_samples, TWELVE_LEADS, signal_mv, truth={TRUTH_KEY: truth | {"leads": leads}}
    )
