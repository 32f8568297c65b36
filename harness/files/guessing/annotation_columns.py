"""Which column of a table holds the positions and which the classes, by name and by values."""

import re
from collections.abc import Mapping

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.csv_format.tables import UNNAMED, Table
from ecg_conformance.harness.files.guessing.delimiters import may_be_decimals
from ecg_conformance.harness.files.numbers import MISSING, is_number
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import SAMPLE_KEYS, TIME_KEYS, split_time_unit
from ecg_conformance.harness.model.arrays import Floats

SYMBOL_KEYS = ("symbol", "symbols", "label", "labels", "type", "beat_type", "class", "annotation")
NOTE_KEYS = ("note", "aux_note", "aux")
# Alone, such a column holds samples. Beside a clearer name it may be amplitudes or row numbers.
_LOOSE_KEYS = ("r_peak", "r_peaks", "rpeak", "rpeaks", "peak", "peaks", "qrs", "position", "index")
POSITION_KEYS = (*SAMPLE_KEYS, *TIME_KEYS, *_LOOSE_KEYS)

_SUBJECT = r"(?:r_?peaks?|r_?waves?|peaks?|qrs|beats?|r|ann|annotations?)"
_PLACE = r"(?:samples?|samp|idx|inds?|ind(?:ex|ices)|locs?|locations?|pos|positions?|i_raw)"
_SAMPLE_NAME = re.compile(
    rf"(?:(?:ecg|ref|true|detected)_)?(?:{_SUBJECT}_?{_PLACE}|{_PLACE}(?:_{_SUBJECT})?"
    r"|r_?peaks?|peaks?|qrs|beats|r|ann)"
)
_TIME_NAME = re.compile(
    rf"(?:ecg_)?(?:{_SUBJECT}_?)?(?:times?|onset|zeit|pos(?:ition)?)|{_SUBJECT}"
)
_CLASS_NAME = re.compile(
    r"beat|class|label|type|typ$|kind|categ|annot|code|aami|morph|pvc|ectop|abnormal|symbol|klasse"
    r"|target|^y$|diagnos|^dx$|ventric|atrial|arrhythm"
)
# Letters in such a column, as the lead V or the sex F, are not classes.
_OTHER_NAME = re.compile(r"lead|chan|sex|gender|record|subject|patient|file|quality|annotator")
_LEAST_ROW_NUMBERS = 3
_RISING_SHARE = 0.75
# In samples.
_CLOSEST_BEATS = 3
_FIX = "or name the 'columns' in layout.toml"


def is_position_name(key: str) -> bool:
    """Whether a name says that its values are positions of beats."""
    return key in POSITION_KEYS or bool(_SAMPLE_NAME.fullmatch(key)) or is_time_name(key)


def is_time_name(key: str) -> bool:
    """Whether such positions are times, and not samples."""
    name, per_second = split_time_unit(key)
    is_named = _TIME_NAME.fullmatch(name) and (per_second or name.endswith(("time", "times")))
    return key in TIME_KEYS or bool(is_named)


def is_class_name(key: str) -> bool:
    """Whether a name speaks of beats' classes, or is that of one, as `pac` is."""
    return (
        bool(_CLASS_NAME.search(key)) or key == "v" or (len(key) > 1 and bool(symbol_of(key, {})))
    )


def find_positions(table: Table) -> str:
    """Give the key of the positions. Row numbers are not positions, and nor are amplitudes."""
    if not table.structure.header:
        return UNNAMED if UNNAMED in table.columns else _find_unnamed_positions(table)
    named = [key for key in POSITION_KEYS if key in table.columns]
    named += [key for key in table.columns if key not in named and is_position_name(key)]
    if not named:
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(table.columns)}) gives positions. "
            "Name one 'sample' (from 0), 'time_s' or 'time_ms'."
        )
    is_alone = len(table.columns) == 1
    placed = [key for key in named if is_time_name(key) or not _counts_rows(table, key, is_alone)]
    if not placed:
        raise InputError(
            f"{table.path}: the column '{named[0]}' counts rows, so it cannot hold positions. "
            f"Name the column that does 'sample' (from 0), 'time_s' or 'time_ms', {_FIX}."
        )
    if placed[0] in (*SAMPLE_KEYS, *TIME_KEYS):
        return placed[0]
    if len(placed) == 1:
        _refuse_unnamed_rival(table, placed[0])
        return placed[0]
    rising = [key for key in placed if _rises(_loosely(table, key))] or placed
    # A time cannot be an amplitude or a row number, and says what a rate would have to.
    rivals = [
        k for k in rising if not is_time_name(k) and table.columns[k] != table.columns[rising[0]]
    ]
    if rivals and not is_time_name(rising[0]):
        raise _two_readings(table, rising[0], rivals[0])
    return rising[0]


