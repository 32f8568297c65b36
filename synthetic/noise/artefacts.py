"""What happens to a recording besides steady noise: bursts, movement, spikes, faults."""

import math
from collections.abc import Sequence

import numpy as np

from ecg_conformance.harness.dsp.spans import inside
from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.synthetic.heart.render import add_waves
from ecg_conformance.synthetic.noise.sources import NoiseSource, scale_noise
from ecg_conformance.synthetic.seeds import Rng

Span = tuple[float, float]

BURST_FADE_S = 0.3
# An amplifier's filters spread a pacing pulse over about this long, and never under two samples.
SPIKE_WIDTH_S = 0.004
SPIKE_MV = (0.3, -0.9, 0.6)
SPIKE_EVERY_S = 60 / 63
POSTURE_EVERY_S, POSTURE_CHANGE_S, POSTURE_SPREAD = 30.0, 3.0, 0.35
CLIPPED_SHARE = 0.6
# WFDB's subtype of a noise annotation when no signal can be read.
UNREADABLE = -1


def draw_spans(
    duration_s: float, every_s: float, length_s: tuple[float, float], rng: Rng
) -> list[Span]:
    """Draw a span about the middle of each period, so that quiet lies on both sides."""
    count = max(1, round(duration_s / every_s))
    period_s = duration_s / count
    lengths_s = np.minimum(rng.uniform(*length_s, count), 0.3 * period_s)
    starts_s = (np.arange(count) + 0.3) * period_s + rng.uniform(0, 0.35 * period_s - lengths_s)
    return list(zip(starts_s.tolist(), (starts_s + lengths_s).tolist(), strict=True))


def noise_bursts(
    xyz: Floats, fs: float, source: NoiseSource, snr_db: float, spans_s: Sequence[Span], rng: Rng
) -> Floats:
    """Give noise that is zero outside the spans, and inside each has this SNR against `xyz`."""
    noise = np.zeros_like(xyz)
    for start_s, stop_s in spans_s:
        burst = noise[round(start_s * fs) : round(stop_s * fs)]
        if len(burst) > 2:
            ramp = np.arange(len(burst)) / (BURST_FADE_S * fs)
            drawn = source(len(burst), fs, rng)
            fade = np.minimum(np.minimum(ramp, ramp[::-1]), 1)[:, None]
            burst += scale_noise(xyz, drawn, snr_db) * fade
    return noise


def change_posture(xyz: Floats, fs: float, rng: Rng) -> Floats:
    """Let the size of X, Y and Z change now and then, as when the subject turns over."""
    count = math.ceil(len(xyz) / fs / POSTURE_EVERY_S)
    changes_s = (np.arange(count) + rng.uniform(0.2, 0.8, count)) * POSTURE_EVERY_S
    knots_s = np.column_stack([changes_s, changes_s + POSTURE_CHANGE_S]).ravel()
    overall, own = rng.uniform(-1.7, 1.7, (count + 1, 1)), rng.uniform(-0.7, 0.7, (count + 1, 3))
    gains = np.repeat(np.exp(POSTURE_SPREAD * (overall + own)), 2, axis=0)[1:-1]
    times_s = np.arange(len(xyz)) / fs
    return xyz * np.column_stack([np.interp(times_s, knots_s, gain) for gain in gains.T])


def spike_length_s(fs: float) -> float:
    """Give the length of a pacing spike, which always covers a sample."""
    return max(SPIKE_WIDTH_S, 2 / fs)


def add_pacing_spikes(xyz: Floats, fs: float, times_s: Floats) -> None:
    """Add a spike, in place, that ends at each time. Sampling makes their heights uneven."""
    half_s = spike_length_s(fs) / 2

    def spike(index: Ints, at_s: Floats) -> Floats:
        return np.outer(1 - np.abs(at_s - times_s[index] + half_s) / half_s, SPIKE_MV)

    add_waves(xyz, fs, times_s - 2 * half_s, times_s, spike)


def clip_peaks(signal: Floats) -> Floats:
    """Cut each lead off at a share of its usual peak, as an amplifier with too much gain does."""
    centre = np.median(signal, axis=0)
    limit = CLIPPED_SHARE * np.quantile(np.abs(signal - centre), 0.995, axis=0)
    clipped: Floats = np.clip(signal, centre - limit, centre + limit)
    return clipped


def lose_leads(signal: Floats, fs: float, spans_s: Sequence[Span], rng: Rng) -> None:
    """Take the electrodes off, in place: each lead rests at an offset, and settles afterwards."""
    settling = np.exp(-np.arange(round(3 * fs)) / (0.4 * fs))
    for start_s, stop_s in spans_s:
        start, stop = round(start_s * fs), round(stop_s * fs)
        offsets_mv = rng.uniform(-3, 3, signal.shape[1])
        signal[start:stop] = offsets_mv
        after = signal[stop : stop + len(settling)]
        after += np.outer(settling[: len(after)], offsets_mv)


def mark_unreadable(annotations: Annotations, fs: float, spans_s: Sequence[Span]) -> Annotations:
    """Drop the beats inside the spans, and annotate the spans as shutdowns."""
    edges = np.rint(np.ravel(spans_s) * fs).astype(np.int64)
    lost = inside(edges.reshape(-1, 2) - (0, 1), annotations.sample)
    kept = annotations.select(~lost | np.isin(annotations.symbol, ["+", "[", "]"]))
    shutdowns = Annotations.build(edges, "~", subtype=np.tile([UNREADABLE, 0], len(spans_s)))
    return Annotations.merge([kept, shutdowns])
