"""The `measurements` suite's tables and Bland-Altman plots."""

from collections.abc import Collection, Iterator

import numpy as np

from ecg_conformance.harness.model.arrays import Plain
from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Table
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.suites.measurements.quantities import (
    AMPLITUDES,
    AXIS,
    DECISIONS,
    DURATIONS,
    IN_NOISE,
    INTERVALS,
    NOISES,
    QUANTITIES,
    Quantity,
    amplitude_tolerance_uv,
)
from ecg_conformance.suites.measurements.scoring import PART, lead_pairs

Cell = str | int | float | None
# IEC 60601-2-25's limits on the mean and SD in ms, as a secondary source gives them.
CALIBRATION_LIMITS = dict(zip(INTERVALS, ((10, 8), (10, 8), (6, 5), (12, 10)), strict=True))
CALIBRATION_LIMITS |= dict.fromkeys(DURATIONS, (6, 5))
BIOLOGICAL_LIMITS = dict(zip(INTERVALS, ((10, 15), (10, 10), (10, 10), (25, 30)), strict=True))
_FIGURES = ["Mean", "SD", "Mean without outliers", "SD without outliers", "IEC mean / SD"]


def case_details(truth: Plain, values: Plain, leads: Collection[str]) -> Plain:
    """Keep a record's global values, and for each amplitude the lead nearest to failing."""
    worst: Plain = {}
    for key in AMPLITUDES:
        pairs = [
            p for p in lead_pairs(truth, values, leads) if p[1] == key and p[2:] != (None, None)
        ]
        if pairs:
            lead, _, true, found = max(pairs, key=lambda pair: _share_of_tolerance(*pair[2:]))
            worst[key] = [lead, true, found]
    true_values, found_values = (
        {k: v for k, v in each.items() if k != "leads"} for each in (truth, values)
    )
    return {"truth": true_values, "found": found_values, "amplitudes": worst}


def _share_of_tolerance(true_uv: float | None, found_uv: float | None) -> float:
    if found_uv is None:
        return np.inf
    return abs(found_uv - (true_uv or 0)) / amplitude_tolerance_uv(true_uv or 0)


def pairs_of(result: DatasetResult, key: str) -> list[tuple[str, float, float | None]]:
    """Give the name, true value and found value of each patient that has the true value."""
    return [
        (name, case.details["truth"][key], case.details["found"].get(key))
        for name, case in counted_cases(result).items()
        if not case.tags.get(PART) and case.details["truth"].get(key) is not None
    ]


def describe_results(result: DatasetResult) -> list[Block]:
    """Give the four tables of an electrocardiograph's manual, the decisions and the plots."""
    tables = (_amplitudes, _calibration_intervals, _patients, _noise, _decisions)
    plots = [plot for each in _claimed(result, QUANTITIES) for plot in _bland_altman(result, each)]
    return [*(table for make in tables if (table := make(result)).rows), *plots]


def _claimed(result: DatasetResult, keys: Collection[str]) -> list[Quantity]:
    return [QUANTITIES[key] for key in keys if key in result.claims]


def _cells(result: DatasetResult, *names: str) -> list[Cell]:
    return [_round(result.metrics.get(name)) for name in names]


def _round(value: float | None) -> float | None:
    return None if value is None else round(value, 1) + 0.0


def _figures(
    result: DatasetResult, name: str, unit: str, limits: tuple[int, int] | None
) -> list[Cell]:
    names = [
        f"{name}{how}_{figure}_{unit}" for how in ("", "_trimmed") for figure in ("mean", "sd")
    ]
    return [*_cells(result, *names), f"±{limits[0]} / {limits[1]}" if limits else "none"]


def _amplitudes(result: DatasetResult) -> Table:
    counts = pool(case.tally for case in counted_cases(result).values())
    rows: list[list[Cell]] = []
    for key, title in AMPLITUDES.items():
        worst = {
            name: case.details["amplitudes"][key]
            for name, case in counted_cases(result).items()
            if key in case.details["amplitudes"]
        }
        if worst and key in result.claims:
            name = max(worst, key=lambda name: _share_of_tolerance(*worst[name][1:]))
            lead, true, found = worst[name]
            metric = f"cal_{key[:-3]}_agreement"
            sizes = ["none" if uv is None else _round(uv) for uv in (true, found)]
            rows.append(
                [
                    title,
                    int(counts[f"{metric}_n"]),
                    *_cells(result, metric),
                    f"{name}, {lead}",
                    *sizes,
                ]
            )
    return Table(
        title="Amplitudes on calibration ECGs",
        caption="The signals are stand-ins for the standard's. The tolerance is 25 µV up to "
        "500 µV, and above that the greater of 5% and 40 µV.",
        columns=["Measurement", "Values", "Within tolerance, %", "Worst", "True, µV", "Given, µV"],
        rows=rows,
    )


