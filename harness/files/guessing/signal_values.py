"""What a signal's stored numbers mean: their scale, and which of them are no samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.columns.grid import Grid, Numbers
from ecg_conformance.harness.files.declared import LAYOUT_FILE, Declared
from ecg_conformance.harness.files.layouts import Channel
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.scales import Scale

# The range of an ECG's values. Low-voltage ECGs reach 0.1 mV, and the largest stay under 10 mV.
LEAST_MV, MOST_MV = 0.03, 20.0
# WFDB's invalid sample in 16 and in 32 bits, which survives a conversion to another format.
_INVALID_COUNTS = (-(2.0**15), -(2.0**31))
# A value is far from the others if it is this many times their range beyond them.
_FAR_RANGES = 2.0
_MOST_LEADING, _FEWEST_OTHERS = 16, 200
_FEWEST_PACKED = 3


class Undescribed(Channel):
    """A channel whose file gives no voltage for it, so that the user's unit and gain apply."""


@dataclass(frozen=True)
class Stored:
    """A lead, its first values, and its place among the file's `n_channels` columns of signal."""

    channel: Channel
    head: Floats
    place: int
    n_channels: int


def _span(head: Floats) -> float:
    """Give the range of some values, without gaps."""
    values = head[np.isfinite(head) & ~np.isin(head, _INVALID_COUNTS)]
    return float(np.ptp(values)) if len(values) else 0.0


def guess_unit(heads: Sequence[Floats]) -> Guess:
    """Offer the unit in which some values have the size of an ECG."""
    span = max(map(_span, heads), default=0.0)
    unit = "V" if span < LEAST_MV else "mV" if span < MOST_MV else "uV"
    remark = "judged by the size of the values"
    return Guess(unit, f"{remark}; for a converter's counts, give gain" if unit == "uV" else remark)


def find_scales(
    leads: Sequence[Stored], grid: Grid, declared: Declared
) -> tuple[list[Scale], list[str]]:
    """Give each lead's scale, and say which stated gain or baseline does not apply."""
    scales, notes = [], {}
    for index, lead in enumerate(leads):
        channel, unit_mv = lead.channel, mv_per_unit(lead.channel.unit) or np.nan
        gain, baseline = (_own_number(key, leads, index, declared) for key in ("gain", "baseline"))
        if _is_scaled(lead, gain, baseline, grid, declared):
            scales.append(Scale(gain or 1.0, baseline or 0, unit_mv))
        else:
            scales.append(Scale(1.0, 0, unit_mv))
            if gain or baseline:
                key = "gain" if gain else "baseline"
                notes[f"The stated {key} is not applied, since the values are not counts"] = True
        if mv_per_unit(declared.unit) not in (None, unit_mv):
            notes[f"Read in the file's own {channel.unit}, not the stated {declared.unit}"] = True
    return scales, list(notes)


def _own_number(key: str, leads: Sequence[Stored], index: int, declared: Declared) -> float | None:
    """Give a lead's gain or baseline. A list has one for each lead, or for each channel."""
    stated: float | tuple[float, ...] | None = getattr(declared, key)
    if not isinstance(stated, tuple):
        return stated
    if len(stated) not in (len(leads), leads[index].n_channels):
        raise InputError(
            f"{declared.place(key)}: '{key}' has {len(stated)} numbers for {len(leads)} leads. "
            "Give one number, or one for each lead."
        )
    return stated[index if len(stated) == len(leads) else leads[index].place]


