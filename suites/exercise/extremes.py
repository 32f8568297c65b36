"""Exercise tests at the ends of the clinical range, each plainly positive or plainly negative."""

from dataclasses import replace
from functools import partial

from ecg_conformance.harness.model.records import Case
from ecg_conformance.suites.common.condition_records import condition_case
from ecg_conformance.suites.exercise.dataset import make_record
from ecg_conformance.suites.exercise.subjects import HEALTHY, POSITIVE, Subject

_STREAM = (0, "", "", 0)
_ILL = Subject(replace(POSITIVE, exercise_s=(330, 420)), 145, 260, _STREAM)
_WELL = Subject(replace(HEALTHY, exercise_s=(420, 480)), 172, 25, _STREAM)


def _lasting(subject: Subject, exercise_s: float) -> Subject:
    return replace(subject, group=replace(subject.group, exercise_s=(exercise_s, exercise_s)))


# name: (condition, subject)
RECORDS = {
    "fast-ill": ("fast", replace(_ILL, peak_bpm=203, depression_uv=320)),
    "fast-well": ("fast", replace(_WELL, peak_bpm=212)),
    "blunted-ill": ("blunted", replace(_ILL, peak_bpm=95, rest_bpm=58)),
    "blunted-well": ("blunted", replace(_WELL, peak_bpm=105, rest_bpm=58, depression_uv=10)),
    "slow-rest": ("slow_rest", replace(_ILL, rest_bpm=40)),
    "fast-rest": ("fast_rest", replace(_ILL, rest_bpm=112, peak_bpm=160)),
    "deep": ("deep", replace(_ILL, depression_uv=700)),
    "elevation": ("elevation", replace(_ILL, depression_uv=-350)),
    "only-ii": ("one_lead", replace(_ILL, shares=(1, 0, 0))),
    "only-v5": ("one_lead", replace(_ILL, shares=(0, 1, 0))),
    "only-v6": ("one_lead", replace(_ILL, shares=(0, 0, 1))),
    "recovery": ("recovery", replace(_ILL, only_in_recovery=True)),
    "short": ("short", _lasting(replace(_ILL, peak_bpm=125), 150)),
    "long-ill": ("long", _lasting(replace(_ILL, peak_bpm=170), 1260)),
    "ectopy-ill": ("ventricular_beats", replace(_ILL, rhythm="pvc+ve-couplet")),
    "ectopy-well": ("ventricular_beats", replace(_WELL, rhythm="pvc+ve-couplet")),
    "af": ("af", replace(_ILL, rhythm="af")),
    "rbbb": ("wide_qrs", replace(_ILL, kind="rbbb", peak_bpm=130)),
    "low-voltage": ("low_voltage", replace(_ILL, kind="low-voltage")),
    "high-voltage": ("high_voltage", replace(_ILL, kind="high-voltage")),
    "fs-128": ("low_fs", replace(_ILL, fs=128.0)),
    "fs-200-5": ("fractional_fs", replace(_ILL, fs=200.5)),
    "fs-1000": ("high_fs", replace(_ILL, fs=1000.0)),
}


def extreme_cases(seed: int, snr_db: float | None, cohort: str) -> list[Case]:
    """List the records. `snr_db` is the QRS-power SNR at the end of exercise."""
    return [
        condition_case(
            f"test-{name}",
            condition,
            partial(make_record, replace(subject, stream=(seed, cohort, name, 0)), snr_db),
        )
        for name, (condition, subject) in RECORDS.items()
    ]
