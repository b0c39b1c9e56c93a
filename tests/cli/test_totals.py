"""Total rows and columns: left out by sum, rewritten by round."""

import csv
import io
from decimal import Decimal

import numpy as np
import pytest

from tests.cli.saved_as import as_text, clean_rows


def ledger(entries):
    return "name,amount\n" + "".join(f"{entry}\n" for entry in entries.split("|"))


@pytest.mark.parametrize(
    ("entries", "total", "said"),
    [
        ("a,10|b,20|Total,30", 30, "left out row 4"),
        ("Total,30|a,10|b,20", 30, "left out row 2"),
        ("a,10|b,20|,30", 30, "left out row 4"),
        ("a,10|b,20|Summe:,30", 30, "left out row 4"),
        ("a,10|b,20|Total sales,30", 30, "left out row 4"),
        ("a,10|b,20|小計,30|c,5|d,6|小計,11|合計,41", 41, "left out row 8"),
        ("East,30|a,10|b,20|West,7|c,7|Grand Total,37", 37, "left out row 5"),
        ("a,10|b,20|East,30|c,7|d,2|West,9|Grand Total,39", 39, "left out row 4"),
        ("a,90|b,-40|Gross profit,50|c,-20|Net profit,30", 30, "left out row 6"),
        ("a,10|b,5|Carried forward,15|Brought forward,15|c,2", 17, "left out row 5"),
        ("a,10|b,20||Exported by user,4711|Page,1", 30, "footer"),
        ("Adams,12|Jones,7|Miller,30|Page,18", 67, ""),
        ("Books,40|Films,25|Records,18", 83, ""),
        ("Ball,2|Bat,3|Net,5|Cap,4", 14, ""),
        ("Racket,40|Balls,10|Balance board,50|Shoes,70", 170, ""),
        ("Boots,60|Gloves,12|Overall,35|Helmet,25", 132, "counted as data"),
        ("a,1234.57|b,1111.11|East,2345.68|c,1.31|d,1", "4693.67", "looks like a total"),
        ("a,10|b,20|Total,99", 30, "does not match"),
        ("a,1|b,500|c,700|Total,1200", 1201, "left out row 5"),
        ("a,50|b,-50|c,7|d,8|Total,15", 15, "left out row 6"),
        ("a,10|b,20|Subtotal,30|c,15|d,15|Subtotal,30|Grand total,60", 60, "left out row 8"),
        ("a,10|b,20|East Total,30|c,5|West Total,5|Grand Total,35", 35, "left out row 6"),
        ("Total,60|East total,30|a,10|b,20|West total,30|c,10|d,20", 60, "left out row 6"),
        ("a,10|b,20|Subtotal,30|VAT,6|Total,36", 36, "left out row 4"),
        ("a,10|b,20|Subtotal,30|VAT,6", 36, "counted row 5"),
        ("Canada,1234567|a,1000001|b,200003|c,34563", 1234567, "left out row 2"),
        ("a,10|b,20|Total Energies,75|c,5", 110, "counted as data"),
        ("a,11|b,23|c,35|d,69", 138, "counted as data"),
        ("a,1250.50|b,300.25|c,1550.75", "3101.50", ""),
        ("a,1|b,2|c,3|d,5|e,8", 19, ""),
    ],
)
def test_sum_counts_nothing_twice(entries, total, said, command):
    run = command("sum", ledger(entries), "--json")
    assert run.json["value"] == total
    assert said in run.err if said else run.err == ""


def test_a_supplier_called_total_is_data(command):
    text = "date,name,amount\n2025-01-02,Shell,40\n2025-01-09,Esso,55\n2025-01-16,Total,61\n"
    assert command("sum", text, "--json").json["value"] == 156


def test_a_flag_overrides_either_way(command):
    assert (
        command("sum", ledger("a,10|b,20|Total,30"), "--total-rows", "none", "--json").json["value"]
        == 60
    )
    assert command("sum", ledger("a,10|b,20|c,30"), "--total-rows", 4, "--json").json["value"] == 30


def test_subtotals_in_a_long_ledger(command):
    groups = np.random.default_rng(0).integers(-500, 9000, (700, 6))
    lines = [line for g in groups for line in (*(f"x,{v}" for v in g), f"Subtotal,{g.sum()}")]
    text = ledger("|".join([*lines, f"Total,{groups.sum()}"]))
    assert command("sum", text, "--json").json["value"] == groups.sum()


def rounded(command, content, *flags):
    run = command("round", content, "-o", "-", *flags)
    assert run.code == 0, run.err
    return run.out


def test_round_keeps_titles_labels_and_style(command):
    text = (
        "Umsatz\n\nOrt;Q1;Q2;Summe\nKöln;1.200,40 €;-;1.200,40 €\nUlm;(10,30 €);20,45 €;10,15 €\n"
    )
    assert rounded(command, text + "\nQuelle: eigene Zahlen hier\n") == (
        "Umsatz\n\nOrt;Q1;Q2;Summe\n"
        "Köln;1.200 €;-;1.200 €\nUlm;(10 €);20 €;10 €\n\nQuelle: eigene Zahlen hier\n"
    )


