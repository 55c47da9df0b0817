"""From a table's raw cells to typed columns.

Each distinct spelling is interpreted once, on the evidence of the whole file. Where a plain cast
gives the same values, the column is that cast, and the file needs no rewriting.
"""

from collections.abc import Callable, Sequence
from typing import Any

import duckdb

from ....sql import statement
from ...errors import InputError
from ...settings import Settings
from ...store.database import connect, literal
from ..files.raw_table import RawTable

BLANK = r"(?i)[\pZ\pC]*(|null|\\N|none|nan|nat|n/?a|#n/a|#nv|<na>|[-–—])[\pZ\pC]*"
BLANK_SKU = r"|NULL|\\N|#N/A|#NV|N/A|n/a|-"  # NAN may be bread.
# Systems that cannot leave a date empty write 0, or the day on which their calendar begins.
NO_DATE = rf"{BLANK}|\s*(0([.,]0+)?|-1|false|(0000|0001|1753|1899|1900|1969|1970)[-./]\d.*"
NO_DATE += r"|\d\d?[-./]\d\d?[-./](0000|0001|1899|1900|1969|1970)\b.*|0{8}|19700101)\s*"
SINGLE_UNITS = r"units?( s)?|each|ea|pcs?|nos|pieces?|items?|stk?|stuck|unites?|unidad(es)?|pz"
SINGLE_UNITS += "|stuks?"
CASES = r"cases?|cs|cartons?|ctn|crates?|karton|kiste|gebinde|vp?e|colis|cajas?|collo|doos"
YES = "true|t|yes|y|1|1.0|x|ja|j|wahr|accepted|angenommen|subscription|recurring|abo"
YES += "|oui|vrai|s[iíì]|verdadero|vero|waar|tak|sim"
NO = "false|f|no|n|0|0.0|nein|falsch|declined|rejected|abgelehnt|one.?(time|off)"
NO += "|non|faux|falso|nee|onwaar|nie|não"
GUESTS = r"(guest|walk.?in|anonymous|cash)( ?(customer|user|checkout))?|gast(kunde)?|anonym[eo]?"
GUESTS += r"|(lauf|bar)kund(e|schaft)|(client )?(invit[ée]|de passage)|invitado|an[oó]nimo|ospite"
GUESTS += r"|anoniem|gość|unknown|(guest|no.?reply|no.?e?mail|anonymous)@.+"
_MOST_INLINE_EXCEPTIONS = 12
INTEGER_TYPES = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "HUGEINT")


class Question(InputError):
    """What a file leaves open, and other files with the same headers may settle."""

    def __init__(self, message: str, headers: list[str] | None = None) -> None:
        super().__init__(message)
        self.headers = headers or []


def matches(cell: str, pattern: str) -> str:
    """Return SQL that is true where a whole cell fits `pattern`. Null counts as empty text."""
    return f"regexp_full_match(coalesce({cell}::varchar, ''), {literal(pattern)})"


def customer_ids(spellings: Sequence[str]) -> list[str | None]:
    """Normalise customers' identifiers as the reader does. A blank or a guest gives None."""
    with connect() as connection:
        given = "create temp table spellings as select unnest(?::varchar[]) as spelling"
        connection.execute(given, [list(spellings)])
        query = f"select spelling, value from ({statement('reading/identifier_spellings')})"
        values = dict(connection.execute(query, _spelling_rules("customer_id")).fetchall())
    return [values[spelling] for spelling in spellings]


def _spelling_rules(
    name: str, guest_id: str | None = None, in_brackets: bool = False
) -> dict[str, Any]:
    return {
        "blank": BLANK_SKU if name == "sku" else BLANK,
        "guest_id": guest_id,
        "guests": GUESTS,
        "is_customer": name == "customer_id",
        "in_brackets": in_brackets,
    }


