"""Pérez Guzmán et al.'s experiment on wavelet delineators under breathing and noise.

It compares single-lead delineation (SL) on each of 12 leads, rules that select among those leads
(SLR), and multilead delineation (ML) on X, Y and Z from the inverse Dower transform. As in the
paper, a signal is 100 beats at 500 Hz, breathing at 0.27 Hz, with exercise-test noise at a
global-RMS SNR. Differences from the paper: the beat and the noise are our generator's, and there
may be several subjects where the paper has one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import signal as dsp

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.evidence import Block, Box, Chart, Note, Rule, Table
from ecg_conformance.harness.model.leads import TWELVE_LEADS
from ecg_conformance.reference_impl.papers.wavelet import multilead, selection
from ecg_conformance.suites.common.waves import TITLES
from ecg_conformance.suites.delineation.scoring import MATCH_WINDOW_S, match_marks
from ecg_conformance.synthetic.heart.respiration import BREATHING_HZ
from ecg_conformance.synthetic.noise.sources import SNR_DEFINITION, SNR_LEVELS_DB
from ecg_conformance.synthetic.recipes import Noise, Recipe, make_signals

TITLE = "Wavelet delineators under breathing and noise"
STUDIED_MARKS = ("qrs_on", "qrs_peak", "t_off")
_MULTILEAD = ("SLR", "ML")
METHODS = (*TWELVE_LEADS, *_MULTILEAD)
# In the strongest noise each method also runs after a filter, with this added to its name.
FILTERED = ", filtered"
_PREFILTER_HZ = (0.5, 40.0)
BEATS = 100
FS = 500.0
_BPM = 70.0
_NOISIEST_DB = min(SNR_LEVELS_DB)

_BETTER_HALF, _WORSE_HALF = ("in the better half", (1, 7)), ("in the worse half", (8, 14))
_BEST, _BEST_THREE = ("the best", (1, 1)), ("among the best three", (1, 3))
_WORST_TWO = "among the worst two", (13, 14)
# Where the paper's results place a method among the 14: in words, and as a range of ranks.
_PLACINGS = (
    ("qrs_on", "SLR", *_WORST_TWO),
    ("qrs_on", "SLR", *_WORSE_HALF),
    ("qrs_on", "ML", *_WORSE_HALF),
    ("qrs_on", "V4", *_BEST),
    ("qrs_on", "V1", *_WORST_TWO),
    ("qrs_peak", "ML", *_BEST_THREE),
    ("qrs_peak", "SLR", *_BETTER_HALF),
    ("qrs_peak", "III", *_BEST_THREE),
    ("qrs_peak", "aVF", *_BEST_THREE),
    ("qrs_peak", "V3", *_WORSE_HALF),
    ("qrs_peak", "V4", *_WORSE_HALF),
    ("t_off", "ML", *_BETTER_HALF),
    ("t_off", "SLR", *_WORSE_HALF),
    ("t_off", "aVF", *_BEST),
)


@dataclass(frozen=True)
class Errors:
    """By SNR, fiducial point and method: subjects by beats, in ms, with NaN for a miss."""

    ms: Mapping[tuple[int, str, str], Floats]

    def matched(self, snr_db: int, mark: str, method: str) -> Floats:
        """Give all subjects' errors, without the misses."""
        errors = self.ms[snr_db, mark, method]
        return errors[~np.isnan(errors)]

    def rms(self, mark: str, method: str) -> Floats:
        """Give each subject's RMS error in the strongest noise. A miss counts as 150 ms."""
        errors = np.nan_to_num(self.ms[_NOISIEST_DB, mark, method], nan=1000 * MATCH_WINDOW_S)
        return np.asarray(np.sqrt(np.mean(errors**2, axis=1)))

    def ranks(self, mark: str) -> dict[str, Ints]:
        """Give each method's place for each subject: 1, and 1 more for each that beats it."""
        every = np.array([self.rms(mark, method) for method in METHODS])
        return {m: 1 + (every < own).sum(axis=0) for m, own in zip(METHODS, every, strict=True)}


