"""Finding the table in a file: separators, encodings, titles, headers, notes and columns."""

import datetime
import io
import zipfile

import openpyxl
import pytest

from addsup.cli._read import source, workbook


@pytest.mark.parametrize(
    "text",
    [
        "10.5\n20\n7\n",
        "amount\n10,5\n20\n7\n",
        "Cash book for the spring\n\namount\n10.5\n20\n7\n\nSource: the till\n",
        "amount\n(EUR)\n10.5\n20\n7\n",
        "amount;\n10,5;\n20;\n7;\n",
        "a,10.5\nb,20\nc,7\n",
        "a;10,5\nb;20\nc;7\n",
        "name,amount,note\na,10.5\nb,20,late\nc,7\n",
        "name,amount\n,EUR\na,10.5\nb,20\nc,7\n",
        "name,amount\n----,------\na,10.5\nb,20\nc,7\n",
        "Who,\nname,amount\na,10.5\nb,20\nc,7\n",
        "Account,12345\n\nname,amount\na,10.5\nb,20\nc,7\n",
        "Rows,3\nname,amount,note\na,10.5,x\nb,20,y\nc,7,z\n",
        "name,amount\nNorth\na,10.5\nb,20\nSouth\nc,7\n",
        "name,amount\na,10.5\nname,amount\nb,20\nc,7\n",
        "name,amount\na,10.5\nb,20\nc,7\nAverage,12.5\nCount,3\n",
        'name,amount\na,10.5\nb,20\nc,7\n\nNotes:\n1,"These figures are not yet final, alas"\n',
        'name,amount\n"two\nlines, ""quoted""",10.5\n5" nails,20\nc;d,7\n',
        "name,Actual\n,2024\na,10.5\nb,20\nc,7\n",
        "name,amount\n,$000\na,10.5\nb,20\nc,7\n",
        "name,2024-01-31\na,10.5\nb,20\nc,7\n",
        "name,2024\na,10.5\nb,20.0\nc,7.0\n",
        "name,amount\na,R 10.5\nb,R 20\nc,R 7\n",
        "year,amount\n2001,10.5\n2002,20\n2003,7\n",
        "id,amount\n17,10.5\n4,20\n9,7\n",
        ",amount\n0,10.5\n1,20\n2,7\n",
        "```csv\nname,amount\na,10.5\nb,20\nc,7\n```\n",
    ],
)
def test_the_same_three_numbers(text, command):
    found = command("sum", text, "--json").json
    assert (found["value"], found["columns"][0]["count"]) == ("37.5", 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("name,amount\n", "no data rows"),
        ("name,amount\na,1,250.50\nb,20\n", "row 2 has more cells"),
        ("name,amount,note\na,1,250.50,\nb,20,\nc,5,\n", "row 2 has more cells"),
        ('name,amount\n"a,1\nb,2\n', "row 2: a cell opens a quote"),
        ('name,amount\n"a,1\nb,2\n"c",3\n', "row 2: a cell opens a quote"),
        ("12,5\n3,75\n", "--separator"),
        ("Region,2019\nNorth,5\nSouth,7\n", "--header-rows"),
        ("size,10,20,30\nbolts,5,1,8\nnuts,7,2,2\n", "--header-rows"),
        ("amount\nabout 12\n5\n7\n", "row 2"),
        ("name,amount\na,TBC\nb,20\nc,7\n", "row 2"),
        ("name,men,women\na,<5,<5\nb,20,3\nc,7,4\n", "row 2"),
        ("name,men,women\na,1205*,1302*\nb,20,3\nc,7,4\n", "row 2"),
        ("1O.5\n5\n7\n", "row 1"),
        ("5\n7\n9\noops\n", "row 4"),
        (b"\xd0\xcf\x11\xe0junk", ".xls"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (b"\xff\xfea\x00b", "--encoding"),
    ],
)
def test_refusals(text, words, command):
    run = command("sum", text)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_years_as_column_names_but_not_as_amounts(command):
    def sums(text):
        return {c["name"]: c["value"] for c in command("sum", text, "--json").json["columns"]}

    assert sums("Region,2019,2020\nNorth,5,6\nSouth,7,9\n") == {"2019": 12, "2020": 15}
    assert sums("item,jan,feb\nRent,2000,2001\nFood,7,9\n") == {"jan": 2007, "feb": 2010}
    assert sums("item,a,b\n,(1),(2)\nRent,5,6\nFood,7,9\n") == {"a (1)": 12, "b (2)": 15}


def test_flags_override_what_is_found(command):
    text = "junk,1\nsize,10,20\nbolts,5,1\nnuts,7,2\nmore,100,100\n"
    flags = ["--skip-rows", 1, "--header-rows", 1, "--rows", "3-4", "--column", "20", "--json"]
    assert command("sum", text, *flags).json["value"] == 3
    spaced = command(
        "sum", " 94  485\n506\t326 \n", "--separator", "space", "--column", 2, "--json"
    )
    assert spaced.json["value"] == 811


