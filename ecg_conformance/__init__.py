"""Test ECG algorithms on real and synthetic data, with evidence that an auditor can check."""

from typing import TYPE_CHECKING, Any

from ecg_conformance.own_packages import import_own

if TYPE_CHECKING:
    from ecg_conformance.algorithms import Algorithm as Algorithm
    from ecg_conformance.algorithms import algorithm as algorithm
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
    from ecg_conformance.protocols import StreamingDetector as StreamingDetector
    from harness.errors import InputError as InputError
    from harness.errors import InvalidOutputError as InvalidOutputError
    from harness.model.annotations import Annotations as Annotations
    from harness.model.evidence import Chart as Chart
    from harness.model.evidence import Mark as Mark
    from harness.model.evidence import Note as Note
    from harness.model.evidence import Series as Series
    from harness.model.evidence import Table as Table
    from harness.model.evidence import cut_strip as cut_strip
    from harness.model.outputs import Frame as Frame
    from harness.model.outputs import Output as Output
    from harness.model.positions import check_positions as check_positions
    from harness.model.positions import check_spans as check_spans
    from harness.model.records import Case as Case
    from harness.model.records import Dataset as Dataset
    from harness.model.records import DatasetRequest as DatasetRequest
    from harness.model.records import Record as Record
    from harness.model.results import DatasetResult as DatasetResult
    from harness.model.results import Metric as Metric
    from harness.model.results import RecordTable as RecordTable
    from harness.model.results import SuiteInfo as SuiteInfo
    from harness.model.tallies import Metrics as Metrics
    from harness.model.tallies import Tally as Tally
    from harness.model.tallies import error_mean as error_mean
    from harness.model.tallies import error_rms as error_rms
    from harness.model.tallies import error_sd as error_sd
    from harness.model.tallies import percent as percent
    from harness.model.tallies import tally_errors as tally_errors
    from harness.suite import Caller as Caller
    from harness.suite import Capability as Capability
    from harness.suite import Exhibit as Exhibit
    from harness.suite import Score as Score
    from harness.suite import Setting as Setting
    from harness.suite import Suite as Suite
    from reference_impl.papers.haar import HaarDetector as HaarDetector
    from reference_impl.papers.haar import sweep_threshold as sweep_threshold
    from suites.detection.beats.arrays import BeatComparison as BeatComparison
    from suites.detection.beats.arrays import compare_beats as compare_beats
    from suites.detection.output import DETECT as DETECT
    from suites.generation import SyntheticEcg as SyntheticEcg
    from suites.generation import generate as generate

# Each name is imported on first use: pytest loads this package in every project on the machine.
_EXPORTS = {
    "ecg_conformance.algorithms": "Algorithm algorithm",
    "ecg_conformance.api": "Run RunError run",
    "ecg_conformance.protocols": "Delineator Detector ExerciseAnalyser LatePotentialAnalyser "
    "MultiLeadDelineator MultiLeadDetector StAnalyser StreamingDetector",
    "harness.errors": "InputError InvalidOutputError",
    "harness.model.annotations": "Annotations",
    "harness.model.evidence": "Chart Mark Note Series Table cut_strip",
    "harness.model.outputs": "Frame Output",
    "harness.model.positions": "check_positions check_spans",
    "harness.model.records": "Case Dataset DatasetRequest Record",
    "harness.model.results": "DatasetResult Metric RecordTable SuiteInfo",
    "harness.model.tallies": "Metrics Tally error_mean error_rms error_sd percent tally_errors",
    "harness.suite": "Caller Capability Exhibit Score Setting Suite",
    "reference_impl.papers.haar": "HaarDetector sweep_threshold",
    "suites.detection.beats.arrays": "BeatComparison compare_beats",
    "suites.detection.output": "DETECT",
    "suites.generation": "SyntheticEcg generate",
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(import_own(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
