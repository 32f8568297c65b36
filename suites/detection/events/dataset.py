"""The `events` suite's synthetic set: each event at both ends of its range, and its look-alikes.

Under the default rules, every event here is clear, and every look-alike is well short of one.
"""

from functools import partial
from itertools import chain
from typing import Any

from ecg_conformance.harness.model.records import Case, Dataset
from ecg_conformance.suites.detection.events.conditions import P_WAVES, SIGNAL, SMALL, SPIKES
from ecg_conformance.synthetic.heart.courses import Stretch
from ecg_conformance.synthetic.patients import Patient, make_patient_record
from ecg_conformance.synthetic.recipes import LEARNING_S, make_set

# An alarm has time to sound and to stop between two events.
_REST = Stretch("sinus", 22)
_LEAD_OFF = Stretch("lead-off", 12)
# One of each kind of event.
_EACH = (
    Stretch("pause", 2.9),
    Stretch("vt", 8, 170),
    Stretch("sinus", 20, 32),
    Stretch("asystole", 8),
    Stretch("svt", 20, 180),
    Stretch("vf", 15, 300, size=1.0),
)


def _course(*events: Stretch, rest: Stretch = _REST, ends: bool = False) -> tuple[Stretch, ...]:
    """Put a rest before each event, and after the last unless that `ends` the record."""
    course = (*chain.from_iterable((rest, event) for event in events), rest)
    return course[:-1] if ends else course


def _patient(*events: Stretch, rest: Stretch = _REST, ends: bool = False, **more: Any) -> Patient:
    return Patient(_course(*events, rest=rest, ends=ends), **more)


def _silences(kind: str, *lengths_s: float, **more: Any) -> list[Stretch]:
    # The gap between the beats is 0.55 s longer than the stretch.
    return [Stretch(kind, length_s - 0.55, **more) for length_s in lengths_s]


def _vf(duration_s: float, size_mv: float, bpm: float = 300, **more: Any) -> Stretch:
    return Stretch("vf", duration_s, bpm, size=size_mv, **more)


