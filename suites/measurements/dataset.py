"""The `measurements` suite's synthetic set: calibration ECGs, patients, and patients in noise.

The patients cover a PR of 105 to 360 ms, a QRS of up to 185 ms, a QTc of 315 to 600 ms, 36 to 135
bpm, every axis, ST shifts and AF.
"""

from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Plain
from ecg_conformance.harness.model.leads import CHEST_LEADS, TWELVE_LEADS, dower, limb_leads
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.common.wave_truth import LeadView
from ecg_conformance.suites.measurements.calibration import (
    DURATION_S,
    FS,
    SHAPES,
    make_calibration_record,
)
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DURATIONS,
    NOISES,
    PR,
    QRS,
    QT,
    RATE,
    ST_ELEVATION,
    TRUTH_KEY,
    P,
    has_st_elevation,
    wrap_degrees,
)
from ecg_conformance.suites.measurements.scoring import CALIBRATION, NOISE, PART
from ecg_conformance.synthetic.heart.population import draw_template
from ecg_conformance.synthetic.heart.render import PR_POWER, SLOWEST_PR_RR_S, Ecg, render
from ecg_conformance.synthetic.heart.rhythms import Episode, conducted_rhythm
from ecg_conformance.synthetic.heart.st_shifts import shift_st
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Heart, Template
from ecg_conformance.synthetic.recipes import make_set
from ecg_conformance.synthetic.seeds import Rng, make_rng

_STAND_INS = (
    "The calibration ECGs and the noise test are stand-ins for those of IEC 60601-2-25, whose "
    "signals are not public."
)
# An amplifier's noise, in each recorded lead of a patient.
_FLOOR_UV = 3.0
_HF_RMS_UV, _MAINS_PEAK_UV, _WANDER_PEAK_UV, _WANDER_HZ = 25.0, 25.0, 500.0, 0.3
# Programs take the axis from areas or from amplitudes. Where those differ by more, it is unscored.
_AXES_AGREE_DEG = 10.0
# A record whose ST levels are this near the rule for elevation is scored neither way.
_ST_MARGIN_UV = 35.0
_DRAWS = 200


@dataclass(frozen=True)
class Patient:
    """A kind of beat and its measurements. Each is moved a little by the seed.

    `qtc_ms` is by Fridericia's formula, and `st_uv` shifts the ST segment in X, Y and Z.
    """

    kind: str = "normal"
    bpm: float = 70
    pr_ms: float = 160
    qrs_ms: float = 92
    qtc_ms: float = 400
    axis_deg: float = 45
    st_uv: tuple[float, float, float] = (0, 0, 0)
    has_af: bool = False
    p_ms: float = 108


