"""Injected faults in each fiducial point and measurement, and the requirement that catches each."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ecg_conformance.harness.engine.attempts import Attempt
from ecg_conformance.harness.engine.pooling import Pool, describe_case
from ecg_conformance.harness.model.outputs import Frame
from ecg_conformance.harness.model.records import Case, Dataset, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Suite
from ecg_conformance.suites.common.faults import Damage, Fault, at, drop, hold, scale, shift
from ecg_conformance.suites.common.wave_labels import TRUTH_KEY, WaveTruth
from ecg_conformance.suites.common.waves import (
    BOUNDARIES,
    MARKS,
    MEASUREMENTS,
    measurement_stem,
)
from ecg_conformance.suites.delineation.dataset import wave_set

# Between them they have every wave, P′ and R′ too, and leads that lack each. Four leads are quick.
RECORDS = ("lbbb", "rbbb", "absent-p", "biphasic-p")
_LEADS = ("II", "aVR", "V1", "V6")

Result = dict[str, Any]


def perfect(case: Case, record: Record) -> Result:
    """Give the global annotations, and each lead's annotations and measurements."""
    truth = WaveTruth.from_plain(record.truth[TRUTH_KEY])
    leads = {
        lead: {**truth.leads[lead].marks, **truth.measurements.get(lead, {})}
        for lead in record.leads
    }
    return {**truth.overall.marks, "leads": leads}


def run(suite: Suite, dataset: Dataset, fault: Fault | None) -> DatasetResult:
    """Score `_LEADS` of each record."""
    pool = Pool(suite, dataset, False)
    for case in dataset.cases:
        record = _narrowed(suite.seed, case.name)
        value = perfect(case, record)
        frame = Frame(record.fs, record.n_samples, record.leads)
        output = suite.capability.check(fault.damage(value, record) if fault else value, frame)
        attempt = Attempt(replace(output, leads=tuple(range(len(_LEADS)))))
        result = describe_case(case, record, attempt, suite.score(case, record, attempt.output))
        pool.add(case.name, result, attempt.output, [])
    return pool.finish()


@cache
def _narrowed(seed: int, name: str) -> Record:
    record = next(case for case in wave_set(seed).cases if case.name == name).load(False)
    truth = WaveTruth.from_plain(record.truth[TRUTH_KEY])
    truth = replace(truth, leads={lead: truth.leads[lead] for lead in _LEADS})
    return replace(record, leads=_LEADS, truth={TRUTH_KEY: truth.to_plain()})


def _id(stem: str, ending: str) -> str:
    return f"delineation-{stem.removeprefix('wave_')}-{ending}".replace("_", "-")


def _global(mark: str, change: Damage) -> Damage:
    return lambda result, record: result | {mark: change(result[mark], record)}


def _in_leads(change: Callable[[Result, Record], Result], *only: str) -> Damage:
    """Change what the named leads hold, or all of them."""

    def damage(result: Result, record: Record) -> Result:
        leads = result["leads"]
        return result | {"leads": leads | {k: change(leads[k], record) for k in only or leads}}

    return damage


def _where_present(change: Damage) -> Damage:
    return lambda value, record: None if value is None else change(value, record)


def _each(names: tuple[str, ...], change: Damage) -> Callable[[Result, Record], Result]:
    return lambda lead, record: (
        lead | {name: change(lead[name], record) for name in names if lead.get(name) is not None}
    )


def _double(samples: Any, record: Record) -> Any:
    return np.append(samples, shift(20)(samples, record))


def _jitter(samples: Any, record: Record) -> Any:
    return samples + (-1) ** np.arange(len(samples)) * round(0.08 * record.fs)


