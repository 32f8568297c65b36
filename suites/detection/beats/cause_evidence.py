"""Errors by cause in the report: a sentence on the largest, and the tables behind it."""

from collections.abc import Iterable

from ecg_conformance.harness.model.counts import Tally, percent
from ecg_conformance.harness.model.evidence import Block, Note, Table
from ecg_conformance.suites.detection.beats.causes import FACTORS, OF_FALSE, OF_MISSED

TITLES = {
    "type": "Beat type",
    "rhythm": "Rhythm",
    "rate": "Heart rate",
    "quality": "Signal quality",
}
# A cause stands out if it has this share of the errors, and this many times its share of the beats.
LEAST_SHARE, LEAST_EXCESS = 0.25, 1.5
# Fewer errors than this show no pattern.
FEWEST_ERRORS = 5


def describe_causes(counts: Tally, has_types: bool) -> list[Block]:
    """Describe pooled counts. Without `has_types`, the labels do not tell beats apart."""
    missed, false = counts.get("qrs_fn", 0), counts.get("qrs_fp", 0)
    factors = [factor for factor in OF_MISSED if has_types or factor != "type"]
    if not missed and not false:
        return []
    text = " ".join(filter(None, [_tell_missed(counts, factors), _tell_false(counts)]))
    blocks: list[Block] = [Note(title="Largest causes", text=text)] if text else []
    blocks.append(_cause_table(counts, factors))
    return [*blocks, _place_table(counts)] if false else blocks


def _tell_missed(counts: Tally, factors: list[str]) -> str:
    if (total := counts.get("qrs_fn", 0)) < FEWEST_ERRORS:
        return ""
    if not (largest := _standing_out(counts, "missed", total, factors)):
        return f"No beat type, rhythm, rate or quality stands out among the {total:,} missed beats."
    return f"Of the {total:,} missed beats, {largest}."


def _tell_false(totals: Tally) -> str:
    if (total := totals.get("qrs_fp", 0)) < FEWEST_ERRORS:
        return ""
    counts = {words: totals.get(f"false_place_{c}", 0) for c, words in FACTORS["place"].items()}
    place = max(counts, key=counts.__getitem__)
    parts = [f"{_share(counts[place], total)} are {place}"]
    parts += filter(None, [_standing_out(totals, "false", total, OF_FALSE[1:])])
    return f"Of the {total:,} false detections, {', and '.join(parts)}."


def _standing_out(counts: Tally, kind: str, total: float, factors: Iterable[str]) -> str:
    """Word the cause whose share of the errors most exceeds its share of the beats, if any."""
    beats = counts.get("qrs_tp", 0) + counts.get("qrs_fn", 0)
    found = []
    for factor in factors if beats else ():
        for cause, words in FACTORS[factor].items():
            errors, own = (counts.get(f"{name}_{factor}_{cause}", 0) for name in (kind, "beats"))
            if errors / total >= max(LEAST_SHARE, LEAST_EXCESS * own / beats):
                text = f"{_share(errors, total)} are {words}, against {_share(own, beats)}"
                found.append((errors / total - own / beats, f"{text} of all beats"))
    return max(found)[1] if found else ""


def _share(part: float, whole: float) -> str:
    """Give a whole percentage, but never round to none or all."""
    share = round(100 * part / whole)
    if share == 0 and part:
        return "under 1%"
    return "over 99%" if share == 100 and part < whole else f"{share}%"


def _cause_table(counts: Tally, factors: list[str]) -> Table:
    rows: list[list[str | int | float | None]] = []
    for factor in factors:
        for cause, words in FACTORS[factor].items():
            beats, missed, false = (
                int(counts.get(f"{name}_{factor}_{cause}", 0))
                for name in ("beats", "missed", "false")
            )
            if beats or false:
                found = percent(beats - missed, beats)
                shown = false if factor in OF_FALSE else ""
                rows.append([f"{TITLES[factor]}: {words}", beats, missed, found, shown])
    return Table(
        title="Errors by cause",
        caption="By the reference's labels. The rows of each factor add up to the totals.",
        columns=["Cause", "Beats", "Missed", "Sensitivity (%)", "False"],
        rows=rows,
    )


def _place_table(totals: Tally) -> Table:
    counts = {
        words: int(totals.get(f"false_place_{c}", 0)) for c, words in FACTORS["place"].items()
    }
    return Table(
        title="Where false detections fall",
        caption="Classified by their time from the labelled beats. The waves are not measured.",
        columns=["Place", "False", "Share (%)"],
        rows=[
            [words[0].upper() + words[1:], count, percent(count, totals["qrs_fp"])]
            for words, count in counts.items()
            if count
        ],
    )