# The values are clear of the decisions' thresholds, by every QTc formula.
PATIENTS = {
    "normal-1": Patient(bpm=62, pr_ms=145, qrs_ms=84, qtc_ms=385, axis_deg=60),
    "normal-2": Patient(bpm=80, pr_ms=172, qrs_ms=98, qtc_ms=405, axis_deg=20),
    "normal-3": Patient(bpm=92, pr_ms=135, qrs_ms=78, qtc_ms=390, axis_deg=-5, p_ms=84),
    "normal-4": Patient(bpm=54, pr_ms=176, qrs_ms=96, qtc_ms=430, axis_deg=65),
    "high-voltage": Patient("high-voltage", qrs_ms=100, axis_deg=10),
    "inverted-t": Patient("inverted-t", bpm=75, axis_deg=30),
    "long-pr-1": Patient(bpm=66, pr_ms=235, p_ms=150),
    "rbbb-1": Patient("rbbb", qrs_ms=145, qtc_ms=425),
    "left-axis-1": Patient("left-axis", axis_deg=-52),
    "long-qt-1": Patient(bpm=64, qtc_ms=520),
    "long-pr-2": Patient(bpm=58, pr_ms=290),
    "long-pr-3": Patient(bpm=52, pr_ms=360, p_ms=165),
    "short-pr": Patient(bpm=74, pr_ms=105),
    "rbbb-2": Patient("rbbb", bpm=60, qrs_ms=165, qtc_ms=435),
    "lbbb-1": Patient("lbbb", bpm=78, qrs_ms=150, qtc_ms=420, axis_deg=0),
    "lbbb-2": Patient("lbbb", bpm=62, qrs_ms=185, qtc_ms=515, axis_deg=-55),
    "long-qt-2": Patient(bpm=82, qtc_ms=545, pr_ms=140),
    "long-qt-3": Patient(bpm=54, qtc_ms=600),
    "short-qt": Patient(bpm=66, qtc_ms=315, qrs_ms=82),
    "left-axis-2": Patient("left-axis", bpm=84, axis_deg=-68),
    "right-axis-1": Patient("right-axis", axis_deg=115),
    "right-axis-2": Patient("right-axis", bpm=88, axis_deg=145),
    "extreme-axis-1": Patient(axis_deg=179),
    "extreme-axis-2": Patient(bpm=60, axis_deg=-135),
    "st-inferior": Patient(bpm=58, st_uv=(0, 220, 0)),
    "st-anterior": Patient(bpm=86, st_uv=(30, 0, -260)),
    "st-lateral": Patient(st_uv=(240, -80, 0)),
    "st-depression": Patient(bpm=90, st_uv=(-90, -70, 0)),
    "no-p": Patient("absent-p", bpm=48),
    "af-1": Patient(bpm=72, has_af=True),
    "af-2": Patient(bpm=96, qtc_ms=385, has_af=True),
    "slow": Patient(bpm=36, pr_ms=175),
    "fast-1": Patient(bpm=115, pr_ms=140, qrs_ms=84, qtc_ms=380),
    "fast-2": Patient(bpm=135, pr_ms=125, qrs_ms=80, qtc_ms=365),
    "low-voltage": Patient("low-voltage"),
}
IN_NOISE_TEST = tuple(PATIENTS)[:10]
# Lifelike calibration ECGs: every beat is alike, and there is no noise.
_LIFELIKE = {
    "lifelike-40": Patient(bpm=40, pr_ms=175),
    "lifelike-60": Patient(bpm=60),
    "lifelike-120": Patient(bpm=120, pr_ms=135, qtc_ms=380),
}


def measurement_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    loads = {name: partial(make_calibration_record, shape) for name, shape in SHAPES.items()}
    loads |= {name: partial(_make_lifelike, name) for name in _LIFELIKE}
    cases = [Case(f"cal-{name}", load, tags={PART: CALIBRATION}) for name, load in loads.items()]
    for name in PATIENTS:
        tags = {NOISE: "none"} if name in IN_NOISE_TEST else {}
        cases.append(Case(name, partial(_make_patient, name, seed, ""), subject=name, tags=tags))
    for name in IN_NOISE_TEST:
        for noise in NOISES:
            load, tags = partial(_make_patient, name, seed, noise), {PART: NOISE, NOISE: noise}
            cases.append(Case(f"{name}-{noise}", load, subject=name, tags=tags))
    return make_set("Synthetic resting ECGs", cases, (_STAND_INS,))


def _make_lifelike(name: str, with_signal: bool = True) -> Record:
    ecg = _render(_LIFELIKE[name], make_rng(0, "measurements", name), 0.0)
    beat_s = np.array([times_s[1] for times_s in ecg.marks.values()])
    leads = {}
    for lead in TWELVE_LEADS:
        values = LeadView(ecg.heart.normal, lead).measure(beat_s, 60 / _LIFELIKE[name].bpm)
        leads[lead] = {key: values[key] for key in (*AMPLITUDES, *DURATIONS) if key in values}
    return _record(dower(ecg.xyz), _global_values(ecg) | {"leads": leads}, with_signal)


