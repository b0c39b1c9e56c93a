"""The grammar of one number as people write it, and writing a number back in that style."""

import re
import unicodedata
from decimal import Decimal
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

# Starts a workbook's numeric cell, whose point is a decimal point whatever its neighbours say.
# It stands twice where a percent sign is mere text, and the cell holds 25 and not 0.25.
STORED = "\x01"

LONGEST = 120
_NINES = str.maketrans("012345678", "9" * 9)
_MINUS = "-\u2212\u2013\u2010\u2011\u2012"
_SPACES = " \u00a0\u202f\u2009\u2007"
_PADDING = _SPACES + "\t\r\n\x00\x1a\u200b\u200e\u200f\ufeff"
_CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|KES|"
    "KRW|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)
CURRENCY = (
    rf"[A-Z]{{0,2}}\$|[¢£¤¥฿\u20a0-\u20c0]|{_CODES}|(?:Fr|Rs|Rp|kr)\.?|RM|R(?= )|zł|Kč|Ft|円|元"
)
_GAP = f"[{_SPACES}]*"
_SIGN = f"[{_MINUS}+(]"
_NUMERAL = re.compile(
    rf"(?P<before>{_SIGN}?{_GAP}(?:(?P<currency>{CURRENCY}|%){_GAP}{_SIGN}?{_GAP})?)"
    rf"(?P<body>[.,]?[0-9]+(?:[.,'\u2019{_SPACES}][0-9]+)*(?:[.,](?:[{_MINUS}]{{1,2}})?)?)"
    rf"(?:[eE](?P<exponent>[-+]?[0-9]{{1,3}}))?"
    rf"(?P<after>{_GAP}[{_MINUS})]?{_GAP}"
    rf"(?P<unit>(?:{CURRENCY}|[%‰]|[^\W\d_]+)(?:/[^\W\d_]{{1,4}})?)?{_GAP}[{_MINUS})]?"
    rf"(?:{_GAP}(?P<tag>[CD][RrBb]\.?|(?<=[{_SPACES}])[CDSH]|[(\[][a-zA-Z]{{1,3}}[)\]]))?)"
)
_LONGEST_UNIT = 4
# More digits, or a longer exponent, than a number may have.
OVERSIZED = re.compile(rf"\W?[0-9][0-9.,]{{{LONGEST - 1},}}|\W?[0-9.,]+[eE][-+]?[0-9]{{4,}}")
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}(\D)[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?P<lakh>,[0-9]{2})+,[0-9]{3}"
)
_PLACEHOLDER = re.compile(
    rf"(?:(?:{CURRENCY}){_GAP})?(?:[{_MINUS}\u2014.\u2026]+|[x/]|\*+|:(?: ?[a-z]{{1,3}})?|"
    rf"n/?[ae]|n\.a\.|nan|null|none|<na>|"
    rf"[(\[](?:na|[xcdsz])[)\]])?(?:{_GAP}(?:{CURRENCY}))?",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"(?:\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{1,2}:\d\d|\d{1,2}[-. ]+[^\W\d_]{3,9}[-. ]+\d{2,4}|"
    r"[^\W\d_]{3,9}\.? \d{1,2}, \d{4})(?!\d)"
)
_BROKEN = re.compile(r"#[A-Z/0-9]+[!?]|#N/A|#{2,}|=.+|[-+]?(?i:inf|infinity|∞)")


class Numeral(NamedTuple):
    """A number's text taken apart. `places` holds a reading for each decimal mark that fits."""

    digits: int
    negative: bool
    places: dict[str, int]
    before: str
    after: str
    currency: str
    suffix: str  # a unit, a side such as CR, or a flag such as p: its column tells which
    group: str
    lakh: bool


def is_money(unit: str) -> bool:
    """Tell a currency's sign or code."""
    return re.fullmatch(CURRENCY, unit) is not None


