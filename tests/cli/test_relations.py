"""Statements, long tables and contradictions: what is derived, and what then holds."""

import csv
import io
import itertools
import re
from decimal import Decimal

import numpy as np
import pytest

from tests.cli.conftest import advice
from tests.cli.saved_as import as_text
from tests.cli.test_totals import ledger, rounded

STATEMENT = """Line,Q1,Q2,Total
Income,,,
Tickets,810.45,640.35,1450.80
Bar,120.45,99.40,219.85
Total Income,930.90,739.75,1670.65
Cost of Sales,,,
Drinks,,61.45,61.45
Total Cost of Sales,0.00,61.45,61.45
Gross Profit,930.90,678.30,1609.20
Premises,10.30,,10.30
Rent,300.45,300.45,600.90
Heating,80.40,20.45,100.85
Total for Premises,391.15,320.90,712.05
Wages,410.35,420.45,830.80
Operating Profit,129.40,-63.05,66.35
"""
BALANCE_SHEET = (
    "Cash,10.4|Stock,20.4|Vans,7.4|Total assets,38.2|"
    "Loans,15.6|Bills,3.6|Total liabilities,19.2|Capital,9.5|Reserves,9.5|Total equity,19.0|"
    "Total liabilities and equity,38.2"
)


def by_label(text, labels=1):
    rows = list(csv.reader(io.StringIO(text)))[1:]
    return {
        ",".join(row[:labels]): np.array([Decimal(cell or 0) for cell in row[labels:]])
        for row in rows
    }


def assert_near(after, before, step):
    assert after.keys() == before.keys()
    for name, figures in after.items():
        assert not (figures % step).any()
        assert (abs(figures - before[name]) < step).all(), name


@pytest.mark.parametrize("step", [1, 5, 100])
def test_round_keeps_the_differences_of_a_statement(step, command):
    x = by_label(rounded(command, STATEMENT, "--step", step))
    assert_near(x, by_label(STATEMENT), step)
    assert all(figures[:2].sum() == figures[2] for figures in x.values())
    assert (x["Gross Profit"] == x["Tickets"] + x["Bar"] - x["Drinks"]).all()
    assert (x["Total for Premises"] == x["Premises"] + x["Rent"] + x["Heating"]).all()
    assert (x["Operating Profit"] == x["Gross Profit"] - x["Total for Premises"] - x["Wages"]).all()


def test_sum_of_a_statement_also_gives_its_result(command):
    (column,) = command("sum", STATEMENT, "--column", "Total", "--json").json["columns"]
    assert (column["value"], column["count"], column["net"]) == ("3274.95", 7, "66.35")


def test_a_difference_of_totals_needs_no_known_name(command):
    text = ledger("a,901.17|b,250.34|Summa,1151.51|c,300.29|d,75.13|Summa,375.42|Kvar,776.09")
    assert command("sum", text, "--json").json["value"] == "1526.93"


def test_assets_stay_equal_to_liabilities_and_equity(command):
    x = by_label(rounded(command, ledger(BALANCE_SHEET)))
    assert_near(x, by_label(ledger(BALANCE_SHEET)), 1)
    assert x["Cash"] + x["Stock"] + x["Vans"] == x["Total assets"]
    assert x["Loans"] + x["Bills"] + x["Capital"] + x["Reserves"] == x["Total assets"]
    assert x["Total liabilities and equity"] == x["Total assets"]


@pytest.mark.parametrize(
    "entries",
    [
        BALANCE_SHEET,
        BALANCE_SHEET.rpartition("|")[0],
        "Kapital,30.0|Schulden,8.2|Summe Passiva,38.2|Kasse,8.1|Lager,30.1|Summe Aktiva,38.2",
    ],
)
def test_a_balance_sheet_is_counted_by_one_side(entries, command):
    text = ledger(entries)
    run = command("sum", text)
    side = re.search(r"--rows \S+", run.err)[0].split()
    assert command("sum", text, "--json", *side).json["value"] == "38.2"
    assert command("sum", text, "--json", *advice(run)[0]).json["value"] == "76.4"
    assert command("split", text, "--total", 100).code == 2


def test_other_equal_totals_both_count(command):
    text = ledger("a,10.4|b,20.4|Total May,30.8|a,10.4|b,20.4|Total June,30.8")
    run = command("sum", text, "--json")
    assert run.json["value"] == "61.6"
    assert "equal totals" in run.err


