"""Examples for the reader: 8 s of one lead, stretched, filtered and spoilt at random."""

from dataclasses import dataclass

import numpy as np
from beat_data import folder, pulse_trains, synthetic_records, tuning_records
from draws import log_uniform
from reader_noises import make_noises
from scipy import fft, ndimage

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.files.wfdb_format.annotations import read_annotations
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.qrs.conditioning import condition
from ecg_conformance.reference_impl.best.qrs.reader import BLOCK, FRAME, RATE_HZ, prepare
from ecg_conformance.suites.common.spans import shutdown_spans, vf_spans

LENGTH = 8 * BLOCK
MOST_STRETCH = 1.35
# A beat's target is a Gaussian bump, as wide as the disagreement on the beat's position.
BUMP_SD_S = 0.035
SHARES = {
    "mitdb": 0.22,
    "svdb": 0.19,
    "qtdb": 0.12,
    "ludb": 0.12,
    "cudb": 0.14,
    "vfdb": 0.09,
    "synthetic": 0.11,
    "pulses": 0.01,
}
# Rare beats and VF are drawn this many times as often as other stretches.
ECTOPIC_BOOST, VF_BOOST = 5.0, 2.0
SYNTHETIC_PLANS = (
    ("sinus", 30, 150),
    ("sinus", 150, 220),
    ("multiform-pvc+ve-couplet+pac", 50, 110),
    ("ve-long-run+ve-short-run+sve-long-run", 60, 100),
    ("af", 50, 180),
    ("av-block+pause", 40, 90),
    ("vf+ventricular-flutter", 60, 100),
)
# The chance of each kind of noise in a noisy example, and its range of RMS over the ECG's span.
NOISES = {
    "em": (0.5, 0.04, 0.75),
    "ma": (0.35, 0.02, 0.45),
    "bw": (0.3, 0.1, 2.0),
    "coloured": (0.3, 0.015, 0.3),
    "pops": (0.22, 0.04, 0.6),
    "jolts": (0.25, 0.04, 0.5),
    "hum": (0.08, 0.03, 0.7),
}
NOISY_SHARE, SILENCED_SHARE, CLIPPED_SHARE, HELD_SHARE = 0.75, 0.06, 0.08, 0.08
FILTERED_SHARE, GLITCH_SHARE = 0.3, 0.02
# vfdb's tachycardias and noise shade into VF, so they count for little.
UNSURE_RHYTHMS, UNSURE_WEIGHT = ("(VT", "(NOISE"), 0.2


@dataclass(frozen=True)
class Pool:
    """Records end to end at the reader's rate, and the noise to add to the records."""

    leads: np.ndarray  # Samples by two leads
    labels: np.ndarray  # Samples by: seconds to the nearest beat, VF, and the weights of those two
    centres: np.ndarray  # Where examples may be centred, repeated by their chance
    noises: dict[str, np.ndarray]


def gather(rng: np.random.Generator) -> Pool:
    """Read all the tuning records."""
    leads, labels, centres, length = [], [], [], 0
    for database, share in SHARES.items():
        places, chances = [], []
        for pair, track, boost in _tracks(database, rng):
            # A short record is padded, so that no example reaches into the next.
            margin = LENGTH if database == "ludb" else 0
            reach = 4 * len(pair) // 10 if margin else round(LENGTH * MOST_STRETCH / 2) + 2
            place = np.arange(reach, len(pair) - reach, 16)
            places.append(length + margin + place)
            chances.append(boost[place])
            leads.append(np.pad(pair, ((margin, margin), (0, 0)), "edge"))
            labels.append(np.pad(track, ((margin, margin), (0, 0))))
            length += len(leads[-1])
        chance = np.concatenate(chances)
        centres.append(
            rng.choice(np.concatenate(places), int(2e6 * share), p=chance / chance.sum())
        )
    return Pool(np.vstack(leads), np.vstack(labels), np.concatenate(centres), make_noises(rng))


