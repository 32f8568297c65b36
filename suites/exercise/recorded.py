"""Exercise tests with a known ST course, laid on recorded beats and recorded noise.

The beats are those of the QT Database's ten records from the MIT-BIH Normal Sinus Rhythm Database,
with the first cardiologist's wave annotations. The noise is that of the Noise Stress Test Database.

1. A person's beats are played in order at the rates of a Bruce test. Each keeps its QRS and its own
   noise, and the rest is stretched with the rate.
2. The person's own mean ST level is taken off, and a group's ST course is laid on.
3. The truth is read against the level 12 ms before the annotated QRS onset.
4. The noise records `em`, `ma` and `bw` are added in equal parts.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecg_conformance.harness.datasets.catalogue import DATABASES
from ecg_conformance.harness.datasets.locations import fetch_command
from ecg_conformance.harness.datasets.lookup import MissingDatasetError
from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.records import Case, Dataset, DatasetRequest, Record
from ecg_conformance.suites.exercise.subjects import (
    RateCourse,
    Subject,
    draw_rate_course,
    lay_st_course,
    matched_pairs,
    st_delay_s,
)
from ecg_conformance.suites.generation.recordings import NSTDB, NoiseFile, find_source, source_files
from ecg_conformance.synthetic import GENERATOR_VERSION
from ecg_conformance.synthetic.heart.beat_average import usual_beats
from ecg_conformance.synthetic.heart.retiming import RecordedBeats, Retimed, retime
from ecg_conformance.synthetic.heart.st_shifts import shift_st, st_level_uv
from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.noise.nst import noise_gains, noise_power
from ecg_conformance.synthetic.seeds import Rng, make_rng

NUMBERS = (16265, 16272, 16273, 16420, 16483, 16539, 16773, 16786, 16795, 17453)
RECORDS = tuple(f"sel{number}" for number in NUMBERS)
PAIRS_PER_RECORD = 2
WAVE_MARKS = ".q1c"
# The marked QRS onset often lies on the foot of the first wave, so levels count from this earlier.
ISOELECTRIC_LEAD_S = 0.012
# The stretch after the J point over which a segment's own slope is taken.
SLOPE_FROM_S, SLOPE_TO_S = 0.01, 0.06
# For each annotation, its symbol and that of the annotation after it, or before it if `-1`.
_MARKS = {
    "p_on": ("(", "p", 1),
    "qrs_on": ("(", "N", 1),
    "qrs_off": (")", "N", -1),
    "t_peak": ("t", ")", 1),
    "t_off": (")", "t", -1),
}
_NOTE = (
    "These are not recorded exercise tests, and no clinical evidence. The beats of resting people "
    "are played at exercise rates with a modelled ST course (generator version {}, seed {}), {}."
)


def recorded_set(
    qtdb: Dataset, request: DatasetRequest, snr_db: float | None, cohort: str
) -> Dataset:
    """List two rate-matched pairs for each of `RECORDS`, one over the threshold and one under."""
    found = {c.name: c for c in qtdb.cases if c.name in RECORDS and _marks_file(c).is_file()}
    if not found:
        raise MissingDatasetError(
            f"qtdb: this suite needs {RECORDS[0]} to {RECORDS[-1]} with their {WAVE_MARKS} files. "
            f"Download them with: {fetch_command(DATABASES['qtdb'], request.data_root)}"
        )
    sources = [find_source(kind, NSTDB, request.data_root) for kind in FITS if snr_db is not None]
    noises = [source for source in sources if isinstance(source, NoiseFile)]
    noise_files = [file for noise in noises for file in source_files(noise)]
    pairs = matched_pairs(request.seed, f"{cohort}-qtdb", PAIRS_PER_RECORD * len(RECORDS))
    cases = [
        Case(
            f"{source.name}-{number % PAIRS_PER_RECORD + 1}-{subject.group.name}",
            partial(_make_record, source, subject, noises, snr_db),
            subject=source.name,
            tags={"group": f"matched {subject.group.name}"},
            label_files=(*source.label_files, _marks_file(source)),
            signal_files=(*source.signal_files, *noise_files),
        )
        for number, pair in enumerate(pairs)
        if (source := found.get(RECORDS[number // PAIRS_PER_RECORD]))
        for subject in pair
    ]
    noise = (
        "and no added noise"
        if snr_db is None
        else f"and the noise of the {DATABASES[NSTDB].title} ({DATABASES[NSTDB].credit}) "
        f"up to {snr_db:g} dB (QRS power)"
    )
    return Dataset(
        qtdb.name,
        f"Exercise tests made from the {qtdb.title}",
        tuple(cases),
        qtdb.version,
        missing=tuple(name for name in RECORDS if name not in found),
        notes=(_NOTE.format(GENERATOR_VERSION, request.seed, noise),),
    )


def _marks_file(case: Case) -> Path:
    return case.label_files[0].with_suffix(WAVE_MARKS)


def _make_record(
    source: Case,
    subject: Subject,
    noises: Sequence[NoiseFile],
    snr_db: float | None,
    with_signal: bool,
) -> Record:
    resting, rng = source.load(True), make_rng(*subject.stream)
    beats = _read_beats(resting, _marks_file(source))
    rate = draw_rate_course(subject, rng)
    played = retime(beats, rate.rhythm, rate.beat_bpm, int(rng.integers(len(beats.samples))))
    signal_mv, fs = played.signal_mv, played.fs
    _level_st(played, rate)
    truth = lay_st_course(signal_mv, played, rate, subject, rng, _peak_slope(played, rate))
    labels = Annotations.build(np.rint(rate.rhythm.times_s * fs).astype(np.int64))
    record = Record(fs, len(signal_mv), resting.leads, signal_mv, labels, truth)
    if not with_signal:
        return replace(record, signal_mv=None)
    if snr_db is not None:
        noise = _mix_noise(noises, record, rng)
        signal_mv += noise * noise_gains(record, noise, snr_db) * rate.noise_share(len(noise), fs)
    return record


def _read_beats(record: Record, path: Path) -> RecordedBeats:
    """Take the usual beats, and the median time from a beat to each annotated point."""
    if record.signal_mv is None:
        raise InputError(
            f"{path.with_suffix('.dat')}: it is missing, and the tests are made of it."
        )
    samples = usual_beats(record)[0]
    waves = read_annotations(path, record.fs)
    complexes = waves.sample[waves.symbol == "N"]
    marks_s = {}
    for name, (symbol, beside, side) in _MARKS.items():
        marked = waves.sample[(waves.symbol == symbol) & (np.roll(waves.symbol, -side) == beside)]
        if not (len(marked) and len(complexes)):
            raise InputError(f"{path}: it has no {name} annotation. Download the file again.")
        # An annotation belongs to the complex after it or before it, however slow the rate is.
        is_early = name.endswith("_on")
        own = np.searchsorted(complexes, marked) - (not is_early)
        beats = _nearest(samples, complexes[own.clip(0, len(complexes) - 1)])
        marks_s[name] = float(np.median(marked - beats)) / record.fs
    marks_s["qrs_on"] -= ISOELECTRIC_LEAD_S
    offsets = np.arange(*(round(marks_s[name] * record.fs) for name in ("qrs_on", "qrs_off")))
    qrs_mv = np.median(record.signal_mv[samples[:, None] + offsets], axis=0)
    marks_s["qrs_peak"] = offsets[(qrs_mv - qrs_mv[0]).max(axis=1).argmax()] / record.fs
    rr_s = float(np.median(np.diff(complexes))) / record.fs
    return RecordedBeats(record.signal_mv, record.fs, samples, marks_s, rr_s)


def _nearest(samples: Ints, wanted: Ints) -> Ints:
    return np.asarray(samples[np.abs(samples - wanted[:, None]).argmin(axis=1)])


def _level_st(played: Retimed, rate: RateCourse) -> None:
    """Take off the person's own ST level at each rate, keeping what differs from beat to beat.

    Some of these leads lie 150 µV off at rest, which would contradict the diagnosis laid on them.
    """
    delay_s = st_delay_s(played, rate)
    powers = np.vander(rate.beat_bpm / 100, 4)
    own_uv = (
        powers
        @ np.linalg.lstsq(powers, st_level_uv(played.signal_mv, played, delay_s), rcond=None)[0]
    )
    shift_st(played.signal_mv, played, delay_s, -own_uv, np.zeros_like(own_uv))


def _peak_slope(played: Retimed, rate: RateCourse) -> Floats:
    """Give the slope in mV/s that each lead's ST segment has at the end of exercise."""
    times_s = rate.rhythm.times_s
    early_uv, late_uv = (
        st_level_uv(played.signal_mv, played, np.full(len(times_s), delay_s))
        for delay_s in (SLOPE_FROM_S, SLOPE_TO_S)
    )
    rise_uv = (late_uv - early_uv)[np.abs(times_s - rate.end_s) < 15].mean(axis=0)
    return np.asarray(rise_uv / 1000 / (SLOPE_TO_S - SLOPE_FROM_S))


def _mix_noise(noises: Sequence[NoiseFile], record: Record, rng: Rng) -> Floats:
    """Add the kinds of noise at equal power, each from a random point on."""
    total = np.zeros((record.n_samples, len(record.leads)))
    for recorded in (noise.read() for noise in noises):
        start = int(rng.integers(len(recorded.samples)))
        part = recorded.play(record.n_samples, record.fs, len(record.leads), start)
        total += (part - part.mean(axis=0)) / np.sqrt(noise_power(part, record.fs))
    return total
