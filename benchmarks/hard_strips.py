"""Hard single-lead strips of 10 s at 500 Hz, made from labelled recordings and nstdb's noise."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ecg_conformance.harness.dsp.resampling import resample
from ecg_conformance.harness.dsp.spans import touches
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.common.spans import vf_spans
from ecg_conformance.suites.detection.matching import match_beats
from training.beat_data import noise_record

RATE_HZ, LENGTH_S = 500.0, 10
# As in the China Physiological Signal Challenge 2019: the match window, and the unscored ends.
WINDOW_S, UNSCORED_S = 0.075, 0.5
# The range of each noise's RMS over the span of the beats. A strip gets one of the three.
NOISE_LEVELS = {"em": (0.1, 0.5), "ma": (0.07, 0.3), "bw": (0.3, 1.5)}


def make_strips(records: Iterable[Record], each: int) -> Iterator[Record]:
    """Cut strips from any lead at any time but in VF, and add noise that was kept from training."""
    rng = np.random.default_rng(0)
    noises = {name: resample(*noise_record(name, False), RATE_HZ) for name in NOISE_LEVELS}
    length = round(LENGTH_S * RATE_HZ)
    for record in records:
        beats, span = record.annotations.beats().sample, round(LENGTH_S * record.fs)
        starts = rng.integers(record.n_samples - span, size=each)
        for start in starts[~touches(vf_spans(record.annotations), starts, starts + span)]:
            lead = record.signal_mv[start : start + span, [rng.integers(len(record.leads))]]
            ecg = resample(np.nan_to_num(lead), record.fs, RATE_HZ)
            name = str(rng.choice(list(NOISE_LEVELS)))
            first = rng.integers(len(noises[name]) - length)
            noise = noises[name][first : first + length, [rng.integers(2)]]
            level = rng.uniform(*NOISE_LEVELS[name]) * np.median(np.ptp(ecg.reshape(5, -1), axis=1))
            inside = beats[(beats >= start) & (beats < start + span)] - start
            labels = Annotations.build(np.rint(inside * RATE_HZ / record.fs))
            yield Record(RATE_HZ, length, ("ECG",), ecg + level * noise / noise.std(), labels)


def strip_f1(strips: Iterable[Record], find: Callable[[Floats, float], Ints]) -> float:
    """Give a detector's gross QRS F1, in percent."""
    matched = wrong = 0
    edge = round(UNSCORED_S * RATE_HZ)
    for strip in strips:
        found = Annotations.build(find(strip.signal_mv[:, 0], RATE_HZ))
        period = (edge, strip.n_samples - edge)
        match = match_beats(strip.annotations, found, RATE_HZ, *period, WINDOW_S)
        matched += int(match.paired.sum())
        wrong += len(match.missed) + len(match.false)
    return 200 * matched / (2 * matched + wrong)