def _mark_faults(mark: str) -> Iterator[Fault]:
    # Two of the boundaries' requirements on predictivity are named for the whole wave.
    wave = mark.partition("_")[0] if mark in ("p_on", "qrs_on", "t_off") else mark
    for name, change, stem, ending in (
        ("100 ms late", shift(100), mark, "mean"),
        ("80 ms early and late by turns", _jitter, mark, "sd"),
        ("one in three is dropped", drop(3), mark, "se"),
        ("all NaN", hold(np.nan), mark, "se"),
        ("doubled", _double, wave, "ppv"),
    ):
        fails = _id(stem, ending) if mark in BOUNDARIES else _id(mark, "agreement")
        yield Fault(mark, name, _global(mark, change), fails)
    late = _in_leads(at(mark, shift(100)))
    yield Fault(mark, "100 ms late in every lead", late, _id(f"lead_{mark}", "agreement"))
    yield Fault(mark, "6 ms late", _global(mark, shift(6)))


def _measurement_faults(key: str) -> Iterator[Fault]:
    stem, unit = measurement_stem(key)
    gross = {"all NaN": hold(np.nan), "a thousandth of the size": scale(0.001)}
    gross |= {"negated": scale(-1)} if unit == "uv" else {"doubled": scale(2)}
    for name, change in gross.items():
        yield Fault(key, name, at(key, _where_present(change)), _id(stem, "agreement"))
    yield Fault(key, "4 too large", at(key, _where_present(lambda value, _: value + 4)))


def _invented(wave: str, amplitude_uv: float) -> Fault:
    key = f"{wave}_amplitude_uv"
    damage = at(key, lambda value, _: amplitude_uv if value is None else value)
    return Fault(key, "invented where absent", damage, _id(wave, "wave-sp"))


def _p_before_every_beat(result: Result, record: Record) -> Result:
    guess = {"p_on": -160, "p_peak": -110, "p_off": -60}
    guessed = {mark: shift(ms)(result["qrs_on"], record) for mark, ms in guess.items()}
    return result if len(result["p_on"]) else result | guessed


def _swap_v1_and_v6(result: Result, record: Record) -> Result:
    leads = result["leads"]
    return result | {"leads": leads | {"V1": leads["V6"], "V6": leads["V1"]}}


def _first_half_of_leads(result: Result, record: Record) -> Result:
    kept = record.leads[: len(record.leads) // 2]
    return result | {"leads": {lead: result["leads"][lead] for lead in kept}}


def _lead_ii_alone_and_late(result: Result, record: Record) -> Result:
    return result | {"leads": {"II": _each(MARKS, shift(100))(result["leads"]["II"], record)}}


def _lead_ii_everywhere(result: Result, record: Record) -> Result:
    return result | {"leads": dict.fromkeys(result["leads"], result["leads"]["II"])}


def _unmeasured(lead: Result, record: Record) -> Result:
    return lead | dict.fromkeys(MEASUREMENTS, np.nan)


_LEAD_QRS = "delineation-lead-qrs-on-agreement"
_WORST_MARKS = "delineation-lead-worst-agreement"
_WORST_MEASUREMENTS = "delineation-worst-lead-measurements"

FAULTS = (
    *(fault for mark in MARKS for fault in _mark_faults(mark)),
    *(fault for key in MEASUREMENTS for fault in _measurement_faults(key)),
    *(_invented(wave, 80) for wave in ("p", "p2", "r", "r2")),
    _invented("s", -80),
    Fault("p_on", "guessed where there is no P", _p_before_every_beat, "delineation-false-p"),
    Fault("leads", "one is 100 ms late", _in_leads(_each(MARKS, shift(100)), "V1"), _WORST_MARKS),
    Fault("leads", "all annotations are NaN", _in_leads(_each(MARKS, hold(np.nan))), _LEAD_QRS),
    Fault("leads", "all annotations are doubled", _in_leads(_each(MARKS, _double)), _LEAD_QRS),
    Fault("leads", "half are left out", _first_half_of_leads, _LEAD_QRS),
    Fault("leads", "only II, and 100 ms late", _lead_ii_alone_and_late, _LEAD_QRS),
    Fault("leads", "V1 and V6 are swapped", _swap_v1_and_v6, _WORST_MEASUREMENTS),
    Fault("leads", "all are copies of II", _lead_ii_everywhere, _WORST_MEASUREMENTS),
    Fault("leads", "one is not measured", _in_leads(_unmeasured, "V1"), _WORST_MEASUREMENTS),
    Fault("leads", "6 ms late", _in_leads(_each(MARKS, shift(6)))),
)