def _calibration_intervals(result: DatasetResult) -> Table:
    titles = {key: QUANTITIES[key].title for key in INTERVALS} | DURATIONS
    return Table(
        title="Intervals on calibration ECGs",
        caption="Errors in ms, on stand-ins for the standard's signals. The outliers are the 4 "
        "largest errors of 19. Q, R and S durations are taken in each lead, with none removed.",
        columns=["Measurement", *_FIGURES],
        rows=[
            [title, *_figures(result, f"cal_{key[:-3]}", "ms", CALIBRATION_LIMITS[key])]
            for key, title in titles.items()
            if result.metrics.get(f"cal_{key[:-3]}_mean_ms") is not None
        ],
    )


def _patients(result: DatasetResult) -> Table:
    is_synthetic = any(PART in case.tags for case in result.cases.values())
    return Table(
        title=f"Intervals on {'synthetic patients' if is_synthetic else 'biological ECGs'}",
        caption="One error for each record. The outliers are the largest 8% of the errors, rounded "
        "down. The slope is that of the error on the true value: under 0, the algorithm pulls "
        "towards normal.",
        columns=["Measurement", "Records", "Absent", *_FIGURES, "Slope, %"],
        rows=[
            [
                f"{each.title}, {each.unit}",
                len(pairs),
                sum(found is None for *_, found in pairs),
                *_figures(result, each.stem, each.suffix, BIOLOGICAL_LIMITS.get(each.key)),
                *_cells(result, f"{each.stem}_slope"),
            ]
            for each in _claimed(result, QUANTITIES)
            if (pairs := pairs_of(result, each.key))
        ],
    )


def _noise(result: DatasetResult) -> Table:
    return Table(
        title="Stability in noise",
        caption="A stand-in for the standard's test: the change in ten synthetic ECGs when noise "
        "is added. It is white noise of 25 µV RMS, 50 Hz of 25 µV peak, or 0.3 Hz of 0.5 mV peak.",
        columns=["Measurement", "Noise", "Mean change, ms", "SD, ms"],
        rows=[
            [each.title, words, *_cells(result, f"{name}_mean_ms", f"{name}_sd_ms")]
            for each in _claimed(result, IN_NOISE)
            for noise, words in NOISES.items()
            if f"{(name := f'{noise}_{each.stem}')}_mean_ms" in result.metrics
        ],
    )


def _decisions(result: DatasetResult) -> Table:
    counts = pool(case.tally for case in counted_cases(result).values())
    rows: list[list[Cell]] = []
    for name, each in DECISIONS.items():
        with_it, without = (int(counts.get(f"{name}_{end}_n", 0)) for end in ("se", "sp"))
        if each.key in result.claims and with_it + without:
            se, sp = _cells(result, f"{name}_se", f"{name}_sp")
            rows.append([each.title, each.rule, with_it, se, without, sp])
    return Table(
        title="Decisions at the thresholds",
        caption="Each rule is applied to the true values and to the algorithm's. An absent value "
        "is a wrong answer.",
        columns=[
            "Decision",
            "Rule",
            "Records with",
            "Sensitivity, %",
            "Records without",
            "Specificity, %",
        ],
        rows=rows,
    )


def _bland_altman(result: DatasetResult, each: Quantity) -> Iterator[Chart]:
    pairs = pairs_of(result, each.key)
    given = [(true, each.error(true, found)) for _, true, found in pairs if found is not None]
    if len(given) < 2:
        return
    true, errors = np.array(given, float).T
    mean, reach = float(errors.mean()), 1.96 * float(errors.std(ddof=1))
    lines = {"Mean": mean, "−1.96 SD": mean - reach, "+1.96 SD": mean + reach}
    caption = f"The {len(given)} values that were given, of {len(pairs)}."
    yield Chart(
        title=f"{each.title}: Bland-Altman plot",
        caption=caption + " Errors go the short way round." * (each.key == AXIS),
        x_label=f"Mean of the two values ({each.unit})",
        y_label=f"Algorithm minus truth ({each.unit})",
        series=[
            Series(
                style="points", x=(true + errors / 2).round(1).tolist(), y=errors.round(1).tolist()
            )
        ],
        rules=[Rule(axis="y", value=round(at, 1), label=label) for label, at in lines.items()],
        shows=[f"{each.stem}_{end}" for end in ("trimmed_*", "mean_*", "sd_*", "slope")],
    )
