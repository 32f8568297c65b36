"""Fit the built-in noise to nstdb's em, ma and bw, and compare the shipped fit with those records.

With --refit the script prints the parameters for synthetic/noise/fits.py. Needs
ECG_CONFORMANCE_DATA.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import wfdb
from scipy import optimize, signal, stats

from ecg_conformance.synthetic.noise.fits import FITS
from ecg_conformance.synthetic.noise.model import (
    ENVELOPE_SCORES,
    ENVELOPE_TIMES_S,
    SPECTRUM_HZ,
    NoiseModel,
)
from ecg_conformance.synthetic.seeds import make_rng

FS = 360
QRS_BAND_HZ = (5, 30)
BLOCK_S = 0.1
ROUNDS = 8


def octave_levels_db(noise):
    """Give the mean power density about each of the model's frequencies, at unit variance."""
    hz, density = signal.welch(noise / noise.std(axis=0), FS, nperseg=1 << 15, axis=0)
    weights = np.maximum(0, 1 - np.abs(np.log2(hz[1:, None] / SPECTRUM_HZ)))
    return 10 * np.log10(density[1:].mean(axis=1) @ weights / weights.sum(axis=0))


def qrs_band(noise):
    """Keep the frequencies at which noise troubles a QRS detector, at unit variance."""
    band = signal.sosfiltfilt(signal.butter(2, QRS_BAND_HZ, "band", fs=FS, output="sos"), noise, 0)
    return band / band.std(axis=0)


def envelope_db(noise, block_s=BLOCK_S):
    """Give the QRS band's power in blocks."""
    size = round(block_s * FS)
    blocks = qrs_band(noise)[: len(noise) // size * size].reshape(-1, size, noise.shape[1])
    return 10 * np.log10(np.mean(blocks**2, axis=1))


def envelope_traits(noise):
    """Give the envelope's quantiles, the shares of its correlation times, and its sharing."""
    envelope = envelope_db(noise)
    scores = stats.norm.ppf((stats.rankdata(envelope, axis=0) - 0.5) / len(envelope))
    lags = np.unique(np.geomspace(1, 300, 25).astype(int))
    correlation = [1.0] + [np.mean(scores[lag:] * scores[:-lag]) for lag in lags]
    decays = np.exp(-np.r_[0, lags][:, None] * BLOCK_S / np.array(ENVELOPE_TIMES_S))
    return (
        np.quantile(envelope, stats.norm.cdf(ENVELOPE_SCORES)),
        optimize.nnls(decays, correlation)[0],
        np.corrcoef(scores.T)[0, 1],
    )


def fit(real):
    """Start from the recording's traits, and adjust until the model's output has those traits."""
    levels, (quantiles, shares, shared) = octave_levels_db(real), envelope_traits(real)
    model = NoiseModel(levels, quantiles, shares, max(shared, 0))
    for number in range(ROUNDS):
        drawn = model(len(real), FS, make_rng(number), 2)
        got_quantiles, got_shares, got_shared = envelope_traits(drawn)
        model = replace(
            model,
            spectrum_db=model.spectrum_db + 0.6 * (levels - octave_levels_db(drawn)),
            envelope_db=np.sort(model.envelope_db + 0.6 * (quantiles - got_quantiles)),
            time_shares=np.maximum(0, model.time_shares + 0.4 * (shares - got_shares)),
            shared=np.clip(model.shared + 0.6 * (shared - got_shared), 0, 1),
        )
    return NoiseModel(
        tuple(np.round(model.spectrum_db, 1).tolist()),
        tuple(np.round(model.envelope_db, 1).tolist()),
        tuple(np.round(model.time_shares / model.time_shares.sum(), 2).tolist()),
        round(float(model.shared), 2),
    )


def describe(noise):
    """Give the share of power in the QRS band, its kurtosis, and the spread of its envelope."""
    hz, density = signal.periodogram(noise / noise.std(axis=0), FS, axis=0)
    share = density[(hz >= QRS_BAND_HZ[0]) & (hz <= QRS_BAND_HZ[1])].sum() / density.sum()
    spreads = [envelope_db(noise, block_s).std(axis=0).mean() for block_s in (0.1, 1, 10)]
    return [10 * np.log10(share), np.mean(qrs_band(noise) ** 4), *spreads]


def main():
    """Print the fit, or the comparison."""
    folder = Path(os.environ["ECG_CONFORMANCE_DATA"]) / "nstdb"
    recordings = {
        kind: wfdb.read_record(folder / kind, layout="uniform").signals.values
        for kind in ("em", "ma", "bw")
    }
    if "--refit" in sys.argv:
        print("FITS =", {kind: fit(real) for kind, real in recordings.items()})
        return
    print("| Noise | Power at 5 to 30 Hz, dB | Kurtosis | SD of 0.1 s power, dB | 1 s | 10 s |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for kind, real in recordings.items():
        drawn = FITS[kind](len(real), FS, make_rng(0, "comparison"), 2)
        for name, noise in (("recorded", real), ("model", drawn)):
            print(f"| `{kind}`, {name} |", " | ".join(f"{x:.1f}" for x in describe(noise)), "|")


if __name__ == "__main__":
    main()
