"""The last few seconds of signal, at the reader's rate and without pacemaker pulses.

The trace grows by one step at a time. Steps end at fixed times of the signal, so nothing that
follows depends on the size of the chunks.
"""

import math

import numpy as np
from scipy import ndimage

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.reference_impl.best.qrs.conditioning import (
    NEGLIGIBLE,
    SIMULATED_SHARE,
    SPIKE_RATE_HZ,
)
from ecg_conformance.reference_impl.best.qrs.reader import BLOCK, RATE_HZ, SCALE_BLOCKS

STEP = BLOCK // 4
LENGTH = SCALE_BLOCKS * BLOCK
# A running median that reaches this far to either side removes a pulse of up to 10 ms.
PULSE_REACH_S = 0.007
# No ECG is this large, even with an electrode's offset.
LARGEST_MV = 1e6
# A lead is off after this many steps in which it is constant or missing.
OFF_STEPS = 2
# So is a lead that spans under the first height for this many samples, if another spans the second.
FADED_MV, FADED, ACTIVE_MV = 0.04, 2 * BLOCK, 0.15


class Trace:
    """Positions are samples at `RATE_HZ`, counted from the record's start."""

    def __init__(self, fs: float, n_leads: int) -> None:
        self.per_sample = fs / RATE_HZ
        self.values = np.zeros((n_leads, LENGTH))
        # By sample: the height of what the running median removed, in the lead where it is largest.
        self.pulses = np.zeros(LENGTH)
        self.end = 0
        # A simulator's baseline is constant, which then is no sign that a lead is off.
        self.is_simulated = False
        # By lead: whether it is neither constant nor missing, and whether it has not faded either.
        self.connected, self.live = np.ones((2, n_leads), bool)
        self._dead_steps = np.zeros(n_leads, np.int64)
        self._reach = round(PULSE_REACH_S * fs) if fs >= SPIKE_RATE_HZ else 0
        self._half = max(self.per_sample, 1.0) / 2
        self._margin = self._reach + math.ceil(self._half) + 1
        self._raw, self._raw_start = np.zeros((0, n_leads)), 0
        self.needed = self._input_needed()

    @property
    def received(self) -> int:
        """How many samples of the input have been added."""
        return self._raw_start + len(self._raw)

    def add(self, samples: Floats) -> None:
        """Take samples by leads, in mV."""
        self._raw = np.concatenate([self._raw, samples])

    def advance(self) -> None:
        """Add a step, once `needed` samples have come. After the last sample, that one is held."""
        first = math.floor(self.end * self.per_sample) - self._margin
        wanted = np.arange(first - self._raw_start, self.needed - self._raw_start)
        raw = self._fill_gaps(self._raw.take(wanted, axis=0, mode="clip").T)
        clean = raw
        if self._reach:
            # One long row is quicker to filter, and the margins, where leads mix, are not used.
            clean = ndimage.median_filter(raw.ravel(), 2 * self._reach + 1).reshape(raw.shape)
        centres = np.arange(self.end, self.end + STEP) * self.per_sample - first
        new = self._average(clean, centres)
        removed = np.maximum.reduceat(
            np.abs(raw - clean).max(axis=0)[: -self._reach or None], centres.astype(np.int64)
        )
        if self.end == 0:
            self.values[:] = new[:, :1]
        self.values = np.concatenate([self.values[:, STEP:], new], axis=1)
        self.pulses = np.concatenate([self.pulses[STEP:], removed])
        self.end += STEP
        if len(self.live) > 1:
            spans = np.ptp(self.values[:, -FADED:], axis=1)
            if (spans * self.live).max() > ACTIVE_MV:
                self.live = self.connected & (spans > FADED_MV)
        self.needed = self._input_needed()
        spent = max(first - self._raw_start, 0)
        self._raw, self._raw_start = self._raw[spent:], self._raw_start + spent

    def cut(self, start: int, stop: int) -> Floats:
        """Give leads by samples between two positions, as far as the trace holds those."""
        offset = LENGTH - self.end
        return self.values[:, max(start + offset, 0) : stop + offset]

    def note_baseline(self) -> None:
        """See, after a wave, whether every lead keeps returning to one constant value."""
        recent = self.values[:, -2 * BLOCK :]
        middle = np.partition(recent, BLOCK, axis=1)[:, BLOCK, None]
        shares = (np.abs(recent - middle) < NEGLIGIBLE**2).mean(axis=1)
        self.is_simulated = bool(shares.min() > SIMULATED_SHARE)

    def pulse_mv(self, start: int, stop: int) -> float:
        """Give the height of the tallest pulse that was removed between two positions."""
        offset = LENGTH - self.end
        return float(self.pulses[max(start + offset, 0) : stop + offset].max(initial=0))

    def _input_needed(self) -> int:
        return math.ceil((self.end + STEP - 1) * self.per_sample) + self._margin + 1

    def _fill_gaps(self, raw: Floats) -> Floats:
        """Hold the last known value through a gap, and note which leads are off."""
        known = np.abs(raw) < LARGEST_MV
        if not known.all():
            latest = np.maximum.accumulate(np.where(known, np.arange(raw.shape[1]), -1), axis=1)
            raw = np.take_along_axis(raw, latest.clip(0), axis=1)
            raw = np.where(latest < 0, self.values[:, -1:], raw)
        dead = ~known.any(axis=1) if self.is_simulated else raw.max(axis=1) == raw.min(axis=1)
        self._dead_steps = (self._dead_steps + 1) * dead
        self.connected = self.live = self._dead_steps < OFF_STEPS
        return raw

    def _average(self, rows: Floats, centres: Floats) -> Floats:
        """Average round each centre over one sample of the lower rate."""
        level = rows[:, :1]
        sums, knots = np.cumsum(rows - level, axis=1), np.arange(0.5, rows.shape[1])
        edges = np.array([centres - self._half, centres + self._half])
        ends = np.array([np.interp(edges, knots, row) for row in sums])
        return np.asarray((ends[:, 1] - ends[:, 0]) / (2 * self._half) + level)