def _is_scaled(
    lead: Stored, gain: float | None, baseline: float | None, grid: Grid, declared: Declared
) -> bool:
    """Whether the stated gain and baseline have yet to be applied to a lead's values."""
    channel, is_whole = lead.channel, not np.any(lead.head % 1 > 0)
    is_undescribed = isinstance(channel, Undescribed)
    is_own = declared.place("gain" if gain is not None else "baseline") == str(grid.path)
    if gain == 0 and is_undescribed and is_whole:
        raise InputError(
            f"{declared.place('gain')}: 'gain' is 0. Give the converter's counts to 1 mV."
        )
    if not gain:
        if is_own and grid.is_gain_doubtful:
            # A baseline in free text may be something else, unless the values lie around it.
            level = np.median(np.nan_to_num(lead.head))
            return is_whole and bool(abs(level - (baseline or 0)) < abs(level))
        return is_whole if is_own else is_undescribed
    span_mv = _span(lead.head) * (mv_per_unit(channel.unit) or np.nan)
    fits_plain, fits_scaled = (LEAST_MV <= s <= MOST_MV for s in (span_mv, span_mv / abs(gain)))
    has_unit = not is_undescribed or bool(mv_per_unit(declared.unit))
    if not (is_whole or has_unit):
        raise LayoutError(
            f"{grid.path}: '{channel.name}' has decimals, so it holds no converter's counts. "
            f"State its 'unit' in place of the 'gain' in {declared.place('gain')}.",
            unit="mV" if fits_scaled else guess_unit([lead.head]),
        )
    if span_mv > MOST_MV and fits_scaled and has_unit:
        return True
    if not is_whole:
        return False
    if not is_own:
        return is_undescribed or grid.own.gain is not None
    if grid.is_gain_doubtful and gain != 1 and (not has_unit or (fits_plain and fits_scaled)):
        raise LayoutError(
            f"{grid.path}: a line above its table gives a gain of {gain:g}, which may or may not "
            f"turn its values into {channel.unit}. State the 'gain' in {LAYOUT_FILE}.",
            gain=Guess(gain, f"or 1, if the values are in {channel.unit} already"),
        )
    return not has_unit or fits_scaled or not (fits_plain or grid.is_gain_doubtful)


def find_invalid(numbers: Numbers, columns: Sequence[int]) -> tuple[float | None, list[str]]:
    """Give the stored value that marks a gap, and name any other that lies far from the rest."""
    places = [numbers.columns.index(column) for column in columns]
    extremes = [_extremes(block[:, place]) for _, block in numbers.blocks() for place in places]
    values = np.unique(np.concatenate(extremes))
    if len(values) < 3:
        return None, []
    far = _FAR_RANGES * (values[-2] - values[1])
    if values[0] in _INVALID_COUNTS and values[1] - values[0] > far / 2:
        return float(values[0]), [f"Values of {values[0]:.0f}, WFDB's invalid sample, are gaps"]
    return None, [
        f"The value {value:.10g} lies far outside the rest. If it marks a missing sample, put "
        f"'invalid = {value:.10g}' under [signals] in {LAYOUT_FILE}"
        for value, nearest in ((values[0], values[1]), (values[-1], values[-2]))
        if abs(value - nearest) > far > 0
    ]


def _extremes(values: Floats) -> Floats:
    """Give the two lowest and the two highest of the distinct values."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    inner = values[(values > low) & (values < high)]
    found: Floats = np.array([low, high, *((inner.min(), inner.max()) if len(inner) else ())])
    return np.compress(~np.isnan(found), found)


def count_leading_strays(heads: Sequence[Floats]) -> int:
    """Count the first rows, up to the last one whose value lies far outside all later values."""
    count = 0
    for head in heads:
        rest = head[_MOST_LEADING:][np.isfinite(head[_MOST_LEADING:])]
        if len(rest) >= _FEWEST_OTHERS and (far := _FAR_RANGES * np.ptp(rest)):
            first = head[:_MOST_LEADING]
            is_far = (first < rest.min() - far) | (first > rest.max() + far)
            rows = np.flatnonzero(is_far & ~np.isin(first, _INVALID_COUNTS))
            count = max(count, int(rows.max(initial=-1)) + 1)
    return count


def are_packets(heads: Sequence[Floats]) -> bool:
    """Whether each row goes on from the end of the row before, as consecutive samples do."""
    if len(heads) < _FEWEST_PACKED or len(heads[0]) < _MOST_LEADING:
        return False
    rows = np.nan_to_num(np.column_stack(heads))
    along, down = (np.abs(np.diff(rows, axis=axis)).mean() for axis in (1, 0))
    onward = np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    return bool(2 * max(along, onward) < down and onward < 3 * along)
