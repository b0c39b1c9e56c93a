"""Writing CSV, workbooks and pictures: whole or not at all, and text never as a formula."""

import csv
import datetime
import io
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from addsup import LimitError
from addsup.cli._edited import is_risky
from addsup.cli._messages import note
from addsup.cli._outcome import Cell, Figure, Moment, Outcome
from addsup.cli._read.encoding import from_utf8

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_PICTURES = (".png", ".svg", ".pdf")
_SHEET_ROWS = 1_048_576
_SHEET_DIGITS = 15
_SHEET_TEXT = 32_767


def check_targets(output: str | None, plot: str | None) -> None:
    """Refuse what could not be written, before any long work."""
    for flag, name, endings in (("-o", output, _TABLES), ("--plot", plot, _PICTURES)):
        if name is None or (flag, name) == ("-o", "-"):
            continue
        if Path(name).suffix.lower() not in endings:
            raise ValueError(f"{flag} {name}: the name must end in one of {', '.join(endings)}")
        if not Path(name).parent.is_dir():
            raise ValueError(f"{flag} {name}: there is no folder {Path(name).parent}")
    if plot is not None and find_spec("matplotlib") is None:
        raise ValueError("--plot needs matplotlib; install the plot extra, addsup[plot]")


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    path = Path(os.path.realpath(name))
    partial = path.with_name(f".addsup-{os.urandom(6).hex()}.part")
    try:
        with partial.open("xb") as file:
            # On Windows the only mode is read-only, and such a file could not be deleted.
            if path.exists() and sys.platform != "win32":
                shutil.copymode(path, partial)
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        held = sys.platform == "win32" and isinstance(error, PermissionError) and path.exists()
        hint = "; is it open in another program?" * held
        raise OSError(error.errno, f"{error.strerror}{hint}", name) from error
    finally:
        partial.unlink(missing_ok=True)


def save_plot(outcome: Outcome, name: str) -> None:
    """Write the outcome's picture."""
    if outcome.plot is not None:
        with _replacing(name) as file:
            outcome.plot().savefig(file, format=Path(name).suffix[1:].lower(), dpi=120)


def save_table(outcome: Outcome, name: str) -> None:
    """Write the outcome's rows to the named file, or as CSV to standard output for ``-``."""
    rows: Iterable[Iterable[Cell]] = chain(outcome.header, outcome.rows())
    ending = Path(name).suffix.lower()
    separator, encoding, newline = outcome.dialect
    separator = "\t" if ending == ".tsv" else "," if separator in " \n" else separator
    if ending == ".xlsx":
        with _replacing(name) as file:
            _write_workbook(outcome.sheets() if outcome.sheets else {"addsup": rows}, file)
        return
    body = outcome.csv(separator, newline) if outcome.csv else None
    text = _csv(rows if body is None else outcome.header, separator, newline) + (body or b"")
    if name == "-":
        sys.stdout.buffer.write(text)
        return
    with _replacing(name) as file:
        file.write(from_utf8(text, encoding))


def _csv(rows: Iterable[Iterable[Cell]], separator: str, newline: str) -> bytes:
    text = io.StringIO()
    # The writer quotes only the line ends that it uses itself, so it is given both.
    writer = csv.writer(text, delimiter=separator, lineterminator="\r\n")
    for row in rows:
        writer.writerow("'" + c if isinstance(c, str) and is_risky(c) else str(c) for c in row)
        text.seek(text.tell() - 2)
        text.write(newline)
    text.truncate()
    return text.getvalue().encode(errors="replace")


def _number_format(cell: Figure) -> str:
    places = max(-int(cell.value.as_tuple().exponent), 0)
    digits = ("#,##0" if cell.style.group else "0") + ("." + "0" * places if places else "")
    sides = (cell.style.positive, cell.style.negative)
    if sides == (("", ""), ("-", "")):
        return digits
    forms = (f'"{before}"{digits}"{after}"' for before, after in sides)
    percent = "%" if cell.style.literal_percent else '"%"'
    return ";".join(form.replace("%", percent).replace('""', "") for form in forms)


def _write_workbook(sheets: Mapping[str, Iterable[Iterable[Cell]]], file: BinaryIO) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    tables = {title: [list(row) for row in rows] for title, rows in sheets.items()}
    if max(map(len, tables.values())) > _SHEET_ROWS or any(
        len(c) > _SHEET_TEXT for row in chain(*tables.values()) for c in row if isinstance(c, str)
    ):
        raise LimitError(
            "a sheet holds 1,048,576 rows and 32,767 characters a cell; write CSV instead"
        )
    book = openpyxl.Workbook(write_only=True)
    made = [(book.create_sheet(title), table) for title, table in tables.items()]
    too_long = False
    for sheet, row in ((sheet, row) for sheet, table in made for row in table):
        cells = []
        for cell in row:
            number = isinstance(cell, Figure) and len(cell.value.as_tuple().digits) <= _SHEET_DIGITS
            if isinstance(cell, Figure) and number:
                percent = "%" in "".join(cell.style.positive) and not cell.style.literal_percent
                written = WriteOnlyCell(sheet, cell.value.scaleb(-2) if percent else cell.value)
                written.number_format = _number_format(cell)
            elif isinstance(cell, Moment):
                kind = datetime.datetime if " " in cell else datetime.date
                written = WriteOnlyCell(sheet, kind.fromisoformat(cell))
            else:
                too_long |= isinstance(cell, Figure)
                written = WriteOnlyCell(
                    sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(cell)) or None
                )
                written.data_type = "s"
            cells.append(written)
        sheet.append(cells)
    book.save(file)
    if too_long:
        note(f"numbers of more than {_SHEET_DIGITS} digits are saved as text, to keep them all")