class Cells:
    """Collects an SQL expression on the view `raw` for each of a table's columns."""

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        label: str,
        table: RawTable,
        settings: Settings,
        hints: dict[str, str] | None = None,
    ) -> None:
        self.connection, self.label, self.table, self.settings = connection, label, table, settings
        self.expressions: dict[str, str] = {}
        self.joins: list[str] = []
        self.warnings = [*table.warnings, *table.mapping.warnings]
        self.currencies: set[str] = set()
        self.found: dict[str, str] = {}
        """Answers that the file itself gave, by question."""
        self.assumed: dict[str, str] = {}
        """Answers taken from `hints`."""
        self._hints = hints or {}
        connection.execute(f"create or replace temp view raw as {table.rows}")
        raw = connection.sql("from raw")
        self.types = {
            name.removeprefix("raw_"): str(kind)
            for name, kind in zip(raw.columns, raw.types, strict=True)
            if name.startswith("raw_")
        }

    def present(self, *names: str) -> list[str]:
        """Return those of the named columns that the file has."""
        return [name for name in names if name in self.types]

    def where(self, name: str) -> str:
        """Name the file and the column's header, for a message."""
        return f"{self.label}, column {self.table.mapping.header(name)!r}"

    def fetch(self, query: str, parameters: Any = None) -> list[Any]:
        """Run a query and return its rows."""
        return self.connection.execute(query, parameters).fetchall()

    def answer(self, question: str, otherwise: str) -> str:
        """Return what similar files say on `question`, or else ask the user `otherwise`."""
        if question not in self._hints:
            raise Question(otherwise, self.table.mapping.headers)
        self.assumed[question] = self._hints[question]
        return self._hints[question]

    def spell_out(self, name: str, query: str, parameters: dict[str, Any], key: str = "") -> None:
        """Create `spelled_<name>` by running `query` on the column's distinct `spellings`."""
        self.connection.execute(
            f"create or replace temp table spellings as "
            f"select {key or f'raw_{name}::varchar'} as spelling, count(*) as lines "
            f"from raw where raw_{name} is not null group by all"
        )
        self.connection.execute(f"create temp table spelled_{name} as {query}", parameters)

    def settle(self, name: str, value: str, cast: Callable[[str], str], key: str = "") -> None:
        """Define the column as `value`, an expression on `spelled_<name>`, as cheaply as can be."""
        cell = f"raw_{name}::varchar"
        exceptions = self.fetch(
            f"select spelling, ({value})::varchar, typeof({value}) from spelled_{name} "
            f"where ({value}) is distinct from {cast('spelling')} "
            f"order by spelling limit {_MOST_INLINE_EXCEPTIONS + 1}"
        )
        if not exceptions:
            self.expressions[name] = cast(cell)
        elif len(exceptions) <= _MOST_INLINE_EXCEPTIONS and "\0" not in "".join(
            spelling for spelling, _, _ in exceptions
        ):
            cases = " ".join(
                f"when {literal(spelling)} then {'null' if text is None else literal(text)}::{kind}"
                for spelling, text, kind in exceptions
            )
            self.expressions[name] = f"case {key or cell} {cases} else {cast(cell)} end"
        else:
            self.expressions[name] = f"{name}_value"
            self.joins.append(
                f"left join (select spelling as {name}_key, {value} as {name}_value "
                f"from spelled_{name}) on {key or cell} = {name}_key"
            )

    def keep_if(self, name: str, value: str, condition: str) -> None:
        """Define the column as `value`, or null where it fails `condition`, which few files do."""
        fails = self.fetch(f"select 1 from raw where not ({condition}) limit 1")
        self.expressions[name] = f"if({condition}, {value}, null)" if fails else value

    def read_identifiers(self, *names: str) -> None:
        """Define each of these columns as trimmed text that is null where it is blank."""
        layout = self.table.mapping.layout
        for name in self.present(*names):
            guest_id = layout.guest_id if layout and name == "customer_id" else None
            if self.types[name].endswith(INTEGER_TYPES) and guest_id is None:
                self.expressions[name] = f"raw_{name}::varchar"
                continue
            if self.types[name].endswith(("]", "FLOAT")) or self.types[name].startswith("STRUCT"):
                raise InputError(
                    f"{self.where(name)} has the type {self.types[name]}, which cannot hold one "
                    "exact identifier. Export one row per line, with the column as text."
                )
            in_brackets = name == "sku" and layout is not None and layout.name == "Odoo"
            parameters = _spelling_rules(name, guest_id, in_brackets)
            self.spell_out(name, statement("reading/identifier_spellings"), parameters)
            [(rounded,)] = self.fetch(f"select min(spelling) from spelled_{name} where is_rounded")
            if rounded:
                raise InputError(
                    f"{self.where(name)}: a spreadsheet has rounded long numbers such as barcodes "
                    f"to {rounded!r} (line {self.first_line(name, rounded)}), so they can't be "
                    "told apart. Export the file again, and don't save it from a spreadsheet "
                    "unless the column is formatted as text."
                )
            self.settle(name, "value", lambda cell: cell)

    def read_flags(self, *names: str) -> None:
        """Define each of these columns as true or false, from a yes or no in any language."""
        for name in self.present(*names):
            if self.types[name] == "BOOLEAN":
                self.expressions[name] = f"raw_{name}"
                continue
            query = """
                select spelling, case
                    when regexp_full_match(spelling, $yes) then true
                    when regexp_full_match(spelling, $no) then false
                end as value from spellings"""
            words = {"yes": rf"(?i)\s*({YES})\.?\s*", "no": rf"(?i)\s*({NO})\.?\s*"}
            self.spell_out(name, query, words)
            self.settle(name, "value", lambda cell: f"try_cast({cell} as boolean)")

    def first_line(self, name: str, spelling: str) -> int:
        """Return the first line on which the column holds `spelling`."""
        query = f"select min(line) from raw where raw_{name}::varchar = ?"
        return self.fetch(query, [spelling])[0][0]

    def unreadable(self, name: str, blank: str = BLANK) -> str:
        """Return SQL on `typed` that is true where a filled cell gave no value."""
        return f"if({name} is null, not {matches(f'raw_{name}', blank)}, false)"

    def typed(self, source: str = "raw") -> str:
        """Return a query for the raw cells with their values beside them."""
        values = ", ".join(f"{sql} as {name}" for name, sql in self.expressions.items())
        return f"select raw.*, {values} from {source} as raw {' '.join(self.joins)}"
