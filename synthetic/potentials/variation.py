"""How one beat differs from the next, beyond the rotation that breathing causes.

The sizes follow three records of the PTB Diagnostic ECG Database, as
`benchmarks/late_potentials_variation.py` measures these differences.

In those records (s0010_re, s0016lre and s0543_re), the SD from beat to beat is 2.9 to 4.4% in gain,
1.0 to 1.8° in direction and 0.3 to 1.1% in width, and the filtered QRS varies by 9 to 19%. The
medians of the clean unselected group are 3.6%, 2.2°, 1.0% and 16%. Those of the clean thesis-like
group, which has only breathing, are 0.3%, 2.1°, 0.1% and 6%.
"""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import XYZ
from ecg_conformance.synthetic.heart.templates import Template
from ecg_conformance.synthetic.potentials import FS
from ecg_conformance.synthetic.potentials.bursts import taper
from ecg_conformance.synthetic.seeds import Rng

# The SDs of each lead's gain, and of the width of the QRS, as shares.
GAIN_SD, WIDTH_SD = 0.034, 0.009
# Each beat has fine structure of its own, at this share of the subject's in RMS.
OWN_FINE_SHARE = 0.16


def add_varied_beats(
    xyz_mv: Floats, template: Template, times_s: Floats, turns: Floats, rng: Rng
) -> Floats:
    """Add beats that differ in gain and in width, in place. Give the time at which each QRS ends.

    `turns` has a matrix for each beat, whose rows are where X, Y and Z turn to.
    """
    marks = template.marks
    gains = rng.normal(1, GAIN_SD, (len(times_s), 1, len(XYZ)))
    stretches = rng.normal(0, WIDTH_SD, len(times_s))
    firsts = np.ceil((times_s + template.start_s) * FS).astype(np.int64)
    length = int((template.stop_s - template.start_s) * FS)
    from_peak_s = (firsts[:, None] + np.arange(length)) / FS - times_s[:, None]
    from_peak_s -= stretches[:, None] * np.clip(from_peak_s, marks.qrs_on, marks.qrs_off)
    beats = template.at(from_peak_s.ravel()).reshape(len(times_s), length, -1) @ (turns * gains)
    for first, beat in zip(firsts.tolist(), beats, strict=True):
        xyz_mv[first : first + length] += beat
    ends_s: Floats = times_s + marks.qrs_off * (1 + stretches)
    return ends_s


def add_own_structure(
    xyz_mv: Floats,
    onsets_s: Floats,
    duration_s: float,
    fine_uv: float,
    band_hz: tuple[float, float],
    edge_s: float,
    rng: Rng,
) -> None:
    """Add a different burst to each QRS, in place. The other arguments are `draw_burst`'s."""
    times_s = np.arange(round(duration_s * FS) + 1) / FS
    radians = 2 * np.pi * np.outer(times_s, np.arange(*band_hz, 1 / duration_s))
    waves = np.hstack([np.sin(radians), np.cos(radians)]) * taper(times_s, edge_s)[:, None]
    waves *= OWN_FINE_SHARE * fine_uv / 1000 / np.sqrt(len(XYZ) * np.sum(waves**2) / len(waves))
    rows = np.rint(onsets_s * FS).astype(np.int64)[:, None] + np.arange(len(times_s))
    xyz_mv[rows] += waves @ rng.standard_normal((len(onsets_s), waves.shape[1], len(XYZ)))
