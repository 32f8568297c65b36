"""An algorithm's checked output, and the shape of the signal that the algorithm was given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.scales import Scales


@dataclass(frozen=True)
class Frame:
    """The shape of the signal given to an algorithm.

    `frame_fs` and `scales` are the record's, and `settings` the capability's.
    """

    fs: float
    n_samples: int
    leads: tuple[str, ...]
    frame_fs: float | None = None
    scales: Scales = ()
    settings: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, eq=False)
class Output:
    """What a scorer gets. `Output()` holds nothing, which scores as all missed.

    Attributes
    ----------
    annotations
        Whatever a WFDB annotation file can hold. The annotations are exported as such a file.
    values
        The rest, as plain data.
    claims
        The optional tasks that this output attempts, such as `veb` or `af`.
    leads
        The record's columns that the algorithm was given. The engine fills the columns in, also
        after a failure. A lead index in `annotations` or `values` counts within these.
    failed
        The algorithm crashed, hung or returned nonsense.
    returned, unknown
        The keys that the result held: the capability's, and any others.
    """

    annotations: Annotations = field(default_factory=Annotations)
    values: Plain = field(default_factory=dict)
    claims: frozenset[str] = frozenset()
    leads: tuple[int, ...] = ()
    failed: bool = False
    returned: frozenset[str] = frozenset()
    unknown: frozenset[str] = frozenset()
