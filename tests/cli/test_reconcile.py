"""addsup reconcile: two files in, and every row of both out."""

import csv
import io
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

from tests.cli.conftest import ROOT

BANK, LEDGER = (ROOT / "docs/examples" / name for name in ("bank.csv", "ledger.csv"))
FLAGS = ["--by", "payer,customer", "--days", 45, "--reference", "text,invoice"]


@pytest.fixture
def reconcile(command, tmp_path):
    def run(bank, ledger, *flags):
        (tmp_path / "ledger.csv").write_text(ledger, encoding="utf-8")
        return command("reconcile", bank, tmp_path / "ledger.csv", *flags)

    return run


def pairs(run):
    """Return each match as rows of the two files."""
    bank, ledger = run.json["file_rows"].values()
    return [
        ([bank[k] for k in match["left"]], [ledger[k] for k in match["right"]])
        for match in run.json["matches"]
    ]


def test_the_totals_tie_back_to_both_files(command):
    run = command("reconcile", BANK, LEDGER, *FLAGS, "--json")
    assert pairs(run) == [([2], [2, 3]), ([3], [8]), ([4], [7]), ([5], [5, 6])]
    assert run.json["totals"] == {
        "bank": {"matched": "2900.50", "doubtful": "480.00", "open": "887.50", "total": "4268.00"},
        "ledger": {
            "matched": "2900.50",
            "doubtful": "480.00",
            "open": "1380.00",
            "total": "4760.50",
        },
    }
    report = command("reconcile", BANK, LEDGER, *FLAGS, "--tolerance", 15).out
    assert "12.50 short" in report
    assert "-12.50, bank less ledger" in report


def test_every_row_is_saved_with_its_match_and_status(command, tmp_path):
    rows = list(
        csv.DictReader(io.StringIO(command("reconcile", BANK, LEDGER, *FLAGS, "-o", "-").out))
    )
    assert [(row["match"], row["status"][0]) for row in rows] == [
        *zip(["1", "2", "3", "4", ""], "mdmmo", strict=True),
        *zip(["1", "1", "", "4", "4", "3", "2", ""], "mmommmdo", strict=True),
    ]
    assert sum(Decimal(row["amount"].replace(",", "")) for row in rows[5:]) == Decimal("4760.50")
    assert rows[1]["note"] == "or bank row 3, ledger row 4"
    assert rows[4]["note"] == "nearest: bank row 6, ledger row 9, 12.50 short"
    assert (rows[4]["bank text"], rows[5]["ledger invoice"]) == ("INV-2010", "INV-2001")

    assert command("reconcile", BANK, LEDGER, *FLAGS, "-o", tmp_path / "out.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"bank": 6, "ledger": 9}
    assert [cell.value for cell in book["ledger"][6]][:5] == [6, 4, "matched", None, "CN-0031"]


def test_signs_totals_and_styles_are_read_as_everywhere(reconcile):
    bank = "Datum;Text;Soll;Haben\n13.03.2025;=a;;1.200,50\n14.03.2025;b;80,00;\n"
    ledger = (
        "no,due,amount\nA,2025-03-01,1000.00\nB,2025-03-02,200.50\nC,2025-03-02,(80.00)\n"
        "Total,,1120.50\n"
    )
    assert pairs(reconcile(bank, ledger, "--days", 20, "--json")) == [([2], [2, 3]), ([3], [4])]
    saved = reconcile(bank, ledger, "-o", "-").out
    assert "ledger;5;;left out" in saved
    assert "'=a" in saved


def test_the_other_sign(reconcile):
    bank, bills = "amount\n-5\n-7\n", "amount\n7\n5\n"
    run = reconcile(bank, bills)
    assert run.code == 3
    assert "try --opposite" in run.err
    assert pairs(reconcile(bank, bills, "--opposite", "--json")) == [([2], [3]), ([3], [2])]


def test_flags_for_one_file(reconcile):
    bank, ledger = "paid\n5\n7\n", "state,net,gross\nclosed,4,5\nopen,10,12\n"
    flags = ["--amount", "paid,gross", "--max-size", "2,1", "--ledger-flags", "--where state=open"]
    assert pairs(reconcile(bank, ledger, *flags, "--json")) == [([2, 3], [3])]


def test_dates_that_could_be_read_two_ways(reconcile):
    bank, ledger = "date,amount\n02/03/2025,5\n", "date,amount\n2025-03-02,5\n2025-02-03,5\n"
    assert "--date-order" in reconcile(bank, ledger, "--days", 3).err
    for order, row in ("dmy", 2), ("mdy", 3):
        run = reconcile(bank, ledger, "--days", 3, "--date-order", order, "--json")
        assert pairs(run) == [([2], [row])]


def test_stopped_early(reconcile):
    amounts = np.random.default_rng(0).integers(10**4, 10**6, 600)
    bank, ledger = ("\n".join(["amount", *map(str, x)]) for x in (3 * amounts[:200] + 1, amounts))
    run = reconcile(bank, ledger, "--time-limit", 0.2)
    assert run.code == 4
    assert "stopped early: at most " in run.out


@pytest.mark.parametrize(
    ("bank", "ledger", "flags", "words"),
    [
        ("amount\n€5\n", "amount\n$5\n", [], "currencies are mixed"),
        ("amount (EUR)\n5\n", "amount,currency\n5,usd\n", [], "currencies are mixed"),
        ("amount\n5\n", "amount,currency\n5,USD\n6,EUR\n", [], "different units"),
        (
            "amount,who\n5,a\n",
            "amount\n5\n",
            ["--by", "who"],
            'ledger.csv: --by: no column is "who"',
        ),
        (
            "amount,date\n5,2025-01-02\n6,soon\n",
            "amount\n5\n",
            ["--days", 1],
            '"soon" is not a date',
        ),
        ("amount,date\n5,2025-02-30\n", "amount\n5\n", ["--days", 1], 'row 2, column "date"'),
        ("amount\n5\n", "amount\n5\n", ["--days", 1], "say which column with --date"),
        ("amount\n5\n", "amount\n5\n", ["--max-size", "0,2"], "pair of sizes"),
        ("amount\n5\n", "amount\n5\n", ["--bank-flags=--json"], "only flags about reading"),
        ("amount\n5\n", "amount\n5\n", [LEDGER], "two files"),
    ],
)
def test_refusals(reconcile, bank, ledger, flags, words):
    run = reconcile(bank, ledger, *flags)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


def test_a_sign_and_a_code_may_be_one_currency(reconcile):
    assert reconcile("amount\n$5\n", "amount,currency\n5,CAD\n").code == 0