def test_choosing_a_column(command):
    text = "name,Net amount,Net tax,2\na,1,10,100\nb,2,30,400\n"
    flags = ["--header-rows", 1, "--json", "--column"]
    for wanted, total in [("NET AMOUNT", 3), ("net t", 40), ("3", 40), ("#2", 3), ("#4", 500)]:
        assert command("sum", text, *flags, wanted).json["value"] == total
    for wanted, words in [
        ("net", "could be"),
        ("2", "could be"),
        ("gross", "no column"),
        ("9", "no column"),
    ]:
        assert words in command("sum", text, *flags, wanted).err


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Größe"), ("cp1251", "Сумма платежа за месяц"), ("cp932", "ことしのうりあげ金額")],
)
def test_legacy_code_pages(encoding, name, command):
    data = f"n;{name}\na;1,5\nb;2\n".encode(encoding)
    guessed = command("sum", data, "--json")
    assert guessed.json["columns"] == [{"name": name, "value": "3.5", "count": 2}]
    assert "--encoding" in guessed.err
    assert command("sum", data, "--json", "--encoding", encoding) == (0, guessed.out, "")


def saved(book):
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def test_workbooks(command):
    book = openpyxl.Workbook()
    for row in [("name", "amount", "rate"), ("a", 1.234, 0.185), ("b", 2.345, 0.07)]:
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "0.0%"
    other = book.create_sheet("Formulas")
    for row in [("name", "amount"), ("a", 1), ("b", "=B2*2"), ("c", 4)]:
        other.append(row)
    assert [c["value"] for c in command("sum", saved(book), "--json").json["columns"]] == [
        "3.579",
        "25.5",
    ]
    assert "no saved result" in command("sum", saved(book), "--sheet", "formulas").err
    assert "no sheet" in command("sum", saved(book), "--sheet", "other").err


@pytest.mark.parametrize("header", ["item,2023,2024", ",Jan,Feb"])
def test_figures_that_look_like_years(header, command):
    found = command("sum", f"{header}\nRent,2000,2010\nFood,415,430\nCar,122,140\n", "--json").json
    assert [column["value"] for column in found["columns"]] == [2537, 2580]


def test_a_column_that_is_passed_over_is_named(command):
    assert '"Time"' in command("split", "name,Time,Rate\na,12,25\nb,7,30\n", "--total", 190).err
    assert "--column" in command("match", "m,Phone,Rent\na,45,900\nb,52,900\n", "--target", 97).err


def test_a_row_of_words_under_a_whole_header_is_reported(command):
    text = "name,men,women\na,few,many\nb,20,3\nc,7,4\n"
    assert "row 2 is read as part of the header" in command("sum", text).err
    run = command("sum", "A,B\nflat,area\na,5\nb,7\n", "--column", "area", "--json")
    assert (run.json["value"], "--header-rows 1 makes it data" in run.err) == (12, True)


def test_an_amount_in_a_flag_that_the_file_puts_in_doubt(command):
    text = "name;share\na;1,5\nb;2,5\n"
    assert "1000 or 1.0000" in command("split", text, "--total", "1.000").err
    assert command("split", text, "--total", "1000", "--json").json["values"] == [375, 625]


def formatted(*cells):
    book = openpyxl.Workbook()
    book.active.append(["name", "amount"])
    for row, (value, style) in enumerate(cells, 2):
        book.active.append(["x", value])
        book.active.cell(row, 2).number_format = style
    return saved(book)


@pytest.mark.parametrize("style", [r"0.0\%", '0.0" %"', "0.0_%", '[Red]0.0" EUR"', "[$CHF-807] 0"])
def test_literal_text_in_a_format_scales_nothing(style, command):
    book = formatted((12.5, style), (434.9999999999999, style))
    assert command("sum", book, "--json").json["value"] == "447.5"


def test_a_workbook_of_mixed_currencies_is_refused(command):
    assert "different units" in command("sum", formatted((1, '0" USD"'), (2, "[$CHF] 0"))).err


def test_dates_and_percentages_go_back_as_they_came(command, tmp_path):
    book = openpyxl.Workbook()
    for row in [("day", "rate", "amount"), *[(datetime.datetime(2024, 5, 6), 0.125, 2.4)] * 2]:
        book.active.append(row)
    book.active["B2"].number_format = book.active["B3"].number_format = "0.0%"
    command("round", saved(book), "--column", "amount", "-o", tmp_path / "out.xlsx")
    day, rate, _ = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert (day.value, rate.value) == (datetime.datetime(2024, 5, 6), 0.125)
    assert rate.number_format.startswith("0.0%")


def test_size_limits(command, monkeypatch):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 10_000)
    monkeypatch.setattr(workbook, "LARGEST_UNPACKED", 5000)
    assert "unpacks to more" in command("sum", data.getvalue()).err
    assert "columns" in command("sum", "1;" * 20_000).err
    monkeypatch.setattr(source, "LARGEST_FILE", 10)
    assert "larger than" in command("sum", "1\n" * 10).err
