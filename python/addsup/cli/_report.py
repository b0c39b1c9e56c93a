"""The readable report on standard output, and progress on a terminal's standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import groupby, islice

from addsup.cli._messages import printable
from addsup.cli._outcome import Cell, Figure, Outcome, Prose

_QUIET_SECONDS = 0.5
_WIDEST_TEXT = 60


def show(outcome: Outcome) -> None:
    """Print the rows, then the summary."""
    rows = list(islice(outcome.rows(), outcome.shown + 1)) if outcome.shown else []
    header = outcome.header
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
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=False, pad_edge=False)
    for c in range(max(*map(len, header), *map(len, rows), 1)):
        if any(c < len(row) and isinstance(row[c], Figure) for row in rows):
            table.add_column(justify="right", no_wrap=True)
        else:
            table.add_column(no_wrap=True, max_width=widest)
    # A Text is never read as markup.
    for names in header:
        table.add_row(*(Text(printable(name), "bold") for name in names))
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    # Wide enough that rich never shortens a number to fit.
    console = Console(width=10**7, highlight=False)
    with console.capture() as capture:
        console.print(table)
    for line in capture.get().splitlines():
        print(line.rstrip())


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
