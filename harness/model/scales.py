"""How a lead's millivolts are stored as integers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    """A stored value is `baseline` plus `gain` times the value in the file's unit.

    Attributes
    ----------
    baseline
        Whole in WFDB. In EDF the baseline may lie between two integers.
    unit_mv
        The size of the file's unit.
    adc_bits, adc_zero
        The converter's resolution, 0 if unknown, and the middle of its range.
    gap_value
        The stored value that was read as a gap, if there is one.
    """

    gain: float
    baseline: float = 0
    unit_mv: float = 1.0
    adc_bits: int = 0
    adc_zero: int = 0
    gap_value: int | None = None

    @property
    def gain_per_mv(self) -> float:
        """The number of steps in 1 mV."""
        return self.gain / self.unit_mv


# One for each lead, None for a lead with no single scale. Empty if the samples were never integers.
Scales = tuple[Scale | None, ...]
