"""What an order file's columns mean: an order's own fields, charges, and amounts per unit."""

import re

import duckdb

from ....sql import statement
from ..cells.statuses import any_of
from ..cells.typed import Cells, matches
from ..files.raw_table import RawTable
from ..headers.mapping import set_option
from ..headers.vocabulary import simplified

_ORDER_FIELDS = ("order_id", "customer_id", "ordered_at", "status", "cancelled_at", "currency")
_ORDER_FIELDS += ("other_status", "is_test", "source", "tags", "account_id", "other_customer_id")
_ORDER_FIELDS += ("accepts_marketing", "customer_email", "customer_phone", "marketplace")
_DEPOSIT = "deposits?|pfand|leergut|consignes?|statiegeld|kaucja|cauzione|fianza|caução|crv"
# "Bottle deposit" and "Pfand Kiste 1,50", not "Cola 1l incl. deposit" or "Milk, deposit bottle".
_DEPOSITS = rf"(\pL+[ -]?({_DEPOSIT})|({_DEPOSIT})(\PL+((de|di|per|for|für|za) )?\pL+)?)"
_DEPOSITS += r"(\PL+(c|ct|p|l|ml|eur)?\PL*)?"
_PATTERN_ROWS = 5_000
_AGREEMENT = 0.8  # Of the comparisons between quantities, this share settles unit or line.


def with_order_fields(connection: duckdb.DuckDBPyConnection, table: RawTable) -> str | None:
    """Copy an order's fields to all its rows, if the file has them on the first row only."""
    layout = table.mapping.layout
    fields = [name for name in _ORDER_FIELDS if name in table.mapping.positions]
    if not (layout and layout.order_fields_once):
        fields = _fields_on_first_rows(connection, table, fields)
    if not fields:
        return None
    order_id = "raw_order_id::varchar" if "order_id" in table.mapping.positions else "''"
    filled = ", ".join(
        f"coalesce(nullif(raw_{name}::varchar, ''), first_value(raw_{name}::varchar) over "
        f"(partition by first_line order by line)) as raw_{name}"
        for name in fields
    )
    # A row without an order number belongs to the last row that has a date.
    return f"""
        select * replace ({filled}) from (
            select *, if(
                {order_id} <> '',
                min(line) over (partition by {order_id}),
                max(if(raw_ordered_at::varchar <> '', line, 0)) over (order by line)
            ) as first_line
            from ({table.rows})
        )"""


def _fields_on_first_rows(
    connection: duckdb.DuckDBPyConnection, table: RawTable, fields: list[str]
) -> list[str]:
    """Those that orders' first rows have and their later rows never. The file's start shows it."""
    if "order_id" not in fields:
        return []
    shares = ", ".join(f"avg((coalesce(raw_{name}::varchar, '') <> '')::int)" for name in fields)
    rows = connection.execute(f"""
        select is_later, count(*), {shares} from (
            select *, coalesce(raw_order_id::varchar, '') in
                ('', coalesce(lag(raw_order_id::varchar) over (order by line), '')) as is_later
            from (from ({table.rows}) limit {_PATTERN_ROWS}) where raw_sku::varchar <> ''
        ) group by all order by is_later""").fetchall()
    if len(rows) < 2 or rows[1][1] < max(2, 0.1 * rows[0][1]):
        return []
    first, later = (dict(zip(fields, row[2:], strict=True)) for row in rows)
    once = [name for name in fields if later[name] == 0 and first[name] > 0]
    return once if any(first[name] > 0.5 for name in once if name != "order_id") else []


def settle_unit_or_line(cells: Cells) -> dict[str, str]:
    """Decide whether a column such as "Price" or "Amount" is per unit or per line."""
    settled = {}
    for unit, line in cells.table.mapping.unsettled.items():
        header = cells.table.mapping.header(unit)
        order_id = "raw_order_id" if "order_id" in cells.types else "null"
        cells.connection.execute(
            "create or replace temp view amounts as "
            f"select sku, {order_id} as order_id, quantity, {unit} as amount from typed"
        )
        [(compared, per_unit, per_line, all_single, per_order)] = cells.fetch(
            statement("reading/unit_or_line")
        )
        may_be_quantity = "quantity" not in cells.types and simplified(header) == "amount"
        if compared and not per_order and max(per_unit, per_line) >= _AGREEMENT * compared:
            settled[unit] = cells.found[unit] = unit if per_unit > per_line else line
        elif not all_single or per_order or may_be_quantity:
            options = [unit, line, "quantity"] if may_be_quantity else [unit, line]
            settled[unit] = cells.answer(
                unit,
                f"{cells.where(unit)} may be per unit, per line or per order, and the data does "
                "not settle it. Say which: "
                + " or ".join(set_option(f"columns.{name}", header) for name in options)
                + f". To ignore the column: --set columns.{unit}=",
            )
    return settled


def find_charges(cells: Cells) -> list[str]:
    """List the SKUs that stand for postage, fees and the like."""
    pattern, queries = non_product_pattern(cells), []
    if cells.types["sku"] == "VARCHAR":
        queries.append(f"select value, value from spelled_sku where {matches('value', pattern)}")
    elif any(re.search(r"\d", each) for each in cells.settings.non_products):
        queries.append(f"select distinct sku, sku from typed where {matches('sku', pattern)}")
    if "name" in cells.types:
        cells.connection.execute(
            "create temp view named_lines as select sku, raw_name::varchar as name from typed"
        )
        queries.append(f"from ({statement('reading/names')}) where {matches('name', pattern)}")
    charges = dict(sorted(row for query in queries for row in cells.fetch(query)))
    if charges:
        listed = [sku if sku == name else f"{sku} ({name})" for sku, name in charges.items()]
        cells.warnings.append(
            f"Set aside as charges, not products: {', '.join(listed[:12])}"
            f"{' and more' if len(listed) > 12 else ''}. The setting `non_products` decides this."
        )
    return list(charges)


def non_product_pattern(cells: Cells) -> str:
    """Return `non_products` as one regular expression. "deposit" stands for all deposits."""
    given = cells.settings.non_products
    deposits = f"|{_DEPOSITS}" if "deposit" in map(str.lower, given) else ""
    return rf"\s*({any_of(given)}{deposits})\s*"
