"""What describes a short strip as a whole: its RR intervals, P waves, beats and signal quality.

Each feature is a ratio, a time or a correlation, so none depends on the unit, rate or polarity.
"""

import numpy as np
from scipy.special import expit, softmax

from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.reference_impl.best.qrs import atrial, labeller
from ecg_conformance.reference_impl.best.qrs.conditioning import Leads, Singles
from ecg_conformance.reference_impl.best.qrs.envelope import make_envelope
from ecg_conformance.reference_impl.best.qrs.features import Features
from ecg_conformance.reference_impl.best.qrs.finder import Findings
from ecg_conformance.reference_impl.best.qrs.layers import trained
from ecg_conformance.reference_impl.best.qrs.reading import read
from ecg_conformance.reference_impl.best.qrs.shapes import TINY
from ecg_conformance.reference_impl.best.qrs.waveforms import (
    correlate,
    cut_waveforms,
    inner,
    log_width,
)

# P waves are sought at their usual place, and this much earlier for a long PR interval.
P_ADVANCES_S = (0.0, 0.07)
# Two RR intervals count as equal if their logs differ by under these amounts.
SAME_RR = (0.025, 0.06)
# The usual limits of a normal rate, and slightly wider ones, in beats a minute.
RATE_LIMITS_BPM = (50.0, 60.0, 100.0)
# A beat is plain if its QRS complex correlates this well with the median one.
PLAIN_CORRELATION = 0.8
_QUARTILES = (0.25, 0.5, 0.75)


def describe_strip(findings: Findings, features: Features, fs: float) -> Singles:
    """Give the features of a strip that has at least four beats."""
    leads, times_s = findings.leads, findings.beats / fs
    positions = leads.from_input(findings.beats)
    odds = labeller.forward(
        trained("labeller"),
        np,
        features.by_lead[:, None],
        features.share[:, None],
        features.by_beat[None],
    )[0]
    chances = softmax(odds.astype(float), axis=1)
    chances[~features.intact] = (1, 0, 0)
    shapes, likeness = _describe_shapes(leads, positions, features)
    values = [
        *_describe_rhythm(times_s, chances[:, 2] > 0.5, likeness > PLAIN_CORRELATION),
        *_describe_ectopy(chances, likeness, np.diff(times_s)),
        *shapes,
        *_describe_quality(findings, times_s),
    ]
    return np.nan_to_num(np.array(values, np.float32), posinf=0, neginf=0)


def _describe_rhythm(times_s: Floats, ventricular: Bools, is_plain: Bools) -> list[float]:
    """Describe the rate and its irregularity: over all intervals, and between plain beats."""
    intervals_s = np.diff(times_s).clip(0.15, 4)
    logs = np.log(intervals_s)
    middle = np.median(logs)
    plain = logs[is_plain[1:] & is_plain[:-1]]
    padded_s = np.pad(intervals_s, (1, 0), "edge")
    odds = atrial.forward(trained("af"), atrial.prepare(padded_s[None], ventricular[None]))[0]
    # Bigeminy and trigeminy repeat after two or three intervals.
    lagged = [np.abs(logs - np.roll(logs, lag)) for lag in atrial.PATTERN_LAGS]
    centred, steps = logs - logs.mean(), np.diff(logs)
    values = [
        middle,
        *np.tanh(10 * (np.log(60 / np.array(RATE_LIMITS_BPM)) - np.log(intervals_s.mean()))),
        *np.arcsinh(10 * (np.quantile(logs, (0, 0.1, 0.9, 1)) - middle)),
        *np.log(np.median(lagged, axis=1) + 0.01),
        *np.log(np.quantile(np.min(lagged, axis=0), (0.5, 0.8)) + 0.01),
        centred[1:] @ centred[:-1] / (centred @ centred + 1e-3),
        centred[2:] @ centred[:-2] / (centred @ centred + 1e-3),
        *np.arcsinh(10 * np.array([steps.min(), steps.max()])),
        *np.arcsinh([odds.mean(), *np.quantile(odds, (0.1, 0.9))]),
        expit(odds).mean(),
        np.log(len(logs)),
    ]
    for each in (logs, plain if len(plain) > 2 else logs):
        apart = np.abs(each[:, None] - each)[np.triu_indices(len(each), 1)]
        changes = np.abs(np.diff(each))
        values += [
            *np.log(np.quantile(changes, (*_QUARTILES, 0.9)) + 0.01),
            *(np.mean(apart < most) for most in SAME_RR),
            *(np.mean(changes < most) for most in SAME_RR),
        ]
    return [float(value) for value in values]


