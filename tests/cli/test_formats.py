"""Archives, Parquet, JSON, workbooks and code pages."""

import gzip
import io
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

from addsup.cli._read import source
from tests.cli.conftest import ROOT
from tests.cli.test_layout import formatted, saved

TEXT = b"name,amount\na,10.5\nb,20\nc,7\n"


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def rewritten(book, *changes):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        members = {name: re.sub(old, new, content) for name, content in members.items()}
    return zipped(**members)


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def ods(rows):
    names = {
        k: f"urn:oasis:names:tc:opendocument:xmlns:{k}:1.0" for k in ("office", "table", "text")
    }
    spaces = " ".join(f'xmlns:{k}="{name}"' for k, name in names.items())
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="S">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped(mimetype=kind, **{"content.xml": content, "META-INF/manifest.xml": "<manifest/>"})


def ods_row(value, repeats=1):
    cell = f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cell}</table:table-row>'


def value(command, content, *flags):
    return command("sum", content, "--json", *flags).json["value"]


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(TEXT),
        lambda: zipped(**{"x/data.csv": TEXT, "README.txt": "hello", "__MACOSX/._data.csv": "x"}),
        lambda: pd.read_csv(io.BytesIO(TEXT)).to_parquet(),
        lambda: ods(ods_row(10.5) + ods_row(13.5, 2)),
        lambda: ROOT / "tests/cli/three_numbers.xls",
        lambda: "[10.5, 20, 7]",
        lambda: '[{"name": "a", "amount": 10.5}, {"amount": 20, "tags": [1]}, {"amount": "7"}]',
        lambda: '{"count": 3, "data": [{"x": {"amount": 10.5}}, {"x": {"amount": 2.7e1}}]}',
        lambda: '{"amount": 10.5}\n{"amount": 27}\n',
        lambda: '{"name": ["a", "b"], "amount": [10.5, 27]}',
        lambda: '[["name", "amount"], ["a", 10.5], ["b", 27]]',
        lambda: "[name],[amount]\na,10.5\nb,27\n",
    ],
)
def test_other_formats(make, command):
    assert value(command, make()) == "37.5"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<?xml version='1.0'?>\n<a>\n1,2\n</a>", "XML"),
        ("<html><table><tr><td>1</td></tr></table>", "HTML"),
        ("OFXHEADER:100\n1\n2\n", "OFX"),
        ("!Type:Bank\nD1/2/2020\nT-5\n^\n", "QIF"),
        (":20:STARTUMS\n:25:1/2\n:60F:C1,00\n", "MT940"),
        (b"SQLite format 3\0\x10", "SQLite"),
        (b"\xfd7zXZ\0", "xz"),
        (bytes(range(256)) * 2, "binary"),
        ("[1, 2,", "JSON"),
        ("[" * 100_000, "JSON"),
        ('{"a": [{"x": 1}], "b": [{"x": 2}]}', "one list of records"),
        (gzip.compress(TEXT)[:-12], "gzip"),
        (zipped(**{"a.csv": TEXT, "b.csv": TEXT}), '"a.csv", "b.csv"'),
        (zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}), "document"),
        (ods(ods_row(1, 10**9)), "10,000,000 cells"),
        (",".join(["1"] * 20_000) + "\n", "limit of 16,384"),
        ("amount\n" + "9" * 5000 + "\n5\n", "120 characters"),
        ("amount\n5\n1e999999999\n", "exponent"),
    ],
    ids=lambda item: item[:12] if isinstance(item, str) else "bytes",
)
def test_refusals_name_the_format_or_the_limit(content, words, command):
    run = command("sum", content)
    assert (run.code, words in run.err) == (2, True), run.err


def test_what_is_packed_has_the_same_limit(command, monkeypatch):
    monkeypatch.setattr(source, "LARGEST_FILE", 5000)
    rows = b"1\n" * 50_000
    lying = gzip.compress(rows) + gzip.compress(b"1\n")
    parquet = pd.DataFrame({"a": [1] * 50_000}).to_parquet()
    for content in (gzip.compress(rows), lying, zipped(**{"a.csv": rows}), parquet):
        assert "1 GiB" in command("sum", content).err


def test_formulas_propose_totals(command):
    rows = [
        ("name", "amount"),
        ("a", 10.4),
        ("b", 20.4),
        ("East", "=SUM(B2:B3)"),
        ("c", 5.4),
        ("Left", "=B4-B5"),
    ]
    book = saved(book_of(*rows))
    assert value(command, book) == "36.2"
    x = [int(line.split(",")[1]) for line in command("round", book, "-o", "-").out.split()[1:]]
    assert (x[0] + x[1], x[2] - x[3]) == (x[2], x[4])


def test_a_formula_over_subtotals_that_were_typed(command):
    rows = [
        ("a", 10),
        ("b", 20),
        ("Subtotal", 30),
        ("c", 5),
        ("Subtotal", "=B5"),
        ("Both", "=B4+B6"),
    ]
    assert value(command, saved(book_of(("name", "amount"), *rows))) == 35


