"""Debits and credits, running balances, flags and units."""

import pytest

from tests.cli.conftest import advice
from tests.cli.test_totals import rounded


def statement(header, *rows):
    lines = (f"2025-02-0{day};entry {day};{row}" for day, row in enumerate(rows, 1))
    return "\n".join([f"date;text;{header}", *lines]) + "\n"


def total(command, text, *flags):
    return command("sum", text, "--json", *flags).json["value"]


@pytest.mark.parametrize(
    ("name", "debit", "credit"),
    [
        ("side", "debit", "credit"),
        ("x", "DR", "Cr."),
        ("S/H", "S", "H"),
        ("Af Bij", "Af", "Bij"),
        ("Sens", "D", "C"),
        ("CdtDbtInd", "DBIT", "CRDT"),
        ("sign", "-", "+"),
        ("方向", "借", "贷"),
        ("side", "debit", ""),
    ],
)
def test_a_column_of_marks(name, debit, credit, command):
    text = statement(f"amount;{name}", f"70.50;{debit}", f"200.00;{credit}", f"9.25;{debit}")
    assert total(command, text) == "120.25"
    assert total(command, text, "--sign", "none") == "279.75"
    assert total(command, text, "--sign", "debit") == "-120.25"
    assert command("match", text, "--target", "129.50", "--json").json["subsets"] == [[0, 1]]


@pytest.mark.parametrize(
    ("header", "rows", "value"),
    [
        ("amount", ["70.50 DR", "200.00 CR", "9.25Dr"], "120.25"),
        ("amount", ["70,50 S", "200,00 H", "9,25 S"], "120.25"),
        ("amount", ["$70.50", "$20.00 CR", "$9.25"], "59.75"),
        ("amount", ["7 Cr", "20 Cr"], 27),
        ("amount;type", ["70.50;", "20.00;CR", "9.25;"], "59.75"),
        ("amount;type", ["-70.50;DEBIT", "200.00;CREDIT", "-9.25;FEE"], "120.25"),
        ("amount;grade", ["7;C", "20;D"], 27),
        ("amount;card type", ["7;credit", "20;debit"], 27),
        ("Paid out;Paid in;Balance", ["70.50;;29.50", ";200.00;229.50", "9.25;;220.25"], "120.25"),
        ("お支払金額;お預り金額;差引残高", ["70;;30", ";200;230", "9;;221"], 121),
        ("amount", ["7", "/", "20"], 27),
        ("Soll;Haben", ["-70,50;", ";200,00", "-9,25;"], "120.25"),
        ("Debit;Credit", ["70.50;", "9.25;"], "-79.75"),
        ("amount;balance", ["-70.50;29.50", "200.00;229.50", "-9.25;220.25"], "120.25"),
        ("amount;saldo", ["-9.25;220.25", "200.00;229.50", "-70.50;29.50"], "120.25"),
        ("amount;x", ["-7.50;2.50", "20.00;22.50", "-9.25;13.25", "1.00;14.25"], "4.25"),
        ("invoiced;balance", ["70.50;20.00", "200.00;0.00", "9.25;9.25"], None),
        ("people", ["120 p", "7 be", "30", ":", ": c", "*"], 157),
    ],
)
def test_other_ways_to_write_them(header, rows, value, command):
    assert total(command, statement(header, *rows)) == value


def test_two_sides_are_one_column_for_match(command):
    text = statement("Withdrawals;Deposits", "70.50;", ";200.00", "9.25;")
    assert command("match", text, "--target", "129.50", "--json").json["subsets"] == [[0, 1]]
    assert total(command, text, "--column", "Withdrawals") == "79.75"
    assert total(command, statement("got;gave", "5;", ";2"), "--sign", "got,gave") == 3


def test_a_third_kind_of_entry_stops_counting_but_not_rounding(command):
    text = statement("amount;type", "70.25;Expense", "200.00;Income", "9.00;Transfer")
    assert "Transfer" in command("sum", text).err
    assert total(command, text, "--sign", "type=Expense,Transfer") == "120.75"
    assert ";70;Expense" in command("round", text, "-o", "-").out
    assert total(command, text.replace("type", "account type")) == "279.25"


def test_marks_that_are_not_clear_are_refused(command):
    text = statement("amount;kind", "70.50;DEBIT", "200.00;CREDIT", "9.25;FEE")
    assert "FEE" in command("sum", text).err
    assert total(command, text, "--sign", "kind=debit,fee") == "120.25"
    text = statement(
        "amount;kind;balance", "70.50;pay;29.50", "200.00;get;229.50", "9.25;pay;220.25"
    )
    signed, unsigned = advice(command("sum", text))
    assert (total(command, text, *signed), total(command, text, *unsigned)) == ("120.25", "279.75")


def test_round_gives_marks_and_flags_back(command):
    text = statement("amount", "70.40 DR", "200.30 CR", "9.20 DR") + ";Total;120.70 CR\n"
    cells = [line.split(";")[2] for line in rounded(command, text).splitlines()[1:]]
    assert cells == ["70 DR", "200 CR", "9 DR", "121 CR"]
    assert rounded(command, "geo,n\na,104 p\nb,216\n", "--step", 10) == "geo,n\na,100 p\nb,220\n"


def test_several_currencies_are_several_series(command):
    text = statement("amount;currency", "7;EUR", "20;USD", "5;EUR")
    (flag,) = advice(command("sum", text))
    assert total(command, text, *flag) == 12
    assert total(command, text, *flag, "--where", "currency=USD") == 32


@pytest.mark.parametrize(
    "head",
    [
        "Label;Births\nidBank;000436391\nLast update;28/01/2020\nPeriod;\n",
        "Title;Births\nCDID;AB12\nPreUnit;\nUnit;1\nRelease date;12-02-2021\n",
        ";Births\nUnit;Number\nNo. Obs;2\nSeries ID;A2133244X\n",
        "Account;0123;36;1.50\n\nMonth;Births;Note\n",
    ],
)
def test_metadata_is_no_data(head, command):
    assert total(command, head + "2019-11;500\n2019-12;620\n", "--column", "Births") == 1120
