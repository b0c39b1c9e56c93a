"""The readable report on standard output, and progress on a terminal's standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby, islice, zip_longest
from operator import add

from addsup.cli._messages import printable
from addsup.cli._outcome import Cell, Figure, Outcome, Prose

_QUIET_SECONDS = 0.5
_WIDEST_TEXT = 60


def show(outcome: Outcome, reading: list[tuple[str, str]]) -> None:
    """Print what was read, then the rows, then the summary."""
    if reading:
        _print_table([], [list(line) for line in reading], widest=None)
        print()
    header, lines = outcome.report or (outcome.header, outcome.rows)
    rows = list(islice(lines(), outcome.shown + 1)) if outcome.shown else []
    for is_prose, group in groupby(rows[: outcome.shown], lambda row: isinstance(row, Prose)):
        if is_prose:
            for row in group:
                print(printable(" ".join(filter(None, map(str, row)))))
        else:
            _print_table(header, list(group))
            header = []
    if rows:
        print("... -o FILE saves every row\n" if len(rows) > outcome.shown else "")
    _print_table([], [[label, str(value)] for label, value in outcome.summary], widest=None)


def _print_table(
    header: list[list[str]], rows: list[list[Cell]], widest: int | None = _WIDEST_TEXT
) -> None:
    """Align the cells. Only text is ever cut short, whatever the terminal's width."""
    from rich.cells import cell_len, set_cell_size

    columns = []
    for cells in zip_longest(*header, *rows, fillvalue=""):
        texts = [printable(str(cell)) for cell in cells]
        figures = any(isinstance(cell, Figure) for cell in cells)
        if widest and not figures:
            texts = [
                t if cell_len(t) <= widest else set_cell_size(t, widest - 1) + "…" for t in texts
            ]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        columns.append(list(map(add, gaps, texts) if figures else map(add, texts, gaps)))
    bold = _shows_bold()
    for k, line in enumerate(zip(*columns, strict=True)):
        text = "  ".join(line).rstrip()
        print(f"\x1b[1m{text}\x1b[0m" if bold and k < len(header) else text)


def _shows_bold() -> bool:
    if not sys.stdout.isatty():
        return False
    from rich.console import Console

    console = Console()
    return not (console.is_dumb_terminal or console.no_color or console.legacy_windows)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None] | None]:
    """Yield a callback for the library's ``progress=``. The bar appears only on long work."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(title, total=1)
    due = time.monotonic() + _QUIET_SECONDS

    def report(fraction: float) -> None:
        if time.monotonic() > due:
            bar.start()
        bar.update(task, completed=fraction)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
