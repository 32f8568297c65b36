"""Labels in time, in the WFDB vocabulary. References and algorithms' outputs share this form."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import repeat
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecg_conformance.harness.model.arrays import Bools, Ints, Plain

# The ANSI/AAMI EC57 class of each beat symbol. Other symbols are not beats.
BEAT_CLASS = {
    symbol: name
    for name, symbols in {"N": "NLRB", "S": "AaJSjen", "V": "VrE", "F": "F", "Q": "Q/f?"}.items()
    for symbol in symbols
}
CLASSES = "NSVFQ"
NOT_A_BEAT = -1
_CLASS_INDEX = {symbol: CLASSES.index(name) for symbol, name in BEAT_CLASS.items()}


def _no_ints() -> Ints:
    return np.zeros(0, np.int64)


def _no_text() -> NDArray[Any]:
    return np.zeros(0, object)


@dataclass(frozen=True, eq=False)
class Annotations:
    """Columns of equal length, in time order. `Annotations()` is empty. No column is ever changed.

    `sample` counts from 0 at the record's rate. `symbol` and `note` are object arrays of `str`;
    a note has no trailing NUL. `subtype`, `chan` and `num` are the WFDB fields.
    """

    sample: Ints = field(default_factory=_no_ints)
    symbol: NDArray[Any] = field(default_factory=_no_text)
    subtype: Ints = field(default_factory=_no_ints)
    chan: Ints = field(default_factory=_no_ints)
    num: Ints = field(default_factory=_no_ints)
    note: NDArray[Any] = field(default_factory=_no_text)

    @classmethod
    def build(
        cls,
        sample: ArrayLike,
        symbol: str | Sequence[str] | NDArray[Any] = "N",
        *,
        subtype: ArrayLike = 0,
        chan: ArrayLike = 0,
        num: ArrayLike = 0,
        note: str | Sequence[str] | NDArray[Any] = "",
    ) -> Self:
        """Spread single values over all rows, and sort by time. Ties keep their order."""
        samples = np.asarray(sample, np.int64).reshape(-1)
        order = np.argsort(samples, kind="stable")

        def column(values: Any, dtype: Any) -> NDArray[Any]:
            given = np.asarray(values, dtype)
            if given.ndim == 0:
                return given.repeat(len(samples))
            fits = given.shape == samples.shape
            return (given if fits else np.broadcast_to(given, samples.shape))[order]

        return cls(
            samples[order],
            column(symbol, object),
            column(subtype, np.int64),
            column(chan, np.int64),
            column(num, np.int64),
            column(note, object),
        )

    @classmethod
    def merge(cls, parts: Iterable["Annotations"]) -> Self:
        """Join in time order. At one sample, an earlier part comes first."""
        every = [part for part in parts if len(part)]
        if not every:
            return cls()
        names = [column.name for column in fields(cls)]
        return cls.build(**{n: np.concatenate([getattr(p, n) for p in every]) for n in names})

    def __len__(self) -> int:
        return len(self.sample)

    def select(self, rows: Bools | Ints | slice) -> Self:
        """Keep some rows."""
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    @cached_property
    def beat_class(self) -> Ints:
        """Each row's index in `CLASSES`, or `NOT_A_BEAT`."""
        classes = map(_CLASS_INDEX.get, self.symbol.tolist(), repeat(NOT_A_BEAT))
        return np.fromiter(classes, np.int64, len(self))

    def beats(self) -> Self:
        """Keep the rows that are beats."""
        return self.select(self.beat_class != NOT_A_BEAT)

    @cached_property
    def beat_samples(self) -> Ints:
        """The samples of the rows that are beats."""
        samples: Ints = self.sample[self.beat_class != NOT_A_BEAT]
        samples.flags.writeable = False
        return samples

    @cached_property
    def marks(self) -> Self:
        """The rows that are not beats. There are few, so they are quick to search."""
        return self.select(self.beat_class == NOT_A_BEAT)

    def at_rate(self, from_hz: float, to_hz: float) -> Self:
        """Count the same times at another rate, rounding half up."""
        if from_hz == to_hz:
            return self
        return replace(self, sample=np.floor(self.sample * to_hz / from_hz + 0.5).astype(np.int64))

    def to_plain(self) -> Plain:
        """Give the arguments of `build` as plain data, a constant column as one value."""
        plain: Plain = {"sample": self.sample.tolist()}
        for column in fields(self)[1:] if len(self) else ():
            values = getattr(self, column.name).tolist()
            plain[column.name] = values[0] if len(set(values)) == 1 else values
        return plain
