"""What the reader knows of words. A word only ever proposes; the figures decide."""

import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from addsup.cli._read.numerals import strip


def fold(text: str) -> str:
    """Return the form in which names are compared."""
    return " ".join(unicodedata.normalize("NFKC", strip(text)).casefold().split())


def has_word(pattern: str, name: str) -> bool:
    """Tell whether the pattern matches whole words somewhere in the name."""
    forms = map(fold, (name, re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)))  # "RunningBalance"
    return any(re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", form) for form in forms)


class Claim(IntEnum):
    """What a line's label says of it, from weakest to strongest."""

    NONE = 0
    FAINT = 1  # it has no label where others have one
    GROUP = 2  # "World", "EU27": a total of some other lines, if they are there
    HEADING = 3  # the lines under it are indented
    RESULT = 4  # "Gross profit", "Closing balance"
    HINT = 5  # "Total sales", but also "Total Energies"
    TOTAL = 6  # "Total", "Total for Shops"


_TOTALS = (
    "total|totals|subtotal|subtotals|sum|summe|gesamt|gesamtsumme|insgesamt|zwischensumme|zusammen|"
    "gesamtergebnis|teilergebnis|somme|totaux|ensemble|totale|totales|totaal|totalt|summa|suma|"
    "subtotale|subtotaal|razem|ogółem|celkem|spolu|összesen|ukupno|yhteensä|toplam|jumlah|σύνολο|"
    "итого|всего|合计|合計|总计|總計|総計|総数|小计|小計|합계|소계|총계"
)
_ALL = "all|overall|both|alle|ialt|全国|全國|전국"
_RESULTS = (
    r"(?:(?:closing|ending|final|new) )?balance(?: due| [bc]/[df])?|.*(?:carried|brought) forward|"
    r"(?:gross|net|operating)(?: \w+){0,2} \(?(?:profit|income|loss|result|earnings|margin|surplus|"
    r"assets|sales|revenues?|worth|pay|cash|increase|decrease|change)\b.*|"
    r"(?:profit|loss|income|earnings)\b.* (?:before|after|from operations|for the)\b.*|"
    r"ebit(?:da)?|profit|surplus|deficit|difference|variance|(?:end|schluss)?saldo|übertrag|"
    r"\w*ergebnis|rohertrag|\w*überschuss|gewinn|résultat\b.*|marge brute|solde|resultado\b.*"
)
_GROUPS = r"world|(?:eu|ea) ?-?\d\d(?:[_ (].*)?|european union\b.*|euro ?(?:area|zone)\b.*|oecd\b.*"
# A cell with a claim begins or ends with one of these, so a long file is searched for them first.
CLAIM_WORDS = f"{_TOTALS}|{_ALL}|balance|forward|saldo|übertrag|profit|income|world".split("|")
_ONLY_TOTAL = re.compile(
    rf"\W*(?:(?:grand|overall|sub|sous|row|column|sum|report)\W*)?(?:{_TOTALS})"
    r"(?:\W+(?:général|general|geral|amount|due|sum))?\W*(?:\(.*\)\W*)?"
)
_TOTAL_OF = re.compile(r"(?:(?:grand |sub-? ?)total|totals? (?:for|of|für|pour))\b.*")
_TOTAL_WORD = re.compile(f"{_TOTALS}|{_ALL}")
# After "Total", these leave no doubt that a closing row is one.
QUANTITIES = (
    "sales|income|revenues?|expenses?|expenditures?|costs?|assets|liabilities|receipts|payments|"
    "hours|value|paid|payable|population|budget|spend(?:ing)?|account|invoice|order|statement"
)
MEMO = re.compile(r"\W*(?:of which|thereof|darunter|davon|dont|di cui|waarvan|в том числе)\b.*")
STATISTIC = re.compile(
    r"average|mean|median|mittelwert|(?:exported|printed|generated) (?:by|on|at)\b.*"
)
COUNTS = ("count", "rows", "records", "page", "seite")  # also names of people and goods
PERIOD = re.compile(r"(?:1[89]|2[01])\d\d(?:\W?[a-z]{1,4}\d*|[-/.]\d.*)?|\w{1,3}[-/. ]\w.*\d\d")
# A year, or a quarter or month of one: 2021*, 2021JJ00; 2021 Q1, 2021-03, 2021MM03, March 2021.
_PART = r"(?:[qkt]|mm?|kw)\d\d?|[^\W\d_]{3,9}"
_CALENDAR = re.compile(
    rf"(?:(?P<before>{_PART})\W+)?(?P<year>(?:19|20)\d\d)(?:jj00|\W*(?P<after>{_PART}|(?<=-)\d\d))?\**"
)
ASSETS = (
    "assets|aktiva|activa|actifs?|activos?|ativos?|attivo|tillgångar|aktywa|актив|资产.*|資産.*"
)
METADATA = re.compile(
    r"(?:.*\b)?(?:id|idbank|cdid|codes?|identifier|key|(?:pre)?units?|unité|einheit|multiplier|"
    r"currency|frequency|series \w+|type|source|release|updated?|mise à jour|obs|notes?|"
    r"description|decimals|collection month|publication date|period|période)\b.*"
)
CODE = re.compile(r"(?:.*[ _])?(?:id|code)")
IDENTIFIER = re.compile(
    r"(?:.*[ _])?(?:id|no\.?|nr\.?|#|code|zip|fips|year|jahr|date|datum|postcode)|"
    r"(?:invoice|account|order|customer|employee|serial|cheque|check|part|phone)[ _]?number|"
    r"invoice|ref(?:erence)?|account|index|rank|month|week|quarter|hour|time|node|parent|name|item|"
    r"sku|ean|isbn|plz|konto|kostenstelle|cost cent(?:re|er)|\w+nummer|time_period|"
    r"perioden|ref_date|jaar|année|año|anno|år|rok|год|"
    r".*\b(?:iban|blz|bankleitzahl|sort code|(?:auftraggeber|gegen|empfänger)konto)\b.*"
)
BALANCE = r"balance|bal|\w*saldo|solde|kontostand|zůstatek|остаток|\w*残高|\w*余额"

# Debit, then credit. A column's marks must all come from one pair.
_MARKS = [
    ("d|dr|db|dbt|dbit|deb|debit|debits|débit|debet|debito|débito|debited",
     "c|k|cr|crd|crdt|cred|credit|credits|crédit|kredit|credito|crédito|credited"),
    ("s|soll|belastung|lastschrift", "h|haben|gutschrift"),
    ("af", "bij"),
    ("d|debe|cargo", "h|haber|abono"),
    ("d|dare|addebito", "a|avere|accredito"),
    ("wn", "ma"),
    ("-|−", r"\+"),
    ("withdrawal|withdrawals|w|out|money out|paid out", "deposit|deposits|in|money in|paid in"),
    ("expense|expenses|ausgabe|ausgaben|dépense", "income|einnahme|einnahmen|recette"),
    ("дебет|дт|расход|списание", "кредит|кт|приход|зачисление"),
    ("借|借方|支出|出金|출금", "贷|貸|贷方|貸方|收入|収入|入金|입금"),
]  # fmt: skip
# Debit, then credit, as words in the names of two columns.
SIDES = [
    ("debits?|débits?|debet|d[eé]bitos?|dr", "credits?|crédits?|kredit|cr[eé]ditos?|cr"),
    ("(?:paid|money|cash|amount) out|^out$|outflows?|outgoings?",
     "(?:paid|money|cash|amount) in|^in$|inflows?|incomings?"),
    ("withdrawals?|withdrawn|payments?|spent|charges",
     "deposits?|deposited|lodgements?|receipts|received"),
    ("soll|belastung|ausgang|ausgaben?", "haben|gutschrift|eingang|einnahmen?"),
    ("af|uit", "bij|^in$"),
    ("debe|cargos?|retiros?", "haber|abonos?|depósitos?"),
    ("dare|uscite|addebiti", "avere|entrate|accrediti"),
    ("uttag|ut", "insättning|inn"),
    ("дебет|расход", "кредит|приход"),
    (r"(?:借方|支出|出金|お支払|출금)\w*", r"(?:贷方|貸方|收入|収入|入金|お預か?り|입금)\w*"),
]  # fmt: skip


def year_and_part(label: str) -> tuple[str, str]:
    """Take "2021 Q1" apart. A whole year has no part, and any other label has neither."""
    match = _CALENDAR.fullmatch(fold(label))
    return (match["year"], match["before"] or match["after"] or "") if match else ("", "")


def sides_of(marks: Iterable[str]) -> dict[str, int]:
    """Give each mark -1 for a debit or 1 for a credit; or return nothing unless all are marks."""
    folded = {mark: fold(mark).rstrip(".") for mark in marks}
    for debit, credit in _MARKS:
        if all(re.fullmatch(f"{debit}|{credit}", text) for text in folded.values()):
            return {m: 1 if re.fullmatch(credit, text) else -1 for m, text in folded.items()}
    return {}


@lru_cache(maxsize=4096)
def claim_of(label: str) -> Claim:
    """Judge one label."""
    label = fold(label)
    if re.search(r"\bsum\(", label):  # the text of a formula
        return Claim.NONE
    if _ONLY_TOTAL.fullmatch(label) or _TOTAL_OF.fullmatch(label):
        return Claim.TOTAL
    words = re.findall(r"[^\W\d_]+", label)
    if any(map(_TOTAL_WORD.fullmatch, words[:1] + words[-1:])):
        return Claim.HINT
    if re.fullmatch(_RESULTS, label.rstrip(":")):
        return Claim.RESULT
    return Claim.GROUP if re.fullmatch(_GROUPS, label.rpartition(",")[2]) else Claim.NONE


def totalled(label: str) -> str:
    """Return what a label is the total of: "shops" for "Total for Shops"."""
    words = rf"^\W*(?:sub\W?)?(?:{_TOTALS})\b\W*(?:(?:for|of|für|pour) )?|\W*\b(?:{_TOTALS})\W*$"
    return re.sub(words, "", fold(label))