def test_a_trial_balance_still_balances(command):
    rng = np.random.default_rng(5)
    for _ in range(12):
        debits = rng.integers(100, 9999, 4)
        credits = np.diff([0, *np.sort(rng.integers(1, debits.sum(), 2)), debits.sum()])
        rows = [f"d{k},{x / 100:.2f}," for k, x in enumerate(debits)]
        rows += [f"c{k},,{x / 100:.2f}" for k, x in enumerate(credits)]
        rows.append("Total" + f",{debits.sum() / 100:.2f}" * 2)
        text = "\n".join(["account,Debit,Credit", *rows])
        x = by_label(rounded(command, text))
        assert_near(x, by_label(text), 1)
        total = x.pop("Total")
        assert [*sum(x.values()), total[1]] == [total[0]] * 3


@pytest.mark.parametrize("part", ["{} Q{}", "Q{1} {0}", "{}KW0{}", "{}-0{}"])
def test_years_are_not_added_to_their_parts(part, command):
    rows = [f"{part.format(year, k)},{5 * k}" for year in (2021, 2022) for k in (1, 2, 3, 4)]
    text = "\n".join(["period,births", "2021,55", "2022*,45", *rows])
    picked, everything = advice(command("sum", text))
    assert command("sum", text, "--json", *picked).json["value"] == 55
    assert command("sum", text, "--json", *everything).json["value"] == 200
    assert (
        command("sum", "\n".join(["period,births", "2020,7", *rows]), "--json").json["value"] == 107
    )


def test_months_after_a_year_are_labels(command):
    text = "Title,Visits\n2019,7\n2020 Q4,1\n2021 JAN,20\n2021 FEB,300\n2021 MAR,4000\n"
    assert command("sum", text, "--json").json["value"] == 4328


def test_two_levels_of_areas_confirm_each_other(command):
    text = ledger(
        "Land,9403217|Capital,1130412|North,5261094|a,1620331|b,903118|c,1411907|d,1325738|"
        "South,3011711"
    )
    assert command("sum", text, "--json").json["value"] == 9403217


def test_unlabelled_subtotals_of_one_row(command):
    text = ledger(
        "a,75629|,75629|b,1112|c,67825|,68937|d,80986|e,33112|,114098|f,9330|,9330|g,302|h,153|"
        ",455|Grand total,268449"
    )
    assert command("sum", text, "--json").json["value"] == 268449


def test_a_label_that_every_row_has_names_none(command):
    areas = ["Ayr,106", "Bel,3803", "Cos,63", "Isles,3972", "Dun,3315", "Eil,80", "World,7367"]
    text = "\n".join(["series,area,people", *(f'"Population, total",{row}' for row in areas)])
    assert 'more than row 8 ("World")' in command("sum", text).err


def test_a_result_that_is_blank_is_no_zero(command):
    text = "line,year,quarter\nSales,900.50,210.25\nCosts,300.25,\nGross profit,600.25,\n"
    columns = command("sum", text, "--json").json["columns"]
    assert [column["net"] for column in columns] == ["600.25", None]


def test_subtotals_on_both_axes(command):
    data = np.random.default_rng(2).integers(100, 9999, (4, 4))
    sums = np.array(
        [
            [1, 0, 0, 0],
            [0, 1, 0, 0],
            [1, 1, 0, 0],
            [0, 0, 1, 0],
            [0, 0, 0, 1],
            [0, 0, 1, 1],
            [1] * 4,
        ]
    )
    names = ["a", "b", "Total North", "c", "d", "Total South", "Total"]
    rows = [[name, *line] for name, line in zip(names, sums @ data @ sums.T, strict=True)]
    text = as_text([["", *names], *rows])
    x = by_label(rounded(command, text, "--step", 50))
    assert_near(x, by_label(text), 50)
    out = np.array(list(x.values()))
    assert (sums @ out[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])] @ sums.T == out).all()
    assert "nest" in command("round", text, "--method", "running").err


def long_table(order, word="Total"):
    cube = np.random.default_rng(3).integers(10, 999, (2, 3, 2))
    levels = [["f", "m"], ["young", "adult", "old"], ["East", "West"]]
    rows = []
    for place in itertools.product(*([*range(len(names)), slice(None)] for names in levels)):
        labels = [
            word if isinstance(k, slice) else n[k] for k, n in zip(place, levels, strict=True)
        ]
        rows.append([*labels, cube[place].sum()])
    rows = {
        "last": rows,
        "first": rows[::-1],
        "sorted": sorted(rows, key=lambda r: str(r).lower()),
    }[order]
    return as_text([["sex", "age", "side", "people"], *rows]), cube


