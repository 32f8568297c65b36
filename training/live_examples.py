"""Examples for `reference-monitor`'s labeller: clips of records, as the monitor itself sees those.

A bedside lead is often junk, so most clips get bursts of artefact. A false beat counts as N.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from beat_data import FIRST_SEED, synthetic_records, tuning_records
from composing import IGNORED, RATE_HZ, N, V, compose, cut_waves
from draws import log_uniform
from labeller_examples import MATCH_S, NO_SINUS, SYNTHETIC_PLANS, detect_versions
from reader_noises import make_noises
from scipy import ndimage

from ecg_conformance.harness.dsp.spans import inside, runs, spans_between
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.live.beats import Beat, Finder
from ecg_conformance.reference_impl.best.live.labels import CERTAIN, Labeller
from ecg_conformance.reference_impl.best.live.network import Evidence
from ecg_conformance.reference_impl.best.live.trace import Trace
from ecg_conformance.reference_impl.best.qrs import reader
from ecg_conformance.suites.common.spans import notes_beginning
from ecg_conformance.suites.detection.conditions.records import PATIENTS
from ecg_conformance.synthetic.patients import make_patient_record

# By database: the length of each record's unchanged clip, and the number of its varied clips.
CLIPS = {"mitdb": (600, 6), "svdb": (400, 4), "qtdb": (0, 1), "vfdb": (0, 12)}
CLIP_S, COMPOSED_EACH, COMPOSED_BEATS = 45, 7, 55
SYNTHETIC_RECORDS, SEEDS, LONGEST_STRETCH_S = 56, 3, 16
# The rhythms of the generated patients that are used.
KINDS = ("pvcs", "pacs", "svt", "vt", "af", "block", "idioventricular", "bigeminy", "flutter")
BURSTS = ("em", "em", "ma", "coloured", "coloured", "jolts", "jolts", "pops", "tremor", "tremor")


@dataclass(frozen=True)
class Clip:
    """Some signal, and its true classes: by beat, or else by spans of VT."""

    database: str
    name: str
    signal_mv: np.ndarray
    fs: float
    times_s: np.ndarray
    targets: np.ndarray
    vt_s: np.ndarray | None = None

    def cut(self, start_s: float, length_s: float) -> "Clip":
        """Keep a stretch."""
        first = max(round(start_s * self.fs), 0)
        signal_mv = self.signal_mv[first : first + round(length_s * self.fs)]
        times_s = self.times_s - first / self.fs
        kept = (times_s >= 0) & (times_s < length_s)
        vt_s = None if self.vt_s is None else self.vt_s - first / self.fs
        targets = self.targets[kept]
        return replace(self, signal_mv=signal_mv, times_s=times_s[kept], targets=targets, vt_s=vt_s)

    def target(self, time_s: float) -> int:
        """Give the class of a detection."""
        if self.vt_s is not None:
            return V if inside(self.vt_s, np.array([time_s]))[0] else IGNORED
        errors_s = np.abs(self.times_s - time_s)
        return self.targets[errors_s.argmin()] if errors_s.min(initial=1) < MATCH_S else N


@dataclass(frozen=True)
class Example:
    """A clip, the beats that were found, and the evidence of those that needed the network."""

    clip: Clip
    beats: list[Beat]
    evidence: dict[float, Evidence]


def watch(clip: Clip) -> Example:
    """Run the monitor's first steps, with the true labels in place of the network's."""
    evidence = {}

    class Taught(Labeller):
        def weigh(self, position: float, known: Evidence) -> float:
            evidence[position] = known
            return CERTAIN if clip.target(position / reader.RATE_HZ) == V else -CERTAIN

    trace = Trace(clip.fs, clip.signal_mv.shape[1])
    finder, beats = Finder(trace, Taught), []
    trace.add(clip.signal_mv)
    while trace.needed <= len(clip.signal_mv):
        trace.advance()
        beats += finder.step()
    return Example(clip, beats, evidence)


def as_clip(database: str, name: str, record: Record) -> Clip:
    """Give a whole record. A fusion beat may be called either N or V."""
    beats, marks, vt_s = record.annotations.beats(), record.annotations.marks, None
    kinds = np.isin(beats.symbol, ["V", "E"]), np.isin(beats.symbol, ["F", "Q", "!"])
    if database == "vfdb":
        is_vt = notes_beginning(marks, "+", "(VT")
        vt_s = spans_between(marks.sample, is_vt, marks.symbol == "+") / record.fs
    times_s, targets = beats.sample / record.fs, np.select(kinds, [V, IGNORED], N)
    return Clip(database, name, record.signal_mv[:, :2], record.fs, times_s, targets, vt_s)


def vary(clip: Clip, noises: dict[str, np.ndarray], rng: np.random.Generator) -> Clip:
    """See a clip from other angles, which may change suddenly, and add bursts of artefact."""
    signal = np.nan_to_num(clip.signal_mv - np.nanmedian(clip.signal_mv, axis=0))
    times_s, n_leads = np.arange(len(signal)) / clip.fs, signal.shape[1]
    signal = signal @ (np.eye(n_leads) + rng.normal(0, rng.choice([0, 0.4]), (n_leads,) * 2))
    if rng.random() < 0.2:
        # The patient turns, or the nurse chooses other leads.
        moved = signal @ rng.normal(0, 0.6, (n_leads,) * 2)
        moved = signal[:, ::-1] - signal if rng.random() < 0.3 else moved
        signal = signal + moved * (times_s - rng.uniform(10, 35)).clip(0, 1)[:, None]
    signal = signal[:, rng.permutation(n_leads)[: rng.choice([1, 2, 2, 2])]]
    seconds = signal[: len(signal) // round(clip.fs) * round(clip.fs)].T
    span = np.median(np.ptp(seconds.reshape(len(seconds), -1, round(clip.fs)), axis=2), axis=1)

    def draw(kind: str) -> np.ndarray:
        if kind == "tremor":
            wobble = ndimage.gaussian_filter1d(rng.normal(size=(2, len(signal))), clip.fs / 6)
            pace, swell = wobble / wobble.std()
            phase = 2 * np.pi * log_uniform(2, 7, rng) * (1 + 0.15 * pace).cumsum() / clip.fs
            return np.exp(0.3 * swell) * (np.sin(phase) + rng.normal(0, 0.4) * np.sin(2 * phase))
        where = rng.integers(len(noises[kind]) - 20_000) + times_s * reader.RATE_HZ
        return ndimage.map_coordinates(noises[kind], [where], order=1)

    for lead, size in zip(signal.T, span, strict=True):
        lead += size * log_uniform(0.003, 0.08, rng) * draw(rng.choice(["em", "ma"]))
    for _ in range(rng.choice([0, 1, 2, 4])):
        kind, at_s = rng.choice(BURSTS), rng.uniform(8, times_s[-1])
        window = (2 * (log_uniform(0.8, 5, rng) - np.abs(times_s - at_s))).clip(0, 1)
        # A moving limb electrode puts the same artefact into several leads.
        shared = draw(kind) if rng.random() < 0.5 else None
        for lead in rng.permutation(len(span))[: rng.integers(1, 3)]:
            noise = draw(kind) if shared is None else shared * rng.choice([-1, 1])
            signal[:, lead] += span[lead] * log_uniform(0.12, 1.5, rng) * window * noise
    limit = np.maximum(span * log_uniform(1.2, 12, rng), 1.0)
    return replace(clip, signal_mv=signal.clip(-limit, limit))


def recorded_clips(whole: Clip, rng: np.random.Generator) -> Iterator[Clip]:
    """Give the clips to be varied. Most have a run of V beats, if the record has any."""
    spans = runs(whole.targets == V)
    onsets_s, chance = whole.times_s[spans[:, 0]], np.diff(spans)[:, 0].clip(0, 6) ** 4.0
    if whole.vt_s is not None:
        onsets_s, chance = whole.vt_s[:, 0], np.ones(len(whole.vt_s))
    for number in range(CLIPS[whole.database][1]):
        if len(onsets_s) and (number % 2 == 0 or whole.vt_s is not None):
            yield whole.cut(rng.choice(onsets_s, p=chance / chance.sum()) - 32, CLIP_S)
        elif whole.vt_s is None:
            yield whole.cut(rng.uniform(0, len(whole.signal_mv) / whole.fs - CLIP_S), CLIP_S)


def generated_clips() -> Iterator[Clip]:
    """Give the generator's subjects, and its patients with their long stretches shortened."""
    for name, record in synthetic_records(SYNTHETIC_PLANS, SYNTHETIC_RECORDS, CLIP_S):
        yield as_clip("synthetic", name, record)
    for name, patient in PATIENTS.items():
        kinds = {stretch.kind for stretch in patient.course}
        if not patient.before and "vf" not in kinds and any(k.endswith(KINDS) for k in kinds):
            course = tuple(
                replace(each, duration_s=min(each.duration_s, LONGEST_STRETCH_S))
                for each in patient.course
            )
            for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
                record = make_patient_record(replace(patient, course=course), seed, name, True)
                clip = as_clip("synthetic", name, record)
                yield replace(clip, signal_mv=clip.signal_mv[:, : 1 if seed == FIRST_SEED else 2])


