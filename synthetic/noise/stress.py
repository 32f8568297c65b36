"""Stress noise for ambulatory and exercise records, lead by lead."""

import numpy as np

from harness.model.arrays import Floats
from harness.model.records import Record
from synthetic.noise.fits import FITS
from synthetic.noise.nst import noise_gains
from synthetic.seeds import Rng


def stress_noise(record: Record, snr_db: float, fresh_s: float, rng: Rng) -> Floats:
    """Give electrode motion, muscle noise and wander in equal parts, at a QRS-power SNR.

    Drawing noise costs more than all the rest of a record, so after `fresh_s` it runs backwards
    and forwards again, against other beats.
    """
    fresh = min(record.n_samples, round(fresh_s * record.fs))
    noise = np.zeros((fresh, len(record.leads)))
    for model in FITS.values():
        noise += model(fresh, record.fs, rng, len(record.leads))
    noise *= noise_gains(record, noise, snr_db)
    return np.pad(noise, ((0, record.n_samples - fresh), (0, 0)), mode="reflect")
