"""The records that hold the conditions. Suites that take the same record share one call on it.

The records cover these ranges:

- Rate: 20 to 290 bpm, and sudden changes.
- QRS: 0.25 to 6 mV, 50 to 200 ms, negative, and suddenly smaller or larger.
- Other waves: P waves of 0.28 mV in complete block, tall T waves, a QT of 620 ms, ST elevation.
- Pauses: 2 to 75 s; quiet, with P waves, at the record's end, and after AF, VF or a lead-off.
- Pacing: single and paired pulses of either sign, with and without capture, and in AF and VF.
- Ectopy: R-on-T, late, interpolated, small, narrow, wide and aberrant beats; bigeminy.
- Tachycardia: SVT, flutter, and ventricular rhythms of 35 to 240 bpm, for up to 2 minutes.
- AF: 42 to 185 bpm; 36 s to 90 minutes; with a small, wide or paced QRS.
- VF: 8 s to 5 minutes, 0.17 to 3 mV (as a sine of equal power), 3 to 8 Hz.
- The device: leads off and on again; interference; 64 to 2000 Hz, 102.4 and 199.5 Hz.
- Length: 80 minutes in `beats`. A day, with over 500 each of AF, runs and pauses, in `rhythm` and
  `heart-rate`. Both records repeat their samples.
"""

from dataclasses import replace
from functools import partial

from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.detection.conditions.trials import TAG
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import Patient, make_patient_record
from ecg_conformance.synthetic.recipes import LEARNING_S

SINCE = "0.3.0"
# A short name, so that most courses fit on a line.
S = Stretch
_REST = S("sinus", 22)
_RETURN = S("sinus", 25, 80, "after_arrest")
_OFF = S("lead-off", 16, condition="lead_off")
_BACK = S("sinus", 22, 76, "reconnected")


def _steady(
    condition: str, bpm: float = 72, kind: str = "sinus", s: float = 40
) -> tuple[Stretch, ...]:
    return (S(kind, s, bpm, condition),)


def _ectopy(condition: str, *kinds: str) -> tuple[Stretch, ...]:
    return (S("sinus", 12), *(S(kind, 30, 68, condition) for kind in kinds))


def _mixed(condition: str) -> tuple[Stretch, ...]:
    """Give a little of everything that is reported, to be tried under a technical condition."""
    kinds = (("sinus", 25, 72), ("pvcs", 25, 72), ("af", 45, 110), ("vf", 16, 300))
    return tuple(S(*each, condition) for each in kinds)


def _vf(
    condition: str, s: float = 25, bpm: float = 320, mv: float = 1, pulses: float = 0
) -> Stretch:
    return S("vf", s, bpm, condition, mv, pulses_bpm=pulses)


# 150 s with a triplet, a run of SVEB, a pause and AF. A day has over 500 of each.
_BUSY = (
    *(S("sinus", 20), S("triplets", 9), S("sinus", 12), S("svt", 3, 150), S("sinus", 14)),
    *(S("pause", 3), S("sinus", 22), S("af", 45, 110), S("sinus", 22)),
)
# 10 s with a VEB and an SVEB, which come some 500 times in 80 minutes.
_ECTOPIC = (S("pvcs", 4.2), S("aberrant-pacs", 4.2))
_LAST = (
    *(S("sinus", 30, 72, "late"), S("pvcs", 25, 72, "late"), S("vt", 20, 160, "late")),
    *(_vf("late"), S("sinus", 25, 90, "late"), S("asystole", 20, condition="late")),
)

