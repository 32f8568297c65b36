"""The noise model's parameters for electrode motion, muscle artefact and baseline wander.

`training/fit_noise_model.py --refit` fits the parameters to the MIT-BIH Noise Stress Test Database
(Moody, Muldrow and Mark).
"""

from ecg_conformance.synthetic.noise.model import NoiseModel

_SPECTRA_DB = {
    "em": (-12.8, -9.2, 7.2, 1.1, -16.4, -5.7, -11.9, -18.8, -21.9, -31.5, -39.9, -46.4, -56.1),
    "ma": (-2.1, 5.6, 8.6, -1.8, -4.7, -13.1, -21.4, -30.2, -30.1, -24.9, -22.9, -34.8, -52.0),
    "bw": (-26.4, 2.1, 9.6, -3.6, -13.2, -21.6, -34.6, -39.6, -44.7, -45.5, -46.3, -49.1, -57.3),
}
FITS = {
    "em": NoiseModel(
        spectrum_db=_SPECTRA_DB["em"],
        envelope_db=(-42.6, -25.2, -14.3, -6.0, 2.9, 8.7, 9.4),
        time_shares=(0.9, 0.0, 0.0, 0.0, 0.1),
        shared=0.64,
    ),
    "ma": NoiseModel(
        spectrum_db=_SPECTRA_DB["ma"],
        envelope_db=(-17.3, -17.0, -17.0, -7.4, 4.2, 7.6, 9.4),
        time_shares=(0.0, 0.48, 0.18, 0.3, 0.04),
        shared=0.35,
    ),
    "bw": NoiseModel(
        spectrum_db=_SPECTRA_DB["bw"],
        envelope_db=(-12.9, -9.9, -7.5, -1.2, 0.9, 5.3, 17.1),
        time_shares=(0.62, 0.0, 0.0, 0.0, 0.38),
        shared=0.47,
    ),
}
