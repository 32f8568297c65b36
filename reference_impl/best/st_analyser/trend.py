"""Averaged beats, and the ST deviation and QRS shape that are measured on the averages."""

from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.dsp.alignment import cut_beats
from ecg_conformance.harness.model.arrays import Bools, Floats, Ints
from ecg_conformance.reference_impl.best.st_analyser.alignment import local_median, typical
from ecg_conformance.reference_impl.best.st_analyser.conditioning import RATE_HZ, baseline, samples

REFERENCE_S = 30.0
LEAST_REFERENCE_BEATS = 10
STEP_S = 2.0
AVERAGE_S = 16.0
LEAST_BEATS = 3
BEFORE, AFTER = samples(140), samples(200)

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
# A wide QRS, as in left bundle branch block, may begin this long before its steepest part.
FURTHEST_WIDE_ONSET = samples(124)
J_RANGE = (samples(28), samples(100))
ISOELECTRIC_LEAD = samples(8)

# Added to each beat's noise before weighting, so that one very clean beat cannot dominate.
NOISE_FLOOR_UV = 15.0
# An average whose standard error is larger than this is not measured.
GREATEST_ERROR_UV = 40.0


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

    `qrs_uv` has two columns: the highest and lowest points of the QRS's first two thirds.
    """

    deviation_uv: Floats
    qrs_uv: Floats
    measured: Bools


def count_reference_beats(beats: Ints) -> int:
    """Count the beats of the first 30 s, or else enough of the first to make an average."""
    return max(LEAST_REFERENCE_BEATS, int(np.searchsorted(beats, REFERENCE_S * RATE_HZ)))


def find_landmarks(signal_uv: Floats, beats: Ints) -> Landmarks:
    """Find the QRS limits, over all leads, on the median beat of the reference period."""
    first = beats[: count_reference_beats(beats)]
    slopes = np.median(np.gradient(cut_beats(signal_uv, first, BEFORE, AFTER), axis=1), axis=0)
    speed = np.linalg.norm(slopes, axis=1)
    speed /= max(speed.max(), 1e-9)
    backwards = speed[BEFORE::-1]
    onset = _first_quiet(backwards, ONSET_QUIET, *ONSET_RANGE)
    if backwards[onset : onset + ONSET_QUIET].max() > NOTCH_SHARE:
        onset = _first_quiet(backwards, ONSET_QUIET, ONSET_RANGE[0], FURTHEST_WIDE_ONSET)
    return Landmarks(-onset - ISOELECTRIC_LEAD, _first_quiet(speed[BEFORE:], J_QUIET, *J_RANGE))


def heart_rate_bpm(beats: Ints, times: Ints) -> Floats:
    """Give the rate around each time."""
    from scipy.ndimage import median_filter

    intervals = median_filter(np.diff(beats), 15, mode="mirror")
    return np.asarray(60 * RATE_HZ / np.interp(times, beats[1:], intervals))


def measure_lead(
    lead_uv: Floats, beats: Ints, landmarks: Landmarks, times: Ints, rate_bpm: Floats
) -> LeadTrend | None:
    """Average a lead's beats around each time, and compare each average with the reference beat."""
    if len(beats) >= LEAST_BEATS:
        beats = beats[typical(lead_uv, beats)]
    if len(beats) < LEAST_BEATS:
        return None
    positions = beats[:, None] + np.arange(-BEFORE, AFTER + 1)
    shapes = cut_beats(lead_uv, beats, BEFORE, AFTER)
    shapes -= baseline(lead_uv, beats + landmarks.isoelectric, positions)
    weights = weigh_beats(shapes, landmarks)

    reach = AVERAGE_S * RATE_HZ / 2
    first, last = np.searchsorted(beats, [times - reach, times + reach])
    total = _window_sums(weights, first, last)
    measured = (last - first >= LEAST_BEATS) & (total >= GREATEST_ERROR_UV**-2)
    if not measured.any():
        return None
    averages = _window_sums(shapes * weights[:, None], first[measured], last[measured])
    averages /= total[measured, None]

    start = int(first[measured][0])
    rows = slice(start, start + count_reference_beats(beats[start:]))
    reference = np.average(shapes[rows], axis=0, weights=weights[rows])
    reference_bpm = np.interp(beats[rows].mean(keepdims=True), times, rate_bpm)
    deviation_uv = _st_level(averages, landmarks, rate_bpm[measured])
    deviation_uv -= _st_level(reference[None], landmarks, reference_bpm)
    early_qrs = averages[:, BEFORE + landmarks.isoelectric : BEFORE + landmarks.late_qrs]
    qrs_uv = np.column_stack([early_qrs.max(axis=1), early_qrs.min(axis=1)])
    nearest = np.rint(np.interp(times, times[measured], np.arange(len(averages)))).astype(int)
    return LeadTrend(deviation_uv[nearest], qrs_uv[nearest], measured)


def _first_quiet(speed: Floats, length: int, nearest: int, furthest: int) -> int:
    """Give where the slope first stays low for `length` samples, or else where it is lowest."""
    ahead = np.lib.stride_tricks.sliding_window_view(speed, length).max(axis=1)[nearest:furthest]
    return nearest + int(np.argmax(ahead <= max(QUIET_SHARE, NEARLY_QUIETEST * ahead.min())))


def weigh_beats(shapes: Floats, landmarks: Landmarks) -> Floats:
    """Weigh each beat by the inverse of its noise's variance, taken outside the QRS."""
    onset, j_point = BEFORE + landmarks.isoelectric, BEFORE + landmarks.j_point
    outside = shapes[:, np.r_[:onset:2, j_point : shapes.shape[1] : 2]]
    variance = np.square(outside - local_median(outside)).mean(axis=1)
    return np.asarray(1 / (variance + NOISE_FLOOR_UV**2))


def _window_sums(rows: Floats, first: Ints, last: Ints) -> Floats:
    running = np.zeros((len(rows) + 1, *rows.shape[1:]))
    np.cumsum(rows, axis=0, out=running[1:])
    return running[last] - running[first]


def _st_level(averages: Floats, landmarks: Landmarks, rate_bpm: Floats) -> Floats:
    point = BEFORE + landmarks.j_point + np.where(rate_bpm > FAST_BPM, FAST_ST_DELAY, ST_DELAY)
    level_uv: Floats = averages[np.arange(len(averages)), point]
    return level_uv - averages[:, BEFORE + landmarks.isoelectric]
