"""Test ECG algorithms on real and synthetic data, with evidence that an auditor can check."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecg_conformance.algorithms import Algorithm as Algorithm
    from ecg_conformance.algorithms import algorithm as algorithm
    from ecg_conformance.api import Run as Run
    from ecg_conformance.api import RunError as RunError
    from ecg_conformance.api import run as run
    from ecg_conformance.harness.diagnosis.compared import Times as Times
    from ecg_conformance.harness.diagnosis.compared import Values as Values
    from ecg_conformance.harness.errors import InputError as InputError
    from ecg_conformance.harness.errors import InvalidOutputError as InvalidOutputError
    from ecg_conformance.harness.model.annotations import Annotations as Annotations
    from ecg_conformance.harness.model.counts import Metrics as Metrics
    from ecg_conformance.harness.model.counts import Tally as Tally
    from ecg_conformance.harness.model.counts import error_mean as error_mean
    from ecg_conformance.harness.model.counts import error_rms as error_rms
    from ecg_conformance.harness.model.counts import error_sd as error_sd
    from ecg_conformance.harness.model.counts import percent as percent
    from ecg_conformance.harness.model.counts import tally_errors as tally_errors
    from ecg_conformance.harness.model.evidence import Chart as Chart
    from ecg_conformance.harness.model.evidence import Mark as Mark
    from ecg_conformance.harness.model.evidence import Note as Note
    from ecg_conformance.harness.model.evidence import Series as Series
    from ecg_conformance.harness.model.evidence import Table as Table
    from ecg_conformance.harness.model.evidence import cut_strip as cut_strip
    from ecg_conformance.harness.model.outputs import Frame as Frame
    from ecg_conformance.harness.model.outputs import Output as Output
    from ecg_conformance.harness.model.positions import check_positions as check_positions
    from ecg_conformance.harness.model.positions import check_spans as check_spans
    from ecg_conformance.harness.model.records import Case as Case
    from ecg_conformance.harness.model.records import Dataset as Dataset
    from ecg_conformance.harness.model.records import DatasetRequest as DatasetRequest
    from ecg_conformance.harness.model.records import Record as Record
    from ecg_conformance.harness.model.results import DatasetResult as DatasetResult
    from ecg_conformance.harness.model.results import Metric as Metric
    from ecg_conformance.harness.model.results import RecordTable as RecordTable
    from ecg_conformance.harness.model.results import SuiteInfo as SuiteInfo
    from ecg_conformance.harness.model.scene import Scene as Scene
    from ecg_conformance.harness.suite import Caller as Caller
    from ecg_conformance.harness.suite import Capability as Capability
    from ecg_conformance.harness.suite import Exhibit as Exhibit
    from ecg_conformance.harness.suite import Score as Score
    from ecg_conformance.harness.suite import Setting as Setting
    from ecg_conformance.harness.suite import Suite as Suite
    from ecg_conformance.harness.version import __version__ as __version__
    from ecg_conformance.injected_faults import inject_fault as inject_fault
    from ecg_conformance.notebook.comparing import RunComparison as RunComparison
    from ecg_conformance.notebook.comparing import compare as compare
    from ecg_conformance.notebook.records import LoadedRecord as LoadedRecord
    from ecg_conformance.notebook.records import load_record as load_record
    from ecg_conformance.notebook.scoring import Scores as Scores
    from ecg_conformance.notebook.scoring import score as score
    from ecg_conformance.notebook.strips import EcgStrip as EcgStrip
    from ecg_conformance.protocols import Delineator as Delineator
    from ecg_conformance.protocols import Detector as Detector
    from ecg_conformance.protocols import EcgMeasurer as EcgMeasurer
    from ecg_conformance.protocols import ExerciseAnalyser as ExerciseAnalyser
    from ecg_conformance.protocols import LatePotentialAnalyser as LatePotentialAnalyser
    from ecg_conformance.protocols import MultiLeadDelineator as MultiLeadDelineator
    from ecg_conformance.protocols import MultiLeadDetector as MultiLeadDetector
    from ecg_conformance.protocols import StAnalyser as StAnalyser
    from ecg_conformance.protocols import StreamingDetector as StreamingDetector
    from ecg_conformance.reference_impl.papers.haar import HaarDetector as HaarDetector
    from ecg_conformance.reference_impl.papers.haar import sweep_threshold as sweep_threshold
    from ecg_conformance.suites.common.faults import Fault as Fault
    from ecg_conformance.suites.detection.beats.arrays import BeatComparison as BeatComparison
    from ecg_conformance.suites.detection.beats.arrays import compare_beats as compare_beats
    from ecg_conformance.suites.detection.output import DETECT as DETECT
    from ecg_conformance.suites.generation import SyntheticEcg as SyntheticEcg
    from ecg_conformance.suites.generation import generate as generate

# Each name is imported on first use: pytest loads this package in every project on the machine.
_EXPORTS = {
    "algorithms": "Algorithm algorithm",
    "api": "Run RunError run",
    "injected_faults": "inject_fault",
    "notebook.comparing": "RunComparison compare",
    "notebook.records": "LoadedRecord load_record",
    "notebook.scoring": "Scores score",
    "notebook.strips": "EcgStrip",
    "protocols": "Delineator Detector EcgMeasurer ExerciseAnalyser LatePotentialAnalyser "
    "MultiLeadDelineator MultiLeadDetector StAnalyser StreamingDetector",
    "harness.diagnosis.compared": "Times Values",
    "harness.errors": "InputError InvalidOutputError",
    "harness.model.annotations": "Annotations",
    "harness.model.evidence": "Chart Mark Note Series Table cut_strip",
    "harness.model.outputs": "Frame Output",
    "harness.model.positions": "check_positions check_spans",
    "harness.model.records": "Case Dataset DatasetRequest Record",
    "harness.model.results": "DatasetResult Metric RecordTable SuiteInfo",
    "harness.model.scene": "Scene",
    "harness.model.counts": "Metrics Tally error_mean error_rms error_sd percent tally_errors",
    "harness.suite": "Caller Capability Exhibit Score Setting Suite",
    "harness.version": "__version__",
    "reference_impl.papers.haar": "HaarDetector sweep_threshold",
    "suites.common.faults": "Fault",
    "suites.detection.beats.arrays": "BeatComparison compare_beats",
    "suites.detection.output": "DETECT",
    "suites.generation": "SyntheticEcg generate",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = sorted(_HOMES.keys() - {"__version__"})


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
