"""Numbers, with either decimal separator, thousands separators and currency signs."""

import re
from collections.abc import Collection, Iterable

from ....sql import statement
from ...errors import InputError
from ..headers.mapping import set_option
from .typed import INTEGER_TYPES, Cells

_LARGEST = 1e12  # Above this it is a barcode in the wrong column.
CURRENCIES = (
    r"(?:us|ca|au|nz|[acr])?\$|[€£¥₹₩₺₪]|zł|kč|"
    r"eur(?:o)?|usd|gbp|chf|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|jpy|inr|zar|brl|mxn|kr\.?"
)
_SAME_CURRENCY = {"€": "EUR", "EURO": "EUR", "£": "GBP", "₹": "INR", "ZŁ": "PLN", "KČ": "CZK"}
_SAME_CURRENCY |= {"US$": "USD", "CA$": "CAD", "C$": "CAD", "AU$": "AUD", "A$": "AUD"}
_SAME_CURRENCY |= {"NZ$": "NZD", "R$": "BRL", "KR.": "KR"}
_SHARED_SIGNS = {
    "$": {"USD", "CAD", "AUD", "NZD", "MXN", "SGD", "HKD"},
    "KR": {"SEK", "NOK", "DKK"},
    "¥": {"JPY", "CNY"},
}
# Only units that leave the number as it is: 500 g next to 1 kg must not be read as 500.
_UNITS = {
    "quantity": r"(pcs?|pieces?|units?|stk|stück|ea|x)\.?$",
    **dict.fromkeys(("shelf_life_days", "order_every_days", "lead_time_days"), "(days?|tage?|d)$"),
    "cadence_weeks": "(weeks?|wochen?)$",
    "discount_percent": "%$",
}
_SHARES = ("discount", "service_level", "popularity", "tax_rate")


def read_numbers(cells: Cells, *names: str) -> None:
    """Define each of these columns as a number, however the file spells its numbers."""
    spelled = []
    for name in cells.present(*names):
        kind = cells.types[name]
        header = cells.table.mapping.header(name).lower()
        cells.currencies.update(re.findall(rf"[(\[ _]({CURRENCIES})[)\]]?$", header))
        if kind.endswith(INTEGER_TYPES) or kind.startswith(("DOUBLE", "DECIMAL")):
            cells.keep_if(name, f"raw_{name}::double", f"abs(raw_{name}::double) < {_LARGEST}")
            continue
        units = "%$" if name in _SHARES else _UNITS.get(name, "^$")
        parameters = {"currencies": CURRENCIES, "units": units, "percent": name in _SHARES}
        cells.spell_out(name, statement("reading/number_spellings"), parameters)
        if kind != "VARCHAR" or cells.table.mapping.header(name) in cells.table.typed:
            cells.connection.execute(
                f"update spelled_{name} set with_comma = with_point "
                r"where regexp_full_match(spelling, '-?\d+\.\d+')"
            )
        spelled.append(name)
    evidence = {name: _separators_seen(cells, name) for name in spelled}
    in_file = set().union(*evidence.values())
    if len(in_file) == 1:
        cells.found["decimal_separator"] = min(in_file)
    for name in spelled:
        seen = evidence[name] or (in_file if _may_borrow(cells, name, in_file) else {".", ","})
        point_first = _separator(cells, name, seen) == "."
        value = "with_point, with_comma" if point_first else "with_comma, with_point"
        cells.settle(
            name, _within_reason(f"coalesce({value})"), lambda cell: f"try_cast({cell} as double)"
        )
        marks = cells.fetch(
            f"select distinct currency from spelled_{name} "
            f"where currency is not null and coalesce({value}) is not null"
        )
        cells.currencies.update(mark for (mark,) in marks)


def _within_reason(number: str) -> str:
    return f"if(abs({number}) < {_LARGEST}, {number}, null)"


def _separators_seen(cells: Cells, name: str) -> set[str]:
    """The decimal separators of those numbers that can be read in one way only."""
    [(point, comma)] = cells.fetch(
        "select bool_or(with_comma is null and with_point is not null), "
        f"bool_or(with_point is null and with_comma is not null) from spelled_{name}"
    )
    return {mark for mark, seen in ((".", point), (",", comma)) if seen}


def _may_borrow(cells: Cells, name: str, in_file: set[str]) -> bool:
    """Not if that turns every number into thousands: 1.000 and 2.000 may be 1 and 2."""
    thousands = "." if in_file == {","} else ","
    query = (
        f"from spelled_{name} where with_point = with_comma or not contains(spelling, ?) limit 1"
    )
    return not in_file or bool(cells.fetch(query, [thousands]))


def _separator(cells: Cells, name: str, seen: Collection[str]) -> str:
    """The decimal separator for the column's numbers that can be read in two ways."""
    if cells.settings.decimal_separator:
        return cells.settings.decimal_separator
    if len(seen) == 1:
        return min(seen)
    doubtful = cells.fetch(
        f"select spelling, with_point, with_comma from spelled_{name} "
        "where with_point <> with_comma order by contains(spelling, ',') desc, spelling limit 1"
    )
    if not doubtful:
        return "."
    [(spelling, with_point, with_comma)] = doubtful
    # Where the comma is the decimal separator, it does not separate the columns as well.
    if not seen and "," not in spelling and cells.table.separator in (",", None):
        return "."
    return cells.answer(
        "decimal_separator",
        f"{cells.where(name)}: {spelling!r} (line {cells.first_line(name, spelling)}) may be "
        f"{with_point:g} or {with_comma:g}. Say which: {set_option('decimal_separator', '.')} "
        f"for the first, {set_option('decimal_separator', ',')} for the second.",
    )


def single_currency(marks: Iterable[str], where: str, advice: str = "") -> str | None:
    """Return the one currency that all the codes and signs stand for, or refuse a mix."""
    found = {_SAME_CURRENCY.get(code := mark.strip().upper(), code) for mark in marks} - {""}
    found -= {sign for sign, codes in _SHARED_SIGNS.items() if codes & found}
    if len(found) > 1:
        raise InputError(
            f"There are mixed currencies in {where}: {', '.join(sorted(found)[:10])}. Convert the "
            f"amounts to one currency, or plan each market from its own export.{advice}"
        )
    return min(found, default=None)
