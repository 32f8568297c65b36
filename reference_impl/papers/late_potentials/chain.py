"""The steps that the three analysers share, from the record to the decision.

1. Take X, Y and Z, and find the beats.
2. Cancel 50 or 60 Hz and its harmonics.
3. Align the beats finer than a sample, and reject those that correlate below 0.98.
4. Average, high-pass each lead, and take the vector magnitude.
5. Find the noise, the onset and the offset; measure QRSd, LASd and RMS40; decide.

Differences from the thesis, which leaves most details to its software:

- Beats are found before the mains is cancelled, so that the canceller can skip each QRS.
- A premature beat, and one with a burst of noise after its QRS, is rejected too.
- The QRS onset and offset need 20 ms of activity on the QRS side. Otherwise one noise spike in
  the ST segment makes a normal record positive.
- The onset has a noise sample of its own, in the PR segment.
- The spectrum is that of the 120 ms about the offset, under a Blackman-Harris window.
- A record that cannot be analysed gets the reason in place of a decision.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecg_conformance.harness.model.arrays import Floats, Ints, Plain
from ecg_conformance.harness.model.leads import XYZ, orthogonal_leads
from ecg_conformance.reference_impl.best.qrs import find_beats
from ecg_conformance.reference_impl.papers.late_potentials import measurement
from ecg_conformance.reference_impl.papers.late_potentials.averaging import (
    Ensemble,
    align_beats,
    whole_beats,
)
from ecg_conformance.reference_impl.papers.late_potentials.decision import (
    LIMIT_KEYS,
    RULES,
    TOO_NOISY,
    TOO_SHORT,
    TOO_SLOW,
    USUAL_RULE,
    Features,
    decide,
)
from ecg_conformance.reference_impl.papers.late_potentials.mains import NOMINAL_HZ, cancel_mains
from ecg_conformance.reference_impl.wave_tools import as_columns

MIN_FS = 1000.0
MIN_CORRELATION = 0.98
MIN_BEATS, USUAL_BEATS = 50, 300
# The noisiest record that the thesis decides on has 1.77 µV.
MAX_NOISE_UV = 2.0
# Time enough for 300 beats at 40 bpm with half of the beats rejected. The rest is not read.
LONGEST_S = 900.0
_DETECTION_FS = 250.0
# A record with too few accepted beats is "too short" if it could not hold enough at this RR
# interval, or if this share of its beats was accepted. Otherwise the record is "too noisy".
_SHORT_RR_S, _SOUND_SHARE = 0.6, 1 / 3


class UnusableRecordError(Exception):
    """The record allows no decision. The message is the one to return in its place."""


@dataclass(frozen=True, eq=False)
class FilteredQrs:
    """The averaged leads by samples, their filtered magnitude, its noise and the QRS's end."""

    averaged_uv: Floats
    magnitude_uv: Floats
    noise: measurement.Noise
    offset: int


# Gives the filtered leads from the averaged ones, their rate and the middle of the QRS.
HighPass = Callable[[Floats, float, int], Floats]


@dataclass(frozen=True)
class Analyser:
    """The chain with one way of averaging and filtering, and the limits for that filter.

    `declared_filter` names its high-pass filter, in the words that the suite reads.
    """

    enhance: Callable[[Ensemble], FilteredQrs]
    limits: Features
    declared_filter: str

    def analyse_late_potentials(
        self,
        signal: ArrayLike,
        fs: float,
        leads: Sequence[str] = XYZ,
        criteria: int = USUAL_RULE,
        beats: int = USUAL_BEATS,
        mains_hz: float | None = None,
    ) -> Plain:
        """Give the decision, QRSd and LASd in ms, RMS40 in µV, and the averaged beat.

        Parameters
        ----------
        signal, fs, leads
            Samples by leads in mV, the sampling rate in Hz, and the leads' names.
        criteria
            How many of the three measurements must be abnormal for a positive decision.
        beats
            The most beats to average.
        mains_hz
            50 or 60. By default, whichever is stronger in the signal.
        """
        _check_options(criteria, beats, mains_hz)
        try:
            ensemble = gather_beats(signal, fs, leads, mains_hz)
        except UnusableRecordError as reason:
            return {"decision": str(reason)}
        return self.conclude(ensemble.first(beats), criteria)

    def conclude(self, ensemble: Ensemble, criteria: int = USUAL_RULE) -> Plain:
        """Average and filter the aligned beats, measure the QRS, and decide."""
        fs, qrs = ensemble.fs, self.enhance(ensemble)
        average: Plain = {
            "declared_filter": self.declared_filter,
            "beats": len(ensemble.times),
            "noise_uv": qrs.noise.sd_uv,
            "averaged_mv": qrs.averaged_uv.T / 1000,
            "filtered_uv": qrs.magnitude_uv,
        }
        if qrs.noise.sd_uv > MAX_NOISE_UV:
            return {"decision": TOO_NOISY, **average}
        onset = measurement.find_onset(qrs.magnitude_uv, fs, ensemble.centre, qrs.noise)
        features = measurement.measure_features(qrs.magnitude_uv, fs, onset, qrs.offset)
        return {
            "decision": decide(features, self.limits, criteria),
            **features._asdict(),
            **dict(zip(LIMIT_KEYS, self.limits, strict=True)),
            "spectral_share": measurement.spectral_share(qrs.averaged_uv, fs, qrs.offset),
            "onset_ms": 1000 * onset / fs,
            "offset_ms": 1000 * qrs.offset / fs,
            **average,
        }


