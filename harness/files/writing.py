"""Writing a signal as a WFDB record or a CSV table, for programs that are not ours."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from harness.arrays import Floats
from harness.files.recording import mv_per_unit

# In steps per mV. The finest that fits is taken, since late potentials are a few µV.
_GAINS = (20_000, 10_000, 5_000, 2_000, 1_000)
_BLOCK_VALUES = 1 << 18


def write_wfdb(
    header: Path,
    signal_mv: Floats,
    fs: float,
    leads: Sequence[str],
    unit: str = "mV",
    gain_per_mv: float | None = None,
) -> None:
    """Write a header and its `.dat` file, with NaN as the format's invalid sample.

    By default the step is 1 µV or less, in format 16, or in format 32 beyond ±32 mV. With
    `gain_per_mv` it is always format 16, and saturates as a converter would.
    """
    bits, gain = (16, gain_per_mv) if gain_per_mv else _choose_scale(signal_mv)
    largest = 2 ** (bits - 1) - 1

    def stored(block_mv: Floats) -> np.ndarray:
        steps: Floats = np.clip(np.rint(block_mv * gain), -largest, largest)
        return np.nan_to_num(steps, nan=-largest - 1).astype(f"<i{bits // 8}", order="C")

    sums = np.zeros(len(leads), np.int64)
    data = header.with_suffix(".dat")
    with data.open("wb") as file:
        for block in map(stored, _blocks(signal_mv)):
            sums += block.sum(axis=0, dtype=np.int64)
            file.write(block.data)
    firsts = stored(signal_mv[:1]).sum(axis=0)
    gain_per_unit = gain * (mv_per_unit(unit) or np.nan)
    lines = [f"{header.stem} {len(leads)} {fs:.12g} {len(signal_mv)}"] + [
        f"{data.name} {bits} {gain_per_unit:.12g}(0)/{unit} {bits} 0 {first} {checksum} 0 "
        + " ".join(lead.split())
        for lead, first, checksum in zip(leads, firsts, sums.astype(np.int16), strict=True)
    ]
    header.write_bytes("".join(f"{line}\n" for line in lines).encode())


def _choose_scale(signal_mv: Floats) -> tuple[int, float]:
    peaks = (np.abs(block[np.isfinite(block)]).max(initial=0.0) for block in _blocks(signal_mv))
    peak_mv = float(max(peaks, default=0.0))
    for bits in (16, 32):
        for gain in _GAINS:
            if peak_mv * gain < 2 ** (bits - 1) - 1:
                return bits, gain
    return 32, (2**31 - 1) / peak_mv


def write_csv(path: Path, signal_mv: Floats, header: Sequence[str] | None, unit: str) -> None:
    """Write a row for each sample, to ten significant digits, with `nan` in gaps."""
    row = ",".join(["%.10g"] * signal_mv.shape[1]) + "\n"
    with path.open("w", encoding="utf-8", newline="") as file:
        if header:
            csv.writer(file, lineterminator="\n").writerow(header)
        for block_mv in _blocks(signal_mv):
            values = block_mv / (mv_per_unit(unit) or np.nan)
            file.write(row * len(values) % tuple(values.reshape(-1).tolist()))


def _blocks(signal_mv: Floats) -> Iterator[Floats]:
    step = max(1, _BLOCK_VALUES // signal_mv.shape[1])
    return (signal_mv[start : start + step] for start in range(0, len(signal_mv), step))
