"""An algorithm's checked output, and the description of a capability that produces one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from harness.model.annotations import Annotations
from harness.model.arrays import Floats, Plain
from harness.model.scales import Scales


@dataclass(frozen=True)
class Frame:
    """The shape of the signal given to an algorithm. `frame_fs` and `scales` are the record's."""

    fs: float
    n_samples: int
    leads: tuple[str, ...]
    frame_fs: float | None = None
    scales: Scales = ()


@dataclass(frozen=True, eq=False)
class Output:
    """What a scorer gets. `Output()` holds nothing, which scores as all missed.

    Attributes
    ----------
    annotations
        Whatever a WFDB annotation file can hold. They are exported as one.
    values
        The rest, as plain data.
    claims
        The optional tasks that this output attempts, such as `veb` or `af`.
    leads
        The record's columns that the algorithm was given. The engine fills them in, also after
        a failure. A lead index in `annotations` or `values` counts within these.
    failed
        The algorithm crashed, hung or returned nonsense.
    """

    annotations: Annotations = field(default_factory=Annotations)
    values: Plain = field(default_factory=dict)
    claims: frozenset[str] = frozenset()
    leads: tuple[int, ...] = ()
    failed: bool = False


@dataclass(frozen=True)
class Capability:
    """One thing that an algorithm can do.

    Attributes
    ----------
    method
        The name of the algorithm's function or method.
    parse
        Checks a returned value, or raises `InvalidOutputError`. It also gets decoded JSON, and a
        CSV table as a dict of columns.
    from_annotations
        The same for the contents of a WFDB annotation file. None if those cannot hold the result.
    positions
        The keys, at any depth of a returned dict, whose numbers are sample positions. A command's
        seconds, origin, rate and delay are converted there. A bare list is all positions.
    annotator
        The extension of exported annotation files.
    """

    method: str
    parse: Callable[[object, Frame], Output]
    from_annotations: Callable[[Annotations, Frame], Output] | None = None
    positions: frozenset[str] = frozenset()
    annotator: str = "tst"


class Caller(Protocol):
    """Calls the algorithm under test, always in the same process while it lives."""

    @property
    def multilead(self) -> bool:
        """Whether the algorithm gets every lead, and not just one."""

    def __call__(self, signal_mv: Floats, fs: float, leads: tuple[str, ...]) -> Output:
        """Choose from these samples-by-leads, call, and check. Raises `AlgorithmError`."""
