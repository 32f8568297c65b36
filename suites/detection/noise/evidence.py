"""The `noise` suite's tables and charts. Each names the definition of its SNR."""

import statistics
from collections.abc import Mapping

from ecg_conformance.harness.model.counts import pool
from ecg_conformance.harness.model.evidence import Block, Chart, Note, Rule, Series, Table
from ecg_conformance.harness.model.results import DatasetResult, counted_cases
from ecg_conformance.suites.detection.noise.metrics import (
    Condition,
    Counts,
    lowest_snr_db,
    read_conditions,
)
from ecg_conformance.suites.detection.noise.recovery import STEADY_BEATS
from ecg_conformance.synthetic.noise import nst
from ecg_conformance.synthetic.noise import sources as noise

DEFINITIONS = {
    noise.SNR_DEFINITION: (
        "SNR is by global RMS: the sum of the signal's RMS values in X, Y and Z over the same sum "
        "for the noise."
    ),
    nst.SNR_DEFINITION: (
        "SNR is by QRS power, as in the nst protocol: an eighth of the squared peak-to-peak QRS "
        "size over the noise's power, for each signal. Counts include the clean periods."
    ),
}


def describe_noise(result: DatasetResult, limits: tuple[float, float]) -> list[Block]:
    """Describe performance against SNR, the lowest SNR of each kind, and recovery."""
    cases = counted_cases(result).values()
    definition = " and ".join(sorted({case.tags["snr_definition"] for case in cases}))
    conditions = read_conditions(pool(case.tally for case in cases))
    kinds = {
        kind: {each: conditions[each] for each in sorted(conditions) if each.kind == kind}
        for kind in dict.fromkeys(each.kind for each in conditions)
    }
    blocks: list[Block] = []
    if kinds:
        blocks += [
            Note(title="Definition of SNR", text=DEFINITIONS.get(definition, definition)),
            _curves("Sensitivity", "se", kinds, limits[0], definition),
            _curves("Positive predictivity", "ppv", kinds, limits[1], definition),
            _levels_table(kinds, limits, definition),
        ]
    return blocks + _recovery_table(result, definition)


def _curves(
    title: str,
    rate: str,
    kinds: Mapping[str, Mapping[Condition, Counts]],
    limit: float,
    definition: str,
) -> Chart:
    series = [
        Series(
            label=kind,
            style="line+points",
            x=[each.snr_db for each in own],
            y=[getattr(counts, rate) for counts in own.values()],
        )
        for kind, own in kinds.items()
    ]
    return Chart(
        title=f"{title} against SNR",
        x_label=f"SNR ({definition}), dB",
        y_label=f"{title}, %",
        series=series,
        rules=[Rule(axis="y", value=limit, label=f"Limit, {limit:g}%")],
    )


def _levels_table(
    kinds: Mapping[str, Mapping[Condition, Counts]], limits: tuple[float, float], definition: str
) -> Table:
    levels_db = sorted({each.snr_db for own in kinds.values() for each in own}, reverse=True)
    rows: list[list[str | int | float | None]] = []
    for kind, own in kinds.items():
        counts = [own.get(Condition(kind, level), Counts()) for level in levels_db]
        lowest_db = lowest_snr_db(own, limits)
        lowest = "none" if lowest_db is None else f"{lowest_db:g} dB"
        rows.append([kind, "Se, %", *(each.se for each in counts), lowest])
        rows.append(["", "+P, %", *(each.ppv for each in counts), ""])
    return Table(
        title=f"QRS detection by kind of noise and SNR ({definition})",
        caption=(
            f"The lowest SNR is the last, going down, with a sensitivity of {limits[0]:g}% and a "
            f"positive predictivity of {limits[1]:g}%. No level below those shown was tried."
        ),
        columns=["Noise", "Rate", *(f"{level:g} dB" for level in levels_db), "Lowest SNR"],
        rows=rows,
    )


def _recovery_table(result: DatasetResult, definition: str) -> list[Block]:
    groups: dict[tuple[str, float | None], list[float]] = {}
    for case in counted_cases(result).values():
        if times_s := case.details.get("recovery_s"):
            level_db = case.tags.get("burst_db", case.tags.get("snr_db"))
            groups.setdefault((case.tags["noise"], level_db), []).extend(times_s)
    table = Table(
        title="Recovery after a burst",
        caption=(
            "The time from a burst's end to the last error before "
            f"{STEADY_BEATS} beats in a row are right."
        ),
        columns=["Noise", f"SNR ({definition})", "Bursts", "Mean, s", "Longest, s"],
        rows=[
            [kind, "" if level is None else f"{level:g} dB", len(s), statistics.fmean(s), max(s)]
            for (kind, level), s in groups.items()
        ],
    )
    return [table] if groups else []
