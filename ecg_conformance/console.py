"""Lines, grids and progress bars. Users' text is never read as markup or as a control sequence.

Rich is slow to import, so it is used only where colour can show.
"""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count, zip_longest
from typing import Protocol


class Update(Protocol):
    """Moves a progress bar."""

    def __call__(self, done: int, total: int, doing: str = "") -> None:
        """Show how many of how many are done."""


def say(words: str = "", style: str = "", rest: str = "") -> None:
    """Print a line: `words` in one of Rich's styles, and the `rest` plain."""
    words, rest = _printable(words), _printable(rest)
    if _is_plain():
        print(words + rest, flush=True)
        return
    from rich.console import Console
    from rich.text import Text

    Console().print(Text.assemble((words, style), rest), soft_wrap=True)


def grid(rows: Iterable[Sequence[str]]) -> None:
    """Print aligned columns, folded to fit a terminal."""
    cells = [list(map(_printable, row)) for row in rows]
    if _is_plain():
        widths = [max(map(len, column)) for column in zip_longest(*cells, fillvalue="")]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)) for row in cells]
    else:
        lines = _folded(cells)
    print("".join(f"{line.rstrip()}\n" for line in lines), end="")


@contextmanager
def progress_bar(title: str) -> Iterator[Update]:
    """Show a bar on a terminal, which vanishes when it is done.

    Only the title shows until the first update. The bar has a thread, after which the engine
    could not fork.
    """
    if not sys.stderr.isatty():
        yield lambda done, total, doing="": None
        return
    with ExitStack() as stack:
        print(shown := _printable(title), end="\r", file=sys.stderr, flush=True)
        stack.callback(print, " " * len(shown), end="\r", file=sys.stderr, flush=True)
        bar = cache(lambda: stack.enter_context(_bar(title)))
        yield lambda done, total, doing="": bar()(done, total, doing)


@contextmanager
def _bar(title: str) -> Iterator[Update]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(_printable(title), total=None)
        yield lambda done, total, doing="": bar.update(
            task, completed=done, total=total, description=_printable(doing or title)
        )


@contextmanager
def count_steps(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Show a bar that each call moves on by one."""
    done = count(1)
    with progress_bar(title) as update:
        update(0, total)
        yield lambda: update(next(done), total)


def _printable(words: str) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", words)


def _is_plain() -> bool:
    return not (sys.stdout.isatty() or os.environ.get("FORCE_COLOR"))


def _folded(cells: list[list[str]]) -> list[str]:
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    table = Table.grid(padding=(0, 2))
    for row in cells:
        table.add_row(*map(Text, row))
    for column in table.columns:
        column.overflow = "fold"
    console = Console()
    with console.capture() as captured:
        console.print(Padding(table, (0, 0, 0, 2), expand=False))
    return captured.get().splitlines()
