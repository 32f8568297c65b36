"""The boundaries of the median beat's waves, as its rows."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import uniform_filter1d

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.resting_ecg.median_beat import (
    AFTER_MS,
    BEFORE_MS,
    HZ,
    MedianBeat,
)

_LONGEST_PR_MS = 550
# A P wave is conducted if it begins this near its usual time, in this share of the beats.
_STEADY_MS, _STEADY_SHARE = 25, 0.6
# Beats correlate this well over a conducted P wave, and not over fibrillatory waves.
_ALIKE, _SMOOTH_MS = 0.4, 20
# A P wave that the network missed must be plain: this large, this alike, and of such a duration.
_PLAIN_P_UV, _PLAINLY_ALIKE, _P_MS = 50.0, 0.9, (40, 160)
# A wave's foot, and a height at which it has surely not ended, as shares of its peak.
_FOOT_SHARE, _HIGH_SHARE = 0.1, 0.5
# A T wave's downstroke loses this share of its height in this time.
_DOWNSTROKE_SHARE, _DOWNSTROKE_MS = 0.4, 60
# Room after T's end, in which to seek a corner.
_MARGIN_MS = 100


def usual_boundaries(points_s: Mapping[str, Floats], beat: MedianBeat) -> dict[str, int]:
    """Give the median of each boundary over the beats, leaving out a wave that most beats lack."""
    at_ms = {
        point: (points_s[point][beat.beats] - beat.origins_s) * HZ
        for point in ("qrs_on", "qrs_off", "t_off")
    }
    usual = {k: np.nanmedian(ms) for k, ms in at_ms.items() if np.isfinite(ms).mean() >= 0.5}
    before = np.searchsorted(points_s["p_peak"], beat.origins_s) - 1
    p_on, p_off = (
        (np.append(points_s[point], -np.inf)[before] - beat.origins_s) * HZ
        for point in ("p_on", "p_off")
    )
    if (near := p_on > -_LONGEST_PR_MS).any():
        steady = np.abs(p_on - np.median(p_on[near])) <= _STEADY_MS
        if steady.mean() >= _STEADY_SHARE:
            usual |= {"p_on": np.median(p_on[steady]), "p_off": np.median(p_off[steady])}
    return {k: BEFORE_MS + min(round(float(ms)), AFTER_MS - _MARGIN_MS) for k, ms in usual.items()}


def follow_t_wave(level_uv: Floats, at: Mapping[str, int], rr_ms: int) -> int:
    """Give the end of T, moved on to the baseline if the given end is still high on the wave."""
    stop = min(at.get("p_on", at["qrs_on"]) + rr_ms, BEFORE_MS + AFTER_MS - _MARGIN_MS)
    start, t_off = (at["qrs_off"] + at["t_off"]) // 2, at["t_off"]
    if not start < t_off < stop:
        return t_off
    size_uv = np.linalg.norm(level_uv[start:stop], axis=1)
    after = size_uv[t_off - start :]
    ended = after < _FOOT_SHARE * size_uv.max()
    # A level that only lingers off the baseline has no downstroke, and is no T wave.
    fall_uv = np.max(after[:-_DOWNSTROKE_MS] - after[_DOWNSTROKE_MS:], initial=0)
    has_downstroke = fall_uv > _DOWNSTROKE_SHARE * size_uv.max()
    is_high = after[0] > _HIGH_SHARE * size_uv.max()
    return t_off + int(ended.argmax()) if is_high and has_downstroke else t_off


def settle_p_wave(beat: MedianBeat, at: Mapping[str, int], rr_ms: int) -> dict[str, int]:
    """Keep P only if the beats agree on its shape. If there is none, seek one between T and QRS."""
    others = {point: row for point, row in at.items() if not point.startswith("p_")}
    if "p_on" in at:
        return dict(at) if _likeness(beat, at["p_on"], at["p_off"]) >= _ALIKE else others
    start = max(at.get("t_off", at["qrs_on"] + rr_ms) - rr_ms, at["qrs_on"] - _LONGEST_PR_MS)
    zone_uv = beat.level_uv[start : at["qrs_on"]]
    if len(zone_uv) < _P_MS[1]:
        return others
    size_uv = np.abs(zone_uv).max(axis=1)
    peak, low = int(size_uv.argmax()), np.flatnonzero(size_uv < _FOOT_SHARE * size_uv.max())
    if size_uv[peak] < _PLAIN_P_UV or not len(low) or not low[0] < peak < low[-1]:
        return others
    on, off = start + int(low[low < peak][-1]), start + int(low[low > peak][0])
    is_p = _P_MS[0] <= off - on <= _P_MS[1] and _likeness(beat, on, off) >= _PLAINLY_ALIKE
    return others | {"p_on": on, "p_off": off} if is_p else others


def _likeness(beat: MedianBeat, start: int, stop: int) -> float:
    """Give the median correlation between pairs of beats over a stretch, smoothed and levelled."""
    from scipy.signal import detrend

    waves = beat.cycles_uv[:, start - _SMOOTH_MS : stop + _SMOOTH_MS]
    waves = uniform_filter1d(waves[np.isfinite(waves).all(axis=(1, 2))], _SMOOTH_MS, axis=1)
    if len(waves) < 2 or stop <= start:
        return 1.0
    waves = detrend(waves, axis=1).reshape(len(waves), -1)
    waves /= np.maximum(np.linalg.norm(waves, axis=1, keepdims=True), 1e-9)
    return float(np.median((waves @ waves.T)[np.triu_indices(len(waves), 1)]))
