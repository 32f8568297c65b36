"""Wong's ST measurement: the level of each average beat, and the median-filtered trends."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, samples
from ecg_conformance.reference_impl.papers.st_hr.averaging import BEFORE, Averages

J_DELAY = samples(64)
MEDIAN_POINTS = 5

# The paper gives none of these.
R_REACH = samples(40)
Q_REACH = samples(48)
ONSET_RANGE = (samples(44), samples(88))
LEVEL_SAMPLES = 3
SEGMENT = samples(60)
Q_WAVE_SHARE = 0.25


@dataclass(frozen=True)
class Trends:
    """One row for every 10 s from the first average to the last, and a column for each lead."""

    hr_bpm: Floats
    st_uv: Floats
    st_slope_mv_per_s: Floats
    has_q_wave: Bools


def st_point(hr_bpm: Floats) -> Ints:
    """Give the samples from the R wave to the ST point, by the paper's equations 1 and 2."""
    return J_DELAY + np.rint(np.maximum(4, (200 - hr_bpm) / 16)).astype(np.int64)


def measure_trends(averages: Averages, wide_qrs: tuple[int, int] | None = None) -> Trends:
    """Measure each average beat against its QRS onset, and smooth the series.

    The paper's points lie at fixed times from the R wave. For a QRS too wide for those, `wide_qrs`
    gives the samples of its onset and its J point, and the level is read `SEGMENT` after J.
    """
    beats_uv = averages.beats_uv
    r_wave = _find_r_waves(beats_uv)
    q_wave = _find_q_waves(beats_uv, r_wave)
    if wide_qrs:
        onset, j_point = (np.full_like(r_wave, sample) for sample in wide_qrs)
        point = j_point + SEGMENT
    else:
        onset, j_point = _find_onsets(beats_uv, r_wave), r_wave + J_DELAY
        point = r_wave + st_point(averages.hr_bpm)[:, None]

    def level_uv(points: Ints) -> Floats:
        rows, leads = np.arange(len(beats_uv))[:, None], np.arange(beats_uv.shape[2])
        return np.asarray(beats_uv[rows, points, leads] - beats_uv[rows, onset, leads])

    rise_uv = level_uv(j_point + SEGMENT) - level_uv(j_point)
    return Trends(
        hr_bpm=_smooth(averages.blocks, averages.hr_bpm[:, None])[:, 0],
        st_uv=_smooth(averages.blocks, level_uv(point)),
        st_slope_mv_per_s=_smooth(averages.blocks, rise_uv / 1000 / (SEGMENT / RATE_HZ)),
        has_q_wave=np.median(level_uv(q_wave) + Q_WAVE_SHARE * level_uv(r_wave), axis=0) < 0,
    )


def _find_r_waves(beats_uv: Floats) -> Ints:
    """Give, as a column, the R peak of each average in the lead where it is tallest."""
    qrs = beats_uv[:, BEFORE - R_REACH : BEFORE + R_REACH + 1]
    tallest = np.median(qrs.max(axis=1) - qrs[:, 0], axis=0).argmax()
    return np.asarray(BEFORE - R_REACH + qrs[:, :, tallest].argmax(axis=1)[:, None])


def _find_onsets(beats_uv: Floats, r_wave: Ints) -> Ints:
    """Give, as a column, the point before the Q wave at which the leads are most nearly level."""
    from scipy.ndimage import maximum_filter1d

    speed = np.square(np.gradient(beats_uv[:, :BEFORE], axis=1)).sum(axis=2)
    # The Q wave's trough has zero slope too, but only for an instant.
    speed = maximum_filter1d(speed, LEVEL_SAMPLES, axis=1)
    steps = np.arange(*ONSET_RANGE)
    return r_wave - steps[np.take_along_axis(speed, r_wave - steps, axis=1).argmin(axis=1), None]


def _find_q_waves(beats_uv: Floats, r_wave: Ints) -> Ints:
    """Give each lead's lowest point before R."""
    before_r = r_wave[:, :, None] - np.arange(Q_REACH + 1)[:, None]
    return np.asarray(r_wave - np.take_along_axis(beats_uv, before_r, axis=1).argmin(axis=1))


def _smooth(blocks: Ints, values: Floats) -> Floats:
    """Filter by the median, and fill in the blocks that gave no average."""
    from scipy.ndimage import median_filter

    filtered = median_filter(values, (MEDIAN_POINTS, 1), mode="reflect")
    every = np.arange(blocks[0], blocks[-1] + 1)
    return np.column_stack([np.interp(every, blocks, column) for column in filtered.T])
