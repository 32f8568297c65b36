"""Signs that a record was misread or mislabelled, to be heard before an algorithm is blamed.

Only a spread of short stretches is looked at, so that a day takes no longer than a minute does.
"""

from collections.abc import Iterable, Iterator
from statistics import median

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.records import Record

_STRETCHES, _STRETCH_S = 40, 2.0
# The range within a stretch. Low-voltage ECGs reach 0.1 mV, and the largest stay under 10 mV.
_LEAST_MV, _MOST_MV = 0.03, 20.0
_SLOWEST_BPM, _FASTEST_BPM = 15.0, 350.0
_BEATS, _FEWEST_BEATS = 60, 4
# A label is on a QRS if, this near to it, the slope reaches half of the steepest around it.
_NEAR_S, _AROUND_S, _SLOPE_S = 0.1, 0.6, 0.012
_LEAST_ON_QRS = 0.5
_SAME_OFFSET_S = 0.05
_LONGEST_UNLABELLED_S = 30.0
_FROM_I_AND_II = {
    "III": ("II − I", (-1.0, 1.0)),
    "aVR": ("−(I + II) / 2", (-0.5, -0.5)),
    "aVL": ("I − II / 2", (1.0, -0.5)),
    "aVF": ("II − I / 2", (-0.5, 1.0)),
}
# As shares of a size: the least that is compared, an acceptable misfit, and that of equal leads.
_LEAST_SHARE, _MOST_MISFIT, _SAME_LEAD = 0.1, 0.3, 0.05


def record_warnings(record: Record) -> list[str]:
    """Give a sentence for each thing about the signal or its labels that no ECG would show."""
    beats = record.annotations.beat_samples
    warnings = _check_rhythm(record, beats)
    if record.has_signal and record.n_samples and record.leads:
        warnings += _check_amplitudes(record) + _check_places(record, beats) + _check_limbs(record)
    return warnings


def _spread(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(most, count)).astype(np.int64)


