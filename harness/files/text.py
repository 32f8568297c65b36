"""Text files as people save them. Every text file that we read is decoded here."""

import codecs
import json
import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import tomli  # The standard library's `tomllib`, compiled

from ecg_conformance.harness.errors import InputError
from ecg_conformance.harness.model.arrays import Plain

MAX_TEXT_BYTES = 1 << 30

# UTF-32's little-endian byte order mark begins with UTF-16's, so UTF-32 comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
}
WESTERN = "cp1252"
# A file does not name its code page. Another one, read as Windows-1252, shows as long runs of
# accents, as characters that Western text has no use for, or as a symbol or capital in a word.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[^\x00-\x7fÀ-ÿœŒ\xa0µ°±–—‘’“”„…•§€£©®™²·«»¿¡ªº]"
    r"|[a-z][À-ÖØ-ÞŒ]+[a-z]|[A-Za-z][„”“£±]+[a-z]"
)
_END_OF_FILE = "\x1a\0"


def unreadable(path: Path, error: OSError) -> InputError:
    """Describe a file that the system would not give us."""
    return InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its rights.")


def read_bytes(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> bytes:
    """Read a whole file, unless it is too large."""
    check_size(path, limit_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from error


def check_size(path: Path, limit_bytes: int) -> int:
    """Give a file's size in bytes, or refuse it for being above the limit."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from error
    if size > limit_bytes:
        raise InputError(
            f"{path}: it has {size / 2**20:,.0f} MiB, and the limit for such a file is "
            f"{limit_bytes / 2**20:,.0f} MiB. Split it, or check that it is the right file."
        )
    return size


def find_encoding(data: bytes, path: Path) -> str:
    """Name the encoding of a file from its bytes, or from their beginning."""
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{path}: it is {kind}, not plain text. Save it as text, in UTF-8.")
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return WESTERN
    return "utf-8"


def decode(data: bytes, path: Path, *, complete: bool = True) -> str:
    """Decode a file, or with `complete=False` its beginning, and end every line with LF."""
    encoding = find_encoding(data, path)
    decoder = codecs.getincrementaldecoder(encoding)("replace" if encoding == WESTERN else "strict")
    try:
        text = decoder.decode(data, complete)
    except UnicodeError as error:
        raise InputError(
            f"{path}: it is cut short or mixes encodings ({error}). Save it again, in UTF-8."
        ) from None
    text = plain_lines(text).lstrip("\ufeff")
    if "\0" in text:
        raise InputError(f"{path}: it is binary or damaged, not plain text. Check the file.")
    if encoding == WESTERN and (odd := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{path}, line {line}: the encoding is neither UTF-8 nor, it seems, Windows-1252, and "
            "the file does not name its code page. Save it in UTF-8."
        )
    return text


def plain_lines(text: str) -> str:
    """End lines with LF, and drop the control characters with which some programs end a file."""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.rstrip(_END_OF_FILE)


def read_text(path: Path) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending."""
    return decode(read_bytes(path), path)


def read_toml(path: Path, keep_case: Collection[str] = ()) -> Plain:
    """Read TOML, with keys in lower case except inside the tables named in `keep_case`."""
    text = read_text(path)
    try:
        document: Plain = _lower_keys(tomli.loads(text), keep_case, path)
    except tomli.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_toml_advice(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path}: it is nested too deeply to be read. Check the file.") from None
    return document


def _lower_keys(value: Any, keep_case: Collection[str], path: Path) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item, keep_case, path) for item in value]
    if not isinstance(value, dict):
        return value
    table = _unique(zip(map(str.lower, value), value.values(), strict=True), path)
    for key, item in table.items():
        if not isinstance(item, str) and key not in keep_case:
            table[key] = _lower_keys(item, keep_case, path)
    return table


def _toml_advice(text: str, error: tomli.TOMLDecodeError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    advice = {
        r"=\s*-?\d+,\d": "Write decimals with a point, not a comma.",
        r"[“”‘’„]": 'Use straight quotes ("), not curly ones.',
        r'"[^"]*\\': "Put a path with backslashes in single quotes, or use forward slashes.",
        r"\xa0": "Replace the non-breaking space with a plain one.",
        r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
        r"=\s*[A-Za-z]": "Put text in quotes.",
        r"^[^=\[]+$": "Begin a title or a comment with #.",
    }
    return next((fix for sign, fix in advice.items() if re.search(sign, line)), "Correct the line.")


def read_json(path: Path) -> Any:
    """Read JSON. A key that is given twice is an error."""
    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=lambda pairs: _unique(pairs, path))
    except (ValueError, RecursionError) as error:
        cause = error if text.strip() else "it is empty"
        raise InputError(f"{path}: not valid JSON: {cause}. Correct or restore it.") from None


def _unique(pairs: Iterable[tuple[str, Any]], path: Path) -> Plain:
    table: Plain = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{path}: the key '{key}' is given twice. Keep one.")
        table[key] = value
    return table
