"""Filling in the HTML templates."""

import base64
import hashlib
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from html import escape
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from ecg_conformance.reports.tables import Cell, Column, Row
from ecg_conformance.reports.text import printable, shorten

_TEMPLATES = Path(__file__).parent / "templates"
_LONGEST_FOOTER = 130


def render_page(template: str, title: str, **context: object) -> str:
    """Fill in a whole page. The title is also at the foot of each printed page."""
    return render_part(template, title=title, footer=css_text(title), **context)


def css_text(text: str) -> str:
    """Write text for a printed page's margin. As CSS escapes, it may have any characters."""
    return "".join(f"\\{ord(c):x} " for c in shorten(printable(text), _LONGEST_FOOTER))


def render_part(template: str, **context: object) -> str:
    """Fill in any template."""
    return _environment().get_template(template).render(**context)


def screen_style() -> str:
    """Give the report's style sheet."""
    return _read("screen.css")


class _CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """Keeps compiled templates where Python keeps compiled modules, if it may write there.

    Compiling them takes longer than filling them in. Jinja notices an edited template itself.
    """

    def __init__(self) -> None:
        options = zlib.crc32(Path(__file__).read_bytes())
        pattern = f"%s.{sys.implementation.cache_tag}.{jinja2.__version__}.{options:x}.jinja"
        super().__init__(str(Path(__file__).with_name("__pycache__")), pattern)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        if not sys.dont_write_bytecode:
            with suppress(OSError):
                super().dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        bytecode_cache=_CompiledTemplates(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        optimized=False,  # a template is used once, so optimising costs more than it saves
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    script = _read("tables.js")
    environment.globals |= {
        "style": Markup(screen_style() + _read("print.css")),
        "script": Markup(script),
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "rows": _write_rows,
    }
    return environment


def _read(name: str) -> str:
    return (_TEMPLATES / name).read_text(encoding="utf-8")


def _write_rows(rows: Sequence[Row], columns: Sequence[Column]) -> Markup:
    """Write a table's rows. A report has thousands of cells, and a template is slow at them."""
    tags = [("th", ' scope="row"'), *(("td", ' class="n"' * each.numeric) for each in columns[1:])]
    lines = []
    for cells, style in rows:
        written = (_write_cell(cell, *tag) for cell, tag in zip(cells, tags, strict=False))
        opening = f'<tr class="{style}">' if style else "<tr>"
        lines.append(f"{opening}{''.join(written)}</tr>\n")
    return Markup("".join(lines))


def _write_cell(cell: Cell, tag: str, attributes: str) -> str:
    content = escape(printable(cell.text), quote=False)
    if cell.tone:
        content = f'<span class="badge {cell.tone}">{content}</span>'
    if cell.link:
        content = f'<a href="#{cell.link}">{content}</a>'
    if cell.note:
        content += f"<small>{escape(printable(cell.note), quote=False)}</small>"
    if cell.value is not None:
        attributes += f' data-value="{cell.value}"'
    return f"<{tag}{attributes}>{content}</{tag}>"
