"""Moving the ST segment of chosen beats, and reading the true ST level off a clean signal."""

from typing import Protocol

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.synthetic.heart.render import add_waves
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.shapes import ST_TAKE_OFF

# The segment keeps its slope for this long after the J point, and is level from there.
SLOPING_S = 0.1


class MarkedBeats(Protocol):
    """Beats whose waves lie at known times, whether modelled or recorded."""

    @property
    def fs(self) -> float:
        """The sampling rate in Hz."""

    @property
    def rhythm(self) -> Rhythm:
        """The beats' times and origins."""

    @property
    def marks(self) -> dict[str, Floats]:
        """Each beat's `qrs_on`, `qrs_peak`, `qrs_off`, `t_peak` and `t_off`, in seconds."""


def shift_st(
    signal_mv: Floats,
    ecg: MarkedBeats,
    delay_s: Floats,
    level_uv: Floats,
    slope_mv_per_s: Floats,
) -> None:
    """Add, in place, a straight ST segment to each conducted beat.

    The shift has `level_uv` at `delay_s` after the J point. The shift rises under the end of the
    QRS, and fades from the T wave's peak to its end. Levels and slopes are beats by leads.
    """
    moved = (ecg.rhythm.focus == 0) & (level_uv.any(axis=1) | slope_mv_per_s.any(axis=1))
    onset_s, j_s, peak_s, stop_s = (
        ecg.marks[name][moved] for name in ("qrs_on", "qrs_off", "t_peak", "t_off")
    )
    start_s = j_s - ST_TAKE_OFF * (j_s - onset_s)
    level_mv, slope, delay_s = level_uv[moved] / 1000, slope_mv_per_s[moved], delay_s[moved]

    def wave(beat: Ints, times_s: Floats) -> Floats:
        rise = (times_s - start_s[beat]) / (j_s - start_s)[beat]
        fall = (stop_s[beat] - times_s) / (stop_s - peak_s)[beat]
        share = np.minimum(rise, fall).clip(0, 1)
        from_point_s = (times_s - j_s[beat]).clip(0, SLOPING_S) - delay_s[beat]
        line = level_mv.take(beat, axis=0) + slope.take(beat, axis=0) * from_point_s[:, None]
        return np.asarray(line * (share * share * (3 - 2 * share))[:, None])

    add_waves(signal_mv, ecg.fs, start_s, stop_s, wave)


def st_level_uv(
    signal_mv: Floats, ecg: MarkedBeats, delay_s: Floats, spike_s: float = 0.0
) -> Floats:
    """Give, as beats by leads, the level at `delay_s` after the J point over that at QRS onset.

    Where a pacing spike of `spike_s` ends at the onset, the level before the spike is used.
    """
    onset = np.floor((ecg.marks["qrs_on"] - spike_s) * ecg.fs).astype(np.int64).clip(0)
    point = ((ecg.marks["qrs_off"] + delay_s) * ecg.fs).clip(0, len(signal_mv) - 2)
    before, share = point.astype(np.int64), (point % 1)[:, None]
    level_mv = (1 - share) * signal_mv[before] + share * signal_mv[before + 1]
    return np.asarray(1000 * (level_mv - signal_mv[onset]))
