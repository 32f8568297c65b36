"""The delineation suite's tables and charts."""

from collections import Counter
from collections.abc import Sequence

from ecg_conformance.harness.model.counts import Tally, error_mean, error_sd, percent, pool
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Rule, Series, Table
from ecg_conformance.harness.model.results import CaseResult, DatasetResult, Number, counted_cases
from ecg_conformance.suites.common.condition_records import describe_wrong, ordinary_cases
from ecg_conformance.suites.common.wave_output import MEASUREMENTS_CLAIM
from ecg_conformance.suites.common.waves import (
    BOUNDARIES,
    INTERVALS,
    MARKS,
    MEASUREMENTS,
    TITLES,
    UNITS,
    WAVE_TITLES,
    measurement_stem,
)
from ecg_conformance.suites.delineation.details import BIN_MS, LEAD_COUNTS
from ecg_conformance.suites.delineation.limits import CSE_SD_MS, IEC_MEAN_SD_MS
from ecg_conformance.suites.delineation.metrics import OBSERVER, PAPER

_ERROR_COLUMNS = ["Mean error, ms", "SD, ms"]
_AGREEMENT_SDS = 1.96


def describe_results(result: DatasetResult) -> list[Block]:
    """Give the blocks that have something to show."""
    cases = ordinary_cases(result)
    blocks: list[Block | None] = [
        _basis(cases),
        *describe_wrong(result),
        _marks_table(result),
        _intervals_table(result),
        _leads_table(cases),
        _observer_table(cases),
        _paper_table(result),
        *(_measurement_tables(result) if MEASUREMENTS_CLAIM in result.claims else ()),
        *(_histogram(cases, mark) for mark in BOUNDARIES),
        *(_bland_altman(result, cases, name) for name in INTERVALS),
    ]
    return [block for block in blocks if block]


def _values(result: DatasetResult, stem: str, *endings: str) -> list[Number | None]:
    return [result.metrics.get(f"{stem}_{ending}") for ending in endings]


def _basis(cases: Sequence[CaseResult]) -> Note:
    counts = Counter(basis for case in cases for basis in case.details["basis"])
    parts = [f"{basis} ({n} of {len(cases)} records)" for basis, n in counts.most_common()]
    return Note(
        title="What was compared",
        text=f"The headline figures hold {'; '.join(parts)}. An error is the algorithm's time "
        "minus the label's, and annotations match within 150 ms.",
    )


def _marks_table(result: DatasetResult) -> Table:
    endings = ("tp", "fn", "fp", "se", "ppv", "mean_ms", "sd_ms")
    return Table(
        title="Fiducial points",
        caption="All errors are pooled. Extra points count only where the labels would have shown "
        "a true one. The CSE tolerance is a limit on the SD.",
        columns=[
            "Point",
            "Matched",
            "Missed",
            "Extra",
            "Se, %",
            "+P, %",
            *_ERROR_COLUMNS,
            "CSE, ms",
        ],
        rows=[[TITLES[m], *_values(result, m, *endings), CSE_SD_MS.get(m, "")] for m in MARKS],
    )


def _intervals_table(result: DatasetResult) -> Table:
    return Table(
        title="Intervals",
        caption="Beat by beat, where both ends matched. IEC 60601-2-25 sets its limits for one "
        "value a record, on a database that is not public; the last two columns take that view.",
        columns=[
            *("Interval", "Measured, %", *_ERROR_COLUMNS, "IEC mean, ms", "IEC SD, ms"),
            *("Mean by record, ms", "SD by record, ms"),
        ],
        rows=[
            [
                TITLES[name],
                *_values(result, name, "se", "mean_ms", "sd_ms"),
                *IEC_MEAN_SD_MS[name],
                *_values(result, PAPER + name, "mean_ms", "sd_ms"),
            ]
            for name in INTERVALS
        ],
    )


def _leads_table(cases: Sequence[CaseResult]) -> Table | None:
    all_counts: dict[str, list[Tally]] = {}
    for case in cases:
        for lead, marks in case.details["leads"].items():
            all_counts.setdefault(lead, []).extend(
                {f"{mark}_{name}": value for name, value in zip(LEAD_COUNTS, counts, strict=True)}
                for mark, counts in marks.items()
            )
    if not all_counts:
        return None
    return Table(
        title="Each lead",
        caption="Mean ± SD of the error in ms, and sensitivity, on records with annotations.",
        columns=["Lead", *(TITLES[mark] for mark in BOUNDARIES)],
        rows=[
            [lead, *(_summarise(pool(parts), mark) for mark in BOUNDARIES)]
            for lead, parts in all_counts.items()
        ],
    )


