"""The `noise` suite's synthetic set: the same beats under each kind of noise, at each level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.synthetic.noise.sources import SNR_DEFINITION, NoiseSource
from ecg_conformance.synthetic.recipes import LEARNING_S, Noise, Recipe, make_case, make_set

# Ordinary beats, so that an error is the noise's doing.
SUBJECTS = {
    "narrow": Recipe("normal", "pvc", 72, fs=360, settle_s=LEARNING_S),
    "wide": Recipe("rbbb", "pac", 62, fs=250, settle_s=LEARNING_S),
    "fast": Recipe("right-axis", "sinus", 115, fs=500),
}
CLEAN = "none"
# A burst has ten times the ECG's RMS: no beat need be found in it, only afterwards.
BURST_DB, BURST_S = -20.0, (20.0, 30.0)
BURST_RECORD_S = 60.0
BURST_KINDS = ("em", "ma", "residual")
QUIET = Noise("stress", 30.0)


def noise_set(
    seed: int,
    sources: Mapping[str, NoiseSource],
    levels_db: Sequence[float],
    subjects: Mapping[str, Recipe] = SUBJECTS,
    bursts: bool = True,
) -> Dataset:
    """List a record for each subject, kind and level, and those with a burst or a lead-off.

    With no sources, each subject has one clean record.
    """
    cases = []
    for subject, recipe in subjects.items():
        if not sources:
            cases.append(make_case(subject, recipe, seed, subject, _tags(CLEAN)))
        for kind, source in sources.items():
            for snr_db in levels_db:
                noisy = replace(recipe, noise=(Noise(source, snr_db),))
                name = f"{subject}-{kind}-{snr_db:02g}dB".replace(".", "_")
                cases.append(make_case(name, noisy, seed, subject, _tags(kind, snr_db=snr_db)))
        if bursts:
            cases += _burst_cases(subject, recipe, sources, seed)
    return make_set("Synthetic noise stress", cases)


def _burst_cases(
    subject: str, recipe: Recipe, sources: Mapping[str, NoiseSource], seed: int
) -> list[Case]:
    quiet = replace(recipe, noise=(QUIET,), duration_s=BURST_RECORD_S)
    lost = replace(quiet, artefacts=(*recipe.artefacts, "lead-off"))
    cases = [make_case(f"{subject}-lead-off", lost, seed, subject, _tags("lead-off"))]
    for kind in (kind for kind in sources if kind in BURST_KINDS):
        burst = replace(quiet, noise=(QUIET, Noise(sources[kind], BURST_DB, [BURST_S])))
        tags = _tags(kind, burst_db=BURST_DB, bursts_s=[list(BURST_S)])
        cases.append(make_case(f"{subject}-{kind}-burst", burst, seed, subject, tags))
    return cases


def _tags(kind: str, **facts: object) -> Plain:
    return {"noise": kind, **facts, "snr_definition": SNR_DEFINITION}