def _check_amplitudes(record: Record) -> list[str]:
    length = min(round(_STRETCH_S * record.fs), record.n_samples)
    starts = _spread(record.n_samples // length, _STRETCHES) * length
    warnings, ranges_mv = [], []
    rows = starts[:, None] + np.arange(length)
    for column, lead in enumerate(record.leads):
        stretches = record.lead_mv(column)[rows]
        spans_mv = np.fmax.reduce(stretches, axis=1) - np.fmin.reduce(stretches, axis=1)
        spans_mv = spans_mv[spans_mv > 0]
        ranges_mv.append(median(spans_mv.tolist()) if len(spans_mv) else 0.0)
        if ranges_mv[-1] and length > 2 and np.all(np.diff(stretches) > 0):
            warnings.append(f"Lead {lead} only rises, so it seems to be a clock or a row number.")
    largest_mv = max(ranges_mv)
    lead = record.leads[ranges_mv.index(largest_mv)]
    if largest_mv > _MOST_MV and not warnings:
        fix = "Are the values in µV, or a converter's counts? State the unit or the gain."
    elif 0 < largest_mv < _LEAST_MV:
        fix = "Are the values in a larger unit than is stated?"
    elif not largest_mv:
        return ["The signal is flat or missing wherever it was looked at. Is it the right column?"]
    else:
        return warnings
    span = f"{float(f'{largest_mv:.3g}'):g} mV"
    return [*warnings, f"Lead {lead} spans {span} from beat to beat, as no ECG does. {fix}"]


def _check_limbs(record: Record) -> list[str]:
    """Compare the other limb leads with the sums of leads I and II that define them."""
    columns = {lead.upper(): column for column, lead in enumerate(record.leads)}
    derived = [name for name in _FROM_I_AND_II if name.upper() in columns]
    if not (derived and {"I", "II"} <= set(columns)):
        return []
    length = min(round(_STRETCH_S * record.fs), record.n_samples)
    rows = _spread(record.n_samples // length, _STRETCHES)[:, None] * length + np.arange(length)
    step = max(1, round(_SLOPE_S * record.fs))
    slopes = {}
    for name in ("I", "II", *derived):
        stretches = record.lead_mv(columns[name.upper()])[rows]
        slopes[name] = np.nan_to_num(stretches[:, step:] - stretches[:, :-step]).reshape(-1)
    basis = np.column_stack([slopes["I"], slopes["II"]])
    for name in derived:
        formula, weights = _FROM_I_AND_II[name]
        if _breaks_identity(slopes[name], basis * weights, slopes.values()):
            return [
                f"Lead {name} is not {formula}, as it is in any ECG. Are the leads stored in "
                "another order than they are named, or is one inverted?"
            ]
    return []


def _breaks_identity(own: Floats, terms: Floats, leads: Iterable[Floats]) -> bool:
    """Whether a lead is not the sum of two terms. LUDB, for one, gives each lead its own scale."""
    expected, size = terms.sum(axis=1), np.linalg.norm
    # A flat lead is off, and one that nearly cancels is mostly noise.
    if not own.any() or size(expected) <= _LEAST_SHARE * size(terms):
        return False
    if size(own - expected) <= _MOST_MISFIT * size(expected):
        return False
    if any(size(other - expected) < _SAME_LEAD * size(expected) for other in leads):
        return True
    scales = np.maximum(np.linalg.lstsq(terms, own, rcond=None)[0], 0)
    lacks_term = scales.min() <= _LEAST_SHARE * scales.max()
    return bool(lacks_term or size(own - terms @ scales) > 2 * _MOST_MISFIT * size(own))


def _check_rhythm(record: Record, beats: Ints) -> list[str]:
    if len(beats) < _FEWEST_BEATS:
        return []
    if (twice := np.count_nonzero(np.diff(beats) == 0)) > len(beats) / 10:
        return [f"{twice:,} beats are labelled twice. Does the file have a row for each lead?"]
    rr_s = median(np.diff(beats).tolist()) / record.fs
    if not 60 / _FASTEST_BPM <= rr_s <= 60 / _SLOWEST_BPM:
        return [
            f"The labelled beats are {rr_s:.3g} s apart, as no heart's are. Are the positions in "
            "another unit, is the sampling rate wrong, or are only some beats labelled?"
        ]
    labelled_s = int(record.annotations.sample[-1]) / record.fs
    is_cut = record.duration_s - labelled_s > max(labelled_s / 4, _LONGEST_UNLABELLED_S)
    # Nothing is labelled in ventricular fibrillation, or in a signal marked as unreadable.
    if is_cut and record.annotations.symbol[-1] not in ("[", "+", "~"):
        return [
            f"The labels end at {labelled_s:.0f} s of {record.duration_s:.0f} s, so any later "
            "beat counts as false. Are they incomplete, or at another rate?"
        ]
    return []


def share_on_qrs(record: Record, beats: Ints) -> float:
    """Give the share of the beats within a record that lie on a QRS, in the lead where most do."""
    fits = _fit_places(record, beats[beats < record.n_samples])
    return max((share for share, _ in fits), default=0.0)


def _fit_places(record: Record, beats: Ints) -> Iterator[tuple[float, Ints]]:
    """Give each lead's share of beats on a QRS, and their lags to the nearest steep slope."""
    if len(beats) < _FEWEST_BEATS:
        return
    near, around, step = (max(1, round(s * record.fs)) for s in (_NEAR_S, _AROUND_S, _SLOPE_S))
    rows = beats[_spread(len(beats), _BEATS), None] + np.arange(-around, around + step + 1)
    rows = np.clip(rows, 0, record.n_samples - 1)
    for column in range(len(record.leads)):
        stretches = record.lead_mv(column)[rows]
        slopes = np.fmax(np.abs(stretches[:, step:] - stretches[:, :-step]), 0)
        slopes = slopes[slopes.max(axis=1) > 0]
        if len(slopes) < _FEWEST_BEATS:
            continue
        nearby = slopes[:, around - near : around + near + 1].max(axis=1)
        yield float(np.mean(2 * nearby >= slopes.max(axis=1))), _nearest_steep(slopes, around)


def _check_places(record: Record, beats: Ints) -> list[str]:
    best_share, best_lags = -1.0, np.zeros(0, np.int64)
    for share, lags in _fit_places(record, beats):
        if share >= _LEAST_ON_QRS:
            return []
        if share > best_share:
            best_share, best_lags = share, lags
    if best_share < 0:
        return []
    lags_s = best_lags / record.fs
    offset_s = float(np.median(lags_s))
    cause = "Do they count at another rate, or belong to another record?"
    if np.mean(np.abs(lags_s - offset_s) < _SAME_OFFSET_S) > 0.75:
        side = "before" if offset_s > 0 else "after"
        cause = f"They lie about {round(abs(offset_s) * 1000, -1):.0f} ms {side} one."
    return [
        f"Only {best_share:.0%} of the labelled beats that were looked at lie on a QRS. {cause}"
    ]


def _nearest_steep(slopes: Floats, middle: int) -> Ints:
    """Give each row's lag from its middle to the nearest slope that is among its steepest."""
    lags = np.arange(slopes.shape[1]) - middle
    is_steep = slopes >= 0.8 * slopes.max(axis=1, keepdims=True)
    nearest: Ints = lags[np.where(is_steep, np.abs(lags), len(lags)).argmin(axis=1)]
    return nearest