def _summarise(counts: Tally, mark: str) -> str | None:
    mean, sd, found = error_mean(counts, mark), error_sd(counts, mark), counts[f"{mark}_n"]
    if mean is None or sd is None:
        return None
    return f"{mean:.1f} ± {sd:.1f} ({percent(found, found + counts[f'{mark}_fn']):.1f}%)"


def _observer_table(cases: Sequence[CaseResult]) -> Table | None:
    twice = [case.tally for case in cases if f"{OBSERVER}qrs_on_n" in case.tally]
    if not twice:
        return None
    counts = pool(twice)
    return Table(
        title="The human yardstick",
        caption=f"A second observer against the first, on the {len(twice)} records that both "
        "labelled, and the algorithm against the first on all labelled beats of those records.",
        columns=[
            *("Point", "Annotated by both", "Observer mean, ms", "Observer SD, ms"),
            *("Algorithm mean, ms", "Algorithm SD, ms"),
        ],
        rows=[
            [
                TITLES[mark],
                int(counts[f"{OBSERVER}{mark}_n"]),
                *(f(counts, who + mark) for who in (OBSERVER, "") for f in (error_mean, error_sd)),
            ]
            for mark in BOUNDARIES
            if counts[f"{OBSERVER}{mark}_n"]
        ],
    )


def _paper_table(result: DatasetResult) -> Table:
    return Table(
        title="As papers often report it (for comparison only)",
        caption="Each record's mean and SD, averaged over records, which hides the differences "
        "between records. With annotations in several leads, each label takes whichever lead came "
        "nearest, which no real use could do. No requirement depends on these figures.",
        columns=["Point", *_ERROR_COLUMNS],
        rows=[[TITLES[m], *_values(result, PAPER + m, "mean_ms", "sd_ms")] for m in BOUNDARIES],
    )


def _measurement_tables(result: DatasetResult) -> list[Table]:
    if "wave_r_se" not in result.metrics:
        return []
    counts = pool(case.tally for case in counted_cases(result).values())
    presence = Table(
        title="Waves found in each lead",
        columns=["Wave", "Found", "Missed", "Extra", "Se, %", "+P, %"],
        rows=[
            [
                title,
                *(int(counts.get(f"wave_{wave}_{count}", 0)) for count in ("tp", "fn", "fp")),
                *_values(result, f"wave_{wave}", "se", "ppv"),
            ]
            for wave, title in WAVE_TITLES.items()
        ],
    )
    errors = Table(
        title="Measurements", columns=["Measurement", "Leads", "Mean error", "SD"], rows=[]
    )
    for name in MEASUREMENTS:
        stem, unit = measurement_stem(name)
        values = _values(result, stem, f"mean_{unit}", f"sd_{unit}")
        errors.rows.append(
            [f"{TITLES[name]}, {UNITS[unit]}", int(counts.get(f"{stem}_n", 0)), *values]
        )
    return [presence, errors]


def _histogram(cases: Sequence[CaseResult], mark: str) -> Chart | None:
    counts: Counter[int] = Counter()
    for case in cases:
        counts.update(dict(zip(*case.details["histograms"][mark], strict=True)))
    if not counts:
        return None
    bins = range(min(counts), max(counts) + 1)
    return Chart(
        title=f"{TITLES[mark]}: distribution of errors",
        x_label="Error, ms",
        y_label="Fiducial points",
        series=[Series(style="bars", x=[k * BIN_MS for k in bins], y=[counts[k] for k in bins])],
        shows=[f"{mark}_sd_ms", f"{mark}_mean_ms"],
        x_is_error=True,
    )


def _bland_altman(result: DatasetResult, cases: Sequence[CaseResult], name: str) -> Chart | None:
    mean, sd = _values(result, name, "mean_ms", "sd_ms")
    if mean is None or sd is None:
        return None
    beats = [beat for case in cases for beat in zip(*case.details["intervals"][name], strict=True)]
    lines = {"Mean": 0.0, "+1.96 SD": _AGREEMENT_SDS, "−1.96 SD": -_AGREEMENT_SDS}
    return Chart(
        title=f"{TITLES[name]}: Bland-Altman plot",
        caption="The points are evenly spaced beats of each record; the lines are of all beats.",
        x_label="Mean of algorithm and label, ms",
        y_label="Algorithm minus label, ms",
        series=[
            Series(
                style="points",
                x=[round(true + error / 2, 1) for true, error in beats],
                y=[error for _, error in beats],
            )
        ],
        rules=[Rule(axis="y", value=mean + sds * sd, label=label) for label, sds in lines.items()],
        shows=[f"{prefix}{name}_{end}_ms" for prefix in ("", PAPER) for end in ("mean", "sd")],
    )