def _describe_ectopy(chances: Floats, likeness: Floats, intervals_s: Floats) -> list[float]:
    """Describe the labeller's opinions, and the clearest premature beat of the usual shape."""
    logs = np.log(intervals_s.clip(0.15, 4))
    is_plain = likeness > PLAIN_CORRELATION
    # Early after the beat before, and followed by a longer interval.
    early = np.minimum(np.median(logs) - logs[:-1], np.diff(logs)).clip(0)
    has_plain_neighbours = is_plain[:-2] & is_plain[2:]
    # A false beat splits an interval, and a real premature one is followed by a pause.
    is_split = intervals_s[:-1] + intervals_s[1:] < 1.25 * np.median(intervals_s)
    clear = early * has_plain_neighbours * ~is_split
    pauses = (logs - np.median(logs)) * (is_plain[1:] & is_plain[:-1])
    ranked = np.sort(chances[:, 1:], axis=0)
    return [
        *np.sqrt(chances[:, 1:].mean(axis=0)),
        *ranked[-1],
        *ranked[-2],
        *(chances[1:-1, 1:] * (has_plain_neighbours & ~is_split)[:, None]).max(axis=0),
        *np.arcsinh(10 * np.sort(clear)[-2:]),
        *np.arcsinh(10 * np.array([(clear * is_plain[1:-1]).max(), pauses.max()])),
        float(is_split.mean()),
    ]


def _describe_shapes(
    leads: Leads, positions: Floats, features: Features
) -> tuple[list[float], Floats]:
    """Describe the QRS, P and T waves. Also give each QRS's correlation with the median one."""
    weight = features.share[..., 0].mean(axis=1)
    cuts = [cut_waveforms(leads, positions, advance_s) for advance_s in P_ADVANCES_S]
    qrs = cuts[0].qrs
    usual = np.median(qrs, axis=1, keepdims=True)
    energy = inner(usual, usual)[:, 0] + TINY
    likeness = np.asarray(weight @ correlate(qrs, usual), float)
    sizes = weight @ np.log(inner(qrs, qrs) / energy[:, None] + 1e-3)
    values = [
        *np.log(1.005 - np.quantile(likeness, (0, 0.1, *_QUARTILES))),
        np.mean(likeness > PLAIN_CORRELATION),
        np.log(sizes.std() + 0.05),
        weight @ log_width(usual)[:, 0],
        *np.quantile(features.p_likeness, (0.1, 0.5, 0.9)),
        *np.log(np.quantile(features.noise, (0.1, 0.5, 0.9)) + 0.01),
    ]
    best = likeness >= min(PLAIN_CORRELATION, float(np.median(likeness)))
    for waves in (*(each.p_wave[:, best] for each in cuts), cuts[0].t_wave[:, best]):
        wave = np.median(waves, axis=1, keepdims=True)
        size = inner(wave, wave)[:, 0] / energy
        scatter = np.median(inner(waves - wave, waves - wave), axis=1) / energy
        units = waves / (np.sqrt(inner(waves, waves)) + TINY)[..., None]
        total, count = units.sum(axis=1), waves.shape[1]
        # The mean correlation between two beats' waves, which does not depend on their number.
        agreement = (inner(total, total) - count) / (count * (count - 1))
        lead = agreement.argmax()
        values += [
            agreement[lead],
            *np.log([size[lead] + 1e-5, scatter[lead] + 1e-5]),
            np.arcsinh(size[lead] / (scatter[lead] + 1e-5)),
            np.quantile(correlate(waves, wave)[lead], 0.25),
            # Where the wave is: for a P wave, this follows the PR interval.
            np.square(wave[lead, 0])
            @ np.linspace(-1, 1, wave.shape[2])
            / (size * energy + TINY)[lead],
        ]
    return [float(value) for value in values], likeness


def _describe_quality(findings: Findings, times_s: Floats) -> list[float]:
    """Describe the noise, the reader's doubts, and the stretches with no beat."""
    leads = findings.leads
    length_s = leads.values.shape[1] / leads.rate_hz
    envelope = make_envelope(leads)
    reading = read(leads, envelope, np.array([[0.0, length_s]]))
    hesitation = (reading.qrs * (1 - reading.qrs)).sum() / (reading.qrs.sum() + TINY)
    odds = np.sort(reading.candidates()[1])
    values = [
        *np.log(np.quantile(envelope.noise, (0.1, 0.5, 0.9)) + 0.01),
        *np.log(np.quantile(envelope.size, (0.1, 0.9)) + 0.01),
        *np.log(np.quantile(envelope.height, (0.5, 0.75, 0.99)) + 0.01),
        np.log(hesitation + 0.01),
        np.mean(odds < 1) if len(odds) else 1,
        np.mean(odds > 3) if len(odds) else 0,
        *np.arcsinh(np.quantile(reading.no_ecg, (0.1, 0.5, 0.9))),
        *np.arcsinh(np.quantile(reading.vf, (0.5, 0.9))),
        np.log(np.diff([0, *times_s, length_s]).max()),
        np.sqrt(np.diff(findings.unreadable_s).sum() / length_s),
    ]
    return [float(value) for value in values]