@pytest.mark.parametrize("method", ["nearest", "running", "unbiased"])
def test_round_rewrites_subtotals(method, command):
    data = np.random.default_rng(1).integers(1, 9999, (6, 3))
    data = np.column_stack([data, data.sum(1)])
    exact = np.vstack([data[:4], data[:4].sum(0), data[4:], data[4:].sum(0), data.sum(0)])
    names = [*"abcd", "Subtotal", *"ef", "Subtotal", "Total"]
    rows = [
        [name, *(f"{v / 100:.2f}" for v in line)] for name, line in zip(names, exact, strict=True)
    ]
    text = rounded(command, as_text([["", "p", "q", "r", "Total"], *rows]), "--method", method)
    out = np.array([row[1:] for row in csv.reader(io.StringIO(text))][1:], int)
    assert (np.abs(100 * out - exact) < 100).all()
    assert (out[:, :3].sum(1) == out[:, 3]).all()
    assert (out[[4, 7, 8]] == [out[:4].sum(0), out[5:7].sum(0), out[4] + out[7]]).all()


def test_round_total_column_flag(command):
    text = "n,a,b,Total\nx,0.4,0.4,7.2\n"
    assert rounded(command, text, "--total-column", "total").endswith(",1\n")
    assert "7" in rounded(command, text, "--total-column", "none")


def test_dated_subtotals_need_exact_arithmetic(command):
    rows = "1,A,11.00|2,B,22.50|3,Total January,33.50|4,Total Energies,7.00|5,C,2.00"
    text = "date,text,amount\n" + "".join(f"2025-01-0{row}\n" for row in rows.split("|"))
    run = command("sum", text, "--json")
    assert run.json["value"] == "42.50"
    assert '"Total January"' in run.err


def test_subtotals_that_cannot_be_found_are_refused(command):
    run = command("sum", ledger("N,12|E,7|a,3|b,4|W,5|c,5|S,9|X,9|d,8|e,1|Total,21"))
    assert (run.code, "3 times the total in row 12" in run.err) == (2, True)


def test_round_keeps_what_only_looks_like_a_sum(command):
    products = "item,qty,price,Total\na,2,1.50,3.00\nb,40,12.00,480.00\n"
    assert rounded(command, products).endswith("b,40,12,480\n")
    rates = "region,sales,growth\na,120.4,2.5\nb,179.8,3.5\nTotal,300.2,3.1\n"
    assert rounded(command, rates).endswith("Total,300,3\n")
    assert rounded(command, rates, "--total-rows", 4).endswith("Total,300,6\n")


def test_round_leaves_codes_alone(command):
    head = "Code,Depot,Account number,amount\n"
    text = head + "1.1,0420,40010,140\n1.2,0650,40020,270\n"
    assert rounded(command, text, "--decimals", -2) == text.replace("140", "100").replace(
        "270", "300"
    )


def figures(path):
    rows = {row[0]: row[1:] for row in clean_rows(path) if row}
    return {
        name: np.array([Decimal(c) if c.isdigit() else 0 for c in cells], object)
        for name, cells in rows.items()
        if any(c.isdigit() for c in cells) and name != "Geographic Area"
    }


@pytest.mark.parametrize(
    ("file", "column", "total"),
    [
        ("statcan_1710000901.csv", "Q4", 38_008_005),
        ("census_states_2019.csv", "2019", 328_239_523),
        ("us_apportionment_2020.csv", "APP2020", 435),
    ],
)
def test_public_tables_sum(file, column, total, command, data):
    assert (
        command("sum", data / "tables" / file, "--column", column, "--json").json["value"] == total
    )


def test_the_budget_table_sums(command, data):
    path = data / "tables" / "omb_hist02z1.csv"
    found = command("sum", path, "--json").json["columns"]
    assert [c["value"] for c in found] == sum(figures(path).values()).tolist()
    assert found[0]["count"] == 91


@pytest.mark.parametrize(
    "file", ["statcan_1710000901", "census_states_2019", "omb_hist02z1", "us_apportionment_2020"]
)
def test_public_tables_round(file, command, data, tmp_path):
    path, out = data / "tables" / f"{file}.csv", tmp_path / "out.csv"
    assert command("round", path, "--decimals", -3, "-o", out).code == 0
    assert [row[:1] for row in clean_rows(out)] == [row[:1] for row in clean_rows(path)]
    before, after = (np.array(list(figures(p).values())) for p in (path, out))
    assert not (after % 1000).any()
    assert np.abs(after - before).max() < 1000 + 2 * file.startswith("omb")
    if file.startswith("statcan"):
        assert (after[1:].sum(0) == after[0]).all()
    if file.startswith("census"):
        assert (after[1:5].sum(0) == after[0]).all()
        assert (after[5:-1].sum(0) == after[0]).all()
    if file.startswith("omb"):
        for total, parts in [(7, [0, 1, 2, 5, 6]), (7, [8, 9]), (2, [3, 4])]:
            assert (after[:, parts].sum(1) == after[:, total]).all()
