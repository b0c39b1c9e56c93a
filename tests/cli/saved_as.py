"""A table saved the many ways that people and spreadsheets save one."""

import csv
import io
import re
from decimal import Decimal

import openpyxl

NUMBER = re.compile(r"-?\d+(\.\d+)?")


def clean_rows(path):
    """Read an example file, with its numbers in the plainest style."""

    def plain(cell):
        bare = re.sub(r"^\((.*)\)$", r"-\1", cell).replace(",", "")
        return bare if NUMBER.fullmatch(bare) else cell

    with path.open(encoding="utf-8-sig", newline="") as file:
        return [[plain(cell) for cell in row] for row in csv.reader(file)]


def as_text(rows, separator=",", end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(c) if NUMBER.fullmatch(c) else c or None for c in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def restyled(rows, group, decimal, positive="{}", negative="-{}"):
    def write(cell):
        if not NUMBER.fullmatch(cell):
            return cell
        digits = f"{abs(Decimal(cell)):,f}".translate({ord(","): group, ord("."): decimal})
        return (negative if cell[0] == "-" else positive).format(digits)

    return [[write(cell) for cell in row] for row in rows]


WAYS = {
    "bom": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf16 with tabs": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "utf32": lambda rows: as_text(rows).encode("utf-32"),
    "old mac": lambda rows: as_text(rows, end="\r"),
    "no last line end": lambda rows: as_text(rows).rstrip("\n"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: as_text([[f" {cell} " for cell in row] for row in rows], "|"),
    "declared separator": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "trailing separators": lambda rows: as_text([[*row, ""] for row in rows] + [["", "", ""]]),
    "german": lambda rows: as_text(restyled(rows, ".", ",", "{} €", "-{} €"), ";").encode("cp1252"),
    "french": lambda rows: as_text(restyled(rows, "\u202f", ",", "{}", "\u2212{}"), ";"),
    "swiss": lambda rows: as_text(restyled(rows, "'", ".", "CHF {}", "CHF {}-"), ";"),
    "accounting": lambda rows: as_text(restyled(rows, ",", ".", " ${} ", " $({})")),
    "quoted decimal commas": lambda rows: as_text(restyled(rows, "", ",")),
    "titles and notes": lambda rows: as_text(
        [["Report, final"], ["Account:", "1234"], [], *rows, [], ["Source: our own books"]]
    ),
    "blank rows": lambda rows: as_text([line for row in rows for line in (row, [])]),
    "workbook": as_workbook,
}
