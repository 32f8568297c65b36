"""The record of how a run was made."""

import platform
from datetime import UTC, datetime
from importlib.metadata import version

from harness.adapters.base import Footprint
from harness.engine.request import Request
from harness.results import Provenance
from harness.version import harness_fingerprint, harness_version

# The libraries that can change a score. The algorithm's own are found as it loads them.
_LIBRARIES = ("edfio", "hypothesis", "numpy", "pandas", "scipy", "wfdb")


def describe_run(request: Request, footprint: Footprint, started: datetime) -> Provenance:
    """Record the versions, the request and the time."""
    libraries = {name: version(name) for name in _LIBRARIES}
    for name, number in sorted(footprint.libraries.items()):
        if libraries.setdefault(name, number) != number:
            libraries[f"{name} (the algorithm's)"] = number
    return Provenance(
        harness_version=harness_version(),
        harness_sha256=harness_fingerprint(),
        python=platform.python_version(),
        platform=f"{platform.system()} {platform.machine()}",
        libraries=libraries,
        seed=request.seed,
        command=request.command(),
        request=request.model_dump(mode="json"),
        started_at=started.isoformat(timespec="seconds"),
        elapsed_s=round((datetime.now(UTC) - started).total_seconds(), 1),
    )
