"""Records of patients whose beats have stated sizes, and whose rhythm follows a stated course."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.leads import dower
from ecg_conformance.harness.model.records import Record
from ecg_conformance.synthetic.heart.courses import Placed, Stretch, write_course
from ecg_conformance.synthetic.heart.fibrillation import OSCILLATIONS, Oscillation, trace_loops
from ecg_conformance.synthetic.heart.population import draw_template, draw_ventricular
from ecg_conformance.synthetic.heart.render import MIN_FS, annotate, render
from ecg_conformance.synthetic.heart.respiration import breathe
from ecg_conformance.synthetic.heart.rhythms import Rhythm
from ecg_conformance.synthetic.heart.templates import TEMPLATE_FS, Heart, Marks, Template
from ecg_conformance.synthetic.noise import artefacts
from ecg_conformance.synthetic.noise.sources import find_noise
from ecg_conformance.synthetic.recipes import HOLTER_LEADS
from ecg_conformance.synthetic.seeds import Rng, make_rng

# In `Record.truth`: for each stretch, its condition, kind, rate, and start and stop in seconds.
STRETCHES = "stretches"
# The RMS of each steady noise in the first lead, in mV, beside a QRS of 1 mV or more.
_BACKGROUND_MV = {"bw": 0.04, "ma": 0.008}
_INTERFERENCE_MV = {"muscle": 0.1, "wander": 0.6, "mains": 0.2, "tremor": 0.08}
_TREMOR = Oscillation((4.5, 5.5), (1.0, 1.0), (1.0, 0.3), 0.3)
# The waves of the atria, and their RMS in the first lead in mV.
_ATRIAL = {
    "flutter": (Oscillation((5.0, 5.0), (1.0, 1.0), (1.0, 0.4, 0.15), 0.0), 0.08),
    "paced-af": (OSCILLATIONS["AFIB"], 0.05),
}
_VENTRICULAR = {"vf": "VF", "ventricular-flutter": "VFL"}
_OVERSAMPLING, _SEAM_S, _BEAT_VARIATION = 4, 0.08, 0.04


@dataclass(frozen=True)
class Patient:
    """All that fixes a record, but for the seed. Heights are those in the first lead.

    Attributes
    ----------
    before
        Courses that come first, each with how often it is repeated. Repeating the samples makes a
        day's record in a fraction of a second.
    qrs_mv, ventricular_mv
        From peak to peak. A negative `ventricular_mv` makes those beats point down.
    p_mv, t_mv, st_mv
        The P and T waves' heights, if not the template's, and a shift of the ST segment.
    pulse_gain, pulse_pairs
        A gain on pacemaker pulses, and whether an atrial pulse comes 150 ms before each.
    """

    course: tuple[Stretch, ...]
    template: str = "normal"
    fs: float = 250.0
    leads: tuple[str, ...] = HOLTER_LEADS
    before: tuple[tuple[tuple[Stretch, ...], int], ...] = ()
    qrs_mv: float = 1.4
    qrs_s: float | None = None
    qt_s: float | None = None
    p_mv: float | None = None
    t_mv: float | None = None
    st_mv: float = 0.0
    ventricular_mv: float = 1.9
    ventricular_s: float | None = None
    variability: float = 0.025
    pulse_gain: float = 1.0
    pulse_pairs: bool = False


def make_patient_record(patient: Patient, seed: int, name: str, with_signal: bool) -> Record:
    """Generate a record, or only its labels. The truth lists the stretches of the last course."""
    heart = _draw_heart(patient, make_rng(seed, name, "heart"))
    labels, signals, n_samples = [], [], 0
    for index, (course, repeats) in enumerate((*patient.before, (patient.course, 1))):
        stream = partial(make_rng, seed, name, index)
        rhythm, placed = write_course(course, stream("rhythm"), patient.variability)
        if patient.qt_s:
            rhythm = replace(rhythm, qt_s=np.full(len(rhythm.times_s), patient.qt_s))
        length, start_s = round(rhythm.duration_s * patient.fs), n_samples / patient.fs
        own = annotate(heart, rhythm, patient.fs)
        own = artefacts.mark_unreadable(own, patient.fs, _lead_off_s(placed))
        starts = n_samples + length * np.arange(repeats)
        labels += [replace(own, sample=own.sample + start) for start in starts]
        n_samples += length * repeats
        if with_signal:
            signals += [_draw_signal(patient, heart, rhythm, placed, stream)[:length]] * repeats
    stretches = [
        [
            s.condition,
            s.kind,
            float(s.bpm),
            *np.round([start_s + first, start_s + last], 3).tolist(),
        ]
        for s, first, last in placed
    ]
    signal_mv = np.concatenate(signals) if with_signal else None
    truth = {STRETCHES: stretches}
    return Record(patient.fs, n_samples, patient.leads, signal_mv, Annotations.merge(labels), truth)


def _lead_off_s(placed: Sequence[Placed]) -> list[artefacts.Span]:
    return [(each.start_s, each.stop_s) for each in placed if each.stretch.kind == "lead-off"]


def _draw_heart(patient: Patient, rng: Rng) -> Heart:
    """Draw a beat for each of `BEAT_LETTERS`."""
    lead = patient.leads[0]

    def draw(kind: str, qrs_s: float | None = None) -> Template:
        return _draw_visible(partial(draw_template, kind, rng, qrs_s), lead, patient.qrs_mv)

    def focus(size_mv: float) -> Template:
        beat = _draw_visible(partial(draw_ventricular, rng), lead, abs(size_mv))
        qrs_mv = _wave_mv(beat, lead, beat.marks.qrs_on, beat.marks.qrs_off)
        beat = beat.scaled(float(np.sign(size_mv * (qrs_mv.max() + qrs_mv.min()))))
        return _with_qrs_s(beat, patient.ventricular_s) if patient.ventricular_s else beat

    normal = _with_waves(draw(patient.template, patient.qrs_s), patient)
    times_s = normal.start_s + np.arange(len(normal.xyz)) / TEMPLATE_FS
    no_p = replace(
        normal,
        xyz=normal.xyz * (times_s >= normal.marks.qrs_on)[:, None],
        marks=replace(normal.marks, p_on=math.nan, p_peak=math.nan, p_off=math.nan),
    )
    foci = focus(patient.ventricular_mv), focus(-patient.ventricular_mv)
    return Heart(normal, (*foci, draw("paced"), no_p, draw("rbbb")))


def _wave_mv(beat: Template, lead: str, start_s: float, stop_s: float) -> Floats:
    return dower(beat.at(np.linspace(start_s, stop_s, 60)), [lead])[:, 0]


def _draw_visible(draw: Callable[[], Template], lead: str, size_mv: float) -> Template:
    """Take whichever of a few beats shows its QRS best in a lead, and give the QRS this height."""

    def height_mv(beat: Template) -> float:
        return float(np.ptp(_wave_mv(beat, lead, beat.marks.qrs_on, beat.marks.qrs_off)))

    best = max((draw() for _ in range(3)), key=lambda b: height_mv(b) / np.abs(b.xyz).max())
    return best.scaled(size_mv / height_mv(best))


def _with_qrs_s(beat: Template, qrs_s: float) -> Template:
    """Play a beat faster or slower, so that its QRS lasts this long."""
    factor = qrs_s / (beat.marks.qrs_off - beat.marks.qrs_on)
    times_s = beat.start_s + np.arange(round(len(beat.xyz) * factor)) / (TEMPLATE_FS * factor)
    marks = Marks(*(factor * point_s for point_s in astuple(beat.marks)))
    return Template(beat.symbol, beat.at(times_s), factor * beat.start_s, marks)


def _with_waves(beat: Template, patient: Patient) -> Template:
    """Give a beat the patient's P wave, T wave and ST segment."""
    marks, lead = beat.marks, patient.leads[0]
    times_s = beat.start_s + np.arange(len(beat.xyz)) / TEMPLATE_FS
    gains = np.ones(len(times_s))
    if patient.p_mv is not None:
        p_mv = np.abs(_wave_mv(beat, lead, marks.p_on, marks.p_off)).max()
        gains[times_s < marks.qrs_on] = patient.p_mv / p_mv
    if patient.t_mv is not None:
        t_mv = _wave_mv(beat, lead, marks.t_on, marks.t_off)
        t_gain = patient.t_mv / t_mv[np.abs(t_mv).argmax()]
        gains *= np.interp(times_s, (marks.qrs_off, marks.t_on), (1, t_gain))
    axis = dower(np.eye(3), [lead])[:, 0]
    knots_s = (0, marks.qrs_off - 0.015, marks.t_peak, marks.t_off)
    shift_mv = patient.st_mv * np.sin(np.pi / 2 * np.interp(times_s, knots_s, (0, 1, 1, 0))) ** 2
    return replace(beat, xyz=beat.xyz * gains[:, None] + np.outer(shift_mv, axis / (axis @ axis)))


