"""The subgroups that a record is in: sex and age from its header, and columns of `labels.csv`."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

# A column with more values than this names records, and does not group them.
MAX_GROUPS = 30

_SEXES = dict.fromkeys(("f", "female", "w", "woman"), "female") | dict.fromkeys(
    ("m", "male", "man"), "male"
)
_SEX = re.compile(r"\b(?:sex|gender)>?\s*[:=]?\s*([a-z]+)", re.IGNORECASE)
_AGE = re.compile(r"\bage>?\s*[:=]?\s*(>?)\s*(\d{1,3})(?!\d|\s*(?:mo|w|d)[a-z]*\b(?!>?:))", re.I)
# The MIT-BIH databases begin their comments with both, as in `69 M 1085 1629 x1`.
_AGE_AND_SEX = re.compile(r"(-?\d{1,3}|\?)\s+([MF])(?:\s|$)")
_OLDEST_BAND, _OLDEST = 90, 120
_MOST_UNBANDED = 6
_MOST_BANDS = 5


def groups_in_comments(comments: Sequence[str]) -> dict[str, str]:
    """Give the sex and the age band that a header's comments state."""
    sex, age = "", -1.0
    if comments and (both := _AGE_AND_SEX.match(comments[0])):
        sex, age = both[2], float(both[1].replace("?", "-1"))
    text = "\n".join(comments)
    if stated := _SEX.search(text):
        sex = stated[1]
    if stated := _AGE.search(text):
        age = int(stated[2]) + len(stated[1])
    groups = {"sex": _SEXES.get(sex.lower()), "age": age_band(age)}
    return {name: value for name, value in groups.items() if value}


def age_band(years: float) -> str | None:
    """Give an age's decade, as in `60-69`, or None for a number that stands for unknown."""
    if not 0 <= years <= _OLDEST:
        return None
    decade = int(years) // 10 * 10
    return f"{_OLDEST_BAND}+" if decade >= _OLDEST_BAND else f"{decade}-{decade + 9}"


def groups_in_columns(columns: Mapping[str, Sequence[Any]], n_rows: int) -> list[dict[str, str]]:
    """Give each row's groups. Cells are numbers, text or None."""
    rows: list[dict[str, str]] = [{} for _ in range(n_rows)]
    for key, cells in columns.items():
        name = {"gender": "sex", "age_years": "age", "age_y": "age"}.get(key, key)
        name = key if name in columns else name
        values = _band(name, cells)
        if len(set(values) - {None}) <= MAX_GROUPS:
            for row, value in zip(rows, values, strict=True):
                row.update({name: value} if value else {})
    return rows


def _band(name: str, cells: Sequence[Any]) -> list[str | None]:
    numbers = {cell for cell in cells if isinstance(cell, int | float)}
    width = _band_width(numbers) if len(numbers) > _MOST_UNBANDED else 0
    spellings: dict[str, str] = dict(_SEXES) if name == "sex" else {}

    def band(cell: Any) -> str | None:
        if cell is None or isinstance(cell, str):
            return cell and spellings.setdefault(cell.lower(), cell)
        if name == "age":
            return age_band(cell)
        if not width:
            return f"{cell:.10g}"
        low = math.floor(round(cell / width, 9)) * width
        return f"{low:.10g} to <{low + width:.10g}"

    return list(map(band, cells))


def _band_width(numbers: Iterable[float]) -> float:
    """Give the smallest round width of which a few span the numbers."""
    ordered = sorted(map(float, numbers))
    least = max(ordered[-1] / _MOST_BANDS - ordered[0] / _MOST_BANDS, 1e-12)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 5, 10, 20) if power * step >= least)
