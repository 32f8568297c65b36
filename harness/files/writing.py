"""Writing a signal as a WFDB record or a CSV table, for programs that are not ours.

`wfdb.write_signals` is not used. It refuses a sample beyond the format's range, where a converter
saturates, and it refuses two leads with one name.
"""

import csv
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecg_conformance.harness.files.recording import mv_per_unit
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.decimals import format_cells, join_cells
from ecg_conformance.harness.model.scales import Scale, Scales

# In steps per mV. The first that fits is taken, since late potentials are a few µV.
FINE_GAINS = (20_000, 10_000, 5_000, 2_000, 1_000)
_BLOCK_VALUES = 1 << 18
# In steps: a sample this near to an integer was that integer.
_EXACT = 1e-3


@dataclass(frozen=True)
class Written:
    """Each lead's scale in a WFDB record, and whether any sample was rounded or clipped."""

    scales: tuple[Scale, ...]
    is_rounded: bool
    is_clipped: bool


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the path in an error such as a full disk, which the system reports without one."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or str(path)
        raise


def write_wfdb(
    header: Path,
    signal_mv: Floats,
    fs: float,
    leads: Sequence[str],
    unit: str = "mV",
    gain_per_mv: float | None = None,
    *,
    own_scales: Scales = (),
    gains: Sequence[float] = FINE_GAINS,
    bits: int = 16,
) -> Written:
    """Write a header and its `.dat` file, with NaN as the format's invalid sample.

    A lead keeps its own scale, and the others get the first of `gains` that fits. The format is
    16, or 32 if that is too narrow. With `gain_per_mv` it is `bits`, and saturates as a
    converter would.
    """
    if gain_per_mv:
        scales = (Scale(gain_per_mv),) * len(leads)
    else:
        bits, scales = _choose_scales(signal_mv, own_scales or (None,) * len(leads), gains)
    largest = _largest(bits)
    per_mv, baselines = np.array([(scale.gain_per_mv, scale.baseline) for scale in scales]).T
    sums, firsts = np.zeros((2, len(leads)), np.int64)
    is_rounded = is_clipped = False
    data = header.with_suffix(".dat")
    with naming(data), data.open("wb") as file:
        for index, block_mv in enumerate(_blocks(signal_mv)):
            block = np.empty(block_mv.shape, f"<i{bits // 8}")
            # NumPy is several times quicker along one lead than across a few.
            for lead, lead_mv in enumerate(block_mv.T):
                exact = lead_mv * per_mv[lead]
                exact += baselines[lead]
                if (peak := _peak(exact)) > largest:
                    is_clipped = is_clipped or peak > largest + 0.5
                    exact = np.clip(exact, -largest, largest)
                steps = np.rint(exact)
                is_rounded = is_rounded or _peak(np.subtract(exact, steps, out=exact)) > _EXACT
                steps[np.isnan(steps)] = -largest - 1
                block[:, lead] = steps
                sums[lead] += int(steps.sum())
            firsts = firsts if index else block[0]
            file.write(block.data)
    rows = zip(leads, scales, firsts, sums.astype(np.int16), strict=True)
    lines = [f"{header.stem} {len(leads)} {fs:.12g} {len(signal_mv)}"] + [
        f"{data.name} {bits} {_scale_fields(scale, unit, bits)} {first} {checksum} 0 "
        + " ".join(lead.split())
        for lead, scale, first, checksum in rows
    ]
    with naming(header):
        header.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return Written(scales, is_rounded, is_clipped)


def _peak(values: Floats) -> float:
    """Give the largest magnitude, leaving out NaN."""
    return float(max(np.fmax.reduce(values), -np.fmin.reduce(values)))


def _largest(bits: int) -> int:
    return (1 << bits - 1) - 1


def _scale_fields(scale: Scale, unit: str, bits: int) -> str:
    """Give a header's gain, baseline, unit, resolution and zero."""
    unit_mv = mv_per_unit(unit) or np.nan
    gain = scale.gain if unit_mv == scale.unit_mv else float(f"{scale.gain_per_mv * unit_mv:.12g}")
    digits = np.format_float_positional(float(gain), trim="-")
    return f"{digits}({round(scale.baseline)})/{unit} {scale.adc_bits or bits} {scale.adc_zero}"


def _choose_scales(
    signal_mv: Floats, own: Scales, gains: Sequence[float]
) -> tuple[int, tuple[Scale, ...]]:
    ranges_mv = np.array([_finite_range(lead_mv) for lead_mv in signal_mv.T])
    kept = [
        scale if scale and _bits_needed(scale, range_mv) <= 32 else None
        for scale, range_mv in zip(own, ranges_mv, strict=True)
    ]
    peak_mv = float(np.abs(ranges_mv[[scale is None for scale in kept]]).max(initial=0.0))
    fitting = (gain for bits in (16, 32) for gain in gains if peak_mv * gain < _largest(bits))
    other = Scale(next(fitting, None) or _largest(32) / peak_mv)
    scales = [scale or other for scale in kept]
    return min(32, max(map(_bits_needed, scales, ranges_mv))), tuple(scales)


def _finite_range(lead_mv: Floats) -> tuple[float, float]:
    is_finite = np.isfinite(lead_mv)
    if len(lead_mv) and is_finite.all():
        return lead_mv.min(), lead_mv.max()
    if not is_finite.any():
        return 0.0, 0.0
    return lead_mv.min(where=is_finite, initial=np.inf), lead_mv.max(
        where=is_finite, initial=-np.inf
    )


def _bits_needed(scale: Scale, range_mv: Floats) -> int:
    peak = np.abs(np.rint(range_mv * scale.gain_per_mv + scale.baseline)).max()
    return next((bits for bits in (16, 32) if peak <= _largest(bits)), 64)


def write_csv(path: Path, signal_mv: Floats, header: Sequence[str] | None, unit: str) -> None:
    """Write a row for each sample, to ten significant digits, with `nan` in gaps."""
    with naming(path), path.open("w", encoding="utf-8", newline="") as file:
        if header:
            csv.writer(file, lineterminator="\n").writerow(header)
            file.flush()
        for block_mv in _blocks(signal_mv):
            cells = format_cells(block_mv / (mv_per_unit(unit) or np.nan), b"\n")
            file.buffer.write(join_cells(cells))


def _blocks(signal_mv: Floats) -> Iterator[Floats]:
    step = max(1, _BLOCK_VALUES // signal_mv.shape[1])
    return (signal_mv[start : start + step] for start in range(0, len(signal_mv), step))