def _tracks(database: str, rng: np.random.Generator):
    if database == "synthetic":
        records = synthetic_records(SYNTHETIC_PLANS, 350, 60.0)
    elif database == "pulses":
        records = pulse_trains(150, 30.0)
    elif database == "ludb":
        records = _ludb_records()
    else:
        records = tuning_records(database)
    for _, record in records:
        leads = condition(record.signal_mv, record.fs)
        times_s = np.arange(int(record.n_samples / record.fs * RATE_HZ)) / RATE_HZ
        where, known = leads.from_input(times_s * record.fs), np.arange(leads.values.shape[1])
        values = np.column_stack([np.interp(where, known, row) for row in leads.values])
        track, boost = _label(database, record, times_s)
        order = np.resize(rng.permutation(values.shape[1]), max(2, values.shape[1]))
        for pair in order[: len(order) // 2 * 2].reshape(-1, 2):
            yield values[:, pair].astype(np.float32, order="C"), track, boost


def _ludb_records():
    from wave_data import open_waves

    for case in open_waves("ludb", "tuning").cases:
        record = case.load(True)
        beats = read_annotations(folder("ludb") / "data" / f"{case.name}.ii", record.fs).beats()
        yield case.name, Record(record.fs, record.n_samples, record.leads, record.signal_mv, beats)


def _label(database: str, record: Record, times_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    notes, samples = record.annotations, times_s * record.fs
    beats = notes.beats()
    vf, vf_weight = inside(vf_spans(notes), samples), np.ones(len(samples))
    if database == "vfdb":
        rhythm = _rhythm(notes, samples)
        vf = np.char.startswith(rhythm, "(VF")
        vf_weight[np.isin(rhythm, UNSURE_RHYTHMS)] = UNSURE_WEIGHT
    distance_s = _distance(beats.sample, samples) / record.fs
    labelled = ~vf & ~inside(shutdown_spans(notes), samples) & (len(beats) > 0)
    if database == "ludb":
        labelled &= inside([beats.sample[[0, -1]] + [-100, 100]], samples)
    rare = notes.sample[np.isin(notes.symbol, list("VFEaQ|"))]
    boost = np.where(_distance(rare, samples) < record.fs, ECTOPIC_BOOST, 1.0)
    boost[vf] = VF_BOOST
    track = np.column_stack([distance_s.clip(0, 9), vf, labelled, vf_weight])
    return track.astype(np.float16), boost


def _rhythm(notes: Annotations, samples: np.ndarray) -> np.ndarray:
    changes = notes.select(notes.symbol == "+")
    return np.append("", changes.note).astype(str)[np.searchsorted(changes.sample, samples)]


def _distance(beats: np.ndarray, samples: np.ndarray) -> np.ndarray:
    padded = np.concatenate([[-1e9], beats, [1e12]])
    after = np.searchsorted(padded, samples)
    return np.minimum(padded[after] - samples, samples - padded[after - 1])


def draw(pool: Pool, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Give prepared leads, and the target and weight of each output at each frame."""

    def chance(share: float) -> np.ndarray:
        return rng.random((count, 1)) < share

    def between(low: float, high: float) -> np.ndarray:
        return log_uniform(low, high, rng, (count, 1)).astype(np.float32)

    stretch = between(1 / MOST_STRETCH, MOST_STRETCH) ** rng.random((count, 1))
    where = rng.choice(pool.centres, (count, 1)) + stretch * (np.arange(LENGTH) - LENGTH / 2)
    ecg = _reshape_waves(_filter(_mix_leads(pool, where, rng), rng), rng)
    labels = pool.labels.take(np.rint(where[:, 1::FRAME] + 0.5).astype(int), axis=0)
    distance_s, vf, labelled, vf_weight = labels.astype(np.float32).transpose(2, 0, 1)

    silent = chance(SILENCED_SHARE) & _stretch_of(count, rng, shortest=0.25)
    ecg *= _drift(count, rng) * ~silent
    # Noise on VF is kept low: no one could tell VF under heavy noise from the noise alone.
    level = chance(NOISY_SHARE) * np.where(vf.any(axis=1, keepdims=True), 0.3, 1.0)
    level = np.where(silent.any(axis=1, keepdims=True), between(0.03, 2) * chance(0.8), level)
    for name, (share, low, high) in NOISES.items():
        size = (level * chance(share) * between(low, high)).astype(np.float32)
        rows = np.flatnonzero(size)
        ecg[rows] += size[rows] * _cut_noise(pool.noises[name], len(rows), rng)
    ecg += between(0.001, 0.01) * rng.standard_normal(ecg.shape, np.float32)
    glitch = chance(GLITCH_SHARE) & _stretch_of(count, rng, shortest=0.001, longest=0.01)
    ecg += glitch * between(2, 300) * np.where(chance(0.5), np.float32(1), np.float32(-1))
    rail = np.where(chance(CLIPPED_SHARE), between(0.3, 1.5), np.inf).astype(np.float32)
    ecg = ecg.clip(-rail, rail)
    # A gap, or the padding after a record's end.
    held = chance(HELD_SHARE) & _stretch_of(count, rng, shortest=0.03, longest=0.3)
    ecg = np.where(held, ecg[np.arange(count), held.argmax(axis=1), None], ecg)

    absent = (silent | held)[:, 1::FRAME]
    bump = np.exp(-((distance_s / (BUMP_SD_S * stretch)) ** 2) / 2)
    targets = np.stack([bump * ~absent, vf * ~absent, absent], axis=2)
    weights = np.stack([np.maximum(labelled, absent), vf_weight, np.maximum(labelled, vf)], axis=2)
    weights[..., 2] = np.maximum(weights[..., 2], absent)
    return prepare(ecg), targets.astype(np.float32), weights


def _mix_leads(pool: Pool, where: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Take one lead, or a mixture of two as from another axis, of either polarity."""
    count, whole = len(where), where.astype(int)
    angle = np.where(
        rng.random(count) < 0.6, rng.integers(4, size=count), rng.uniform(0, 4, count)
    ) * (np.pi / 2)
    mix = np.stack([np.cos(angle), np.sin(angle)], axis=1)[..., None].astype(np.float32)
    # Records with a single lead hold that lead twice, and the mixture must not cancel the lead.
    alone = (pool.leads[whole[:, ::64], 0] == pool.leads[whole[:, ::64], 1]).all(axis=1)
    mix[alone] = np.sign(mix[alone, :1])
    before, after = ((pool.leads.take(whole + k, axis=0) @ mix)[..., 0] for k in (0, 1))
    return before + (after - before) * (where - whole).astype(np.float32)


def _filter(ecg: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pass some examples through a narrower front end, such as a wearable's."""
    rows = np.flatnonzero(rng.random(len(ecg)) < FILTERED_SHARE)
    hz = fft.rfftfreq(2 * LENGTH, 1 / RATE_HZ)
    low, high = np.exp(rng.uniform(np.log([0.3, 14]), np.log([6, 90]), (len(rows), 2))).T[..., None]
    gain = (1j * hz / (low + 1j * hz) / (1 + (hz / high) ** 4) ** 0.5).astype(np.complex64)
    mirrored = np.hstack([ecg[rows], ecg[rows, ::-1]])
    ecg[rows] = fft.irfft(fft.rfft(mirrored) * gain)[:, :LENGTH]
    return ecg


def _reshape_waves(ecg: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Raise or lower the P and T waves against the QRS, and scale the whole to a span of 1."""
    ecg = ecg - ecg.mean(axis=1, keepdims=True)
    slow = ndimage.uniform_filter1d(ndimage.uniform_filter1d(ecg, 11), 9)
    tilt = rng.uniform(-0.8, 1.5, (len(ecg), 1)) * (rng.random((len(ecg), 1)) < 0.35)
    ecg += tilt.astype(np.float32) * slow
    quick = (ecg - ndimage.uniform_filter1d(ecg, 31)).reshape(len(ecg), 4, -1)
    return ecg / (np.median(np.ptp(quick, axis=2), axis=1, keepdims=True) + 1e-3)


def _stretch_of(
    count: int, rng: np.random.Generator, shortest: float, longest: float = 1.6
) -> np.ndarray:
    middle, span = rng.random((count, 1)), rng.uniform(shortest, longest, (count, 1))
    return np.abs(np.linspace(0, 1, LENGTH) - middle) < span / 2


def _drift(count: int, rng: np.random.Generator) -> np.ndarray:
    phase = rng.uniform(0, 12, (count, 1)) * np.linspace(0, 1, LENGTH) + rng.uniform(
        0, 7, (count, 1)
    )
    depth = (0.7 * rng.random((count, 1)) ** 3).astype(np.float32)
    jump = rng.normal(0, 0.7, (count, 1)) * (rng.random((count, 1)) < 0.08)
    jump = ndimage.uniform_filter1d(jump.astype(np.float32) * _stretch_of(count, rng, 0.2, 1), 15)
    return np.exp(depth * np.sin(phase.astype(np.float32)) + jump)


def _cut_noise(noise: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Cut noise at a random speed, about half of the time as a burst."""
    start = rng.integers(len(noise) - 2 * LENGTH - 2, size=(count, 1))
    where = np.exp(rng.uniform(-0.4, 0.6, (count, 1))) * np.arange(LENGTH)
    whole = where.astype(int)
    before, after = noise[start + whole], noise[start + whole + 1]
    cuts = before + (after - before) * (where - whole).astype(np.float32)
    on = _stretch_of(count, rng, 0.08, 0.7) | (rng.random((count, 1)) < 0.55)
    cuts -= cuts.mean(axis=1, keepdims=True)
    return cuts * ndimage.uniform_filter1d(on.astype(np.float32), 25)
