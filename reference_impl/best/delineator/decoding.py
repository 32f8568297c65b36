"""From the network's likelihoods to fiducial points.

Times are in seconds, and NaN is a missing wave.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.delineator.network import BUMP_SD_S, OUTPUT_HZ
from ecg_conformance.reference_impl.wave_tools import POINTS

# A point is the centre of mass within this distance of the likeliest time.
_REACH_S = {"p": 0.06, "q": 0.05, "t": 0.10}
# The least probability at which a wave is reported. The value is far below a half, because on
# records outside its training set the network gives unusual waves too low a probability.
_PRESENT = 0.02
_LIKELY = 0.5
# A P wave is sure at this probability. Otherwise the network's output must reach this height at the
# same distance before the nearby beats.
_SURE_P, _REPEATED_P = 0.5, 0.1
_NEARBY_BEATS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_P_SPACING_S = 0.2
_LONGEST_HALF_P_S = 0.15
_LONGEST_HALF_QRS_S = 0.22
_SHORTEST_QRS_S = 0.03
_SHORTEST_JT_S = 0.06
_LONGEST_JT_S = 0.75
# A time further than this from a hint has this weight in the choice of the likeliest time.
_NEAR_HINT_S, _FAR_WEIGHT = 0.08, 0.05


@dataclass(frozen=True)
class Likelihoods:
    """The network's output from `start_s` on: frames by points, each from 0 to 1.

    The network is trained to give a Gaussian bump of height 1 at each point. So a bump's area, as a
    share of a whole one, is the probability that the point is there.
    """

    heights: Floats
    start_s: float

    @cached_property
    def smoothed(self) -> dict[str, Floats]:
        """Each point's output, smoothed so that several small peaks close together count as one."""
        return {
            point: ndimage.gaussian_filter1d(column, 1.5 * BUMP_SD_S[point] * OUTPUT_HZ)
            for point, column in zip(POINTS, self.heights.T, strict=True)
        }

    def locate(
        self, point: str, earliest_s: Floats, latest_s: Floats, hints_s: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Give a point's expected time in each window, and the probability that one exists.

        Of several peaks in a window, one near that window's hint is preferred. NaN is no hint.
        """
        first, last = (
            np.clip(np.rint((time_s - self.start_s) * OUTPUT_HZ), 0, len(self.heights) - 1)
            for time_s in (earliest_s, np.maximum(earliest_s, latest_s))
        )
        frames = (first[:, None] + np.arange(np.max(last - first, initial=0) + 1)).astype(int)
        inside = frames <= last[:, None]
        frames = np.minimum(frames, len(self.heights) - 1)
        scores = self.smoothed[point][frames] * inside
        if hints_s is not None:
            from_hint_s = np.abs(self.start_s + frames / OUTPUT_HZ - hints_s[:, None])
            scores[from_hint_s > _NEAR_HINT_S] *= _FAR_WEIGHT
        likeliest = first + scores.argmax(axis=1)
        near = np.abs(frames - likeliest[:, None]) <= _REACH_S[point[0]] * OUTPUT_HZ
        mass = (self.heights[frames, POINTS.index(point)] + 1e-12) * (inside & near)
        centre = (mass * frames).sum(axis=1) / mass.sum(axis=1)
        bump_area = np.sqrt(2 * np.pi) * BUMP_SD_S[point] * OUTPUT_HZ
        return self.start_s + centre / OUTPUT_HZ, mass.sum(axis=1) / bump_area


def without_t_waves(likely: Likelihoods, beats_s: Floats) -> Floats:
    """Drop the detections at which the network sees a T wave's peak, and no QRS."""
    around_s = beats_s - _REACH_S["t"], beats_s + _REACH_S["t"]
    (_, qrs), (_, t_wave) = (likely.locate(point, *around_s) for point in ("qrs_peak", "t_peak"))
    kept: Floats = beats_s[(qrs >= _PRESENT) | (t_wave < _LIKELY)]
    return kept


def locate_qrs_and_t(
    likely: Likelihoods, beats_s: Floats, global_t_off_s: Floats | None = None
) -> dict[str, Floats]:
    """Place the QRS and T points of each beat, in physiological order.

    One lead can leave it open whether a second hump is part of T. The global T end settles that.
    """
    halves_s = np.diff(beats_s, prepend=-np.inf, append=np.inf) / 2
    before_s = np.minimum(halves_s[:-1], _LONGEST_HALF_QRS_S)
    after_s = np.minimum(halves_s[1:], _LONGEST_HALF_QRS_S)
    on, _ = likely.locate("qrs_on", beats_s - before_s, beats_s + _SHORTEST_QRS_S)
    off, _ = likely.locate("qrs_off", on + _SHORTEST_QRS_S, beats_s + after_s)
    peak, _ = likely.locate("qrs_peak", on, off)
    latest_s = np.minimum(off + _LONGEST_JT_S, np.append(on[1:], np.inf))
    t_off, presence = likely.locate("t_off", off + _SHORTEST_JT_S, latest_s, global_t_off_s)
    t_peak, _ = likely.locate("t_peak", off, t_off - 1 / OUTPUT_HZ)
    t_on, _ = likely.locate("t_on", off, t_peak)
    t_wave = np.where(presence >= _PRESENT, [t_on, t_peak, t_off], np.nan)
    return dict(zip(POINTS[3:], (on, peak, off, *t_wave), strict=True))


def locate_p_waves(likely: Likelihoods, beats_s: Floats) -> dict[str, Floats]:
    """Place P waves wherever they are, so that one with no QRS is found too.

    A doubtful one must repeat before the nearby beats, which a fibrillatory wave does not.
    """
    from scipy.signal import find_peaks

    frames, _ = find_peaks(
        likely.smoothed["p_peak"], _PRESENT / 2, distance=_P_SPACING_S * OUTPUT_HZ
    )
    near_s = likely.start_s + frames / OUTPUT_HZ
    peak, of_peak = likely.locate("p_peak", near_s - _REACH_S["p"], near_s + _REACH_S["p"])
    on, of_on = likely.locate("p_on", peak - _LONGEST_HALF_P_S, peak)
    off, of_off = likely.locate("p_off", peak, peak + _LONGEST_HALF_P_S)
    found = {"p_on": on, "p_peak": peak, "p_off": off}
    # All three points count, because a notched wave has clear ends but no one peak.
    is_sure = (of_on + of_peak + of_off) / 3 >= _SURE_P
    repeats = _height_before_nearby_beats(likely, found, beats_s) >= _REPEATED_P
    kept = (of_peak >= _PRESENT) & (is_sure | repeats)
    return {point: times_s[kept] for point, times_s in found.items()}


def _height_before_nearby_beats(
    likely: Likelihoods, p_waves: dict[str, Floats], beats_s: Floats
) -> Floats:
    """Move each P wave from its next beat to the nearby ones, and give the mean output there."""
    if len(beats_s) < 2:
        return np.zeros(len(p_waves["p_peak"]))
    following = np.minimum(np.searchsorted(beats_s, p_waves["p_peak"]), len(beats_s) - 1)
    nearby = following[:, None] + _NEARBY_BEATS
    exists = (nearby >= 0) & (nearby < len(beats_s))
    moves_s = beats_s.take(nearby, mode="clip") - beats_s[following, None] - likely.start_s
    heights = [
        likely.smoothed[point].take(
            np.rint((times_s[:, None] + moves_s) * OUTPUT_HZ).astype(int), mode="clip"
        )
        for point, times_s in p_waves.items()
    ]
    return np.asarray((np.mean(heights, axis=0) * exists).sum(axis=1) / exists.sum(axis=1))
