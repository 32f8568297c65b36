"""One record: a subject's beats, breathing, a late potential and noise.

Unlike `synthetic.recipes`, this copies one beat from a table and rotates each copy as a whole. That
is many times quicker, and the changes of QT that it leaves out lie beyond all that is analysed.
An unselected subject's beats also differ in gain, width and fine structure.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Floats
from ecg_conformance.harness.model.leads import XYZ
from ecg_conformance.harness.model.records import Record
from ecg_conformance.suites.late_potentials.subjects import (
    FINE_BAND_HZ,
    FINE_EDGE_S,
    describe_truth,
    draw_subject,
)
from ecg_conformance.synthetic.heart.arrhythmias import model_rhythm
from ecg_conformance.synthetic.heart.fibrillation import oscillate
from ecg_conformance.synthetic.heart.population import draw_ventricular
from ecg_conformance.synthetic.heart.respiration import breathe
from ecg_conformance.synthetic.heart.rhythms import LEAD_OUT_S
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Template
from ecg_conformance.synthetic.potentials import FS
from ecg_conformance.synthetic.potentials.bursts import (
    Burst,
    Potential,
    add_potentials,
    draw_potential,
)
from ecg_conformance.synthetic.potentials.interference import draw_interference
from ecg_conformance.synthetic.potentials.variation import add_own_structure, add_varied_beats
from ecg_conformance.synthetic.seeds import Rng, make_rng

BPM = (58.0, 80.0)
ECTOPIC_SHARE, PREMATURITY = 0.01, 0.25
# Breathing is worked out at this rate.
_SLOW_FS = 20.0
# Beats start at this many places within a sample.
_PHASES = round(TEMPLATE_FS / FS)


@dataclass(frozen=True)
class Recipe:
    """All that fixes a record. `noise_uv` and `mains_uv` are RMS values in each lead.

    The rate is drawn from the range `bpm`, and the `kind` of beat from the narrow ones unless it is
    given. With `potential_lead`, the whole potential lies along that one of X, Y and Z.
    """

    seed: int
    name: str
    qrs_ms: int
    fine_uv: float
    beats: int
    noise_uv: float
    mains_uv: float
    mains_hz: float
    potential: Potential | None
    unselected: bool = False
    bpm: tuple[float, float] = BPM
    rhythm: str = "sinus"
    ectopic_share: float = ECTOPIC_SHARE
    kind: str = ""
    potential_lead: int | None = None


def make_record(recipe: Recipe, with_signal: bool) -> Record:
    """Generate a record, or only its labels."""
    stream = partial(make_rng, recipe.seed, "late-potentials", recipe.name)
    subject_rng, potential_rng = stream("subject"), stream("potential")
    template = draw_subject(
        recipe.qrs_ms, recipe.fine_uv, subject_rng, recipe.unselected, recipe.kind
    )
    if recipe.rhythm == "af":
        template = _without_p(template)
    times_s, ectopic = _draw_beats(recipe, stream("rhythm"))
    turns = _breathing(times_s, recipe)
    potential = recipe.potential
    burst = draw_potential(potential, potential_rng) if potential else None
    if burst and recipe.potential_lead is not None:
        burst = _in_one_lead(burst, recipe.potential_lead)
    truth = describe_truth(template, turns[~ectopic].mean(axis=0), potential, burst)
    labels = Annotations.build(np.rint(times_s * FS), np.where(ectopic, "V", "N").tolist())
    n_samples = round((times_s[-1] + LEAD_OUT_S) * FS)
    if not with_signal:
        return Record(FS, n_samples, XYZ, None, labels, truth)

    xyz = draw_interference(
        n_samples, recipe.noise_uv, recipe.mains_uv, recipe.mains_hz, stream("noise")
    )
    normal_s, marks = times_s[~ectopic], template.marks
    if recipe.unselected:
        rng = stream("variation")
        ends_s = add_varied_beats(xyz, template, normal_s, turns[~ectopic], rng)
        burst_shape = (recipe.qrs_ms / 1000, recipe.fine_uv, FINE_BAND_HZ, FINE_EDGE_S)
        add_own_structure(xyz, normal_s + marks.qrs_on, *burst_shape, rng)
    else:
        ends_s = normal_s + marks.qrs_off
        _add_beats(xyz, template, normal_s, turns[~ectopic])
    if recipe.rhythm == "af":
        xyz += oscillate("AFIB", n_samples, FS, stream("atria"))
    if ectopic.any():
        _add_beats(xyz, draw_ventricular(subject_rng), times_s[ectopic], turns[ectopic])
    if potential and burst:
        add_potentials(xyz, FS, ends_s, potential, burst, potential_rng)
    return Record(FS, n_samples, XYZ, xyz, labels, truth)


def _without_p(beat: Template) -> Template:
    xyz = beat.xyz.copy()
    xyz[: round((beat.marks.qrs_on - beat.start_s) * TEMPLATE_FS)] = 0
    return replace(beat, xyz=xyz)


def _in_one_lead(burst: Burst, column: int) -> Burst:
    """Keep one lead of a burst, at the RMS that its vector magnitude had."""
    kept_mv = burst.xyz_mv * np.eye(3)[column]
    return Burst(kept_mv * (np.linalg.norm(burst.xyz_mv) / np.linalg.norm(kept_mv)))


def _draw_beats(recipe: Recipe, rng: Rng) -> tuple[Floats, Bools]:
    """Give the beats' times, and which of them are ventricular."""
    count, bpm = recipe.beats, rng.uniform(*recipe.bpm)
    times_s = model_rhythm(recipe.rhythm, 1.2 * count * 60 / bpm + 2, rng, bpm).times_s[:count]
    ectopic = (rng.uniform(size=count) < recipe.ectopic_share) & (np.arange(count) > 0)
    times_s = times_s - ectopic * PREMATURITY * 60 / bpm
    return np.rint(times_s * TEMPLATE_FS) / TEMPLATE_FS, ectopic


def _breathing(times_s: Floats, recipe: Recipe) -> Floats:
    """Give each beat's rotation, as a matrix whose rows are where X, Y and Z turn to."""
    rows = np.rint(times_s * _SLOW_FS).astype(np.int64)
    turned = [
        breathe(np.tile(axis, (rows[-1] + 1, 1)), _SLOW_FS, make_rng(recipe.seed, recipe.name))
        for axis in np.eye(3)
    ]
    return np.stack(turned, axis=1)[rows]


def _add_beats(xyz: Floats, template: Template, times_s: Floats, turns: Floats) -> None:
    lead_in = round(template.start_s * TEMPLATE_FS)
    starts = np.rint(times_s * TEMPLATE_FS).astype(np.int64) + lead_in
    grid = template.at((lead_in + np.arange(len(template.xyz))) / TEMPLATE_FS)
    table = [np.ascontiguousarray(grid[phase::_PHASES]) for phase in range(_PHASES)]
    for start, turn in zip(starts.tolist(), turns, strict=True):
        first, beat = -(-start // _PHASES), table[-start % _PHASES]
        xyz[first : first + len(beat)] += beat @ turn
