"""The units of a site's columns, brought to one so that money comes out in the prices' currency."""

import re

import numpy as np

from addsup._types import Floats
from addsup.cli._messages import quoted
from addsup.cli._read.numerals import CURRENCY
from addsup.cli._read.table import Table
from addsup.cli._read.times import tells_time
from addsup.cli._read.words import fold, has_word

LOAD_UNITS = ["kW", "kWh", "MW", "MWh", "W", "Wh"]

_PREFIXES = ["", "k", "M", "G"]
_UNIT = re.compile(r"(?:(?<![a-z])|(?<=per))(?:([kmg])(?: (?=wh))?)?w(hr?)?(/h)?(?![a-z])")
_SPELLED = re.compile(r"(?<![a-z])(?:(k)ilo|(m)ega|(g)iga)?[- ]?watts?(?:[- _]?(h)ours?)?(?![a-z])")
_CENTS = r"p|c|ct|cents?|pence|øre|öre"
_UNIT_NAME = r"units?|uom|einheit|unité|unidad|unità|eenheid|enhet|enhed"
_DIAL = r"meter\w*|zähler\w*|readings?|total|cumulative|[12]\.8\.\d"
_ENERGY = r"consum\w+|usage|\w*verbrauch|energy|energie|verbruik"


def _heading(table: Table, column: int) -> str:
    """Return all that states a column's unit: its name, its cells, or a column of units."""
    said = [table.names[column], table.numbers(column).shapes.unit]
    if all(c == column or tells_time(table, c) for c in table.figures):
        for other in (c for c in table.labels if has_word(_UNIT_NAME, table.names[c])):
            names = table.levels(other)[0]
            said += names * (len(names) == 1 and not units_in(" ".join(said)))
    return " ".join(said)


def units_in(text: str) -> list[str]:
    """Return the units of power and energy that a text names, as they are rightly written."""
    text = re.sub("(?<=[A-Za-z]{2})(?=[kKM]W)", " ", text)  # "SpotPriceMWh"
    words = fold(re.sub(r"(?<=[a-z]{2})(?=Wh?\b|Watt)(?<!ilo)(?<!ega)", " ", text))
    words = re.sub(r"(?<![a-z])w/(?!h)", "", words)  # "w/o EV"
    words = _SPELLED.sub(r" \1\2\3w\4", words)
    return [
        f"{prefix if prefix == 'k' else prefix.upper()}W{'h' * bool(hour and not hourly)}"
        for prefix, hour, hourly in _UNIT.findall(words)
    ]


def _size(unit: str) -> int:
    return int(1000 ** _PREFIXES.index(unit.partition("W")[0]))