PATIENTS = {
    "slow": Patient(_steady("very_slow", 28, s=60)),
    "escape-20": Patient((_REST, S("complete-block", 75, 20, "very_slow", p_bpm=70))),
    "infant": Patient(_steady("very_fast", 210, s=30), fs=500, qrs_s=0.06),
    "svt-290": Patient((_REST, S("svt", 25, 290, "very_fast")), fs=500, qrs_s=0.06),
    "rate-change": Patient(
        (_REST, S("svt", 25, 180, "rate_change"), S("sinus", 35, 45, "rate_change"))
    ),
    "pauses": Patient(
        (
            *(_REST, S("pause", 1.8, condition="short_pause"), S("sinus", 12), S("pause", 2.8)),
            *(S("sinus", 12), S("asystole", 4, condition="arrest"), S("sinus", 12)),
            *(S("asystole", 8, condition="arrest"), _RETURN),
        )
    ),
    "long-asystole": Patient((_REST, S("asystole", 75, condition="arrest"), _RETURN)),
    "final-asystole": Patient((_REST, S("asystole", 40, condition="arrest"))),
    "early-asystole": Patient((S("sinus", 11), S("asystole", 20, condition="from_start"), _RETURN)),
    "early-bradycardia": Patient(_steady("from_start", 30, s=50)),
    "standstill": Patient(
        (_REST, S("asystole", 25, condition="standstill", p_bpm=80), _RETURN), p_mv=0.25
    ),
    "complete-block": Patient(
        (_REST, S("complete-block", 50, 32, "av_block", p_bpm=85)), qrs_mv=1.0, p_mv=0.28
    ),
    "dropped-beats": Patient(_steady("av_block", 80, "dropped-beats", 65)),
    "small": Patient(_steady("small_qrs"), qrs_mv=0.25),
    "small-ectopy": Patient(_ectopy("small_qrs", "pvcs"), qrs_mv=0.5, ventricular_mv=0.7),
    "large": Patient(_ectopy("large_qrs", "pvcs"), qrs_mv=6, ventricular_mv=8),
    "size-change": Patient(
        (_REST, S("sinus", 30, 72, "size_change", 0.3), S("sinus", 25, 72, "size_change", 1.5)),
        qrs_mv=2,
    ),
    "v1": Patient(_steady("negative_qrs"), "lbbb", leads=("V1",)),
    "avr": Patient(_ectopy("negative_qrs", "pvcs"), leads=("aVR",)),
    "narrow": Patient(_steady("narrow_qrs", 95, s=30), fs=500, qrs_s=0.05),
    "wide": Patient(_steady("wide_qrs"), "lbbb", qrs_s=0.2),
    "new-block": Patient((_REST, S("bundle-block", 30, 80, "wide_qrs"))),
    "tall-t": Patient(_steady("tall_t"), "tall-t", qrs_mv=1.0, t_mv=1.1),
    "long-qt": Patient(_steady("long_qt", 58), qt_s=0.62, t_mv=0.5),
    "st-elevation": Patient(_steady("st_elevation", 88), st_mv=0.5),
    "paced": Patient(_steady("pacing", 70, "paced"), fs=500, pulse_gain=4, pulse_pairs=True),
    "no-capture": Patient(
        (S("paced", 22, 70, "pacing"), S("asystole", 25, condition="no_capture", pulses_bpm=70)),
        fs=500,
        pulse_gain=2,
    ),
    "no-capture-escape": Patient(
        (_REST, S("complete-block", 45, 30, "no_capture", pulses_bpm=80)), fs=500, pulse_gain=-2
    ),
    "sinus-arrhythmia": Patient(_steady("sinus_arrhythmia", 62, "sinus-arrhythmia", 65)),
    "pvc-timing": Patient(_ectopy("pvc_timing", "early-pvcs", "late-pvcs", "interpolated-pvcs")),
    "small-pvc": Patient(_ectopy("pvc_shape", "pvcs"), qrs_mv=1.8, ventricular_mv=-0.7),
    "narrow-pvc": Patient(_ectopy("pvc_shape", "pvcs"), ventricular_s=0.12, ventricular_mv=-1.9),
    "wide-pvc": Patient(_ectopy("pvc_shape", "pvcs"), ventricular_s=0.2),
    "block-pvc": Patient(_ectopy("pvc_context", "pvcs"), "lbbb", ventricular_mv=-1.9),
    "paced-pvc": Patient(_steady("pvc_context", 70, "paced-with-pvcs")),
    "fast-pvc": Patient(_steady("pvc_context", 130, "pvcs", 30)),
    "bigeminy": Patient((S("sinus", 12), S("bigeminy", 80, 75, "bigeminy"))),
    "pacs": Patient((_REST, S("pacs", 70, 75, "pacs"), S("atrial-bigeminy", 30, 70, "pacs"))),
    "aberrant": Patient(_ectopy("pacs", "aberrant-pacs")),
    "svt": Patient((_REST, S("svt", 75, 170, "svt"), S("sinus", 15))),
    "flutter": Patient((S("flutter", 35, 150, "flutter"), S("flutter", 25, 75, "flutter"))),
    "vt": Patient((_REST, S("vt", 120, 160, "vt"), _RETURN)),
    "fast-vt": Patient((_REST, S("vt", 25, 240, "vt")), ventricular_mv=-1.9),
    "slow-vt": Patient(
        (_REST, S("vt", 30, 110, "slow_vt"), S("idioventricular", 40, 35, "slow_vt"))
    ),
    "polymorphic-vt": Patient((_REST, S("polymorphic-vt", 20, 200, "polymorphic_vt"), _RETURN)),
    "early-vt": Patient((S("sinus", 4), S("vt", 36, 170, "from_start"))),
    "rapid-af": Patient((_REST, S("af", 70, 155, "rapid_af"), S("af", 35, 185, "rapid_af"))),
    "slow-af": Patient(_steady("slow_af", 42, "af", 95)),
    "brief-af": Patient((S("sinus", 30), S("af", 36, 115, "brief_af"), S("sinus", 30))),
    "wide-af": Patient(_steady("wide_af", 100, "af", 65), "lbbb", qrs_s=0.16),
    "ectopic-af": Patient(_steady("wide_af", 90, "af-with-pvcs", 65)),
    "paced-af": Patient(_steady("paced_af", 62, "paced-af", 65), fs=500),
    "small-af": Patient(_steady("small_af", 95, "af", 65), qrs_mv=0.4),
    "af-pause": Patient((S("af", 45, 120), S("asystole", 6, condition="arrest"), _RETURN)),
    "brief-vf": Patient((_REST, _vf("brief_vf", 8), _RETURN)),
    "long-vf": Patient((_REST, _vf("long_vf", 300)), fs=125),
    "fine-vf": Patient((_REST, _vf("fine_vf", mv=0.25), S("asystole", 25, condition="arrest"))),
    # Its tallest waves span about 0.24 mV, just over the 0.2 mV at which the AHA calls VF coarse.
    "low-voltage-vf": Patient((_REST, _vf("fine_vf", mv=0.17)), qrs_mv=0.6),
    "vf-range": Patient(
        (
            *(_REST, _vf("vf_range", bpm=180), _RETURN, _vf("vf_range", bpm=480), _RETURN),
            S("ventricular-flutter", 20, 280, "vf_range", 3.0),
        )
    ),
    "paced-vf": Patient(
        (S("paced", 22, 70, "pacing"), _vf("paced_vf", pulses=70)), fs=500, pulse_gain=2
    ),
    "early-vf": Patient((_vf("from_start", 35),)),
    "repeated": Patient(
        (
            _REST,
            *(S("asystole", 14, condition="repeated"), S("sinus", 14, 80, "after_arrest")) * 2,
            *(S("vt", 14, 170, "repeated"), S("sinus", 14, 80, "after_arrest")) * 2,
        )
    ),
    "lead-off": Patient(
        (_REST, _OFF, _BACK, replace(_OFF, duration_s=70), _BACK, S("af", 45, 110, "reconnected"))
    ),
    "lead-off-asystole": Patient((_REST, _OFF, _BACK, S("asystole", 20, condition="reconnected"))),
    "lead-off-vt": Patient((_REST, _OFF, S("vt", 30, 170, "reconnected"), _vf("reconnected"))),
    "interference": Patient(
        (
            S("sinus", 12),
            *(
                S("sinus", 20, 72, "interference", interference=name)
                for name in ("tremor", "muscle", "mains", "wander")
            ),
        )
    ),
    "64-hz": Patient(_mixed("low_fs"), fs=64),
    "100-hz": Patient(_mixed("low_fs"), fs=100),
    "102-4-hz": Patient(_mixed("fractional_fs"), fs=102.4),
    "199-5-hz": Patient(_mixed("fractional_fs"), fs=199.5),
    "2000-hz": Patient(_ectopy("high_fs", "pvcs"), fs=2000),
    "80-minutes": Patient(_LAST, fs=125, leads=("II",), before=((_ECTOPIC * 6, 81),)),
    "day": Patient(
        _LAST, fs=125, leads=("II",), before=((_BUSY, 540), ((S("af", 150, 95),), 36), (_BUSY, 1))
    ),
}

