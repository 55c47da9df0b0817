"""What a line is of, and whose it is, where its own cell does not say."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

import duckdb

from ....sql import statement
from ...settings import Settings
from ...store.database import literal
from ..cells.typed import BLANK, BLANK_SKU, Cells, matches
from ..files.raw_table import RawTable, scan, store
from ..inference.customers import MOST_ADDRESSES

ROUNDED = r"(?i)\s*\d([.,]\d+)?e\+\d+\s*"
"""A long number after a spreadsheet has saved it."""
_NO_VARIANT = rf"{BLANK}|\s*(default( title)?|regular|standard)\s*"


def _trimmed(cell: str) -> str:
    """Trimming is slow, and few cells need it."""
    return f"if({cell} like ' %' or {cell} like '% ', trim({cell}), {cell})"


def _has_row(connection: duckdb.DuckDBPyConnection, table: RawTable, *conditions: str) -> bool:
    """Whether each condition holds for some row. Give the cheapest first."""
    queries = (f"select 1 from ({table.rows}) where {each} limit 1" for each in conditions)
    return all(connection.execute(query).fetchall() for query in queries)


def full_name(columns: Collection[str]) -> str:
    """Return SQL for a line's product name, with its variant unless the name has it."""
    name, variant = (f"raw_{each}::varchar" for each in ("name", "variant"))
    if "variant" not in columns:
        return name if "name" in columns else "null::varchar"
    name = f"trim({name if 'name' in columns else 'raw_sku::varchar'})"
    is_plain = f"{matches(variant, _NO_VARIANT)} or contains({name}, trim({variant}))"
    return f"if({is_plain}, {name}, {name} || ' - ' || trim({variant}))"


def with_names_as_skus(connection: duckdb.DuckDBPyConnection, table: RawTable) -> str | None:
    """Give rows without a SKU their name's one SKU, or else the name. None if there are none."""
    if "name" not in table.mapping.positions:
        return None
    blanks = ", ".join(literal(blank.replace("\\\\", "\\")) for blank in BLANK_SKU.split("|"))
    sku, name = _trimmed("raw_sku::varchar"), f"trim({full_name(table.mapping.positions)})"
    lacks_sku = f"coalesce({sku} in ({blanks}), true)"
    is_line = " and ".join(f"not {matches(cell, BLANK)}" for cell in ("raw_name", "raw_ordered_at"))
    is_named = f"if({lacks_sku}, not malformed and {is_line}, false)"
    if not _has_row(connection, table, lacks_sku, is_named):
        return None
    connection.execute(f"""
        create temp table stand_ins as
        select
            {name} as given_name,
            if(count(distinct own_sku) = 1, min(own_sku), given_name) as stand_in
        from (select *, if({lacks_sku}, null, {sku}) as own_sku from ({table.rows}))
        group by given_name having bool_or({is_named})""")
    return f"""
        select rows.* replace (if({is_named}, stand_in, raw_sku::varchar) as raw_sku)
        from ({table.rows}) as rows left join stand_ins on {name} = given_name"""


def named_sku_warnings(connection: duckdb.DuckDBPyConnection, lines: str) -> list[str]:
    """Warn of the products that `with_names_as_skus` left under their names."""
    names = connection.execute(
        f"select given_name from stand_ins where given_name = stand_in "
        f"and given_name in (select sku from ({lines}) where is_usable) order by all"
    ).fetchall()
    listed = ", ".join(repr(name[:60]) for (name,) in names[:3])
    warning = (
        f"Products without a SKU are planned under their names: {listed}"
        f"{' and more' if len(names) > 3 else ''}. Give them SKUs, or add them to `non_products`."
    )
    return [warning] if names else []


def account(cell: str) -> str:
    """Return SQL for the account in a text cell. Shop systems give guests the account 0."""
    is_none = (
        f"{_trimmed(cell)} in ('', '0', '0.0', '-1', '-', 'N/A', 'NULL') or {_is_rounded(cell)}"
    )
    return f"if({is_none}, null, {_trimmed(cell)})"


def _is_rounded(cell: str) -> str:
    return f"if(contains({cell}, '+'), {matches(cell, ROUNDED)}, false)"


def rounded_warnings(cells: Cells) -> list[str]:
    """Warn of accounts and phone numbers that a spreadsheet rounded, which identify nobody."""
    warnings = []
    for name in cells.present("account_id", "other_customer_id"):
        rounded = _is_rounded(f"raw_{name}::varchar")
        [(count, line)] = cells.fetch(f"select count(*), min(line) from raw where {rounded}")
        if count:
            warnings.append(
                f"{cells.where(name)}: a spreadsheet has rounded {count:,} long numbers, the first "
                f"on line {line}. Where nothing else names their customer, the lines count as a "
                "guest's. Export the file again, with the column as text."
            )
    return warnings


def with_other_identifiers(
    connection: duckdb.DuckDBPyConnection, table: RawTable, settings: Settings
) -> str | None:
    """Give rows without a customer their account or other identifier. None if there are none."""
    names = [
        name for name in ("account_id", "other_customer_id") if name in table.mapping.positions
    ]
    if not names:
        return None
    guests = ", ".join(map(literal, ["", "NULL", *table.mapping.guest_ids, *settings.guest_ids]))
    is_guest = f"coalesce({_trimmed('raw_customer_id::varchar')} in ({guests}), true)"
    other = f"coalesce({', '.join(account(f'raw_{name}::varchar') for name in names)})"
    if not _has_row(connection, table, is_guest, f"{is_guest} and {other} is not null"):
        return None
    customer = f"if({is_guest}, {other}, raw_customer_id::varchar)"
    return f"select * replace ({customer} as raw_customer_id) from ({table.rows})"


def without_guests(lines: str, guest_ids: Sequence[str]) -> str:
    """Blank the identifiers that stand for guests in all files, whichever file showed it."""
    if not guest_ids:
        return lines
    listed = ", ".join(literal(each.lower() if "@" in each else each) for each in guest_ids)
    return f"""
        select * replace (
            if(customer_id in ({listed}), null, customer_id) as customer_id
        ) from ({lines})"""


def write_accounts(
    connection: duckdb.DuckDBPyConnection, lines: str, as_of: date, target: Path
) -> str:
    """Store each account's identifiers with its latest one, and return a query for them."""
    connection.execute(f"create or replace temp view account_lines as {lines}")
    connection.execute(
        f"create or replace temp table accounts as {statement('reading/accounts')}",
        {"as_of": as_of, "most_addresses": MOST_ADDRESSES},
    )
    store(connection, "from accounts", target)
    return f"from {scan(target)}"


def with_latest_addresses(connection: duckdb.DuckDBPyConnection, lines: str, accounts: str) -> str:
    """Give all lines of an account its latest `customer_id`, which a mailing can reach."""
    moved = f"select distinct * exclude (address) from ({accounts}) where address <> customer_id"
    if not connection.execute(f"{moved} limit 1").fetchall():
        return lines
    return f"""
        select lines.* replace (
            coalesce(moved.customer_id, lines.customer_id) as customer_id
        )
        from ({lines}) as lines left join ({moved}) as moved
            on lines.account_id = moved.account_id"""