def _make_patient(name: str, seed: int, noise: str, with_signal: bool = True) -> Record:
    patient, rng = PATIENTS[name], make_rng(seed, "measurements", name)
    moved = replace(
        patient,
        bpm=patient.bpm + rng.uniform(-2, 2),
        p_ms=patient.p_ms + rng.uniform(-8, 8),
        pr_ms=patient.pr_ms + rng.uniform(-5, 5),
        qrs_ms=patient.qrs_ms + rng.uniform(-3, 3),
        qtc_ms=patient.qtc_ms + rng.uniform(-6, 6),
        axis_deg=patient.axis_deg + rng.uniform(-4, 4),
    )
    ecg = _render(moved, rng, 0.02)
    truth, beat = _global_values(ecg), ecg.heart.normal
    shifts_uv = np.tile(patient.st_uv, (len(ecg.rhythm.times_s), 1)).astype(float)
    shift_st(ecg.xyz, ecg, np.zeros(len(shifts_uv)), shifts_uv, 0 * shifts_uv)
    j_uv = dower(1000 * beat.at(np.array([beat.marks.qrs_off])) + patient.st_uv)[0]
    low, high = (
        has_st_elevation(dict(zip(TWELVE_LEADS, j_uv + by, strict=True)))
        for by in (-_ST_MARGIN_UV, _ST_MARGIN_UV)
    )
    truth |= {ST_ELEVATION: low} if low == high else {}
    if not any(patient.st_uv) and (axis_deg := _axis_deg(beat)) is not None:
        truth[AXIS] = round(axis_deg, 2)
    added_uv = rng.normal(0, _FLOOR_UV, (len(ecg.xyz), 2 + len(CHEST_LEADS)))
    added_uv += _noise_uv(noise, added_uv.shape, rng) if noise else 0
    added_uv = np.column_stack([limb_leads(added_uv[:, 0], added_uv[:, 1]), added_uv[:, 2:]])
    return _record(dower(ecg.xyz) + added_uv / 1000, truth, with_signal)


def _record(signal_mv: Floats, truth: Plain, with_signal: bool) -> Record:
    kept_mv = signal_mv if with_signal else None
    return Record(FS, len(signal_mv), TWELVE_LEADS, kept_mv, truth={TRUTH_KEY: truth})


def _noise_uv(noise: str, shape: tuple[int, ...], rng: Rng) -> Floats:
    if noise == "hf":
        return rng.normal(0, _HF_RMS_UV, shape)
    hz, peak_uv = (50.0, _MAINS_PEAK_UV) if noise == "mains" else (_WANDER_HZ, _WANDER_PEAK_UV)
    cycles = hz * np.arange(shape[0])[:, None] / FS + rng.uniform(size=shape[1])
    return np.asarray(peak_uv * np.sin(2 * np.pi * cycles))


def _render(patient: Patient, rng: Rng, variation: float) -> Ecg:
    """Draw a subject whose axis is well defined, if one comes, and play its beat for 10 s."""
    rr_s = 60 / patient.bpm
    stretch = min(rr_s, SLOWEST_PR_RR_S) ** PR_POWER
    p_s, pr_s = patient.p_ms / 1000 / stretch, patient.pr_ms / 1000 / stretch
    for _ in range(_DRAWS):
        beat = _with_axis(draw_template(patient.kind, rng, patient.qrs_ms / 1000), patient.axis_deg)
        if _axis_deg(beat) is not None:
            break
    spread = 0.2 if patient.has_af else variation
    steps_s = rr_s * (1 + spread * rng.uniform(-1, 1, round(2 * DURATION_S / rr_s)))
    times_s = 0.6 + np.cumsum(steps_s) - steps_s[0]
    times_s = times_s[times_s < DURATION_S - 0.15]
    qt_s = np.full(len(times_s), patient.qtc_ms / 1000 * rr_s ** (1 / 3))
    episodes = (Episode("AFIB", 0.0, DURATION_S),) if patient.has_af else ()
    rhythm = replace(conducted_rhythm(times_s, DURATION_S, qt_s), episodes=episodes)
    return render(Heart(_with_p(beat, p_s, pr_s)), rhythm, FS, rng, variation)


