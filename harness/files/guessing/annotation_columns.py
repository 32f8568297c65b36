"""Which column of a table holds the positions and which the classes, by name and by values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.files.beat_classes import symbol_of
from ecg_conformance.harness.files.csv_format.structure import column_key
from ecg_conformance.harness.files.csv_format.tables import UNNAMED, Table
from ecg_conformance.harness.files.declared import SKIPPED
from ecg_conformance.harness.files.guessing.delimiters import may_be_decimals
from ecg_conformance.harness.files.layouts import AnnotationRequest
from ecg_conformance.harness.files.numbers import MISSING, is_number
from ecg_conformance.harness.files.offers import Guess, LayoutError
from ecg_conformance.harness.files.times import is_time
from ecg_conformance.harness.files.timing import SAMPLE_KEYS, TIME_KEYS, split_time_unit
from ecg_conformance.harness.model.annotations import BEAT_CLASS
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
_TRUE_NAME = re.compile(
    r"(?<![a-z])(?:true|truth|ref(?:erence)?|gt|manual|actual|expected|target)(?![a-z])"
)
_PREDICTED_NAME = re.compile(
    r"(?<![a-z])(?:pred[a-z]*|detect(?:ed|ions?)|det|algo[a-z]*|test|est(?:imated?)?|hat|output|auto|model)(?![a-z])"
)
_SIDE_NAME = re.compile(f"{_TRUE_NAME.pattern}|{_PREDICTED_NAME.pattern}")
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
        raise LayoutError(
            f"{table.path}: none of its columns ({', '.join(table.columns)}) gives positions. "
            "Name one 'sample' (from 0), 'time_s' or 'time_ms'.",
            columns=_offer_positions(table),
        )
    is_alone = len(table.columns) == 1
    placed = [key for key in named if is_time_name(key) or not _counts_rows(table, key, is_alone)]
    if not placed:
        raise LayoutError(
            f"{table.path}: the column '{named[0]}' counts rows, so it cannot hold positions. "
            f"Name the column that does 'sample' (from 0), 'time_s' or 'time_ms', {_FIX}.",
            columns=_offer_positions(table, named),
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
    return LayoutError(
        f"{table.path}: both '{key}' and '{rival}' could be the positions. "
        f"Name the right one 'sample', {_FIX}.",
        columns=_offer_positions(table, [key]),
    )


def _offer_positions(table: Table, left_out: Sequence[str] = ()) -> Guess | tuple[()]:
    """Offer `columns` with the positions in the first column that could hold any."""
    numeric = [key for key in table.columns if key not in left_out and len(_loosely(table, key))]
    numeric = [key for key in numeric if not _counts_rows(table, key, is_alone=False)]
    if not numeric:
        return ()
    key = next((key for key in numeric if _rises(_loosely(table, key))), numeric[0])
    names = dict.fromkeys(left_out, SKIPPED) | {key: name_positions(table, key)}
    if not table.structure.header:
        known = (
            k for k, cells in table.columns.items() if all(symbol_of(c, {}) for c in set(cells))
        )
        names |= dict.fromkeys(islice(known, 1), "symbol")
    return Guess(table.rename(names), "positions are 'sample', 'time_s' or 'time_ms'")


def name_positions(table: Table, key: str) -> str:
    """Give the likeliest standard name for a column of positions."""
    per_second = split_time_unit(key)[1]
    if per_second in (1, 1000):
        return "time_s" if per_second == 1 else "time_ms"
    return "time_s" if np.any(_loosely(table, key) % 1) else "sample"


def refuse_second_opinion(table: Table, key: str, used: set[str], is_reference: bool) -> None:
    """Refuse a table that has both the true positions and an algorithm's."""
    own = _loosely(table, key)
    for other in table.columns:
        bare = _SIDE_NAME.sub("", other).strip("_")
        if other in used or bare == other or not (is_position_name(bare) or not bare):
            continue
        cells = [cell for cell in table.columns[other] if cell.lower() not in MISSING]
        values = _loosely(replace(table, columns={other: cells}), other)
        # Times beside samples may be the same positions in another unit.
        is_same = np.array_equal(values, own) or (
            is_time_name(bare) != is_time_name(key)
            and len(values) == len(own) > 1
            and np.allclose(values * own[-1], own * values[-1], rtol=0.01)
        )
        if len(values) > 1 and _rises(values) and not is_same:
            chosen, dropped = _by_side([key, other], is_reference)
            raise LayoutError(
                f"{table.path}: both '{key}' and '{other}' could be the positions. "
                f"Name the right one 'sample', leave the other out, {_FIX}.",
                columns=table.rename({chosen: name_positions(table, chosen), dropped: SKIPPED}),
            )


