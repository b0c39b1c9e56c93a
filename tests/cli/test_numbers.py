"""Numbers as people write them are read exactly, or refused with the row and the flag."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from addsup.cli._read.numbers import numeral_value
from addsup.cli._read.numerals import Style, parse


def column(*cells, separator=";"):
    return f"name{separator}amount\n" + "".join(
        f'n{k}{separator}"{c}"\n' for k, c in enumerate(cells)
    )


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        (["0.1", "0.2"], "0.3"),
        (["1,234", "5,6"], "6.834"),
        (["1,234", "5.6"], "1239.6"),
        (["1.234", "1.000.000"], "1001234"),
        (["0,123", "1,000"], "1.123"),
        (["1234,567", "1,000"], "1235.567"),
        (["12,34,567.50", "1"], "1234568.50"),
        (["1 234,5", "1\u00a0000"], "2234.5"),
        (["(123)", "−4", "5-", "–6", "+1"], "-137"),
        (["-$5.50", "$-1", "($2)", "$ (1)", "3"], "-6.50"),
        (["12,-", "3,50"], "15.50"),
        (["Rs.500", "Rs. 20"], "520"),
        (["12.5%", "7.5 %", "0"], "20.0"),
        (["3 kg", "4 kg"], "7"),
        (["1.5e3", "2E-2", "1e+1"], "1510.02"),
        (["１２．５", "٣", "1"], "16.5"),
        ([".5", "5."], "5.5"),
        (["7", "-", "..........", "", "n/a", "NaN", "$ -"], "7"),
        (
            ["0.1234567890123456789012345678901", "1e30"],
            "1" + "0" * 30 + ".1234567890123456789012345678901",
        ),
        (["999999999999999999"] * 10, "9999999999999999990"),
        (["000000000000000000000012", "1"], "13"),
    ],
)
def test_styles(cells, total, command):
    assert str(command("sum", column(*cells), "--json").json["value"]) == total


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["5", "1,234"], ["row 3", "--decimal"]),
        (["1.234", "5"], ["row 2", "--decimal"]),
        (["1.5", "2,5"], ["row 2", "row 3", "one style"]),
        (["$5", "€5"], ["row 3", "units"]),
        (["5%", "0.05"], ["row 3", "units"]),
        (["5k", "500"], ["row 3", "units"]),
        (["5 CR", "5 kg"], ["row 3", "units"]),
        *(
            (cells, [f"row {cells.index(bad) + 2}", "not a number"])
            for bad in [
                "about 12",
                "pending",
                "#DIV/0!",
                "inf",
                "1,23,4",
                "(5",
                "(-5)",
                "1.2.3",
                "1O.5",
                "12*",
            ]
            for cells in ([bad, "1", "5", "7"], ["1", bad, "5", "7"], ["1", "5", "7", bad])
        ),
    ],
)
def test_refusals(cells, words, command):
    run = command("sum", column(*cells), "--column", "amount")
    assert (run.code, run.out) == (2, "")
    assert all(word in run.err for word in words), run.err


def test_what_settles_a_mark(command):
    def total(text, *flags):
        return command("sum", text, "--column", 2, "--json", *flags).json["value"]

    assert total(column("1,234"), "--decimal", ",") == "1.234"
    assert total(column("1,234"), "--decimal", ".") == 1234
    assert total("a;b;c\nx;1.234;2,5\n") == 1234
    assert total(column("1.234", separator=",")) == "1.234"
    assert total(column("1,234", "56", separator=",")) == 1290
    assert "--decimal" in command("sum", column("1,234", separator=",")).err
    assert "does not fit" in command("sum", column("1.5"), "--decimal", ",").err


@given(
    st.integers(-(10**25), 10**25),
    st.integers(0, 6),
    st.sampled_from([(".", ""), (".", ","), (",", "."), (",", "\u00a0"), (".", "'")]),
    st.sampled_from([("-", ""), ("(", ")"), ("", "-"), ("−€", ""), ("-", " %")]),
)
def test_what_is_written_reads_back(digits, places, marks, negative):
    value = Decimal(f"{digits}e-{places}")
    text = Style(*marks, negative=negative).write(value)
    assert numeral_value(parse(text), marks[0]) == value
