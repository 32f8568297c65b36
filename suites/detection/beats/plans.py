"""Who is in the `beats` suite's synthetic set, and the kind of patient that each stands for."""

from typing import Literal, NamedTuple

from ecg_conformance.suites.detection.holter import Subject

Kind = Literal[
    "sinus rhythm",
    "slow rate",
    "fast rate",
    "supraventricular ectopy",
    "atrial fibrillation",
    "ventricular ectopy",
    "giant ventricular beats",
    "bundle branch block",
    "paced",
    "tall T waves",
    "low voltage",
    "changing posture",
    "noise",
    "long record",
]


class Plan(NamedTuple):
    """Subjects who differ only in what the seed draws for them."""

    n_subjects: int
    kind: Kind
    subject: Subject
    duration_s: float = 60.0

    @property
    def names(self) -> list[str]:
        """The names of their records: `normal`, `normal-2` and so on."""
        name = self.subject.name
        return [name, *(f"{name}-{number}" for number in range(2, self.n_subjects + 1))]


def _brief(count: int, kind: Kind, subject: Subject) -> Plan:
    return Plan(count, kind, subject, 40.0)


_SVE: Kind = "supraventricular ectopy"
_VE: Kind = "ventricular ectopy"

# A detector often finds all of a subject's ectopic beats or none, so totals vary less between seeds
# with many short records than with a few long ones.
_FIRST = (
    Plan(8, "sinus rhythm", Subject("normal", "normal", "sinus", (60, 95))),
    Plan(2, "slow rate", Subject("slow", "u-wave", "pause", (45, 55), fs=250)),
    Plan(1, "slow rate", Subject("av-block", "rbbb", "av-block", (65, 80))),
    Plan(
        2,
        "slow rate",
        Subject("sick-sinus", "rbbb", "sve-long-run+pause", (55, 70), bursts=("stress", 6.0)),
    ),
    Plan(4, _VE, Subject("left-axis", "left-axis", "pvc+pac", fs=250)),
    Plan(
        4,
        _SVE,
        Subject("right-axis", "right-axis", "pac+sve-couplet+sve-short-run", (70, 100), fs=500),
    ),
    Plan(4, _VE, Subject("high-voltage", "high-voltage", "pvc", (70, 110))),
    Plan(
        4,
        "low voltage",
        Subject("low-voltage", "low-voltage", "pvc", fs=250, bursts=("stress", 3.0)),
    ),
    Plan(6, "bundle branch block", Subject("lbbb", "lbbb", "pvc")),
    Plan(4, "bundle branch block", Subject("rbbb", "rbbb", "pac+pvc", (50, 90))),
    Plan(6, _VE, Subject("bigeminy", "normal", "bigeminy", (60, 95))),
    Plan(
        6,
        _VE,
        Subject("multiform", "inferior-q", "multiform-pvc+multiform-pvc+ve-couplet", (80, 110)),
    ),
    Plan(
        4, _VE, Subject("runs", "inverted-t", "pvc+ve-couplet+ve-short-run+ve-long-run", (75, 100))
    ),
    Plan(7, "atrial fibrillation", Subject("af", "flat-t", "af", (70, 115))),
    Plan(6, "changing posture", Subject("posture", "normal", "pvc", artefacts=("posture",))),
    Plan(4, "noise", Subject("muscle", "normal", "pvc", bursts=("ma", 0.0))),
    Plan(4, "noise", Subject("motion", "right-axis", "pvc", (70, 95), bursts=("em", -3.0))),
    Plan(
        4,
        "noise",
        Subject("restless", "rbbb", "pac", bursts=("stress", -3.0), artefacts=("posture",)),
    ),
    Plan(1, "fast rate", Subject("fast", "normal", "sinus", (140, 175), fs=500)),
    Plan(2, _SVE, Subject("long-pr", "long-pr", "pac", (50, 70), fs=128)),
    Plan(1, "slow rate", Subject("junctional", "absent-p", "sinus", (45, 60), fs=1000)),
    Plan(2, "tall T waves", Subject("tall-t", "tall-t", "sinus")),
    Plan(3, _VE, Subject("biphasic-t", "biphasic-t", "trigeminy", fs=500)),
    Plan(1, "paced", Subject("paced", "paced", "sinus", (60, 80))),
)
# These bring each kind of patient to six subjects or more. Many are at 128 Hz, as Holter recorders
# and patches often are.
_SECOND = (
    _brief(4, "sinus rhythm", Subject("resting", "normal", "sinus", (55, 95), fs=1000)),
    _brief(4, "slow rate", Subject("bradycardia", "normal", "sinus", (38, 50), fs=128)),
    _brief(4, "slow rate", Subject("pauses", "normal", "pause", (55, 80), fs=128)),
    _brief(3, "fast rate", Subject("tachycardia", "normal", "sinus", (120, 160), fs=250)),
    _brief(8, "fast rate", Subject("rapid-af", "flat-t", "af", (140, 180), fs=128)),
    _brief(6, _SVE, Subject("pacs", "normal", "pac+pac+sve-couplet", (55, 85), fs=128)),
    _brief(4, _SVE, Subject("atrial-runs", "right-axis", "sve-short-run+sve-long-run", fs=128)),
    _brief(3, "atrial fibrillation", Subject("slow-af", "flat-t", "af", (50, 70), fs=128)),
    _brief(3, "giant ventricular beats", Subject("giant-pvc", "high-voltage", "pvc", (70, 110))),
    _brief(
        3,
        "giant ventricular beats",
        Subject("giant-couplet", "high-voltage", "ve-couplet+multiform-pvc"),
    ),
    _brief(5, "paced", Subject("pacemaker", "paced", "sinus", (60, 90), fs=250)),
    _brief(4, "tall T waves", Subject("peaked-t", "tall-t", "sinus", (55, 100), fs=250)),
    _brief(3, "low voltage", Subject("small", "low-voltage", "sinus", (60, 95), fs=128)),
    # 150,000 samples, which is over 2^17.
    Plan(1, "long record", Subject("long", "normal", "sinus", (60, 80), fs=500), 300.0),
)
# By the release that added them, which `Case.since` leaves empty for the first.
PLANS = {"": _FIRST, "0.2.0": _SECOND}
