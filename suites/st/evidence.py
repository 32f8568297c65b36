"""The `st` suite's charts, tables and hints."""

import numpy as np

from ecg_conformance.harness.model.arrays import Floats, Ints
from ecg_conformance.harness.model.counts import Tally
from ecg_conformance.harness.model.evidence import Block, Chart, Rule, Series, Span, Table
from ecg_conformance.harness.model.records import Case, Record
from ecg_conformance.harness.model.results import DatasetResult
from ecg_conformance.harness.suite import Exhibit
from ecg_conformance.suites.common.condition_records import describe_wrong, ordinary_cases
from ecg_conformance.suites.common.episodes import Episode
from ecg_conformance.suites.st.scoring import read_decoys

_EPISODE_UV = 100.0
_MOST_TREND_POINTS = 900


def trend_chart(
    case: Case,
    record: Record,
    signal: int,
    reference: list[Episode],
    test: list[Episode],
    trend: tuple[Ints, Floats] | None,
    counts: Tally,
) -> list[Exhibit]:
    """Draw one signal's ST trend with both sets of episodes, if it has any."""
    if not reference and not test:
        return []
    per_minute = 60 * record.fs
    series = [_thin(trend[0] / per_minute, trend[1])] if trend else []
    if isinstance(truth := record.truth.get("st_trend"), dict):
        minutes = [round(time_s / 60, 3) for time_s in truth["times_s"]]
        series.append(
            Series(label="Truth", x=minutes, y=[r[signal] for r in truth["deviation_uv"]])
        )
    spans = []
    for role, episodes in (("Reference", reference), ("Algorithm's", test)):
        spans += [
            Span(
                start=each.start / per_minute,
                stop=min(each.stop, record.n_samples) / per_minute,
                label=f"{role} episodes",
            )
            for each in episodes
            if each.start < record.n_samples
        ]
        if extrema := [e for each in episodes for e in each.extrema if e.deviation_uv is not None]:
            x = [e.sample / per_minute for e in extrema]
            y: list[float | None] = [e.deviation_uv for e in extrema]
            series.append(Series(label=f"{role} extrema", style="points", x=x, y=y))
    spans += [Span(start=a / 60, stop=b / 60, label="Decoys") for _, a, b in read_decoys(record)]
    missed, false = counts["st_signal_episode_fn"], counts["st_signal_episode_fp"]
    lead = f" ({record.leads[signal]})" if signal < len(record.leads) else ""
    chart = Chart(
        title=f"{case.name}: ST trend of signal {signal}{lead}",
        caption=f"{missed:g} missed and {false:g} false. Scoring starts at {case.learning_s:g} s.",
        x_label="Time (min)",
        y_label="ST deviation (µV)",
        series=series,
        spans=spans,
        rules=[Rule(axis="y", value=sign * _EPISODE_UV) for sign in (-1, 1)],
        x_range=(0.0, record.duration_s / 60),
    )
    return [Exhibit("ST trends", missed + false, chart, ("st",), shows=("*",))]


def count_decoys(record: Record, test: list[Episode]) -> list[tuple[str, bool]]:
    """Give each decoy (a non-ischaemic ST change), and whether an episode covers its middle."""
    return [
        (kind, any(each.start <= (start_s + stop_s) / 2 * record.fs <= each.stop for each in test))
        for kind, start_s, stop_s in read_decoys(record)
    ]


def describe_st(result: DatasetResult) -> list[Block]:
    """Plot the measurements against the reference's, and count decoys taken for episodes."""
    blocks: list[Block] = []
    if len(readings := _readings(result)):
        ends = [float(readings.min()), float(readings.max())]
        wanted, given = readings.T.tolist()
        blocks.append(
            Chart(
                title="ST deviation at the reference extrema",
                x_label="Reference (µV)",
                y_label="Algorithm (µV)",
                series=[
                    Series(label="Extrema", style="points", x=wanted, y=given),
                    Series(label="No error", x=ends, y=list(ends)),
                ],
            )
        )
    taken: dict[str, list[bool]] = {}
    for case in ordinary_cases(result):
        for kind, misled in case.details["decoys"] if case.status == "ok" else ():
            taken.setdefault(kind, []).append(misled)
    if taken:
        blocks.append(
            Table(
                title="Decoys",
                caption="Changes that are not ischaemic episodes, on records that gave an output.",
                columns=["Decoy", "Present", "Reported as an episode"],
                rows=[[kind, len(each), sum(each)] for kind, each in sorted(taken.items())],
            )
        )
    return [*blocks, *describe_wrong(result)]


def find_hints(result: DatasetResult) -> list[str]:
    """Name likely causes of errors: a missing lead, or episodes of the wrong sign."""
    hints = []
    if any(case.details.get("unseen_episodes") for case in result.cases.values()):
        hints.append(
            "Some reference episodes are in a signal that the algorithm was not given. They count "
            "as missed, except in the per-signal figures. An algorithm with a parameter named "
            "`leads` gets every signal."
        )
    if result.metrics.get("st_sign_agreement") == 0 and not result.hints:
        hints.append("No episode has the right sign. 'peak_uv' is negative for depression.")
    return hints


def _readings(result: DatasetResult) -> Floats:
    rows = [row for case in ordinary_cases(result) for row in case.details["readings"]]
    return np.array(rows, np.float64).reshape(-1, 2)


def _thin(minutes: Floats, deviation_uv: Floats) -> Series:
    """Keep the greatest deviation of each run of beats, so that no excursion is hidden."""
    runs = np.array_split(np.arange(len(minutes)), min(len(minutes), _MOST_TREND_POINTS))
    sizes = np.nan_to_num(np.abs(deviation_uv))
    kept = [run[sizes[run].argmax()] for run in runs]
    values = [None if np.isnan(value) else value for value in deviation_uv[kept].tolist()]
    return Series(label="Algorithm's trend", x=minutes[kept].round(3).tolist(), y=values)