def _by_side(keys: Sequence[str], is_reference: bool) -> list[str]:
    """Sort columns so that the likeliest comes first: the truth in labels, else a prediction."""

    def side(key: str) -> int:
        return bool(_TRUE_NAME.search(key)) - bool(_PREDICTED_NAME.search(key))

    return sorted(keys, key=side, reverse=is_reference)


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


def find_classes(table: Table, used: set[str], request: AnnotationRequest) -> str | None:
    """Give the key of the classes. Beats with none are normal, so a misnomer is refused."""
    classes, named = request.declared.classes, table.find(*SYMBOL_KEYS)
    if named == "symbol" and "symbol" in map(column_key, request.declared.columns):
        return named
    found, doubtful, sided = [], [], []
    for key, cells in table.columns.items():
        names = {cell for cell in set(cells) if cell.lower() not in MISSING}
        is_other = _OTHER_NAME.search(key) and not re.search("class|symbol", key)
        if key in used or key == named or not names or is_other:
            continue
        known = {name for name in names if symbol_of(name, classes)}
        is_plain = "N" in known or any(len(name) > 1 or name in classes for name in known)
        if known == names and is_plain and key not in NOTE_KEYS:
            found.append(key)
        elif _holds_predictions(key, names, known):
            sided.append(key)
        elif known or _may_be_classes(table, key, names):
            doubtful.append(key)
    if named:
        # Another column matters only if it would put some beat in another class.
        found = [key for key in found if _differ(table, named, key, classes)]
        found = [key for key in found if len(set(table.columns[key])) > 1 or _SIDE_NAME.search(key)]
    rivals = [*([named] if named else []), *found, *sided]
    if len(rivals) > 1:
        first, *others = _by_side(rivals, request.is_reference)
        raise LayoutError(
            f"{table.path}: both '{rivals[0]}' and '{rivals[1]}' could be the classes. "
            f"Name the right one 'symbol' and leave the other out, {_FIX}.",
            columns=table.rename(dict.fromkeys(others, SKIPPED) | {first: "symbol"}),
        )
    if named or found:
        return rivals[0]
    doubtful += [*sided, *(key for key in NOTE_KEYS if key in table.columns)]
    if doubtful:
        raise LayoutError(
            f"{table.path}: it has the column '{doubtful[0]}' but none named 'symbol'. "
            "Put the beats' classes under that name, or leave the column out with 'columns' in "
            "layout.toml.",
            columns=table.rename({doubtful[0]: "symbol"})
            if table.structure.header
            else _offer_positions(table),
        )
    return None


def _holds_predictions(key: str, names: set[str], known: set[str]) -> bool:
    """Whether a column has an algorithm's classes, perhaps in codes, and not just its name."""
    is_coded = all(re.fullmatch(r"(?i)\d(\.0)?|true|false", name) for name in names)
    is_varied = len(names) > 1 or "pred" in key
    return bool(_PREDICTED_NAME.search(key)) and is_varied and (is_coded or bool(known))


def _differ(table: Table, key: str, other: str, classes: Mapping[str, str]) -> bool:
    def class_of(cell: str) -> str | None:
        return BEAT_CLASS.get(symbol_of(cell, classes) or "")

    pairs = set(zip(table.columns[key], table.columns[other], strict=True))
    return any(class_of(second) not in (None, class_of(first)) for first, second in pairs)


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
        raise LayoutError(
            f"{table.path}: no row names all its columns. Add a header above line "
            f"{structure.body_line}, {_FIX}. "
            "With decimal commas, separate the cells with semicolons.",
            columns=_offer_positions(table),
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
