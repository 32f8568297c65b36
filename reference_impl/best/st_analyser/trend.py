"""Averaged beats, and the ST deviation and QRS shape that are measured on the averages."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.alignment import (
    local_median,
    row_products,
    typical,
)
from ecg_conformance.reference_impl.best.st_analyser.averages import (
    Averager,
    RunningSums,
    measure_noise_scale,
    windows_about,
)
from ecg_conformance.reference_impl.best.st_analyser.conditioning import (
    RATE_HZ,
    Singles,
    baseline,
    cut,
    samples,
)

REFERENCE_S = 30.0
LEAST_REFERENCE_BEATS = 10
STEP_S = 2.0
AVERAGE_S = 16.0
LEAST_BEATS = 3
BEFORE, AFTER = samples(140), samples(220)

ST_DELAY = samples(80)
FAST_ST_DELAY = samples(60)
FAST_BPM = 120.0

# The QRS ends where its slope stays under this share of its greatest. At the J point the slope must
# stay low for longer than at the crest of a bundle branch block's slow last wave.
QUIET_SHARE = 0.07
# With a slope above this share, even the quietest place is only a notch within the QRS.
NOTCH_SHARE = 0.2
ONSET_QUIET, J_QUIET = samples(20), samples(36)
NEARLY_QUIETEST = 1.5
ONSET_RANGE = (samples(24), samples(100))
J_RANGE = (samples(28), samples(100))
# In bundle branch block, the QRS may begin or end this far from its steepest part.
FURTHEST_WIDE_ONSET, FURTHEST_WIDE_J = samples(124), samples(140)
ISOELECTRIC_LEAD = samples(8)

# Added to each beat's noise before weighting, so that one very clean beat cannot dominate.
NOISE_FLOOR_UV = 15.0
# An average whose standard error is larger than this is not measured.
GREATEST_ERROR_UV = 40.0
# The longer averages that steady the trend.
LONGER_AVERAGES_S = (64.0, 32.0)
# The noise's size is estimated over this long.
NOISE_S = 120.0


@dataclass(frozen=True)
class Landmarks:
    """Samples from the fiducial point to the isoelectric point (negative) and to the J point."""

    isoelectric: int
    j_point: int

    @property
    def late_qrs(self) -> int:
        """Where the last third of the QRS starts, which ischaemia moves with the ST segment."""
        return self.j_point - (self.j_point - self.isoelectric) // 3


@dataclass(frozen=True)
class LeadTrend:
    """One lead's values every `STEP_S`. Where `measured` is False, the nearest are repeated.

    `deviation_uv` is that of the averages over `AVERAGE_S`, and `steadied_uv` is the same with less
    noise. `qrs_uv` has two columns: the highest and lowest points of the QRS's first two thirds.
    """

    deviation_uv: Floats
    steadied_uv: Floats
    qrs_uv: Floats
    measured: Bools


def count_reference_beats(beats: Ints) -> int:
    """Count the beats of the first 30 s, or else enough of the first to make an average."""
    return max(LEAST_REFERENCE_BEATS, int(np.searchsorted(beats, REFERENCE_S * RATE_HZ)))


def find_landmarks(signal_uv: Singles, beats: Ints) -> Landmarks:
    """Find the QRS limits, over all leads, on the median beat of the reference period."""
    first = beats[: count_reference_beats(beats)]
    shapes = np.dstack([cut(lead_uv, first, BEFORE, AFTER) for lead_uv in signal_uv.T])
    slopes = np.median(np.gradient(shapes, axis=1), axis=0)
    speed = np.linalg.norm(slopes, axis=1)
    speed /= max(speed.max(), 1e-9)
    backwards = speed[BEFORE::-1]
    onset = _first_quiet(backwards, ONSET_QUIET, *ONSET_RANGE)
    if backwards[onset : onset + ONSET_QUIET].max() > NOTCH_SHARE:
        onset = _first_quiet(backwards, ONSET_QUIET, ONSET_RANGE[0], FURTHEST_WIDE_ONSET)
    forwards = speed[BEFORE:]
    j_point = _first_quiet(forwards, J_QUIET, *J_RANGE)
    # The crest of a slow last wave is the quietest place if the QRS ends beyond the usual range.
    later = _first_quiet(forwards, J_QUIET, J_RANGE[0], FURTHEST_WIDE_J)
    here, there = (forwards[each : each + J_QUIET].max() for each in (j_point, later))
    if here > NEARLY_QUIETEST * there:
        j_point = later
    return Landmarks(-onset - ISOELECTRIC_LEAD, j_point)


def heart_rate_bpm(beats: Ints, times: Ints) -> Floats:
    """Give the rate around each time."""
    from scipy.ndimage import median_filter

    intervals = median_filter(np.diff(beats), 15, mode="mirror")
    return np.asarray(60 * RATE_HZ / np.interp(times, beats[1:], intervals))


def level_beats(
    lead_uv: Singles, gaps: Bools, beats: Ints, landmarks: Landmarks
) -> tuple[Ints, Singles, Floats] | None:
    """Choose a lead's whole and typical beats, and take off their wander.

    Give their indices in `beats`, their samples from `BEFORE` to `AFTER`, and their weights: the
    inverse of the noise's variance outside the QRS. Give None if there are too few such beats.
    """
    broken = np.r_[-1, np.flatnonzero(gaps), len(gaps)]
    kept = np.flatnonzero(
        broken.searchsorted(beats - BEFORE) == broken.searchsorted(beats + AFTER + 1)
    )
    if len(kept) >= LEAST_BEATS:
        kept = kept[typical(lead_uv, beats[kept])]
    if len(kept) < LEAST_BEATS:
        return None
    shapes = cut(lead_uv, beats[kept], BEFORE, AFTER)
    offsets = np.arange(-BEFORE, AFTER + 1) - landmarks.isoelectric
    shapes -= baseline(lead_uv, beats[kept] + landmarks.isoelectric, offsets)
    onset, j_point = BEFORE + landmarks.isoelectric, BEFORE + landmarks.j_point
    noise = np.hstack([shapes[:, :onset:2], shapes[:, j_point::2]])
    noise -= local_median(noise)
    variance = row_products(noise, noise).astype(np.float64) / noise.shape[1]
    return kept, shapes, 1 / (variance + NOISE_FLOOR_UV**2)


def measure_lead(
    lead_uv: Singles, gaps: Bools, beats: Ints, landmarks: Landmarks, times: Ints, rate_bpm: Floats
) -> LeadTrend | None:
    """Average a lead's beats around each time, and compare each average with the reference beat."""
    if (levelled := level_beats(lead_uv, gaps, beats, landmarks)) is None:
        return None
    kept, shapes, weights = levelled
    beats = beats[kept]
    first, last = windows_about(beats, times, AVERAGE_S)
    measured = last - first >= LEAST_BEATS
    measured &= RunningSums(weights).over((first, last)) >= GREATEST_ERROR_UV**-2
    if not measured.any():
        return None
    at, windows = times[measured], (first[measured], last[measured])
    points_uv = shapes[:, BEFORE + landmarks.j_point + np.array([ST_DELAY, FAST_ST_DELAY])]
    levels = Averager(points_uv, weights)
    scale = measure_noise_scale(points_uv[:, 0], weights, windows_about(beats, at, NOISE_S))
    nested = [*(windows_about(beats, at, each_s) for each_s in LONGER_AVERAGES_S), windows]
    plain_uv = _at_rate(levels.mean_uv(windows), rate_bpm[measured])
    steadied_uv = _at_rate(levels.steadied_uv(nested, scale), rate_bpm[measured])

    # The reference's error is in every deviation, so as many beats again steady the reference too.
    start = windows[0][:1]
    count = count_reference_beats(beats[start[0] :])
    nested = [(start, np.minimum(start + n * count, len(beats))) for n in (2, 1)]
    reference_bpm = np.interp([beats[start[0] :][:count].mean()], times, rate_bpm)
    reference_uv = _at_rate(levels.steadied_uv(nested, scale[:1]), reference_bpm)

    early_qrs = shapes[:, BEFORE + landmarks.isoelectric : BEFORE + landmarks.late_qrs]
    averages = Averager(early_qrs, weights).mean_uv(windows)
    qrs_uv = np.column_stack([averages.max(axis=0), averages.min(axis=0)])
    nearest = np.rint(np.interp(times, at, np.arange(len(at)))).astype(int)
    plain_uv, steadied_uv = (each_uv[nearest] - reference_uv for each_uv in (plain_uv, steadied_uv))
    return LeadTrend(plain_uv, steadied_uv, qrs_uv[nearest], measured)


def _first_quiet(speed: Floats, length: int, nearest: int, furthest: int) -> int:
    """Give where the slope first stays low for `length` samples, or else where it is lowest."""
    ahead = np.lib.stride_tricks.sliding_window_view(speed, length).max(axis=1)[nearest:furthest]
    return nearest + int(np.argmax(ahead <= max(QUIET_SHARE, NEARLY_QUIETEST * ahead.min())))


def _at_rate(levels_uv: Floats, rate_bpm: Floats) -> Floats:
    """Choose between the rows of levels at `ST_DELAY` and at `FAST_ST_DELAY`."""
    return np.asarray(np.where(rate_bpm > FAST_BPM, levels_uv[1], levels_uv[0]))
