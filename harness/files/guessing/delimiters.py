"""Finding what separates the cells of a table, and telling a decimal comma from a separator."""

import re

from ecg_conformance.harness.files.csv_format.structure import NO_DELIMITER, SPACES, split_words
from ecg_conformance.harness.files.numbers import MISSING, is_number
from ecg_conformance.harness.files.times import is_time

_PAIR = re.compile(r"([-+−]?\d+)(?:,(\d+(?:[eE][-+]?\d+)?))?")
_SPACED_NUMBER = re.compile(r"[-+−]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
# Watches begin their exports with lines such as `Unit,µV`, in the owner's language.
_UNIT_WORD = (
    r"units?|einheit|unité|unidade?|unità|unitate?|eenheid|enhe[dt]|yksikkö|jedno(?:st?|t)ka"
    r"|jedinica|mértékegység|birim|satuan|単位|单位"
)
UNIT_LINE = re.compile(
    rf'(?:(?:{_UNIT_WORD})"?\s*[,;\t]\s*"?[munµμ]?V|[^\W\d_]*[^\x00-\u024f][^,]*,'
    r'(?:[uµμ]V|мкВ))"?[,;\s]*',
    re.IGNORECASE,
)


def find_delimiter(lines: list[str], n_columns: int = 0) -> str:
    """Examine the first lines. `n_columns` is 0 unless the user has stated it."""
    if stated := re.fullmatch(r'"?sep=(\\t|[^"])"?', lines[0], re.IGNORECASE):
        return stated[1].replace("\\t", "\t")
    bare = _bare(lines)
    for delimiter in ";\t|":
        # A tab may be padding, and a bar is also a WFDB symbol.
        edges = " " if delimiter == ";" else delimiter
        count = sum(delimiter in line.strip(edges) for line in bare)
        if bare and (2 * count > len(bare) or (count and delimiter in bare[-1] and count > 1)):
            return delimiter
    if _is_spaced([line for line in lines if line.strip()]):
        return SPACES
    numbers = [line for line in bare if is_number(line) or line.lower() in MISSING]
    above = bare[: bare.index(numbers[0])] if numbers else []
    if numbers and len(above) + len(numbers) == len(bare) and n_columns < 2:
        has_one_heading = above and ("," not in above[-1] or UNIT_LINE.fullmatch(above[-1]))
        if has_one_heading or n_columns or _shows_decimal_commas(numbers, bool(above)):
            return NO_DELIMITER
    if len(bare) == 1 and "," not in bare[0]:
        return next((delimiter for delimiter in ";\t" if delimiter in bare[0]), ",")
    return ","


def may_be_decimals(rows: list[list[str]]) -> bool:
    """Whether rows that were split at commas could be half as many columns with decimal commas."""
    return bool(rows) and all(
        len(cells) % 2 == 0
        and all(_PAIR.fullmatch(",".join(cells[i : i + 2])) for i in range(0, len(cells), 2))
        for cells in rows
    )


def _bare(lines: list[str]) -> list[str]:
    bare = [re.sub(r'"[^"]*"', "q", line).strip(" ") for line in lines]
    return [line for line in bare if line.strip() and not line.startswith("#")]


def _shows_decimal_commas(numbers: list[str], has_title: bool) -> bool:
    """Two whole numbers are not written as `-0,5` or `3,05`, and none is alone in its row."""
    pairs = [pair for line in numbers if (pair := _PAIR.fullmatch(line))]
    split = [pair for pair in pairs if pair[2]]
    if not split:
        return False
    if any(re.match(r"[-+−]?0\d", pair[1]) for pair in split):
        return False
    is_odd = any(pair[1] in ("-0", "−0") or re.match(r"0\d", pair[2]) for pair in split)
    return is_odd or (not has_title and len(split) < len(pairs) - (pairs[-1] not in split))


def _is_spaced(lines: list[str]) -> bool:
    rows = [words for words in map(split_words, lines) if words and not words[0].startswith("#")]
    starts = (i for i, words in enumerate(rows) if is_number(words[0]) or is_time(words[0]))
    first = next(starts, len(rows))
    # Above its row numbers, pandas leaves a blank.
    if len(rows) > first + 2 and rows[first] == list(map(str, range(len(rows[first + 1]) - 1))):
        first += 1
    body = rows[first:]
    if not body or len(body[0]) < 2 or any(len(words) != len(body[0]) for words in body[:-1]):
        return False
    if any("," in word and not is_number(word) for words in body for word in words):
        return False
    if any("," in word for word in rows[first - 1]) and first:
        return False
    # `12 345` may be one number.
    is_headed = first > 0 and len(rows[first - 1]) == len(body[0])
    is_grouped = all(_SPACED_NUMBER.fullmatch(" ".join(words)) for words in body)
    return len(body[-1]) > 1 and (
        not is_grouped or (is_headed and len(body) > 9) or len(body[0]) > 3
    )
