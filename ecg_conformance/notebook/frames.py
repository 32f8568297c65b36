"""Results as pandas tables. No table has a row of totals, so a column of counts can be summed."""

from typing import Any

import numpy as np
import pandas as pd

from ecg_conformance.harness.model.annotations import Annotations
from ecg_conformance.harness.model.arrays import Bools, Ints, Plain
from ecg_conformance.suites.detection.beats.causes import FACTORS, find_causes
from ecg_conformance.suites.detection.matching import ABSENT, ROWS, BeatMatch


def record_table(datasets: Plain) -> pd.DataFrame:
    """Give a row for each record of one suite's stored results. An undefined figure is NaN."""
    cases = [(d, name, c) for d, result in datasets.items() for name, c in result["cases"].items()]
    facts = pd.DataFrame(
        {"dataset": dataset, "record": name}
        | {key: case[key] for key in ("in_totals", "status", "duration_s")}
        | {"leads": ", ".join(case["leads"])}
        for dataset, name, case in cases
    )
    metrics = pd.DataFrame(case["metrics"] for *_, case in cases).apply(pd.to_numeric)
    return pd.concat([facts, metrics.rename(columns={n: f"{n}_metric" for n in facts})], axis=1)


def beat_table(reference: Annotations, match: BeatMatch) -> pd.DataFrame:
    """Give a row for each reference beat and each false detection that the comparison counts."""
    is_false, is_missed = match.reference == ABSENT, match.test == ABSENT
    at = np.where(is_false, match.test, match.reference)
    causes = find_causes(reference, match)
    place, kind = (list(FACTORS[factor].values()) for factor in ("place", "type"))
    error_ms = (match.test - match.reference) * 1000 / match.fs
    return pd.DataFrame(
        {
            "sample": at,
            "time_s": at / match.fs,
            "outcome": np.select([is_false, is_missed], ["false", "missed"], "matched"),
            "class": _name(list(ROWS), match.row, ~is_false),
            "test_class": _name(list(ROWS), match.column, ~is_missed),
            "error_ms": np.where(match.paired, error_ms, np.nan),
            "cause": np.where(
                is_false,
                _name(place, causes["place"], is_false),
                _name(kind, causes["type"], is_missed),
            ),
            **{f: np.array([*FACTORS[f]])[causes[f]] for f in ("rhythm", "rate", "quality")},
        }
    )


def _name(names: list[str], indices: Ints, applies: Bools) -> Any:
    return np.array([*names, None], object)[np.where(applies, indices, len(names))]