_LONG = ("80-minutes", "day")
_SHORT = tuple(name for name in PATIENTS if name not in _LONG)
_FOR_AF_OR_VF = (
    *("slow-af", "brief-af", "paced-af", "small-af", "long-vf", "vf-range"),
    "early-vf",
)
# The `beats` suite is the first that a user runs, so it takes the shorter of the long records.
RECORDS = {
    "beats": (*(name for name in _SHORT if name not in _FOR_AF_OR_VF), "80-minutes"),
    "rhythm": (*_SHORT, "day"),
    "strips": _SHORT,
    "heart-rate": (*_SHORT, "day"),
    "monitor": (
        *("slow", "svt", "pauses", "long-asystole", "final-asystole", "early-asystole"),
        *("early-bradycardia", "early-vt", "standstill", "complete-block", "small-ectopy"),
        *("size-change", "v1", "wide", "tall-t", "paced", "no-capture", "no-capture-escape"),
        *("bigeminy", "vt", "polymorphic-vt", "rapid-af", "fine-vf", "vf-range", "paced-vf"),
        *("lead-off-asystole", "lead-off-vt", "repeated", "interference", "199-5-hz"),
        "low-voltage-vf",
    ),
}


def with_condition_records(dataset: Dataset, use: str, seed: int) -> Dataset:
    """Add to a synthetic set the records for one of the uses in `RECORDS`."""
    # A monitor's bench has one channel, which stands for whichever lead is asked for.
    is_bench = use == "monitor"
    columns = {column for case in dataset.cases for column in case.groups}
    cases = (
        Case(
            f"condition-{name}",
            partial(_make_record, name, is_bench, seed),
            LEARNING_S,
            subject=dataset.cases[0].subject if is_bench else "",
            tags={TAG: True},
            since=SINCE,
            groups=dict.fromkeys(sorted(columns), "condition records"),
            any_lead=is_bench or len(PATIENTS[name].leads) == 1,
        )
        for name in RECORDS[use]
    )
    return replace(dataset, cases=(*dataset.cases, *cases))


def _make_record(name: str, one_lead: bool, seed: int, with_signal: bool) -> Record:
    patient = PATIENTS[name]
    patient = replace(patient, leads=patient.leads[:1]) if one_lead else patient
    return make_patient_record(patient, seed, f"condition-{name}", with_signal)