def gather_beats(
    signal: ArrayLike,
    fs: float,
    leads: Sequence[str],
    mains_hz: float | None = None,
    min_beats: int = MIN_BEATS,
    min_correlation: float = MIN_CORRELATION,
) -> Ensemble:
    """Find the beats, cancel the mains and align the beats, or raise `UnusableRecordError`."""
    if fs < MIN_FS:
        raise UnusableRecordError(TOO_SLOW)
    xyz = _choose_leads(as_columns(signal)[: round(LONGEST_S * fs)], leads)
    found = _find_beats(xyz, fs)
    whole, length = whole_beats(xyz, fs, found)
    kept = 0
    if len(whole):
        cleaned = cancel_mains(xyz, fs, found, mains_hz)
        ensemble = align_beats(cleaned, fs, whole, length, min_correlation)
        if (kept := len(ensemble.times)) >= min_beats:
            return ensemble
    unbroken_s = np.isfinite(xyz).all(axis=1).sum() / fs
    short = unbroken_s < min_beats * _SHORT_RR_S or kept > _SOUND_SHARE * len(found)
    raise UnusableRecordError(TOO_SHORT if short else TOO_NOISY)


def average_and_filter(ensemble: Ensemble, high_pass: HighPass) -> FilteredQrs:
    """Average, high-pass, and find the noise and the QRS offset, as the thesis does."""
    averaged_uv = ensemble.beats_uv.mean(axis=0)
    magnitude_uv = np.linalg.norm(high_pass(averaged_uv, ensemble.fs, ensemble.centre), axis=0)
    noise = measurement.find_noise(magnitude_uv, ensemble.fs, ensemble.centre)
    offset = measurement.find_offset(magnitude_uv, ensemble.fs, ensemble.centre, noise)
    return FilteredQrs(averaged_uv, magnitude_uv, noise, offset)


def _check_options(criteria: int, beats: int, mains_hz: float | None) -> None:
    if criteria not in RULES:
        raise ValueError(f"criteria is {criteria!r}, but there are three. Give 1, 2 or 3.")
    if not isinstance(beats, int) or beats < 1:
        raise ValueError(f"beats is {beats!r}. Give the most beats to average, 1 or more.")
    if mains_hz not in (None, *NOMINAL_HZ):
        raise ValueError(f"mains_hz is {mains_hz!r}. Give 50 or 60, or omit the option.")


def _choose_leads(signal: Floats, leads: Sequence[str]) -> Floats:
    xyz = signal if signal.shape[1] <= 3 else orthogonal_leads(signal, leads)
    if xyz is None:
        raise ValueError(
            f"X, Y and Z cannot be found among, or derived from, {', '.join(leads)}. "
            "Name the leads so, or give only those three."
        )
    return xyz


def _find_beats(xyz: Floats, fs: float) -> Ints:
    """Detect at a lower rate, which is quicker. Alignment restores the precision."""
    step = int(fs // _DETECTION_FS)
    groups = xyz[: len(xyz) // step * step].reshape(-1, step, xyz.shape[1])
    slow = np.stack([groups[..., lead] @ np.full(step, 1 / step) for lead in range(xyz.shape[1])]).T
    return find_beats(slow, fs / step) * step + step // 2
