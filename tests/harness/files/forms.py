"""The forms in which people, Windows and spreadsheets save a text file."""

import re

# Each gives the bytes of a file from its clean text.
SAVED = {
    "clean": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr-cr-lf": lambda text: text.replace("\n", "\r\r\n").encode(),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
    "blank-ends": lambda text: f"\n\n{text}\n  \n".encode(),
    "trailing-spaces": lambda text: text.replace("\n", "  \n").encode(),
    "ctrl-z": lambda text: text.encode() + b"\x1a",
}


def _cells(change):
    return lambda text: re.sub(r"[^,\n]+", lambda cell: change(cell[0]), text)


def _header(change):
    return lambda text: change(text.partition("\n")[0]) + text[text.index("\n") :]


def _padding(text):
    return "," * text.partition("\n")[0].count(",")


def _continental(text):
    return text.replace(",", ";").replace(".", ",")


# Each rewrites a clean comma-separated table that has its header on the first line.
TYPED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal-commas": _continental,
    "quoted-decimal-commas": _cells(lambda cell: '"' + cell.replace(".", ",") + '"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep-line": lambda text: "sep=;\n" + _continental(text),
    "quoted": _cells(lambda cell: f'"{cell}"'),
    "spaced": lambda text: text.replace(",", " , "),
    "title": lambda text: f"Export of ward 3\n\n{text}",
    "padded-title": lambda text: f"Export{_padding(text)}\n{_padding(text)}\n{text}",
    "title-with-comma": lambda text: "Müller, Jörg\n" + _continental(text),
    "comments": lambda text: f"# made by hand; do not edit\n{text}# end\n",
    "empty-last-rows": lambda text: f"{text}{_padding(text)}\n{_padding(text)}\n",
    "trailing-delimiter": lambda text: text.replace("\n", ",\n"),
    "upper-case": _header(str.upper),
    "title-case": _header(str.title),
    "row-numbers": lambda text: "".join(
        f"{index - 1 if index else ''},{line}\n" for index, line in enumerate(text.splitlines())
    ),
}
# Harmless except in a signal with no time column, where they could be samples.
EMPTY_ROWS = {
    "blank-lines": lambda text: text.replace("\n", "\n\n"),
    "empty-rows": lambda text: text.replace("\n", f"\n{_padding(text)}\n", 2),
}


def table_forms(*typed):
    """Every saved form of the clean table, and every typed form as Excel would save it."""
    rewrites = {name: form for forms in typed for name, form in forms.items()}
    return SAVED | {
        name: lambda text, form=form: form(text).replace("\n", "\r\n").encode("utf-8-sig")
        for name, form in rewrites.items()
    }


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
