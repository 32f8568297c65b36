"""The `delineation` suite's synthetic set: resting 12-lead ECGs with every wave annotated."""

from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.leads import TWELVE_LEADS
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveLabels, WaveTruth
from ecg_conformance.suites.common.wave_truth import LeadView
from ecg_conformance.suites.common.waves import MARKS
from ecg_conformance.suites.delineation.variants import with_biphasic_p, with_st_shift
from ecg_conformance.synthetic.heart.population import draw_heart
from ecg_conformance.synthetic.heart.render import Ecg, nearest_samples
from ecg_conformance.synthetic.heart.rhythms import LEAD_IN_S, Rhythm, conducted_rhythm
from ecg_conformance.synthetic.heart.templates import Heart, Template
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_set, make_signals
from ecg_conformance.synthetic.seeds import make_rng

DURATION_S = 10.0
# A beat whose peak is nearer to the record's start or end may be cut, and is not labelled.
EDGE_S = 0.7
_BLIND_MARGIN_S = 0.15

_RESTING = Recipe(duration_s=DURATION_S, fs=500.0, leads=TWELVE_LEADS, noise=(Noise("stress", 30),))
# With every beat alike, the record has one true size for each wave.
_STEADY = replace(_RESTING, breathing_hz=0.0, variability=0.0, variation=0.0)
_STEADY_KINDS = (
    *("normal", "left-axis", "right-axis", "high-voltage", "inferior-q"),
    *("lbbb", "rbbb", "inverted-t", "long-pr", "absent-p"),
)
_USUAL_BPM = (55, 85)
_PREMATURITY_S = 0.4


def _trigeminy() -> Rhythm:
    """Give 60 bpm with every third beat ventricular, early, and followed by a full pause."""
    focus = (np.arange(round(DURATION_S)) % 3 == 2).astype(np.int64)
    times_s = LEAD_IN_S + np.arange(len(focus)) - _PREMATURITY_S * focus
    return replace(conducted_rhythm(times_s, DURATION_S), focus=focus)


# name: (recipe, the range of its heart rate)
RECORDS = {
    **{kind: (replace(_STEADY, template=kind), _USUAL_BPM) for kind in _STEADY_KINDS},
    "breathing": (replace(_RESTING, fs=1000.0), _USUAL_BPM),
    "slow": (replace(_RESTING, template="u-wave", fs=250.0), (42, 52)),
    "fast": (_RESTING, (100, 115)),
    "low-voltage": (replace(_RESTING, template="low-voltage"), _USUAL_BPM),
    "tall-t": (replace(_RESTING, template="tall-t", fs=360.0), _USUAL_BPM),
    "flat-t": (replace(_RESTING, template="flat-t"), _USUAL_BPM),
    "biphasic-t": (replace(_RESTING, template="biphasic-t"), _USUAL_BPM),
    "ectopic": (replace(_RESTING, rhythm=_trigeminy()), (60, 60)),
    "noisy": (replace(_RESTING, noise=(Noise("stress", 20),)), _USUAL_BPM),
    "mains": (replace(_RESTING, noise=(*_RESTING.noise, Noise("mains-50", 25))), _USUAL_BPM),
}
# Steady records whose beat is a normal one, changed.
_VARIANTS: dict[str, Callable[[Template], Template]] = {
    "biphasic-p": with_biphasic_p,
    "st-elevation": partial(with_st_shift, shift_mv=(0.0, 0.15, 0.05)),
    "st-depression": partial(with_st_shift, shift_mv=(-0.1, -0.08, 0.0)),
}


def wave_set(seed: int) -> Dataset:
    """List the records, without generating them."""
    cases = []
    for name, (recipe, bpm_range) in RECORDS.items():
        bpm = make_rng(seed, "waves", name).uniform(*bpm_range)
        load = partial(make_wave_record, replace(recipe, bpm=bpm), seed, f"waves-{name}")
        cases.append(Case(name, load, tags={"bpm": round(bpm)}))
    for name in _VARIANTS:
        bpm = make_rng(seed, "waves", name).uniform(*_USUAL_BPM)
        load = partial(_make_variant, replace(_STEADY, bpm=bpm), seed, name)
        cases.append(Case(name, load, tags={"bpm": round(bpm)}, since="0.2.0"))
    return make_set("Synthetic 12-lead waves", cases)


def make_wave_record(
    recipe: Recipe, seed: int, name: str, with_signal: bool = True, from_s: float = 0.0
) -> Record:
    """Generate a record with its global and per-lead labels, which begin at `from_s`."""
    record, ecg, _ = make_signals(recipe, seed, name)
    peaks_s = ecg.marks["qrs_peak"]
    whole = np.flatnonzero((peaks_s > from_s + EDGE_S) & (peaks_s < record.duration_s - EDGE_S))
    beats_s = np.column_stack([ecg.marks[mark][whole] for mark in MARKS])
    is_steady = not (recipe.breathing_hz or recipe.variability or recipe.variation)
    measure = partial(LeadView.measure, beat_s=beats_s[0], rr_s=float(np.diff(peaks_s).mean()))
    truth = WaveTruth(
        _label(beats_s, beats_s, ecg.fs),
        {
            lead: _label(_lead_times(ecg, whole, beats_s, lead), beats_s, ecg.fs)
            for lead in record.leads
        },
        measurements={
            lead: measure(LeadView(ecg.heart.normal, lead)) for lead in record.leads if is_steady
        },
    )
    signal_mv = record.signal_mv if with_signal else None
    return replace(record, signal_mv=signal_mv, truth={TRUTH_KEY: truth.to_plain()})


def _make_variant(recipe: Recipe, seed: int, name: str, with_signal: bool = True) -> Record:
    heart = draw_heart("normal", make_rng(seed, "waves", name, "heart"))
    changed = Heart(_VARIANTS[name](heart.normal), heart.ventricular)
    return make_wave_record(replace(recipe, template=changed), seed, f"waves-{name}", with_signal)


def _lead_times(ecg: Ecg, beats: Ints, global_s: Floats, lead: str) -> Floats:
    """Carry each template's fiducial points in one lead over to its stretched beats."""
    times_s = np.full(global_s.shape, np.nan)
    focus_of = ecg.rhythm.focus[beats]
    for focus in np.unique(focus_of):
        template = ecg.heart.templates[focus]
        own = LeadView(template, lead).marks()
        own_s = [own.get(mark, np.nan) for mark in MARKS]
        template_s = np.array(astuple(template.marks))
        for row in np.flatnonzero(focus_of == focus):
            known = ~np.isnan(global_s[row])
            times_s[row] = np.interp(own_s, template_s[known], global_s[row, known])
    return np.where(np.isnan(global_s), np.nan, times_s)


def _label(times_s: Floats, global_s: Floats, fs: float) -> WaveLabels:
    """Turn times, a row for each beat, into labels. A wave seen only in other leads is unscored."""
    samples = partial(nearest_samples, fs=fs)
    marks, blind = {}, {}
    for mark, own_s, any_s in zip(MARKS, times_s.T, global_s.T, strict=True):
        marks[mark] = np.sort(samples(own_s[~np.isnan(own_s)]))
        unseen_s = any_s[np.isnan(own_s) & ~np.isnan(any_s)]
        blind[mark] = samples(unseen_s[:, None] + [-_BLIND_MARGIN_S, _BLIND_MARGIN_S])
    stretch_s = np.array([[np.nanmin(global_s), np.nanmax(global_s)]])
    return WaveLabels(marks, samples(stretch_s), blind)
