"""Changes to a normal beat, so that P′ and the ST levels are large enough to check."""

from dataclasses import replace

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.synthetic.heart.shapes import ST_TAKE_OFF
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Template

_BIPHASIC_P_MV = 0.1


def with_biphasic_p(beat: Template) -> Template:
    """Swing P forwards and then back, as a large left atrium does, so that V1 and V2 have a P′."""
    times_s, marks = _times_s(beat), beat.marks
    phase = np.clip((times_s - marks.p_on) / (marks.p_off - marks.p_on), 0, 1)
    swing_mv = _BIPHASIC_P_MV * np.sin(2 * np.pi * phase) * np.sin(np.pi * phase)
    xyz = beat.xyz + np.outer(swing_mv, (0, 0, -1))
    peak_s = times_s[(np.linalg.norm(xyz, axis=1) * (phase < 1)).argmax()]
    return replace(beat, xyz=xyz, marks=replace(marks, p_peak=float(peak_s)))


def with_st_shift(beat: Template, shift_mv: tuple[float, float, float]) -> Template:
    """Add a vector in X, Y and Z that rises under the end of the QRS and is gone by T's peak."""
    times_s, marks = _times_s(beat), beat.marks
    start_s = marks.qrs_off - ST_TAKE_OFF * (marks.qrs_off - marks.qrs_on)
    share = np.interp(times_s, (start_s, marks.qrs_off, marks.t_on, marks.t_peak), (0, 1, 1, 0))
    return replace(beat, xyz=beat.xyz + np.outer(share**2 * (3 - 2 * share), shift_mv))


def _times_s(beat: Template) -> Floats:
    return beat.start_s + np.arange(len(beat.xyz)) / TEMPLATE_FS
