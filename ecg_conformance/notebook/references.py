"""Turning a reference that has the form of an algorithm's result into a record's labels."""

from collections.abc import Callable

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.leads import standard_name
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common import wave_labels
from ecg_conformance.suites.common.wave_output import Delineation
from ecg_conformance.suites.late_potentials.labels import LABEL
from ecg_conformance.suites.measurements.output import DERIVED
from ecg_conformance.suites.measurements.quantities import TRUTH_KEY


def as_record(method: str, reference: Output, frame: Frame) -> Record:
    """Give a record with no signal, whose labels are a checked result of this method."""
    truth = _TRUTHS.get(method, lambda output, _: output.values)(reference, frame)
    return Record(frame.fs, frame.n_samples, frame.leads, None, reference.annotations, truth)


def _waves(reference: Output, frame: Frame) -> Plain:
    """Take every beat between the first and the last fiducial point to be labelled."""
    found = Delineation.from_output(reference)
    names = [standard_name(lead) for lead in frame.leads]
    leads = {
        names[lead]: wave_labels.WaveLabels(marks, wave_labels.whole_stretch(marks))
        for lead, marks in found.leads.items()
    }
    if found.overall is not None:
        overall = wave_labels.WaveLabels(found.overall, wave_labels.whole_stretch(found.overall))
    elif leads:
        every = list(leads.values())
        overall = every[0] if len(every) == 1 else wave_labels.global_labels(every, frame.fs)
    else:
        raise InputError("The reference has no fiducial point. Give the labelled waves.")
    measurements = {names[lead]: each for lead, each in found.measurements.items()}
    truth = wave_labels.WaveTruth(overall, leads, measurements=measurements)
    return {wave_labels.TRUTH_KEY: truth.to_plain()}


def _measurements(reference: Output, _: Frame) -> Plain:
    return {TRUTH_KEY: {k: v for k, v in reference.values.items() if k != DERIVED and v != {}}}


def _late_potentials(reference: Output, _: Frame) -> Plain:
    return reference.values | {LABEL: reference.values.get("decision")}


# The methods whose labels have another form than their results.
_TRUTHS: dict[str, Callable[[Output, Frame], Plain]] = {
    "delineate": _waves,
    "measure_ecg": _measurements,
    "analyse_late_potentials": _late_potentials,
}
