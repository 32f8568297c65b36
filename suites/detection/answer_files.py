"""Strips' answers in a text file: a word on each line, or a table of answers or probabilities."""

import re
from pathlib import Path

from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.opening import read_table
from ecg_conformance.harness.files.text import read_text
from ecg_conformance.suites.detection.answers import ANSWER, ANSWER_KEYS, PROBABILITY, read_class

# Enough for a day of the shortest strips. A larger file holds beats, and is not read twice.
_MOST_BYTES = 1 << 20


def read_answers(path: Path) -> dict[str, object] | None:
    """Give a file's contents as a function would return them, unless it holds no answers."""
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        return None
    first, *others = [line.strip(' "') for line in read_text(path).strip().splitlines()] or [""]
    if read_class(first) and all(map(read_class, others)):
        return {ANSWER: [first, *others]}
    if column_key(first) == ANSWER:
        return {ANSWER: others}
    columns = {column_key(cell.strip(' "')) for cell in re.split("[,;\t]", first)}
    if PROBABILITY in columns and columns <= {*ANSWER_KEYS}:
        return read_table(path, ANSWER_KEYS).to_plain()
    return None