_AF = Stretch("af", 22, 85)
_BUSY = (Stretch("sinus", 3), Stretch("pause", 2.9), Stretch("sinus", 3), Stretch("vt", 2.4, 160))
# Each record's patient, and what the labels cannot say of its signal.
_PATIENTS: dict[str, tuple[Patient, str]] = {
    "asystole": (_patient(*_silences("asystole", 4.5, 12, 65), fs=360), ""),
    "asystole-last": (_patient(Stretch("asystole", 400), ends=True, fs=128), ""),
    "asystole-first": (Patient((Stretch("asystole", 30), _REST)), ""),
    "asystole-wander": (_patient(Stretch("asystole", 12, interference="wander")), ""),
    "asystole-p-waves": (_patient(*_silences("asystole", 6, 15, p_bpm=72), p_mv=0.3), P_WAVES),
    "asystole-pacemaker": (
        _patient(
            *_silences("asystole", 6, 15, pulses_bpm=70), rest=Stretch("paced", 22, 70), fs=500
        ),
        SPIKES,
    ),
    "asystole-after-vf": (
        Patient((_REST, Stretch("vt", 10, 190), _vf(15, 1.0), Stretch("asystole", 12), _REST)),
        "",
    ),
    # AF ends, and the sinus node is slow to take over.
    "asystole-after-af": (
        Patient((Stretch("af", 45, 110), *_silences("asystole", 6), _REST), template="flat-t"),
        "",
    ),
    "pauses": (_patient(*_silences("pause", 3.25, 3.5, 2.5), template="rbbb", fs=100), ""),
    "pauses-af": (
        Patient((_AF, Stretch("pause", 2.9), _AF), template="flat-t"),
        "",
    ),
    "bradycardia": (
        _patient(
            *(Stretch("sinus", *each) for each in ((8, 35), (400, 36), (30, 24))),
            variability=0.01,
            fs=128,
        ),
        "",
    ),
    "bradycardia-block": (
        _patient(Stretch("complete-block", 40, 30, p_bpm=76), ends=True, p_mv=0.3),
        P_WAVES,
    ),
    "bradycardia-ventricular": (_patient(Stretch("idioventricular", 30, 30)), ""),
    "tachycardia": (
        _patient(
            *(Stretch("svt", *each) for each in ((7, 180), (15, 240), (400, 152))),
            variability=0.01,
            fs=360,
        ),
        "",
    ),
    "tachycardia-af": (_patient(Stretch("af", 40, 185), ends=True, template="flat-t"), ""),
    "tachycardia-bundle-block": (Patient((Stretch("sinus", 45, 160),), "lbbb"), ""),
    "vt": (
        _patient(
            *(Stretch("vt", *each) for each in ((1.9, 160), (12, 112), (10, 230), (200, 180))),
            fs=360,
        ),
        "",
    ),
    "vt-bundle-block": (_patient(Stretch("vt", 15, 165), template="lbbb", ventricular_mv=-2), ""),
    "vt-af": (_patient(Stretch("vt", 10, 170), rest=_AF, template="flat-t", fs=1000), ""),
    "vt-first": (Patient((Stretch("vt", 30, 170), _REST), ventricular_mv=4), ""),
    "vt-polymorphic": (_patient(Stretch("polymorphic-vt", 20, 210), ends=True, fs=199.8), ""),
    "vt-low-voltage": (
        _patient(Stretch("vt", 15, 175), qrs_mv=0.5, ventricular_mv=0.6, fs=128),
        SMALL,
    ),
    "vf": (
        _patient(_vf(6, 1.2), Stretch("ventricular-flutter", 15, 300, size=2), _vf(400, 0.9, 360)),
        "",
    ),
    "vf-first": (Patient((_vf(30, 1.0), _REST)), ""),
    "vf-fine": (_patient(_vf(30, 0.3), ends=True, fs=360), SMALL),
    "vf-low-voltage": (_patient(_vf(30, 0.17), ends=True, qrs_mv=0.6), SMALL),
    "vf-pacemaker": (
        _patient(_vf(20, 0.9, pulses_bpm=70), rest=Stretch("paced", 22, 70), fs=500),
        SPIKES,
    ),
    "after-lead-off": (Patient((_REST, _LEAD_OFF, *_course(*_EACH))), ""),
    # The rhythm is ventricular when the signal returns, and must not be learnt as normal.
    "vt-on-reconnection": (
        Patient((_REST, Stretch("lead-off", 130), Stretch("vt", 30, 160), _REST)),
        "",
    ),
    # These hold no event.
    "near-misses": (
        _patient(
            *(Stretch("sinus", 20, 50), Stretch("triplets", 20)),
            *(Stretch("idioventricular", 12, 75), Stretch("bigeminy", 20, 80)),
        ),
        "",
    ),
    "interference": (
        _patient(*(Stretch("sinus", 15, interference=name) for name in ("tremor", "wander"))),
        "",
    ),
    "low-voltage": (_patient(Stretch("sinus", 20, size=0.4), qrs_mv=1.0), ""),
    "tall-t": (Patient((Stretch("sinus", 45, 85),), "tall-t", qrs_mv=1.2, t_mv=1.0), ""),
    "fast-bundle-block": (Patient((Stretch("sinus", 45, 118),), "lbbb"), ""),
    # Over a thousand events, then quiet until a whole day has passed, then one event of each kind.
    "day": (
        Patient(
            _course(*_EACH),
            fs=125,
            leads=("II",),
            before=(((_REST,), 1), (_BUSY, 520), ((Stretch("sinus", 300, 56),), 267)),
        ),
        "",
    ),
}


def event_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    cases = (
        Case(
            name,
            partial(make_patient_record, patient, seed, f"events {name}"),
            LEARNING_S,
            tags={SIGNAL: signal} if signal else {},
        )
        for name, (patient, signal) in _PATIENTS.items()
    )
    return make_set("Synthetic events", cases)