def _two_readings(table: Table, key: str, rival: str) -> InputError:
    return InputError(
        f"{table.path}: both '{key}' and '{rival}' could be the positions. "
        f"Name the right one 'sample', {_FIX}."
    )


def _refuse_unnamed_rival(table: Table, key: str) -> None:
    """Refuse what may be row numbers or amplitudes, if another column rises as positions do."""
    own = _loosely(table, key)
    if len(own) < _LEAST_ROW_NUMBERS or is_time_name(key) or (key != "index" and _rises(own)):
        return
    for other in table.columns:
        values = _loosely(table, other)
        if other == key or not len(values) or np.any(values % 1) or "time" in other:
            continue
        if np.diff(values).min() > _CLOSEST_BEATS and not np.array_equal(values, own):
            raise _two_readings(table, key, other)


def find_classes(table: Table, used: set[str], classes: Mapping[str, str]) -> str | None:
    """Give the key of the classes. Beats with none are normal, so a misnomer is refused."""
    named = table.find(*SYMBOL_KEYS)
    if named and (named == "symbol" or len(set(table.columns[named])) != 1):
        return named
    found, doubtful = [], []
    for key, cells in table.columns.items():
        names = {cell for cell in set(cells) if cell.lower() not in MISSING}
        is_other = _OTHER_NAME.search(key) and not re.search("class|symbol", key)
        if key in used or key == named or not names or is_other:
            continue
        known = {name for name in names if symbol_of(name, classes)}
        is_plain = "N" in known or any(len(name) > 1 or name in classes for name in known)
        if known == names and is_plain and key not in NOTE_KEYS:
            found.append(key)
        elif known or _may_be_classes(table, key, names):
            doubtful.append(key)
    if named:
        # A column that says `beat` in every row must not hide one that tells the beats apart.
        if rivals := [key for key in found if len(set(table.columns[key])) > 1]:
            raise InputError(
                f"{table.path}: both '{named}' and '{rivals[0]}' could be the classes. "
                f"Name the right one 'symbol', {_FIX}."
            )
        return named
    doubtful += [key for key in NOTE_KEYS if key in table.columns]
    if len(found) == 1:
        return found[0]
    if found or doubtful:
        raise InputError(
            f"{table.path}: it has the column '{(found or doubtful)[0]}' but none named 'symbol'. "
            "Put the beats' classes under that name, or leave the column out with 'columns' in "
            "layout.toml."
        )
    return None


def _may_be_classes(table: Table, key: str, names: set[str]) -> bool:
    if not table.structure.header:
        return not _counts_rows(table, key, is_alone=False)
    if not is_class_name(key) or is_position_name(key) or split_time_unit(key)[1]:
        return False
    if not all(map(is_number, names)):
        return True
    is_coded = all(re.fullmatch(r"-?\d\d?(\.0+)?", name) for name in names)
    return is_coded and 1 < len(names) < len(table) and not re.search("num|no$|count", key)


def _find_unnamed_positions(table: Table) -> str:
    rising = [
        key
        for key in table.columns
        if _rises(_loosely(table, key)) and not _counts_rows(table, key, is_alone=False)
    ]
    structure = table.structure
    rows = [list(cells) for cells in zip(*table.columns.values(), strict=True)]
    is_split = (
        structure.delimiter == "," and not structure.has_numbered_header and may_be_decimals(rows)
    )
    if len(rising) != 1 or is_split:
        raise InputError(
            f"{table.path}: no row names all its columns. Add a header above line "
            f"{structure.body_line}, {_FIX}. "
            "With decimal commas, separate the cells with semicolons."
        )
    return rising[0]


def _loosely(table: Table, key: str) -> Floats:
    """Give a column's values, or none if it has anything else."""
    cells = table.columns[key]
    try:
        if cells and is_time(cells[0]):
            return table.times(key)
        return table.numbers(key)
    except InputError:
        return np.zeros(0)


def _rises(values: Floats) -> bool:
    if len(values) < 2:
        return len(values) == 1
    return bool(np.mean(np.diff(values) > 0) >= _RISING_SHARE)


def _counts_rows(table: Table, key: str, is_alone: bool) -> bool:
    values = _loosely(table, key)
    if not len(values) or np.any(values % 1):
        return False
    steps = np.diff(values)
    if values[0] in (0, 1) and np.all(steps == 1):
        is_plain = key in SAMPLE_KEYS or is_alone
        return len(values) >= _LEAST_ROW_NUMBERS or not is_plain
    # The numbers of rows that were filtered have holes, but no two beats are a sample apart.
    is_loose = not is_alone and key not in SAMPLE_KEYS
    return (
        is_loose and len(steps) > 0 and steps.min() > 0 and bool(np.median(steps) <= _CLOSEST_BEATS)
    )
