"""The `beats` suite's synthetic set: what troubles QRS detectors in ambulatory recordings."""

from dataclasses import replace

from harness.records import Dataset
from synthetic.holter import Subject, holter_set

DURATION_S = 100.0

# A detector often finds all of a subject's odd beats or none, so the totals vary less from seed to
# seed with two short records of each of these than with one long one.
COMMON = (
    Subject("normal", "normal", "sinus"),
    Subject("slow", "u-wave", "pause", (36, 48), fs=250),
    Subject("av-block", "rbbb", "av-block"),
    Subject("sick-sinus", "rbbb", "sve-short-run+pause", (50, 65), bursts=("stress", 6.0)),
    Subject("left-axis", "left-axis", "pvc+pac", fs=250),
    Subject("right-axis", "right-axis", "pac+sve-couplet+sve-short-run", fs=500),
    Subject("high-voltage", "high-voltage", "pvc"),
    Subject("low-voltage", "low-voltage", "pvc", fs=250, bursts=("stress", 3.0)),
    Subject("lbbb", "lbbb", "pvc"),
    Subject("rbbb", "rbbb", "pac+pvc"),
    Subject("bigeminy", "normal", "bigeminy"),
    Subject("multiform", "inferior-q", "multiform-pvc+multiform-pvc+ve-couplet", (75, 100)),
    Subject("runs", "inverted-t", "pvc+ve-couplet+ve-short-run+ve-long-run", (75, 100)),
    Subject("af", "flat-t", "af", (90, 130)),
    Subject("posture", "normal", "pvc", artefacts=("posture",)),
    Subject("muscle", "normal", "pvc", bursts=("ma", 0.0)),
    Subject("motion", "right-axis", "pvc", bursts=("em", -3.0)),
    Subject("restless", "rbbb", "pac", bursts=("stress", -3.0), artefacts=("posture",)),
)
RARE = (
    Subject("fast", "normal", "sinus", (140, 175), fs=500),
    Subject("long-pr", "long-pr", "pac", (50, 70), fs=128),
    Subject("junctional", "absent-p", "sinus", (45, 60), fs=1000),
    Subject("tall-t", "tall-t", "sinus"),
    Subject("biphasic-t", "biphasic-t", "trigeminy", fs=500),
    Subject("paced", "paced", "sinus", (60, 80)),
)


def beat_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    twice = [replace(each, name=each.name + suffix) for each in COMMON for suffix in ("", "-2")]
    subjects = [replace(each, duration_s=DURATION_S) for each in (*twice, *RARE)]
    return holter_set("Synthetic beats", subjects, seed)
