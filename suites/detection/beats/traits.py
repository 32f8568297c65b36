"""How ambulatory subjects differ in wave heights, QRS slope and noise, following MIT-BIH."""

from dataclasses import dataclass, replace

import numpy as np

from ecg_conformance.harness.model.leads import dower
from ecg_conformance.suites.detection.holter import TORSO_GAIN, well_placed
from ecg_conformance.synthetic.heart.population import draw_ventricular
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Heart, Template
from ecg_conformance.synthetic.recipes import HOLTER_LEADS
from ecg_conformance.synthetic.seeds import Rng

# Each trait's quantiles, at `SHARES` of the subjects.
# The heights follow the first lead of MIT-BIH's 44 unpaced records. The other three are ours,
# guided by those records' QRS slope, change in QRS size, and noise at 5 to 20 Hz.
SHARES = (0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0)
QUANTILES = {
    "p_height": (0.02, 0.03, 0.05, 0.08, 0.12, 0.16, 0.19),
    "t_height": (0.04, 0.05, 0.11, 0.17, 0.23, 0.41, 0.46),
    "ventricular_height": (0.46, 0.63, 0.8, 1.14, 1.28, 2.49, 2.8),
    "blur_s": (0.0, 0.0, 0.0, 0.018, 0.035, 0.05, 0.055),
    "variation": (0.03, 0.05, 0.08, 0.11, 0.16, 0.25, 0.3),
    "muscle_db": (5.0, 8.0, 13.0, 15.0, 19.0, 23.0, 26.0),
}
VENTRICULAR_BLUR_S = (0.03, 0.06)
# The tallest in MIT-BIH's first lead, those of record 116. The highest ratios there go with a small
# conducted beat.
MOST_VENTRICULAR_MV = 4.2
# A wave that is flat by its kind, or that the first lead hardly sees, grows by at most this.
MOST_GAIN = 1.5


@dataclass(frozen=True)
class Traits:
    """One subject's values. Heights are shares of the conducted QRS's, in the first lead.

    `blur_s` is the width of a window that smooths the beat, `variation` is the SD of its size from
    beat to beat, as a share, and `muscle_db` is the SNR of steady muscle noise.
    """

    p_height: float
    t_height: float
    ventricular_height: float
    blur_s: float
    variation: float
    muscle_db: float


MEDIAN_TRAITS = Traits(**{name: values[SHARES.index(0.5)] for name, values in QUANTILES.items()})


def deal_traits(count: int, rng: Rng) -> list[Traits]:
    """Deal out evenly spaced quantiles, so that each seed has as many extremes as any other."""
    shares = (np.arange(count) + 0.5) / count
    dealt = {
        name: rng.permutation(np.interp(shares, SHARES, values)).tolist()
        for name, values in QUANTILES.items()
    }
    return [Traits(**{name: dealt[name][index] for name in dealt}) for index in range(count)]


def draw_heart_with(kind: str, traits: Traits, rng: Rng) -> Heart:
    """Draw a subject of a kind in `KINDS`, with these traits and two ventricular foci."""
    if kind == "tall-t":
        traits = replace(traits, t_height=max(QUANTILES["t_height"]))
    drawn = well_placed(kind, rng)
    qrs_mv = TORSO_GAIN * _qrs_mv(drawn)
    normal = _with_p_and_t(_rounded(drawn, traits.blur_s, qrs_mv), traits)
    blurs_s, height_mv = rng.uniform(*VENTRICULAR_BLUR_S, 2), traits.ventricular_height * qrs_mv
    foci = (_capped(_rounded(draw_ventricular(rng), blur_s, height_mv)) for blur_s in blurs_s)
    return Heart(normal, tuple(foci))


def with_ventricular_mv(heart: Heart, height_mv: float) -> Heart:
    """Scale a subject's ventricular beats to this height, in the lead where each is taller."""
    foci = (focus.scaled(height_mv / _tallest_mv(focus)) for focus in heart.ventricular)
    return Heart(heart.normal, tuple(foci))


def _capped(focus: Template) -> Template:
    return focus.scaled(min(1.0, MOST_VENTRICULAR_MV / _tallest_mv(focus)))


def _tallest_mv(template: Template) -> float:
    return float(np.ptp(dower(template.xyz, HOLTER_LEADS), axis=0).max())


def _rounded(template: Template, blur_s: float, qrs_mv: float) -> Template:
    """Smooth a beat without delaying it, and scale it to this height of QRS."""
    half = round(blur_s * TEMPLATE_FS / 2)
    window = np.hanning(2 * half + 3)[1:-1]
    xyz = np.column_stack([np.convolve(lead, window) for lead in template.xyz.T])
    smooth = replace(template, xyz=xyz, start_s=template.start_s - half / TEMPLATE_FS)
    return smooth.scaled(qrs_mv / _qrs_mv(smooth))


def _with_p_and_t(template: Template, traits: Traits) -> Template:
    """Scale the P and T waves, by a gain that changes along the PQ and ST segments."""
    marks = template.marks

    def gain(height: float, start_s: float, stop_s: float) -> float:
        return min(height * _qrs_mv(template) / _height_mv(template, start_s, stop_s), MOST_GAIN)

    gains = {marks.p_off: gain(traits.p_height, marks.p_on, marks.p_off)} if template.has_p else {}
    gains |= {marks.qrs_on: 1.0, marks.qrs_off: 1.0}
    gains[marks.t_on] = gain(traits.t_height, marks.qrs_off, template.stop_s)
    times_s = template.start_s + np.arange(len(template.xyz)) / TEMPLATE_FS
    curve = np.interp(times_s, list(gains), list(gains.values()))
    return replace(template, xyz=template.xyz * curve[:, None])


def _qrs_mv(template: Template) -> float:
    return _height_mv(template, template.marks.qrs_on, template.marks.qrs_off)


def _height_mv(template: Template, start_s: float, stop_s: float) -> float:
    return float(np.ptp(dower(template.at(np.linspace(start_s, stop_s, 100)), HOLTER_LEADS[:1])))