def all_clips(rng: np.random.Generator) -> Iterator[Clip]:
    """Give every clip to learn from."""
    noises, patients = make_noises(rng), {}
    for database, (length_s, _) in CLIPS.items():
        for name, record in tuning_records(database):
            whole = as_clip(database, name, record)
            yield from (vary(clip, noises, rng) for clip in recorded_clips(whole, rng))
            if length_s:
                yield whole.cut(rng.uniform(0, record.n_samples / record.fs - length_s), length_s)
            if whole.vt_s is None and name not in NO_SINUS:
                _, beats = next(detect_versions(database, record, [], rng))
                if waves := cut_waves(beats, rng):
                    patients[name] = waves
    others = [waves.ventricular for waves in patients.values() if len(waves.ventricular) >= 8]
    for name, waves in patients.items():
        for number in range(COMPOSED_EACH):
            # Every other clip has a run of V beats, after some normal ones.
            while True:
                made = compose(waves, others, COMPOSED_BEATS, rng)
                spans = runs(made.targets == V)
                if number % 2 == 0 or ((np.diff(spans)[:, 0] > 3) & (spans[:, 0] > 15)).any():
                    break
            signal = made.leads.values.T * np.exp(rng.normal(0, 0.4, 2))
            targets = np.where(made.targets == V, V, N)
            yield vary(Clip("composed", name, signal, RATE_HZ, made.times_s, targets), noises, rng)
    yield from generated_clips()
