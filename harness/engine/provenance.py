"""The record of how a run was made."""

import platform
from datetime import UTC, datetime

from ecg_conformance.harness.adapters.base import Footprint
from ecg_conformance.harness.model.request import Request
from ecg_conformance.harness.model.results import Provenance
from ecg_conformance.harness.version import (
    harness_fingerprint,
    harness_version,
    installed_suites,
    library_version,
)

# The libraries that can change a score. The algorithm's own are found as it loads them.
_LIBRARIES = ("edfio", "hypothesis", "numpy", "pandas", "scipy", "wfdb")


def describe_run(request: Request, footprint: Footprint, started: datetime) -> Provenance:
    """Record the versions, the request and the time."""
    libraries = {name: library_version(name) for name in _LIBRARIES}
    libraries |= {package: number for package, number, _ in installed_suites()}
    for name, number in sorted(footprint.libraries.items()):
        if libraries.setdefault(name, number) != number:
            libraries[f"{name} (the algorithm's)"] = number
    return Provenance(
        harness_version=harness_version(),
        harness_sha256=harness_fingerprint(),
        python=platform.python_version(),
        platform=_platform(),
        processor_features=_processor_features(),
        libraries=libraries,
        seed=request.seed,
        command=request.command(),
        request=request.model_dump(mode="json"),
        started_at=started.isoformat(timespec="seconds"),
        elapsed_s=round((datetime.now(UTC) - started).total_seconds(), 1),
    )


def is_same_arithmetic(provenance: Provenance) -> bool:
    """Say whether this machine is known to round as a run's did."""
    return (
        provenance.platform == _platform()
        and provenance.processor_features == _processor_features()
        and all(
            provenance.libraries.get(name) == library_version(name) for name in ("numpy", "scipy")
        )
    )


def describe_arithmetic() -> list[str]:
    """Name all that decides how this machine rounds."""
    versions = [platform.python_version(), library_version("numpy"), library_version("scipy")]
    return [_platform(), *_processor_features(), *versions]


def _platform() -> str:
    return f"{platform.system()} {platform.machine()}"


def _processor_features() -> list[str]:
    """Name the instruction sets that NumPy computes with here."""
    from numpy.lib.introspect import opt_func_info

    kernels = [kernel for types in opt_func_info().values() for kernel in types.values()]
    return sorted({kernel["current"] for kernel in kernels})
