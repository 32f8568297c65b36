"""Quiet records at the ends of the clinical range. The criteria call each one as it is labelled.

The potentials last 36 to 95 ms and are of 4 to 23 µV. Rates are 40 to 108 bpm, and the QRS lasts 66
to 136 ms.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.condition_records import condition_case
from ecg_conformance.suites.late_potentials.dataset import describe_recipe
from ecg_conformance.suites.late_potentials.recording import Recipe, make_record
from ecg_conformance.synthetic.potentials.bursts import Potential

_USUAL = Potential(amplitude_uv=14, duration_ms=50, position_ms=-3, jitter_ms=0)
# In one lead, a potential peaks at up to three times its RMS, and must stay under 40 µV.
_SMALL = replace(_USUAL, amplitude_uv=9)
_ILL = Recipe(0, "", 92, 85, beats=120, noise_uv=3, mains_uv=0, mains_hz=50, potential=_USUAL)
# These have a twin with no potential.
_PAIRS = {
    "fast": ("fast", replace(_ILL, bpm=(104, 108))),
    "slow": ("slow", replace(_ILL, bpm=(40, 44), beats=90)),
    "af": ("af", replace(_ILL, rhythm="af")),
    "ectopy": ("ventricular_beats", replace(_ILL, ectopic_share=0.25, beats=160)),
    "wide": ("wide_qrs", replace(_ILL, qrs_ms=136)),
    "narrow": ("narrow_qrs", replace(_ILL, qrs_ms=66, potential=replace(_USUAL, duration_ms=46))),
    "low-voltage": ("low_voltage", replace(_ILL, kind="low-voltage")),
    "high-voltage": ("high_voltage", replace(_ILL, kind="high-voltage")),
    "mains-50": ("mains", replace(_ILL, mains_uv=150, beats=200)),
    "mains-60": ("mains", replace(_ILL, mains_uv=150, mains_hz=60, beats=200)),
    "many-beats": ("many_beats", replace(_ILL, beats=600, noise_uv=6)),
    "fs-2000": ("high_fs", _ILL),
}
# name: (condition, recipe)
RECORDS = {
    "long": ("long", replace(_ILL, potential=replace(_USUAL, duration_ms=95))),
    "brief": ("brief", replace(_ILL, qrs_ms=96, potential=Potential(10, 36, 0, 0))),
    "faint": ("faint", replace(_ILL, noise_uv=2, potential=replace(_USUAL, amplitude_uv=4))),
    "large": ("large", replace(_ILL, potential=replace(_USUAL, amplitude_uv=23, duration_ms=60))),
    **{
        f"only-{lead}": ("one_lead", replace(_ILL, potential=_SMALL, potential_lead=column))
        for column, lead in enumerate("xyz")
    },
    **_PAIRS,
    **{f"{name}-none": (c, replace(each, potential=None)) for name, (c, each) in _PAIRS.items()},
}


def extreme_cases(seed: int) -> list[Case]:
    """List the records, without generating them."""
    cases = []
    for name, (condition, each) in RECORDS.items():
        recipe = replace(each, seed=seed, name=f"lp-{name}")
        load = partial(_at_twice_the_rate if condition == "high_fs" else make_record, recipe)
        tags = describe_recipe("conditions", recipe)
        cases.append(condition_case(recipe.name, condition, load, tags=tags))
    return cases


def _at_twice_the_rate(recipe: Recipe, with_signal: bool) -> Record:
    from scipy.signal import resample_poly

    double = partial(resample_poly, up=2, down=1, window=("kaiser", 12.0), padtype="line")
    record = make_record(recipe, with_signal)
    pure = record.truth["pure_beat"]
    pure = {
        "xyz_uv": double(np.array(pure["xyz_uv"])).round(2).tolist(),
        **{key: [2 * sample for sample in pure[key]] for key in ("qrs", "segment")},
    }
    return replace(
        record,
        fs=2 * record.fs,
        n_samples=2 * record.n_samples,
        signal_mv=None if record.signal_mv is None else double(record.signal_mv),
        annotations=replace(record.annotations, sample=2 * record.annotations.sample),
        truth=record.truth | {"pure_beat": pure},
    )
