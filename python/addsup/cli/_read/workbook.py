"""One sheet of an xlsx workbook as a grid of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Any

import openpyxl

from addsup import LimitError
from addsup.cli._messages import listed, note, quoted
from addsup.cli._read.grid import Grid
from addsup.cli._read.numerals import CURRENCY, STORED, Style

LARGEST_UNPACKED = 200 * 2**20
MOST_CELLS = 10_000_000
# In a number format: quoted text, an escaped character, a currency, padding, and other brackets.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|[_*].|\[[^\]]*\]')


def read_workbook(data: bytes, sheet: str | None) -> Grid:
    """Return the named sheet, or the first that is visible and not empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile stops at each declared size, so a false one cannot get past this.
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
                raise LimitError("the workbook unpacks to more than 200 MiB; save it as CSV")
            parts = [name for name in archive.namelist() if "worksheets/" in name]
            formulas = any(re.search(rb"<(\w+:)?f[ >/]", archive.read(name)) for name in parts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            grids = _read_sheets(data, formulas)
            titles = [title for title, _, _ in grids]
            for number, (title, visible, rows) in enumerate(grids, 1):
                wanted = sheet.casefold() in (title.casefold(), str(number)) if sheet else visible
                if wanted and ((grid := Grid.of_rows(rows)).widths.any() or sheet):
                    if sheet is None and len(titles) > 1:
                        note(f"read the sheet {quoted(title)}; --sheet picks another")
                    return grid
    except (LimitError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets every kind of error out of a damaged file
        raise ValueError(f"the file is not a readable xlsx workbook ({error})") from error
    if sheet is None:
        raise ValueError("the workbook is empty")
    raise ValueError(
        f"--sheet: no sheet is {quoted(sheet)}; there are {listed(map(quoted, titles))}"
    )


def _read_sheets(data: bytes, formulas: bool) -> list[tuple[str, bool, Iterator[list[str]]]]:
    def sheets(values: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        return list(book.worksheets)

    saved = sheets(True)
    typed = sheets(False) if formulas else [None] * len(saved)
    return [
        (a.title, a.sheet_state == "visible", _rows(a, b))
        for a, b in zip(saved, typed, strict=True)
    ]


def _rows(saved: Any, typed: Any) -> Iterator[list[str]]:
    """Yield rows of text. A formula with no saved result shows as typed, never as a blank."""
    # Some writers declare a wrong extent, which would cut the sheet short.
    saved.reset_dimensions()
    if typed is not None:
        typed.reset_dimensions()
    formulas = iter(()) if typed is None else typed.iter_rows()
    count = 0
    for cells in saved.iter_rows():
        count += len(cells) + 1
        if count > MOST_CELLS:
            raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells; save it as CSV")
        row = [_text(cell) for cell in cells]
        for column, cell in enumerate(next(formulas, ())):
            if cell.data_type == "f" and not row[column] and cells[column].data_type != "str":
                row[column] = cell.value if isinstance(cell.value, str) else "=(formula)"
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        # Workbooks store times as fractions of a day, a little off the second.
        value = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        return STORED + str(
            value
            if "h" in cell.number_format.lower() or value.time() != datetime.time()
            else value.date()
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    style, shift = _style(cell.number_format)
    # Spreadsheets show 15 digits, and what a formula leaves beyond them is noise.
    text = repr(value) if isinstance(value, int) else f"{value:.15g}"
    number = Decimal(text)
    if not number.is_finite() or abs(number.adjusted()) > 50:
        return STORED + text
    return STORED + style.write(number.scaleb(shift) if shift else number)


@lru_cache(maxsize=256)
def _style(number_format: str) -> tuple[Style, int]:
    """Return what a format shows of unit, grouping and brackets, and its power of ten."""
    shown = _LITERAL.sub(lambda match: "".join(match.groups("")), number_format)
    positive, _, negative = shown.partition(";")
    before = after = ""
    if unit := re.search(f"%|{CURRENCY}", positive):
        leads = not re.search("[0#]", positive[: unit.start()])
        gap = " " * unit[0][-1].isalpha()
        before, after = (unit[0] + gap, "") if leads else ("", gap + unit[0])
    signed = (f"({before}", f"{after})") if "(" in negative else (f"-{before}", after)
    style = Style(".", "," if "#,#" in positive else "", False, (before, after), signed)
    return style, 2 * ("%" in _LITERAL.sub("", number_format).partition(";")[0])