def run_experiment(
    seed: int, subjects: int, on_signal: Callable[[], None] = lambda: None
) -> Errors:
    """Delineate each subject's signal at each SNR."""
    rows: dict[tuple[int, str, str], list[Floats]] = {}
    for snr_db in SNR_LEVELS_DB:
        for subject in range(subjects):
            for (mark, method), errors in _delineate_one(seed, subject, snr_db).items():
                rows.setdefault((snr_db, mark, method), []).append(errors)
            on_signal()
    return Errors({key: np.array(errors) for key, errors in rows.items()})


def _delineate_one(seed: int, subject: int, snr_db: int) -> dict[tuple[str, str], Floats]:
    noise = (Noise("stress", snr_db),)
    duration_s = 1.1 * BEATS * 60 / _BPM
    recipe = Recipe(
        bpm=_BPM, duration_s=duration_s, fs=FS, leads=TWELVE_LEADS, noise=noise, variation=0
    )
    signals = make_signals(recipe, seed, f"experiment-{subject}")
    signal_mv = signals.record.signal_mv
    assert signal_mv is not None
    found = _by_each_method(signal_mv)
    if snr_db == _NOISIEST_DB:
        band = dsp.butter(2, _PREFILTER_HZ, "bandpass", fs=FS, output="sos")
        filtered = _by_each_method(dsp.sosfiltfilt(band, signal_mv, axis=0))
        found |= {method + FILTERED: marks for method, marks in filtered.items()}
    return {
        (mark, method): _errors_ms(signals.ecg.marks[mark][1 : BEATS + 1], found[method][mark])
        for mark in STUDIED_MARKS
        for method in found
    }


def _by_each_method(signal_mv: Floats) -> dict[str, Mapping[str, Floats]]:
    by_rules = selection.delineate(signal_mv, FS, TWELVE_LEADS)
    by_projection = multilead.delineate(signal_mv, FS, TWELVE_LEADS)
    return {**by_rules["leads"], "SLR": by_rules, "ML": by_projection}


def _errors_ms(true_s: Floats, samples: Floats) -> Floats:
    found = np.sort(np.asarray(samples)[~np.isnan(samples)]).astype(np.int64)
    partners = match_marks(np.rint(true_s * FS).astype(np.int64), found, round(MATCH_WINDOW_S * FS))
    return np.asarray(1000 * (np.append(found, np.nan)[partners] / FS - true_s))


def check_conclusions(errors: Errors) -> Table:
    """Count the subjects for whom each of the paper's statements holds at the lowest SNR."""
    ranks = {mark: errors.ranks(mark) for mark in STUDIED_MARKS}
    held = {}
    for mark, method, words, (best, worst) in _PLACINGS:
        own = ranks[mark][method]
        statement = f"{TITLES[mark]}: {method} is {words} (rank {_span(own)} of {len(METHODS)})"
        held[statement] = (own >= best) & (own <= worst)
    for mark in ("qrs_on", "t_off"):
        leads, others = ([ranks[mark][m] for m in each] for each in (TWELVE_LEADS, _MULTILEAD))
        held[f"{TITLES[mark]}: a single lead is best"] = np.min(leads, 0) < np.min(others, 0)
    leads_rms = np.array([[errors.rms(m, lead) for lead in TWELVE_LEADS] for m in STUDIED_MARKS])
    is_best = leads_rms == leads_rms.min(axis=1, keepdims=True)
    held["No one lead is best for all three points"] = ~is_best.all(axis=0).any(axis=0)
    onset, peak, end = (errors.rms(mark, "SLR") for mark in STUDIED_MARKS)
    held["SLR does better at the peak than at either boundary"] = peak < np.minimum(onset, end)
    held["T end: ML beats SLR"] = errors.rms("t_off", "ML") < end
    return Table(
        title=f"The paper's statements, at {_NOISIEST_DB} dB",
        caption="Methods are ranked by RMS error, with 1 the best. A miss counts as 150 ms. The "
        "paper's 'favourable' and 'near the best' are read as the better half, and 'unfavourable' "
        "and 'high' as the worse. What it says of a named lead may be true of its one heart alone.",
        columns=["Statement, and our subjects' ranks", "Subjects for whom it holds"],
        rows=[[claim, f"{holds.sum()} of {len(holds)}"] for claim, holds in held.items()],
    )