class Kind(Enum):
    """What a cell looks like, without regard to its column."""

    BLANK = "blank"
    PLACEHOLDER = "placeholder"
    NUMBER = "number"
    DATE = "date"
    BROKEN = "a spreadsheet error, a formula, an infinity or a number past the limits"
    TEXT = "text"


def strip(text: str) -> str:
    """Remove spaces and invisible padding from both ends."""
    return text.strip(_PADDING + STORED)


@lru_cache(maxsize=4096)
def parse(text: str) -> Numeral | None:
    """Take a number apart; return None for anything else."""
    marks = "." if text.startswith(STORED) else ".,"
    text = strip(text)
    if len(text) > LONGEST:
        return None
    if not text.isascii():
        text = "".join(map(_narrow, text))
    if not (match := _NUMERAL.fullmatch(text)):
        return None
    before, after = match["before"], match["after"]
    currency, suffix, tag = (match[part] or "" for part in ("currency", "unit", "tag"))
    signs = re.sub(f"[^{_MINUS}+()]", "", before + after.removesuffix(tag))
    if signs not in ("", "+", "()", *_MINUS) or after[:2] in ("e", "E", "e-", "E-"):
        return None
    if is_money(suffix) or suffix == "%":
        currency, suffix = currency + suffix, ""
    # A workbook's format may name any unit; in text, a long word makes the cell a phrase.
    if marks != "." and len(suffix.partition("/")[0]) > _LONGEST_UNIT:
        return None
    suffix += tag.rstrip(".")
    # "12,-" is twelve whole euros, not a trailing minus.
    body = match["body"].rstrip(_MINUS)
    places, group, lakh = {}, "", False
    for mark in marks:
        whole, _, fraction = body.partition(mark)
        grouped = _GROUPED.fullmatch(whole)
        if (fraction.isdigit() or not fraction) and (grouped or whole.isdigit() or not whole):
            places[mark] = len(fraction) - int(match["exponent"] or 0)
            if grouped:
                group, lakh = grouped[1] or ",", bool(grouped["lakh"])
    if not places:
        return None
    if marks == ".":
        places[","] = places["."]
    digits = int(re.sub(r"\D", "", body))
    negative = signs not in ("", "+")
    return Numeral(digits, negative, places, before, after, currency, suffix, group, lakh)


def _narrow(character: str) -> str:
    """Turn full-width forms and other scripts' digits into ASCII."""
    if character.isdecimal():
        return str(int(character))
    if "\uff01" <= character <= "\uffe6":
        return unicodedata.normalize("NFKC", character)
    return character


def kind_of(text: str) -> Kind:
    """Classify one cell."""
    # The kind does not depend on which digits it has, so cells of one shape share the work.
    return _kind_of_shape(text.translate(_NINES))


@lru_cache(maxsize=4096)
def _kind_of_shape(text: str) -> Kind:
    bare = strip(text)
    if not bare:
        return Kind.BLANK
    if parse(text):
        return Kind.NUMBER
    if _PLACEHOLDER.fullmatch(bare) and not re.fullmatch(CURRENCY, bare, re.IGNORECASE):
        return Kind.PLACEHOLDER
    if _DATE.match(bare):
        return Kind.DATE
    return Kind.BROKEN if _BROKEN.fullmatch(bare) or OVERSIZED.fullmatch(bare) else Kind.TEXT


class Style(NamedTuple):
    """How a column writes its numbers: marks, and the text around positives and negatives."""

    decimal: str = "."
    group: str = ""
    lakh: bool = False
    positive: tuple[str, str] = ("", "")
    negative: tuple[str, str] = ("-", "")
    literal_percent: bool = False

    def write(self, value: Decimal) -> str:
        """Return the value as text, with the places that it has."""
        whole, _, fraction = format(value.copy_abs(), "f").partition(".")
        if self.group:
            size = 2 if self.lakh else 3
            whole = re.sub(rf"(?<=\d)(?=(?:\d{{{size}}})*\d{{3}}$)", self.group, whole)
        before, after = self.negative if value < 0 else self.positive
        return before + whole + (self.decimal + fraction if fraction else "") + after
