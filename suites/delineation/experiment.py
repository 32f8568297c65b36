"""Pérez Guzmán et al.'s experiment on wavelet delineators under breathing and noise.

It compares single-lead delineation (SL) on each of 12 leads, rules that select among those leads
(SLR), and multilead delineation (ML) on X, Y and Z from the inverse Dower transform. As in the
paper, a signal is 100 beats at 500 Hz, breathing at 0.27 Hz, with exercise-test noise at a
global-RMS SNR. Departures: the beat and the noise are our generator's, and there may be several
subjects where the paper has one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from harness.model.arrays import Floats
from harness.model.evidence import Block, Box, Chart, Note, Rule, Table
from harness.model.leads import TWELVE_LEADS
from reference_impl.papers.wavelet import multilead, selection
from suites.delineation.limits import CSE_SD_MS
from suites.delineation.metrics import TITLES
from suites.delineation.scoring import MATCH_WINDOW_S, match_marks
from synthetic.heart.respiration import BREATHING_HZ
from synthetic.noise.sources import SNR_DEFINITION, SNR_LEVELS_DB
from synthetic.recipes import Noise, Recipe, make_signals

TITLE = "Wavelet delineators under breathing and noise"
STUDIED_MARKS = ("qrs_on", "qrs_peak", "t_off")
METHODS = (*TWELVE_LEADS, "SLR", "ML")
BEATS = 100
FS = 500.0
_BPM = 70.0
_NOISIEST_DB = min(SNR_LEVELS_DB)


@dataclass(frozen=True)
class Errors:
    """By SNR, mark and method: subjects by beats, in ms, with NaN for a miss."""

    ms: Mapping[tuple[int, str, str], Floats]

    def matched(self, snr_db: int, mark: str, method: str) -> Floats:
        """Give all subjects' errors, without the misses."""
        errors = self.ms[snr_db, mark, method]
        return errors[~np.isnan(errors)]

    def rms(self, mark: str, method: str) -> Floats:
        """Give each subject's RMS error in the strongest noise. A miss counts as 150 ms."""
        errors = np.nan_to_num(self.ms[_NOISIEST_DB, mark, method], nan=1000 * MATCH_WINDOW_S)
        return np.asarray(np.sqrt(np.mean(errors**2, axis=1)))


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
    by_rules = selection.delineate(signal_mv, FS, TWELVE_LEADS)
    by_projection = multilead.delineate(signal_mv, FS, TWELVE_LEADS)
    found = {**by_rules["leads"], "SLR": by_rules, "ML": by_projection}
    return {
        (mark, method): _errors_ms(signals.ecg.marks[mark][1 : BEATS + 1], found[method][mark])
        for mark in STUDIED_MARKS
        for method in METHODS
    }


def _errors_ms(true_s: Floats, samples: Floats) -> Floats:
    found = np.sort(np.asarray(samples)[~np.isnan(samples)]).astype(np.int64)
    partners = match_marks(np.rint(true_s * FS).astype(np.int64), found, round(MATCH_WINDOW_S * FS))
    return np.asarray(1000 * (np.append(found, np.nan)[partners] / FS - true_s))


def judge_conclusions(errors: Errors) -> Table:
    """Count the subjects for whom each of the paper's conclusions holds at the lowest SNR."""
    leads = {m: np.array([errors.rms(m, lead) for lead in TWELVE_LEADS]) for m in STUDIED_MARKS}
    rules, projection = ({m: errors.rms(m, by) for m in STUDIED_MARKS} for by in ("SLR", "ML"))
    best_leads = np.array([leads[mark].argmin(axis=0) for mark in STUDIED_MARKS])
    spread = {
        mark: np.ma.masked_invalid(errors.ms[_NOISIEST_DB, mark, "ML"]).std(axis=1, ddof=1)
        for mark in ("qrs_on", "t_off")
    }
    held = {
        "No one lead is best for all three marks": np.ptp(best_leads, axis=0) > 0,
        "At QRS onset, the best lead beats SLR and ML": leads["qrs_on"].min(axis=0)
        < np.minimum(rules["qrs_on"], projection["qrs_on"]),
        "At the QRS peak, SLR and ML beat the median lead": np.median(leads["qrs_peak"], axis=0)
        > np.maximum(rules["qrs_peak"], projection["qrs_peak"]),
        "SLR does better at the peak than at either boundary": rules["qrs_peak"]
        < np.minimum(rules["qrs_on"], rules["t_off"]),
        "At T end, ML beats the median lead": projection["t_off"]
        < np.median(leads["t_off"], axis=0),
        "At T end, ML beats SLR": projection["t_off"] < rules["t_off"],
        "With no filter, ML's SD stays within the CSE tolerances": np.all(
            [sd.filled(np.inf) <= CSE_SD_MS[mark] for mark, sd in spread.items()], axis=0
        ),
    }
    return Table(
        title=f"The paper's conclusions, at {_NOISIEST_DB} dB",
        caption="One method beats another if its RMS error is smaller. A miss counts as 150 ms.",
        columns=["Conclusion", "Subjects for whom it holds"],
        rows=[[claim, f"{holds.sum()} of {len(holds)}"] for claim, holds in held.items()],
    )


def describe_experiment(errors: Errors, seed: int) -> list[Block]:
    """Give the conclusions, and each mark's box plots and figures."""
    method = Note(
        text=f"Each subject is {BEATS} beats at {FS:g} Hz from seed {seed}, breathing at "
        f"{BREATHING_HZ} Hz, with modelled exercise-test noise. SNR is by {SNR_DEFINITION}. An "
        "error is the mark minus the true global time; the first 12 methods are SL on each lead."
    )
    blocks: list[Block] = [method, judge_conclusions(errors)]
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