def _converted(values: Floats, times: int, over: int) -> Floats:
    """Scale by a power of 1,000 with one rounding."""
    return values * (times // over) if times >= over else values / (over // times)


def check_running_total(table: Table, column: int, values: Floats, unit: str | None) -> None:
    """Refuse a day or more of a meter's dial, or note it if the name or `unit` speaks against it.

    Even the dial of solar panels rises in a quarter of its steps.
    """
    said, name = units_in(_heading(table, column)), table.names[column]
    if len(values) < 24 or (rises := np.diff(values)).min() < 0 or np.mean(rises > 0) <= 0.25:
        return
    doubt = f"{quoted(name)} never falls, like a running total"
    if unit is None and (said[-1].endswith("h") if said else has_word(f"{_DIAL}|{_ENERGY}", name)):
        raise ValueError(
            f"{doubt}; give the differences instead, "
            "or say --load-unit kWh if it is the energy of each step"
        )
    table.account.note(f"{doubt}, but is taken for the use of each step")


def _in_cents(text: str) -> bool | None:
    """Tell whether a price is in hundredths of its currency, or None if it names neither."""
    if "¢" in text or re.search(rf"(?<![^\W_])(?:{_CENTS})[ _/]+(?:per[ _])?[kmg]?w", fold(text)):
        return True
    return False if re.search(rf"(?<![A-Z])(?:{CURRENCY})(?![A-Z])", text.upper()) else None


class Units:
    """Converts columns to the unit of the first that names one for an amount, as a meter does.

    Read the amounts first, then the prices.
    """

    def __init__(self, table: Table, price: int) -> None:
        self._table, self._price = table, price
        self._per = self._priced_per(price)
        self._power: str | None = None
        self._bare: tuple[str, str] | None = None  # a meter that names no unit, and the one assumed

    def metered(
        self, table: Table, column: int, values: Floats, hours: float | Floats, unit: str | None
    ) -> Floats:
        """Turn a meter's readings into power. `unit` overrides what the first meter says itself."""
        name, said = quoted(table.names[column]), units_in(_heading(table, column))
        if said and self._power is not None:
            unit = None
        if unit is None and not said:
            if np.any(hours != 1) and has_word(_ENERGY, table.names[column]):
                raise ValueError(
                    f"{name} names no unit; say --load-unit kWh if it is the energy of each "
                    "step, or --load-unit kW if it is power"
                )
            taken = self._power or (self._per and self._per.removesuffix("h"))
            if np.any(hours != 1) or taken not in (None, "kW"):
                table.account.note(
                    f"{name} names no unit, and is read as power{f' in {taken}' if taken else ''}; "
                    "see --load-unit"
                )
            if taken and self._power is None:
                self._bare = name, taken
        return self.amount(table, column, values, hours, unit)

    def amount(
        self,
        table: Table,
        column: int,
        values: Floats,
        hours: float | Floats | None,
        unit: str | None = None,
    ) -> Floats:
        """Return a column as power, or without `hours` as a level."""
        name = table.names[column]
        if (unit := unit or next(reversed(units_in(_heading(table, column))), None)) is None:
            return values
        if self._power is None:
            self._power = unit.removesuffix("h")
            if self._bare is not None and self._bare[1] != self._power:
                raise ValueError(
                    f"{self._bare[0]} names no unit, and could be in {self._bare[1]} like the "
                    f"prices or in {unit} like {quoted(name)}; say which with --load-unit"
                )
            if self._power != "kW" or self._per not in (None, "kWh"):
                table.account.note(
                    f"{quoted(name)} is in {unit}, so --power is taken to be in {self._power} "
                    f"and --capacity in {self._power}h, as are columns that name no unit"
                )
        values, said = _converted(values, _size(unit), _size(self._power)), unit
        if hours is not None and unit.endswith("h"):
            values, said = values / hours, f"{unit} a step, turned into power"
        if _size(unit) != _size(self._power):
            said += f", converted to {self._power}{'h' * (hours is None)}"
        table.account.units[name] = said
        return values

    def prices(self, column: int, values: Floats) -> Floats:
        """Return a column of prices for the site's unit. One that names none is as the first."""
        per = self._priced_per(column) or self._per
        if per is None and self._power is not None and column == self._price:
            self._table.account.note(
                f"{quoted(self._table.names[column])} names no unit of energy, and is taken to be "
                f"per {self._power}h, as the meter is"
            )
        return self._rates(column, values, per)

    def demand_charges(self, column: int, values: Floats) -> Floats:
        """Return a column of costs of a unit of power for the site's unit."""
        return self._rates(column, values, self._priced_per(column, ("kW", "MW")))

    def price_flag(self, flag: str, value: float) -> float:
        """Return money for the site's unit of energy, from a flag that is as the prices are."""
        per, site = self._per, self._power
        if per is None or site is None or not value:
            return value
        if _size(per) != _size(site):
            self._table.account.note(
                f"{flag} {value:g} is taken to be per {per}, as the prices are"
            )
        return float(_converted(np.array(value), _size(site), _size(per)))

    def _rates(self, column: int, values: Floats, per: str | None) -> Floats:
        table, pair = self._table, (self._price, column)
        if {_in_cents(_heading(table, c)) for c in pair} == {True, False}:
            raise ValueError(
                f"{table.describe(pair)}: one is in a currency and the other in its hundredths; "
                "give both in one"
            )
        site = self._power or self._per
        if per is None or site is None or _size(per) == _size(site):
            return values
        wanted = site.removesuffix("h") + "h" * per.endswith("h")
        said = f"money per {per}, converted to per {wanted}"
        table.account.units[table.names[column]] = said
        return _converted(values, _size(site), _size(per))

    def _priced_per(
        self, column: int, known: tuple[str, ...] = ("Wh", "kWh", "MWh", "GWh")
    ) -> str | None:
        return next((u for u in units_in(_heading(self._table, column)) if u in known), None)
