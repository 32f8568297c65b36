"""What else a changed record must leave alone: labels, spans and the heart rate.

Each comparison gives a phrase that says what went wrong, or nothing.

Clipping may change labels and shutdown spans, and a flat line may be declared a shutdown. A flat
line must have no episode and no rate. Spans and rates get 10 s to recover from a gap. `determinism`
allows no difference at all.
"""

from collections.abc import Iterator

import numpy as np

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.outputs import Output
from ecg_conformance.suites.common.spans import af_spans, shutdown_spans, vf_spans
from ecg_conformance.suites.detection.matching import match_beats
from ecg_conformance.suites.detection.rates import HRV, read_rates
from ecg_conformance.suites.detection.robustness.trials import Trial
from ecg_conformance.suites.detection.streams import Timeline

ASPECTS = {
    "label": "Labels",
    "af": "AF spans",
    "vf": "VF spans",
    "shutdown": "Shutdown spans",
    "heart_rate": "Heart rate",
}
# One doubtful beat may change class, and an episode's edges may move by a few beats.
ALLOWED_LABELS, ALLOWED_S = 1, 5.0
# A rate is the same within the greater of these.
RATE_SHARE, RATE_BPM = 0.1, 5.0
# An average or an episode may take this long to recover from a gap.
RECOVERY_S = 10.0
_SPANS = {"af": af_spans, "vf": vf_spans, "shutdown": shutdown_spans}
_STEP_S = 0.1


def compare_aspects(
    trial: Trial, original: Output, original_fs: float, found: Output, allowed: int
) -> dict[str, str]:
    """Say what differs, by aspect. `allowed` more beats than usual may change class."""
    if trial.exact:
        faults = dict(_exact_differences(original, found))
    else:
        faults = dict(_differences(trial, original.annotations, original_fs, found.annotations))
    changed = _relabelled(trial, original.annotations.beats(), original_fs, found.annotations)
    if changed > (0 if trial.exact else ALLOWED_LABELS + allowed):
        faults["label"] = f"beats that change class: {changed}"
    return {name: fault for name, fault in faults.items() if name not in trial.may_change}


def other_differences(original: Output, found: Output) -> str:
    """Say what differs, besides the aspects, between two outputs that should be the very same."""
    if original.values.get(HRV) != found.values.get(HRV):
        return "the HRV indices differ"
    is_same = Timeline.of(original) == Timeline.of(found)
    return "" if is_same else "the stream's replies differ, or come at other times"


def _exact_differences(original: Output, found: Output) -> Iterator[tuple[str, str]]:
    pair = original.annotations, found.annotations
    for name, find in _SPANS.items():
        if not np.array_equal(find(pair[0]), find(pair[1])):
            yield name, f"{ASPECTS[name]}: not the same"
    before, after = (np.array(read_rates(each)) for each in pair)
    if not np.array_equal(before, after, equal_nan=True):
        yield "heart_rate", "Heart rate: not the same"


def _differences(
    trial: Trial, original: Annotations, original_fs: float, found: Annotations
) -> Iterator[tuple[str, str]]:
    times_s = np.arange(_STEP_S / 2, len(trial.signal_mv) / trial.fs, _STEP_S)
    if trial.is_silent:
        original = Annotations()
    else:
        gaps_s = [(start_s, stop_s + RECOVERY_S) for start_s, stop_s in trial.silent_s]
        times_s = times_s[~inside([*trial.unchecked_s, *trial.may_miss_s, *gaps_s], times_s)]
    then, now = (times_s + trial.start_s) * original_fs, times_s * trial.fs
    differs = {
        name: inside(find(original), then) != inside(find(found), now)
        for name, find in _SPANS.items()
    }
    if (chunk_s := (trial.chunk_ms or 0) / 1000) > 1:
        # A stream shows a new rate only when a chunk ends, and its rate is read once a second.
        then = times_s // chunk_s * chunk_s * original_fs + 0.5
    before, after = _rate_at(original, then), _rate_at(found, now)
    differs["heart_rate"] = np.abs(after - before) > np.maximum(RATE_SHARE * before, RATE_BPM)
    for name, mask in differs.items():
        if (length_s := mask.sum() * _STEP_S) > ALLOWED_S:
            yield name, f"{ASPECTS[name]}: different for {length_s:.1f} s"


def _rate_at(annotations: Annotations, samples: Floats) -> Floats:
    """Give the latest reading at each sample, with 0 for none."""
    rates = read_rates(annotations)
    bpm: Floats = np.nan_to_num(np.append(0, rates.bpm))
    return bpm[np.searchsorted(rates.sample, samples, side="right")]


def _relabelled(trial: Trial, original: Annotations, original_fs: float, found: Annotations) -> int:
    if len({*original.symbol, *found.beats().symbol}) < 2:
        return 0
    expected, fs = trial.expected(original, original_fs), trial.fs
    match = match_beats(expected, found.beats(), fs, -round(fs), len(trial.signal_mv))
    changed = match.test[match.paired & (match.row != match.column)]
    return int(np.count_nonzero(~inside(trial.unchecked_s + trial.may_miss_s, changed / fs)))
