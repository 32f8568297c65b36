"""Calling an algorithm through a device's front end, and mapping its output back to the record."""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.dsp.front_end import FrontEnd
from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.outputs import Frame, Output
from ecg_conformance.harness.model.strays import STRAYS
from ecg_conformance.harness.suite import Capability


def feed(front_end: FrontEnd, signal_mv: Floats, frame: Frame) -> tuple[Floats, Frame]:
    """Give a signal and its frame as the device would have recorded them."""
    signal_mv = front_end.apply(signal_mv, frame.fs)
    scales = (front_end.scale,) * len(frame.leads) if front_end.scale else frame.scales
    fs = front_end.fs_hz or frame.fs
    return signal_mv, replace(frame, fs=fs, n_samples=len(signal_mv), scales=scales)


def map_back(output: Output, capability: Capability, fed: Frame, recorded: Frame) -> Output:
    """Restate an output's positions and traces at the record's rate."""
    if fed.fs == recorded.fs:
        return output
    move = partial(_move, fed, recorded)
    values = dict(output.values)
    if capability.move_values:
        values = capability.move_values(values, move)
    elif capability.positions and values.keys() - {STRAYS}:
        raise InputError(
            f"The positions that {capability.method}() returns cannot be mapped to another rate, "
            "as its capability has no `move_values`. Leave out input.fs_hz."
        )
    if STRAYS in values:
        count, first = values[STRAYS]
        values[STRAYS] = [count, int(move(np.array([first]))[0])]
    for key in capability.traces & values.keys():
        trace = np.array(values[key], np.float64)
        moved = resample(trace, fed.fs, recorded.fs)
        # A magnitude must not become negative through the resampling filter's ripple.
        values[key] = (moved.clip(0) if trace.min() >= 0 else moved).round(6).tolist()
    annotations = replace(output.annotations, sample=move(output.annotations.sample))
    return replace(output, annotations=annotations, values=values)


def _move(fed: Frame, recorded: Frame, samples: Ints) -> Ints:
    """Give the nearest samples of the record. Rounding moves no position across either end."""
    nearest = np.floor(samples * (recorded.fs / fed.fs) + 0.5).astype(np.int64)
    end = recorded.n_samples
    return np.select(
        [samples < 0, samples < fed.n_samples, samples == fed.n_samples],
        [np.minimum(nearest, -1), np.minimum(nearest, end - 1), end],
        np.maximum(nearest, end),
    )