@pytest.mark.parametrize("order", ["last", "first", "sorted"])
@pytest.mark.parametrize("word", ["Total", "All", "_T"])
def test_a_long_table(order, word, command):
    text, cube = long_table(order, word)
    assert command("sum", text, "--json").json["value"] == cube.sum()
    for where, part in ((f"sex={word}", cube), ("age=old", cube[:, 2])):
        assert command("sum", text, "--where", where, "--json").json["value"] == part.sum()
    x = by_label(rounded(command, text, "--step", 10), 3)
    assert_near(x, by_label(text, 3), 10)
    for name, total in x.items():
        keys = name.split(",")
        parts = [
            figures
            for other, figures in x.items()
            if word not in other
            and all(k in (word, o) for k, o in zip(keys, other.split(","), strict=True))
        ]
        assert sum(parts) == total


def test_a_pivot_table_with_two_keys(command):
    rows = "East,Tea,104|East,Jam,217|East,Total,321|West,Tea,55|West,Jam,38|West,Total,93"
    text = "region,product,sales\n" + rows.replace("|", "\n") + "\nGrand Total,,414\n"
    assert command("sum", text, "--json").json["value"] == 414


def test_levels_that_overlap_are_refused(command):
    rows = [
        [place, age, count * k]
        for k, place in enumerate(["Ulm", "Bonn", "Jena"], 7)
        for age, count in [("All ages", 100), ("0-17", 21), ("18-64", 60), ("65+", 19), ("80+", 6)]
    ]
    text = as_text([["town", "age", "people"], *rows])
    (flag,) = advice(command("sum", text))
    assert command("sum", text, *flag, "--json").json["value"] == 2400


@pytest.mark.parametrize(
    ("entries", "total"),
    [
        ("Inn,7|Chain,|Shop 1,40|Shop 2,5|Total for Chain,45|Kiosk,8|TOTAL,60", 60),
        ("Food,30|  Bread,10|  Milk,20|Rent,50", 80),
        ("Cars,30|of which electric,4|Vans,9|Total,39", 39),
        ("Cars,30|of which electric,4|Vans,9", 39),
        ("a,10|b,21|c,31|d,7|Total,38", 38),
        ("a,11|Total,43|b,32", 43),
        ("a,11|b,20|Sum A,31|c,40|d,2|Sum B,42|Firm,73", 73),
        ("a,5|b,6|,11|c,9|d,2|e,1|,12", 23),
        ("a,5|b,6|,11|c,9|,4|d,1|,3", 39),
        ("a,10|b,20|Total sales,35", 30),
        ("Energies,3|a,10|b,20|Total Wine,7|Total,40", 40),
    ],
)
def test_structure_proposes(entries, total, command):
    assert command("sum", ledger(entries), "--json").json["value"] == total


def test_a_payee_called_total_keeps_its_rows(command):
    rows = enumerate(
        ["Baker,12.00", "Grocer,30.00", "TOTAL,42.00", "Rent,700.00", "Total,55.10"], 1
    )
    lines = ["date,payee,amount", *(f"2025-03-0{day},{row}" for day, row in rows)]
    assert command("sum", "\n".join(lines), "--json").json["value"] == "839.10"
    yes, no = advice(command("sum", "\n".join(lines[:-1])))
    assert command("sum", "\n".join(lines[:-1]), *yes, "--json").json["value"] == "742.00"
    assert command("sum", "\n".join(lines[:-1]), *no, "--json").json["value"] == "784.00"


@pytest.mark.parametrize(
    ("entries", "if_total", "if_not"),
    [
        ("a,10|b,20|Total North,35|c,4|d,5|Total South,9", 39, 74),
        ("a,10|b,20|Total,75|c,5", 35, 110),
        ("a,90|b,40|Gross profit,55", 130, 185),
        ("Land,30011|a,20003|b,7001|c,3007", 30011, 60022),
        ("|".join(["EU27,900", *(f"c{k},{k + 70}" for k in range(16))]), 1240, 2140),
    ],
)
def test_what_cannot_be_settled_is_refused_with_advice_that_works(
    entries, if_total, if_not, command
):
    yes, no = advice(command("sum", ledger(entries)))
    assert command("sum", ledger(entries), *yes, "--json").json["value"] == if_total
    assert command("sum", ledger(entries), *no, "--json").json["value"] == if_not
    assert command("match", ledger(entries), "--target", 30).code == 2


