"""The sheets of a workbook as grids of text: xlsx by openpyxl, xls and ods by calamine."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import NamedTuple

from addsup import LimitError
from addsup._types import Foreign
from addsup.cli._messages import listed, quoted
from addsup.cli._read.account import Account
from addsup.cli._read.formulas import cell_of, compute, terms_of
from addsup.cli._read.grid import Grid
from addsup.cli._read.numerals import CURRENCY, STORED, Style, parse
from addsup.cli._read.words import sides_of

LARGEST_UNPACKED = 200 * 2**20
MOST_CELLS = 10_000_000
# In a number format: quoted text, an escaped character, a currency, padding, and other brackets.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|[_*].|\[[^\]]*\]')
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_SUPERSCRIPTS = str.maketrans("23", "²³")

_Block = tuple[tuple[int, int], tuple[int, int]]  # the first and the last cell


class _Sheet(NamedTuple):
    title: str
    visible: bool
    read: Callable[[], Grid]


class _Unread(ValueError):
    """A refusal of our own, which is no sign of a damaged file."""


def read_workbook(data: bytes, wanted: list[str] | None, account: Account) -> dict[str, Grid]:
    """Return the wanted sheets, or the first that is visible and not empty."""
    kind = "xlsx" if data.startswith(b"PK") else ".xls"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = _zipped_sheets(data) if kind == "xlsx" else _calamine_sheets(data)
            return _choose(sheets, wanted, account)
    except (LimitError, _Unread, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file brings out every kind, and Rust's panics
        raise ValueError(
            f"the file is not a readable {kind} workbook, or has a password ({error})"
        ) from error


def _choose(sheets: list[_Sheet], wanted: list[str] | None, account: Account) -> dict[str, Grid]:
    filled = ((s.title, grid) for s in sheets if s.visible and len((grid := s.read()).filled))
    chosen = {}
    if wanted is None:
        if (first := next(filled, None)) is None:
            raise _Unread("the workbook is empty")
        chosen = dict([first])
        if len(sheets) > 1:
            account.note(f"read the sheet {quoted(first[0])}; --sheet picks another, or all")
    by_name = {sheet.title.casefold(): sheet for sheet in sheets}
    by_number = {f"{mark}{k}": sheet for k, sheet in enumerate(sheets, 1) for mark in ("", "#")}
    for name in wanted or ():
        if sheet := by_name.get(name.casefold()) or by_number.get(name):
            chosen[sheet.title] = sheet.read()
            if by_number.get(name, sheet) is not sheet:
                account.note(f"read the sheet named {quoted(name)}; '#{name}' goes by position")
        elif name.casefold() == "all":
            chosen |= dict(filled)
        else:
            titles = listed(quoted(sheet.title) for sheet in sheets)
            raise _Unread(f"--sheet: no sheet is {quoted(name)}; there are {titles}")
    if not chosen:
        raise _Unread("the workbook is empty")
    return chosen


def _check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise LimitError(f"the sheet has more than {MOST_CELLS:,} cells; save it as CSV")


def _zipped_sheets(data: bytes) -> list[_Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile stops at each declared size, so a false one cannot get past this.
    if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
        raise LimitError("the workbook unpacks to more than 200 MiB; save it as CSV")
    names = archive.namelist()
    if "content.xml" in names and b"spreadsheet" in archive.read("mimetype"):
        _check_ods(archive.read("content.xml"))
        return _calamine_sheets(data)
    if "xl/workbook.bin" in names or not any(name.startswith("xl/") for name in names):
        raise _Unread("the file is a document, slides or an xlsb workbook; save it as xlsx or CSV")
    book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
    if _STRICT.search(book):
        # Strict OOXML differs from the usual kind by the names of its namespaces.
        usual = io.BytesIO()
        with zipfile.ZipFile(usual, "w") as copy:
            for name in names:
                namespace = rb"http://schemas.openxmlformats.org/\1/2006/"
                copy.writestr(name, _STRICT.sub(namespace, archive.read(name)))
        data = usual.getvalue()
    import openpyxl

    @lru_cache
    def load(values: bool) -> list[Foreign]:
        return list(openpyxl.load_workbook(io.BytesIO(data), True, data_only=values).worksheets)

    stale = re.search(rb'fullCalcOnLoad="(1|true)"', book) is not None
    return [
        _Sheet(sheet.title, sheet.sheet_state == "visible", partial(_xlsx_grid, load, k, stale))
        for k, sheet in enumerate(load(True))
    ]


def _xlsx_grid(load: Callable[[bool], list[Foreign]], number: int, stale: bool) -> Grid:
    """Read one sheet. `stale` says that its writer asked for all formulas to be computed."""
    saved = load(True)[number]
    # openpyxl's streaming reader passes over merges and hidden rows.
    with saved._get_source() as source:
        xml = source.read()
    # Some writers declare a wrong extent, which would cut the sheet short.
    saved.reset_dimensions()
    rows, count, empty_text = [], 0, set()
    for r, cells in enumerate(saved.iter_rows()):
        _check_cells(count := count + len(cells) + 1)
        rows.append([_text(cell.value, cell.number_format) for cell in cells])
        empty_text |= {(r, c) for c, cell in enumerate(cells) if cell.data_type == "str"}
    formulas: dict[tuple[int, int], Foreign] = {}
    if re.search(rb"<(\w+:)?f[ >/]", xml):
        typed = load(False)[number]
        typed.reset_dimensions()
        for r, cells in enumerate(typed.iter_rows()):
            formulas |= {(r, c): cell for c, cell in enumerate(cells) if cell.data_type == "f"}
    terms = {at: found for at, cell in formulas.items() if (found := terms_of(str(cell.value)))}
    # A writer that computes nothing stores no result, or 0 for every formula.
    results = [parse(rows[r][c]) for r, c in formulas if rows[r][c]]
    zeros = stale and all(result and not result.digits for result in results)
    unknown = [at for at in formulas if zeros or not (rows[at[0]][at[1]] or at in empty_text)]
    for r, c in unknown:
        rows[r][c] = text if isinstance(text := formulas[r, c].value, str) else "=(formula)"
    for (r, c), value in compute(rows, {at: terms[at] for at in unknown if at in terms}).items():
        rows[r][c] = _text(value, formulas[r, c].number_format)
    merges = re.findall(rb'<(?:\w+:)?mergeCell [^>]*?ref="(\w+):(\w+)"', xml)
    grid = _merged_grid(rows, [(cell_of(a.decode()), cell_of(b.decode())) for a, b in merges])
    hidden = re.findall(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"', xml)
    grid.hidden, grid.formulas = [int(row) - 1 for row in hidden], terms
    return grid


def _merged_grid(rows: list[list[str]], merges: Iterable[_Block]) -> Grid:
    """A merged block shows its first cell: once as a figure, and as the label of all its rows."""
    labels, work = {}, 0
    for (top, left), (bottom, right) in merges:
        shown = "".join(rows[top][left : left + 1]) if top < len(rows) else ""
        for r in range(top, min(bottom + 1, len(rows))):
            first, last = left + (r == top), min(right + 1, len(rows[r]))
            _check_cells(work := work + max(last - first, 1))
            rows[r][first:last] = [""] * (last - first)
            if r > top:
                labels[r, left] = shown
    grid = Grid.of_rows(rows)
    grid.merged = labels
    return grid


def _check_ods(xml: bytes) -> None:
    """Refuse what calamine would blank, or blow up: an ods file says how often a cell repeats."""
    if b'value-type="error"' in xml:
        raise _Unread("a cell of the workbook has an error such as #DIV/0!; correct it")
    rows = widest = height = 0
    for row in xml.split(b"<table:table-row")[1:]:
        repeated = re.match(rb'[^>]*rows-repeated="(\d+)"', row)
        rows += int(repeated[1]) if repeated else 1
        if (last := row.rfind(b"value-type")) >= 0:
            cells = row[: row.find(b">", last)]
            repeats = re.findall(rb'columns-repeated="(\d+)"', cells)
            widest = max(widest, cells.count(b"<table:table-cell") + sum(map(int, repeats)))
            height = rows
        _check_cells(height * widest)
        if b"</table:table>" in row:
            rows = widest = height = 0


def _calamine_sheets(data: bytes) -> list[_Sheet]:
    if find_spec("python_calamine") is None:
        raise _Unread("xls and ods files need python-calamine; install the cli extra, addsup[cli]")
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if len(data) > LARGEST_UNPACKED:
        raise LimitError("the workbook is larger than 200 MiB; save it as CSV")
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def read(title: str) -> Grid:
        sheet = book.get_sheet_by_name(title)
        _check_cells((sheet.total_height + 1) * (sheet.total_width + 1))
        rows = [[_text(v, "") for v in row] for row in sheet.to_python(skip_empty_area=False)]
        return _merged_grid(rows, sheet.merged_cell_ranges or ())

    return [
        _Sheet(sheet.name, sheet.visible == SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
    ]


def _text(value: object, number_format: str) -> str:
    if isinstance(value, datetime.datetime):
        # Workbooks store times as fractions of a day, a little off the second.
        value = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        timed = "h" in number_format.lower() or value.time() != datetime.time()
        return STORED + str(value if timed else value.date())
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return STORED * isinstance(value, datetime.date) + ("" if value is None else str(value))
    # Spreadsheets show 15 digits, and what a formula leaves beyond them is noise.
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    number = Decimal(text)
    if not number.is_finite() or abs(number.adjusted()) > 50:
        return STORED + text
    if text.isdigit() and (mask := _code_mask(number_format)):
        digits = text.zfill(mask.count("\0"))
        extra = len(digits) - mask.count("\0") + 1
        pieces = iter([digits[:extra], *digits[extra:]])
        return re.sub("\0", lambda _: next(pieces), mask)
    style, shift = _style(number_format)
    return STORED * (1 + style.literal_percent) + style.write(number.scaleb(shift))


@lru_cache(maxsize=256)
def _code_mask(number_format: str) -> str:
    """Return a format such as 00000 or "INV-"000, which makes a code, with NUL for each digit."""
    pieces = re.findall(r'"([^"]*)"|\\(.)|(.)', number_format)
    if not re.fullmatch("[-0 ()/]*000[-0 ()/]*", "".join(bare for _, _, bare in pieces)):
        return ""
    return "".join(text + escaped + bare.replace("0", "\0") for text, escaped, bare in pieces)


@lru_cache(maxsize=256)
def _style(number_format: str) -> tuple[Style, int]:
    """Return what a format shows of unit, grouping and brackets, and its power of ten."""
    shown = _LITERAL.sub(lambda match: "".join(match.groups("")), number_format)
    positive, _, negative = shown.partition(";")
    bare = _LITERAL.sub("", number_format).partition(";")[0]
    before = after = ""
    if unit := re.search(f"%|{CURRENCY}", positive):
        leads = not re.search("[0#]", positive[: unit.start()])
        gap = " " * unit[0][-1].isalpha()
        before, after = (unit[0] + gap, "") if leads else ("", gap + unit[0])
    # After a scaling comma the text is a scale, and the stored value has its sign already.
    elif (unit := re.search(r"(?:[0#?]|General) *([^\W\d_]\w*(?:/\w{1,4})?)\W*$", positive)) and (
        not bare.strip().endswith(",") and not sides_of([unit[1]]) and "E+" not in bare.upper()
    ):
        after = " " + re.sub(r"[\d_]", "", unit[1].translate(_SUPERSCRIPTS))
    signed = (f"({before}", f"{after})") if "(" in negative else (f"-{before}", after)
    literal = "%" in before + after and "%" not in bare
    group = "," if "#,#" in positive else ""
    return Style(".", group, False, (before, after), signed, literal), 2 * ("%" in bare)
