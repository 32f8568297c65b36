"""Fit the weights with which `reference-monitor` labels a beat, by logistic regression.

Run `python training/fit_live_labels.py`, and copy what it prints into `WEIGHTS` in
reference_impl/best/live/labels.py. It takes about a minute.
"""

from collections.abc import Iterator

import numpy as np
from beat_data import FIRST_SEED, tuning_records
from scipy.optimize import minimize
from scipy.special import expit

from ecg_conformance.harness.model.arrays import Floats
from ecg_conformance.harness.model.records import Record
from ecg_conformance.reference_impl.best.live.labels import Labeller
from ecg_conformance.reference_impl.best.live.memory import AFTER, Memory
from ecg_conformance.reference_impl.best.live.trace import Trace
from ecg_conformance.reference_impl.best.qrs.reader import RATE_HZ
from ecg_conformance.suites.detection.conditions.records import PATIENTS
from ecg_conformance.synthetic.patients import make_patient_record

RECORDED_S = {"mitdb": 600, "svdb": 240}
SYNTHETIC_S, SEEDS = 70, 3
# The rhythms of the generated patients that are used.
KINDS = ("pvcs", "pacs", "svt", "vt", "af", "bundle-block", "idioventricular", "complete-block")
# A record's beats of one class weigh no more than this many, so that no patient dominates.
# A rare beat weighs no more than the second number.
MOST_BEATS, MOST_WEIGHT = 40, 4.0
RIDGE = 0.3


class _Taught(Labeller):
    """Notes each beat's signs, and goes on from the true label."""

    truth = False
    signs: dict[str, float] | None = None

    def weigh(self, signs: dict[str, float]) -> float:
        self.signs = signs
        return np.inf if self.truth else -np.inf


def list_signs(record: Record, n_leads: int, length_s: float) -> Iterator[dict[str, float]]:
    """Give the signs, and `truth`, of each labelled beat that lacks the normal shape."""
    signal = record.signal_mv[: round(length_s * record.fs), :n_leads]
    trace, memory = Trace(record.fs, signal.shape[1]), Memory(signal.shape[1])
    labeller, beats, last = _Taught(memory), record.annotations.beats(), None
    for position, symbol in zip(beats.sample / trace.per_sample, beats.symbol, strict=True):
        while trace.end < position + AFTER:
            if trace.needed > len(signal):
                return
            trace.add(signal[trace.received : trace.needed])
            trace.advance()
        labeller.truth, labeller.signs = symbol in "VE", None
        rr_s = None if last is None else (position - last) / RATE_HZ
        labeller.label(memory.examine(trace, position), rr_s, is_paced=symbol == "/")
        if labeller.signs and symbol not in "Ff/Q!":
            yield labeller.signs | {"truth": labeller.truth}
        last = position


def list_records() -> Iterator[tuple[str, Record, float]]:
    """Give each tuning record's name, the record, and how many of its seconds to use."""
    for database, length_s in RECORDED_S.items():
        for name, record in tuning_records(database):
            yield f"{database}/{name}", record, length_s
    for name, patient in PATIENTS.items():
        kinds = {stretch.kind for stretch in patient.course}
        if not patient.before and "vf" not in kinds and any(k.endswith(KINDS) for k in kinds):
            for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
                yield name, make_patient_record(patient, seed, name, True), SYNTHETIC_S


def gather() -> list[tuple[str, list[dict[str, float]]]]:
    """Give each record's signs. Every third record has one lead."""
    return [
        (name, list(list_signs(record, 1 if index % 3 == 2 else 2, length_s)))
        for index, (name, record, length_s) in enumerate(list_records())
    ]


def fit(records: list[tuple[str, list[dict[str, float]]]]) -> dict[str, float]:
    """Give each sign's weight."""
    rows, shares = [], []
    for _, beats in records:
        for truth in (False, True):
            some = [beat for beat in beats if beat["truth"] == truth]
            rows += some
            shares += [min(MOST_WEIGHT, MOST_BEATS / len(some)) for _ in some]
    names = [name for name in rows[0] if name != "truth"]
    signs = np.array([[row[name] for name in names] for row in rows])
    truths, share = np.array([row["truth"] for row in rows], float), np.array(shares)

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = signs @ weights
        value = share @ (np.logaddexp(0, odds) - truths * odds) + RIDGE * weights @ weights
        return value, (share * (expit(odds) - truths)) @ signs + 2 * RIDGE * weights

    best = minimize(loss, np.zeros(len(names)), jac=True).x
    return dict(zip(names, best.round(2).tolist(), strict=True))


if __name__ == "__main__":
    print(fit(gather()))