def _draw_signal(
    patient: Patient,
    heart: Heart,
    rhythm: Rhythm,
    placed: list[Placed],
    stream: Callable[..., Rng],
) -> Floats:
    """Draw one course. It is a sample or two longer than its labels, and may be repeated."""
    step = _OVERSAMPLING if patient.fs < MIN_FS else 1
    fs, rng = patient.fs * step, stream("waves")
    # Ventricular flutter and fibrillation are drawn below, at their stated size and rate.
    episodes = tuple(each for each in rhythm.episodes if each.kind not in _VENTRICULAR.values())
    drawn = replace(rhythm, episodes=episodes, duration_s=rhythm.duration_s + 2 / patient.fs)
    ecg = render(heart, drawn, fs, stream("beats"), _BEAT_VARIATION)
    signal_mv = dower(breathe(ecg.xyz, fs, stream("breathing")), patient.leads)
    times_s = np.arange(len(signal_mv)) / fs
    knots_s = [at_s for each in placed for at_s in (each.start_s + 0.3, each.stop_s)]
    sizes = [1.0 if p.stretch.kind in _VENTRICULAR else p.stretch.size for p in placed]
    signal_mv *= np.interp(times_s, knots_s, np.repeat(sizes, 2))[:, None]

    def add(part: Floats, xyz: Floats, rms_mv: float) -> None:
        waves = dower(xyz, patient.leads)
        # No lead gets more than twice what the first does, however the waves happen to point.
        part += waves * rms_mv / np.maximum(waves[:, 0].std(), waves.std(axis=0) / 2)

    pulses_s = ecg.marks["qrs_on"][ecg.annotations.beats().symbol == "/"]
    for stretch, start_s, stop_s in placed:
        part = signal_mv[round(start_s * fs) : round(stop_s * fs)]
        if stretch.kind in _VENTRICULAR:
            hz = stretch.bpm / 60
            model = replace(OSCILLATIONS[_VENTRICULAR[stretch.kind]], rate_hz=(hz, hz))
            add(part, trace_loops(model, len(part), fs, rng), stretch.size / math.sqrt(8))
        elif stretch.kind in _ATRIAL:
            model, rms_mv = _ATRIAL[stretch.kind]
            add(part, trace_loops(model, len(part), fs, rng), rms_mv)
        if name := stretch.interference:
            add(part, _interfere(name, len(part), fs, rng), _INTERFERENCE_MV[name])
        if stretch.pulses_bpm:
            pulses_s = np.r_[pulses_s, np.arange(start_s + 0.7, stop_s, 60 / stretch.pulses_bpm)]
    for kind, rms_mv in _BACKGROUND_MV.items():
        add(signal_mv, find_noise(kind)(len(signal_mv), fs, rng), rms_mv * min(patient.qrs_mv, 1))
    if len(pulses_s):
        pulses = np.zeros_like(ecg.xyz)
        atrial_s = pulses_s - 0.15 if patient.pulse_pairs else pulses_s[:0]
        artefacts.add_pacing_spikes(pulses, fs, np.sort(np.r_[pulses_s, atrial_s]))
        signal_mv += patient.pulse_gain * dower(pulses, patient.leads)
    artefacts.lose_leads(signal_mv, fs, _lead_off_s(placed), stream("offsets"))
    if patient.before:
        signal_mv *= np.clip(np.minimum(times_s, times_s[::-1]) / _SEAM_S, 0, 1)[:, None]
    return _decimate(signal_mv, step)


def _interfere(name: str, n_samples: int, fs: float, rng: Rng) -> Floats:
    if name == "tremor":
        return trace_loops(_TREMOR, n_samples, fs, rng)
    xyz = find_noise({"muscle": "ma", "wander": "bw", "mains": "mains-50"}[name])(
        n_samples, fs, rng
    )
    ramp = np.arange(n_samples) / fs
    faded: Floats = xyz * np.minimum(np.minimum(ramp, ramp[::-1]), 1)[:, None]
    return faded


def _decimate(signal_mv: Floats, step: int) -> Floats:
    """Keep one sample in `step`, behind a filter against aliasing, as a recorder does."""
    if step == 1:
        return signal_mv
    taps = np.sinc(0.85 * np.arange(-6 * step, 6 * step + 1) / step) * np.hamming(12 * step + 1)
    leads = [np.convolve(lead, taps / taps.sum(), "same")[::step] for lead in signal_mv.T]
    return np.column_stack(leads)