def test_a_wrong_total_is_measured_by_sum_and_stops_round(command):
    text = ledger("a,10.20|b,20.40|Total,99.00")
    assert "68.40 more" in command("sum", text).err
    assert "off by 0.01" in command("sum", ledger("a,10.20|b,20.40|Total,30.61")).out
    plain, replace = advice(command("round", text))
    assert rounded(command, text, *plain).endswith("Total,99\n")
    assert rounded(command, text, *replace).endswith("Total,31\n")
    text = "n,a,b,Total\nx,1.25,2.50,3.75\ny,10.25,20.50,30.75\nz,5.25,5.50,80.00\n"
    plain, replace = advice(command("round", text))
    assert rounded(command, text, *plain).endswith(",80\n")
    assert by_label(rounded(command, text, *replace))["z"][2] in (10, 11)


def test_a_total_with_a_part_withheld_is_rounded_on_its_own(command):
    text = "area,a,b\np,104,x\nq,117,254\nr,33,38\nTotal,254,480\n"
    assert rounded(command, text, "--step", 10).endswith(",480\n")


def test_the_report_opens_with_what_was_read(command):
    text = "Till\n\nshop,item,amount\nA,tea,$2\nA,jam,$5\nB,tea,$9\nA,Total,$7\n"
    assert command("sum", text, "--where", "shop=a").out.split("\n\n")[0].splitlines() == [
        'columns   "amount"',
        'where     "shop" is "a"',
        'units     "amount" in $',
        'left out  row 1 ("Till"): above the table',
        'left out  row 7 ("Total", $7): the total of rows 4-5',
    ]
    reading = command("sum", text, "--where", "shop!=B", "--json").json["reading"]
    assert [entry["rows"] for entry in reading["left_out"]] == [[1], [7]]
    assert (reading["columns"], reading["units"]) == (["amount"], {"amount": "$"})
    assert '"A", "B"' in command("sum", text, "--where", "shop=C").err


def test_sums_that_are_not_printed(command):
    text = "rate,shop,vat\n7,a,0.25\n19,a,1.20\n7,b,0.25\n19,b,1.30\n"

    def figures(*flags):
        return np.array([x[0] for x in by_label(rounded(command, text, *flags), 2).values()])

    halves = figures("--groups", "rate", "--halves", "up")
    assert (halves[::2].sum(), halves[1::2].sum()) == (1, 3)
    assert figures("--groups", "rate").sum() == 2
    x = figures("--keys", "rate,shop", "--method", "optimal").reshape(2, 2)
    assert (x.sum(), x[0].sum() in (1, 2), x[:, 1].sum() in (2, 3)) == (3, True, True)
    assert figures("--keys", "rate,shop", "--margins", "none").sum() == 3
    text = "n,p,q,goal\na,0.4,0.4,2\nb,0.6,0.6,0\n"
    assert rounded(command, text, "--row-totals", "goal").endswith("a,1,1,2\nb,0,0,0\n")
    flags = ["--column", "p", "--column", "q", "--column-totals", "2,0"]
    assert rounded(command, text, *flags).endswith("a,1,0,2\nb,1,0,0\n")


def test_the_methods_and_bounds_of_split(command):
    def shares(*flags, text="party,weight,cap\na,53,\nb,24,1\nc,23,\n"):
        return command("split", text, "--total", 7, "--json", *flags).json["values"]

    assert shares("--method", "dhondt") == [4, 2, 1]
    assert shares("--method", "sainte-lague") == [3, 2, 2]
    assert shares("--minimum", 2) == [3, 2, 2]
    assert shares("--maximum-column", "cap") == [4, 1, 2]
    assert shares(text="line,weight\na,9\nb,-2\n") == [9, -2]


def test_public_reports(command, data):
    for ending in ("csv", "xlsx"):
        path = data / "reports" / f"quickbooks_profit_and_loss.{ending}"
        found = command("sum", path, "--column", "Total", "--json").json
        assert found["columns"][0]["net"] == "1642.46"
        lines = rounded(command, path).replace("$", "").splitlines()
        x = {
            row[0]: int(row[-1].replace(",", ""))
            for row in csv.reader(lines[5:64])
            if row[1:] and row[-1]
        }
        assert x["Gross Profit"] == x["Total for Income"] - 405
        assert x["Net Income"] == x["Gross Profit"] - x["Total for Expenses"] - 2916
        assert x["Net Income"] in (1642, 1643)
    tables = data / "tables"
    for file, flags, total in [
        ("destatis_12111-0104.csv", ["--column", "Hamburg"], 1706696),
        ("eurostat_tps00001.tsv", ["--column", "2021", "--where", "1=FR"], 67439599),
        # The file's own total is 1.00 more than its cells.
        ("tau_argus_pp.tab", ["--column", "3"], "16847645.84"),
    ]:
        assert command("sum", tables / file, *flags, "--json").json["value"] == total
