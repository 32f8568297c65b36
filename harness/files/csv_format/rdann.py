"""The listings that WFDB's `rdann` prints, with or without the header of `-v`."""

import re
from pathlib import Path

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.csv_format.structure import SPACES, Structure
from ecg_conformance.harness.files.csv_format.tables import Table

_HEADER = re.compile(r"\s*(Time|Elapsed time|Seconds)\s.*\bType\s+Sub\s+Chan\s+Num\s*(Aux)?\s*")
_FIELDS = (
    r"\s+(?P<symbol>\S+)\s+(?P<subtype>-?\d+)\s+(?P<chan>\d+)\s+(?P<num>-?\d+)(?:\s(?P<note>.*))?"
)
_BY_SAMPLE = re.compile(rf"\s*(?:\[[^\]]*\]|\d+(?::\d+)+\.\d+)\s+(?P<sample>\d+){_FIELDS}")
# With -x, the time is given in seconds, minutes and hours, and the sample is not.
_BY_TIME = re.compile(rf"\s*(?P<time_s>\d+\.\d+)\s+\d+\.\d+\s+\d+\.\d+{_FIELDS}")


def read_listing(text: str, path: Path) -> Table | None:
    """Give a listing's columns, or None if the text is not one."""
    top = [line for line in text[:10_000].split("\n") if line.strip()][:2]
    is_headed = bool(top and _HEADER.fullmatch(top[0][:200]))
    first = top[is_headed] if len(top) > is_headed else ""
    form = next((each for each in (_BY_SAMPLE, _BY_TIME) if each.fullmatch(first)), None)
    if form is None and (first or not is_headed):
        return None
    form = form or _BY_SAMPLE
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    columns: dict[str, list[str]] = {key: [] for key in form.groupindex}
    for number, line in lines[is_headed:]:
        if not (match := form.fullmatch(line)):
            raise InputError(
                f"{path}, line {number}: {line.strip()[:60]!r} is not a line of an rdann listing. "
                "Correct it, or give the annotation file itself."
            )
        for key, cell in match.groupdict("").items():
            columns[key].append(cell.strip())
    structure = Structure(SPACES, ".", tuple(columns), (), 1)
    return Table(path, columns, [number for number, _ in lines[is_headed:]], structure)