def test_formulas_that_were_never_computed(command):
    def with_zeros(*rows):
        book = saved(book_of(("name", "amount"), ("a", 10), *rows))
        return rewritten(book, (rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>"))

    assert "no saved result" in command("sum", with_zeros(("b", "=B2*2"))).err
    assert value(command, with_zeros(("b", 4), ("Total", "=SUM(B2:B3)"))) == 14
    computed = rewritten(with_zeros(("b", "=B2*0")), (rb' fullCalcOnLoad="1"', b""))
    assert value(command, computed) == 10


def test_a_subtotal_that_was_never_computed_passes_over_others(command):
    book = book_of(
        ["item", "cost"],
        *(["a", 10.4], ["b", 20.4], ["one", "=SUBTOTAL(9,B2:B3)"]),
        *(["c", 5.4], ["d", 1.4], ["two", "=SUBTOTAL(9,B5:B6)"]),
        ["both", "=SUBTOTAL(9,B2:B7)"],
    )
    assert command("round", saved(book), "-o", "-").out.split()[-1] == "both,38"


def test_merged_cells(command):
    rows = [
        ("node", "parent", "weight", "value"),
        ("r", None, 5, 0),
        ("a", "r", 1, 9),
        ("b", None, 1, 9),
    ]
    book = book_of(*rows)
    book.active.merge_cells("B3:B4")
    assert command("knapsack", saved(book), "--capacity", 2, "--json").json["value"] == 0
    assert value(command, saved(book), "--where", "parent=r", "--column", "value") == 18
    covered = rewritten(saved(book), (b"B3:B4", b"D3:D4"))
    assert value(command, covered, "--column", "value") == 9


def test_hidden_rows_are_counted_and_named(command):
    book = book_of(("name", "amount"), ("a", 10), ("b", 200), ("c", 5))
    book.active.row_dimensions[3].hidden = True
    found = command("sum", saved(book), "--json").json
    assert (found["value"], found["reading"]["hidden_rows"]) == (215, [3])
    assert re.search("hidden +row 3", command("sum", saved(book)).out)


def test_sheets_by_name_before_number_and_several_at_once(command):
    book = book_of(("name", "amount"), ("a", 7))
    for title in ("1", "2"):
        for row in (("name", "amount"), ("b", 101 * int(title))):
            (book[title] if title in book else book.create_sheet(title)).append(row)
    for flags, total in (["2"], 202), (["#2"], 101), (["1", "2"], 303), (["all"], 310):
        assert value(command, saved(book), *(f"--sheet={name}" for name in flags)) == total


def test_strict_ooxml(command):
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    book = saved(book_of(("name", "amount"), ("a", 10), ("b", 20)))
    assert value(command, rewritten(book, (usual, rb"http://purl.oclc.org/ooxml/\1/"))) == 30


def test_units_and_codes_in_number_formats(command, tmp_path):
    assert "different units" in command("sum", formatted((1.5, '0.0 "kg"'), (500, '0 "g"'))).err
    assert value(command, formatted((2, '0 "hours"'), (3, '0 "hours"'), (4, "General"))) == 9
    assert value(command, formatted((2000, '0,"k"'), (3, "0"), (4, "0.00E+00"))) == 2007
    book = book_of(("depot", "bill", "amount"), (420, 7, 1.4), (650, 8, 2.4))
    for row in (2, 3):
        book.active.cell(row, 1).number_format = "00000"
        book.active.cell(row, 2).number_format = '"INV-"000'
    assert "00420,INV-007," in command("round", saved(book), "-o", "-").out
    command("round", formatted((25.2, '0"%"'), (74.8, r"0\%")), "-o", tmp_path / "out.xlsx")
    assert [
        cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["B"][1:]
    ] == [25, 75]
    assert value(command, tmp_path / "out.xlsx") == 100


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Gdańsk Žďár Košťany"),
        ("cp1250", "Łukasz Michał"),
        ("cp1251", "Иван Пётр"),
        ("cp1251", "хлеб сыр"),
        ("koi8_r", "Иван Ольга"),
        ("gb18030", "北京 上海"),
        ("gb18030", "张三 李四 王五"),
        ("cp949", "서울 부산 대구"),
        ("cp932", "東京 大阪"),
        ("cp1252", "Müller Crème Peña"),
        ("cp1252", "Ærø Þór"),
        ("cp1254", "Şişli Ağrı Çankırı"),
    ],
)
def test_short_files_in_code_pages(encoding, names, command, tmp_path):
    data = ("name,amount\n" + "".join(f"{name},2\n" for name in names.split())).encode(encoding)
    assert command("split", data, "--total", 6, "--json").json["keys"] == names.split()
    command("round", data, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == data


def test_bytes_that_fit_no_code_page_survive(command, tmp_path):
    data = b"name,amount\na\x81\x8d\x8f\x90\x9d\x98\xff,2\nb\xff\x81,3\n"
    command("round", data, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == data
