"""Test ECG algorithms on real and synthetic data, with evidence that an auditor can check."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecg_conformance.api import Run as Run
    from ecg_conformance.api import RunError as RunError
    from ecg_conformance.api import run as run
    from ecg_conformance.protocols import Delineator as Delineator
    from ecg_conformance.protocols import Detector as Detector
    from ecg_conformance.protocols import ExerciseAnalyser as ExerciseAnalyser
    from ecg_conformance.protocols import LatePotentialAnalyser as LatePotentialAnalyser
    from ecg_conformance.protocols import MultiLeadDelineator as MultiLeadDelineator
    from ecg_conformance.protocols import MultiLeadDetector as MultiLeadDetector
    from ecg_conformance.protocols import StAnalyser as StAnalyser
    from harness.errors import InputError as InputError
    from reference_impl.papers.haar import HaarDetector as HaarDetector
    from reference_impl.papers.haar import sweep_threshold as sweep_threshold
    from suites.generation import SyntheticEcg as SyntheticEcg
    from suites.generation import generate as generate

# Each name is imported on first use: pytest loads this package in every project on the machine.
_EXPORTS = {
    "ecg_conformance.api": "Run RunError run",
    "ecg_conformance.protocols": "Delineator Detector ExerciseAnalyser LatePotentialAnalyser "
    "MultiLeadDelineator MultiLeadDetector StAnalyser",
    "harness.errors": "InputError",
    "reference_impl.papers.haar": "HaarDetector sweep_threshold",
    "suites.generation": "SyntheticEcg generate",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    if not _HOMES[name].startswith(__name__):
        from ecg_conformance.own_packages import shadowing_files

        if files := shadowing_files():
            raise ImportError(
                f"{__name__}.{name} needs a package of ours that {files[0]} hides. "
                "Rename that, or use the command line, which is not affected."
            )
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