def _span(ranks: Ints) -> str:
    return f"{ranks.min()} to {ranks.max()}" if np.ptp(ranks) else str(ranks[0])


def compare_filtering(errors: Errors) -> Table:
    """Show what a prefilter changes. The paper says that none is needed, but sets no limit."""

    def cell(mark: str, *methods: str) -> str:
        plain, filtered = (
            np.median([errors.rms(mark, method + ending) for method in methods])
            for ending in ("", FILTERED)
        )
        return f"{plain:.1f} → {filtered:.1f}"

    return Table(
        title=f"Median RMS error in ms at {_NOISIEST_DB} dB, without and with a prefilter",
        caption="The paper says that no filter is needed, but tries none and states no tolerance, "
        "so this is not checked. Ours passes {:g} to {:g} Hz, with no delay.".format(
            *_PREFILTER_HZ
        ),
        columns=["Point", "SL", "SLR", "ML"],
        rows=[
            [TITLES[m], cell(m, *TWELVE_LEADS), cell(m, "SLR"), cell(m, "ML")]
            for m in STUDIED_MARKS
        ],
    )


def describe_experiment(errors: Errors, seed: int) -> list[Block]:
    """Give the conclusions, and each point's box plots and figures."""
    method = Note(
        text=f"Each subject is {BEATS} beats at {FS:g} Hz from seed {seed}, breathing at "
        f"{BREATHING_HZ} Hz, with modelled exercise-test noise. SNR is by {SNR_DEFINITION}. An "
        "error is the detected minus true global time; the first 12 methods are SL on each lead."
    )
    blocks: list[Block] = [method, check_conclusions(errors), compare_filtering(errors)]
    for mark in STUDIED_MARKS:
        blocks += [_box_plot(errors, mark, snr_db) for snr_db in SNR_LEVELS_DB]
        blocks.append(_figures(errors, mark))
    return blocks


def _box_plot(errors: Errors, mark: str, snr_db: int) -> Chart:
    boxes = []
    for x, method in enumerate(METHODS):
        if len(matched := errors.matched(snr_db, mark, method)):
            low, q1, median, q3, high = np.percentile(matched, [2.5, 25, 50, 75, 97.5])
            label = "SL" if method in TWELVE_LEADS else method
            boxes.append(Box(label=label, x=x, low=low, q1=q1, median=median, q3=q3, high=high))
    return Chart(
        title=f"{TITLES[mark]} at {snr_db} dB",
        caption="Boxes hold the central half of the errors, and whiskers 95%.",
        x_label="Lead or method",
        y_label="Error, ms",
        boxes=boxes,
        categories=list(METHODS),
        rules=[Rule(axis="y", value=0)],
    )


def _figures(errors: Errors, mark: str) -> Table:
    def cell(snr_db: int, method: str) -> str | None:
        if len(matched := errors.matched(snr_db, mark, method)) < 2:
            return None
        found = len(matched) / errors.ms[snr_db, mark, method].size
        return f"{matched.mean():.1f} ± {matched.std(ddof=1):.1f} ({found:.0%})"

    return Table(
        title=f"{TITLES[mark]}: mean ± SD of the error in ms, and the share of beats marked",
        columns=["Method", *(f"{snr_db} dB" for snr_db in SNR_LEVELS_DB)],
        rows=[[method, *(cell(snr_db, method) for snr_db in SNR_LEVELS_DB)] for method in METHODS],
    )