def _times_s(beat: Template) -> Floats:
    return beat.start_s + np.arange(len(beat.xyz)) / TEMPLATE_FS


def _with_p(beat: Template, p_s: float, pr_s: float) -> Template:
    """Move and stretch the P wave. It ends at least 20 ms before the QRS."""
    if not beat.has_p:
        return beat
    marks = beat.marks
    p_on = marks.qrs_on - pr_s
    old_s = (marks.p_on, marks.p_off, marks.qrs_on, beat.stop_s)
    new_s = (p_on, p_on + min(p_s, pr_s - 0.02), *old_s[2:])
    times_s = np.arange(np.floor(p_on * TEMPLATE_FS), beat.stop_s * TEMPLATE_FS + 0.5) / TEMPLATE_FS
    p_points_s = np.interp(astuple(marks)[:3], old_s, new_s).tolist()
    moved = replace(marks, p_on=p_points_s[0], p_peak=p_points_s[1], p_off=p_points_s[2])
    return Template(beat.symbol, beat.at(np.interp(times_s, new_s, old_s)), times_s[0], moved)


def _qrs_xyz(beat: Template) -> Floats:
    times_s = _times_s(beat)
    return beat.xyz[(times_s >= beat.marks.qrs_on) & (times_s <= beat.marks.qrs_off)]


def _frontal_deg(lead_i_and_avf: Floats) -> Floats:
    lead_i, avf = lead_i_and_avf.T
    return np.asarray(np.degrees(np.arctan2(2 * avf / np.sqrt(3), lead_i)))


def _axis_deg(beat: Template) -> float | None:
    """Give the axis of the QRS's area, unless its net amplitudes give another."""
    leads = dower(_qrs_xyz(beat), ("I", "aVF"))
    by_area = float(_frontal_deg(leads.sum(axis=0)))
    by_amplitude = float(_frontal_deg(leads.max(axis=0) + leads.min(axis=0)))
    return by_area if abs(wrap_degrees(by_area - by_amplitude)) <= _AXES_AGREE_DEG else None


def _with_axis(beat: Template, axis_deg: float) -> Template:
    """Turn the QRS and T in the frontal plane, until the QRS's area has this axis."""
    angles = np.radians(np.arange(360))
    turns = np.tile(np.eye(3), (len(angles), 1, 1))
    turns[:, 0, 0] = turns[:, 1, 1] = np.cos(angles)
    turns[:, 0, 1], turns[:, 1, 0] = np.sin(angles), -np.sin(angles)
    axes_deg = _frontal_deg(dower(_qrs_xyz(beat).sum(axis=0) @ turns, ("I", "aVF")))
    turn = turns[np.cos(np.radians(axes_deg - axis_deg)).argmax()]
    is_ventricular = (_times_s(beat) >= beat.marks.qrs_on)[:, None]
    return replace(beat, xyz=np.where(is_ventricular, beat.xyz @ turn, beat.xyz))


def _global_values(ecg: Ecg) -> Plain:
    at_s = ecg.marks
    ends = {
        P: ("p_on", "p_off"),
        PR: ("p_on", "qrs_on"),
        QRS: ("qrs_on", "qrs_off"),
        QT: ("qrs_on", "t_off"),
    }
    medians_ms = {key: 1000 * float(np.median(at_s[b] - at_s[a])) for key, (a, b) in ends.items()}
    values = {key: None if np.isnan(ms) else round(ms, 2) for key, ms in medians_ms.items()}
    return values | {RATE: round(60 / float(np.diff(ecg.rhythm.times_s).mean()), 2)}
