"""Records at the ends of the clinical range of each interval and wave, and of what a device meets.

Intervals are set exactly, whatever the rate, so that none can be guessed from another.

The records cover a QT of 225 to 700 ms, a QRS of 55 to 220 ms, a PR of 90 to 420 ms, ST shifts of
about 400 µV, 32 to 190 bpm, and sampling at 128, 250.5 and 2000 Hz.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import TWELVE_LEADS
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.suites.common.condition_records import condition_case
from ecg_conformance.suites.delineation.dataset import DURATION_S, make_wave_record
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.extreme_shapes import EXTREME_SHAPES
from ecg_conformance.synthetic.heart.population import SHAPES, vary_shape, with_foci
from ecg_conformance.synthetic.heart.render import PR_POWER, SLOWEST_PR_RR_S
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.shapes import Shape, build_template
from ecg_conformance.synthetic.recipes import Noise, Recipe
from ecg_conformance.synthetic.seeds import Rng, make_rng

# At most this share of a set PR interval is the P wave.
_P_SHARE = 0.8


@dataclass(frozen=True)
class Extreme:
    """One record. An interval that is 0 is left to the shape and the rate.

    With `first_qt_ms`, QT starts there and moves steadily to `qt_ms`. Only the last 10 s of a
    longer record are labelled. `offset_mv` is added to X, Y and Z, as an electrode's potential is.
    """

    condition: str
    shape: str = "normal"
    bpm: float = 68.0
    qt_ms: float = 0.0
    qrs_ms: float = 0.0
    pr_ms: float = 0.0
    rhythm: str = "sinus"
    fs: float = 500.0
    duration_s: float = DURATION_S
    first_qt_ms: float = 0.0
    offset_mv: float = 0.0


RECORDS = {
    "long-qt": Extreme("long_qt", "broad-t", 70, qt_ms=520),
    "long-qt-slow": Extreme("long_qt", "late-t", 45, qt_ms=700),
    "long-qt-fast": Extreme("long_qt", "normal", 105, qt_ms=420, pr_ms=125),
    "short-qt": Extreme("short_qt", "early-t", 70, qt_ms=270),
    "short-qt-slow": Extreme("short_qt", "early-t", 48, qt_ms=310),
    "short-qt-fast": Extreme("short_qt", "early-t", 110, qt_ms=225, qrs_ms=80),
    "changing-qt": Extreme("changing_qt", bpm=62, qt_ms=540, first_qt_ms=380, duration_s=40),
    "notched-t": Extreme("two_humped_t", "notched-t", 60, qt_ms=560),
    "notched-t-late": Extreme("two_humped_t", "notched-t-late", 66, qt_ms=530),
    "large-u": Extreme("large_u", "large-u", 58),
    "peaked-t": Extreme("tall_t", "peaked-t"),
    "giant-negative-t": Extreme("inverted_t", "giant-negative-t", 62),
    "qrs-135": Extreme("wide_qrs", "rbbb", 80, qrs_ms=135),
    "qrs-170": Extreme("wide_qrs", "lbbb", 60, qrs_ms=170),
    "qrs-220": Extreme("wide_qrs", "lbbb", 66, qrs_ms=220),
    "qrs-150-fast": Extreme("wide_qrs", "paced", 130, qrs_ms=150, qt_ms=350),
    "qrs-55": Extreme("narrow_qrs", bpm=95, qrs_ms=55),
    "delta-wave": Extreme("pre_excitation", "delta-wave", qrs_ms=135, pr_ms=100),
    "paced": Extreme("paced", "paced", 70),
    "pr-90": Extreme("short_pr", bpm=75, pr_ms=90),
    "pr-280": Extreme("long_pr", bpm=72, pr_ms=280),
    "pr-420": Extreme("long_pr", bpm=52, pr_ms=420),
    "junctional": Extreme("absent_p", "absent-p", 44),
    "af": Extreme("af", bpm=80, rhythm="af"),
    "tall-p": Extreme("tall_p", "tall-p", 85),
    "small-p": Extreme("small_p", "small-p"),
    "inverted-p": Extreme("inverted_p", "inverted-p"),
    "notched-p": Extreme("wide_p", "notched-p", 60),
    "bigeminy": Extreme("ventricular_beats", bpm=56, rhythm="bigeminy", duration_s=20),
    "rate-32": Extreme("slow", bpm=32),
    "rate-140": Extreme("fast", bpm=140, qt_ms=280, pr_ms=125, qrs_ms=84),
    "rate-190": Extreme("fast", "absent-p", 190, qt_ms=235, qrs_ms=80),
    "huge-qrs": Extreme("high_voltage", "huge-qrs"),
    "tiny-qrs": Extreme("low_voltage", "tiny-qrs"),
    "anterior-qs": Extreme("q_waves", "anterior-qs"),
    "deep-inferior-q": Extreme("q_waves", "deep-inferior-q"),
    "dextrocardia": Extreme("mirrored", "mirrored"),
    "anterior-injury": Extreme("st_elevation", "anterior-injury", 84),
    "inferior-injury": Extreme("st_elevation", "inferior-injury", 56),
    "deep-st-depression": Extreme("st_depression", "deep-st-depression", 92),
    "offset": Extreme("offset", offset_mv=8.0),
    "fs-128": Extreme("low_fs", fs=128.0),
    "fs-250-5": Extreme("fractional_fs", fs=250.5, duration_s=40),
    "fs-2000": Extreme("high_fs", fs=2000.0),
    "long-record": Extreme("long_record", bpm=52, fs=250.0, duration_s=320),
}


def extreme_cases(seed: int) -> list[Case]:
    """List the records, without generating them."""
    return [
        condition_case(name, each.condition, partial(_make_record, seed, name))
        for name, each in RECORDS.items()
    ]


def _make_record(seed: int, name: str, with_signal: bool = True) -> Record:
    each, rng = RECORDS[name], make_rng(seed, "wave-extremes", name)
    each = replace(each, bpm=each.bpm * rng.uniform(0.98, 1.02))
    shape = _set_intervals(vary_shape((SHAPES | EXTREME_SHAPES)[each.shape], rng), each)
    if each.condition != "paced" and shape.symbol == "/":
        # A paced beat's shape, with no pulse before it, is that of a ventricular rhythm.
        shape = replace(shape, symbol="V")
    # Where the beats differ, a wave has no one true size, and no measurement is labelled.
    is_steady = each.rhythm == "sinus" and not each.first_qt_ms
    recipe = Recipe(
        with_foci(build_template(shape), rng),
        _draw_rhythm(each, rng),
        fs=each.fs,
        leads=TWELVE_LEADS,
        noise=(Noise("stress", 40 if each.shape == "huge-qrs" else 32), partial(_offset, each)),
        breathing_hz=0.0,
        variability=0.0,
        variation=0.0 if is_steady else 0.01,
    )
    from_s = each.duration_s - DURATION_S
    return make_wave_record(recipe, seed, f"waves-{name}", with_signal, from_s)


def _set_intervals(shape: Shape, each: Extreme) -> Shape:
    if each.qrs_ms:
        shape = replace(shape, qrs_s=each.qrs_ms / 1000)
    if each.pr_ms:
        # A shape is for 60 bpm, and its PR interval is stretched to suit the rate.
        pr_s = each.pr_ms / 1000 / min(60 / each.bpm, SLOWEST_PR_RR_S) ** PR_POWER
        p_s = min(shape.p_s, _P_SHARE * pr_s)
        shape = replace(shape, p_s=p_s, pq_segment_s=pr_s - p_s)
    return shape


def _draw_rhythm(each: Extreme, rng: Rng) -> Rhythm:
    rhythm = model_rhythm(each.rhythm, each.duration_s, rng, each.bpm, variability=0.0)
    if not each.qt_ms:
        return rhythm
    qt_ms = np.linspace(each.first_qt_ms or each.qt_ms, each.qt_ms, len(rhythm.times_s))
    return replace(rhythm, qt_s=qt_ms / 1000)


def _offset(each: Extreme, xyz: Floats, fs: float, rng: Rng) -> Floats:
    return np.full(xyz.shape, each.offset_mv)
