"""Files of an earlier format, brought up to date as they are opened, so that no reader has to ask.

A name that subplan has taken since may be a user's in such a file.
"""

import re
from itertools import accumulate, count

import duckdb

from ...sql import statement
from ..store.catalogue import TABLES, Declaration, declared_columns
from ..store.database import identifier

# The tables of each earlier format.
_FORMAT_1 = """
adi_value assumptions backtest_segments backtest_stock calendar customer_offers
customer_segments offer_changes offer_history pilot_arms pilot_customers pilot_offers
pilot_results pilots rejected_rows runs segments single_discount_offers sku_plan subplan_format
subscription_offers warnings weekly_demand"""
_ADDED_IN_FORMAT_2 = """
backtest_cash customer_offer_history daily_demand delivery_schedule forgotten_customers order_lines
promotion_weeks service_levels"""
_ADDED_IN_FORMAT_3 = " customer_accounts launch_offers not_asked subscriber_weeks warehouse_plan"
_RELEASED = dict(enumerate(accumulate([_FORMAT_1, _ADDED_IN_FORMAT_2, _ADDED_IN_FORMAT_3]), 1))


# What a release took for granted before there was a column for it. Other new columns are NULL.
_IMPLIED = {
    "sku_plan": {
        "order_every_days": "7",
        "order_every_assumed": "true",
        "lead_time_days": "0",
        "lead_time_assumed": "true",
        "tax_rate": "0",
        "case_size": "1",
        "max_discount": "1",
        **dict.fromkeys(
            ["preordered_share", "promoted_week_share", "promotion_cut", "price_varies"],
            "if(status = 'planned', 0, null)",
        ),
    },
    "segments": {"declined": "0", "habit_variance": "0", "shelf_relief": "1"},
    "pilots": {"plan": "'tailored plan'"},
    "calendar": {"open_share": "is_open::integer"},
}


def stored_rows(connection: duckdb.DuckDBPyConnection, alias: str) -> dict[str, str]:
    """Return a query for each of today's tables, with the attached file's rows, if any."""
    stored = own_columns(connection, alias)
    rows = {name: _as_declared(table, alias, stored.get(name)) for name, table in TABLES.items()}
    if stored and _format_of(connection, alias) in _RELEASED:
        # Format 1 kept no history of its lists, so that begins with the last of them.
        rows["customer_offer_history"] += f"""
            union all by name
            select customer_id, sku, discount, cadence_weeks,
                (select arg_max(as_of, finished_at) from ({rows["runs"]})) as listed_from
            from ({rows["customer_offers"]}) where not exists ({rows["customer_offer_history"]})"""
    return rows


def outdated_tables(connection: duckdb.DuckDBPyConnection, alias: str) -> list[str]:
    """List the tables that cannot be read as the attached file stores them."""
    if _format_of(connection, alias) in _RELEASED:
        return list(TABLES)
    stored = stored_columns(connection, alias)
    return [name for name in TABLES if set(stored.get(name, [])) != set(declared_columns(name))]


def _as_declared(table: Declaration, alias: str, stored: list[str] | None) -> str:
    if not stored or not set(table.key) <= set(stored):  # Without its key it is someone else's.
        nothing = (f"null::{each.sql_type} as {identifier(each.name)}" for each in table.columns)
        return f"select {', '.join(nothing)} where false"
    implied, columns = _IMPLIED.get(table.name, {}), []
    for column in table.columns:
        name = identifier(column.name)
        value = name if column.name in stored else "null"
        # A later release's backtest may have added the column, and left it empty.
        if column.name in implied:
            value = f"coalesce({value}, ({implied[column.name]})::{column.sql_type})"
        columns.append(f"{value}::{column.sql_type} as {name}")
    return f"select {', '.join(columns)} from {alias}.main.{identifier(table.name)}"


def stored_columns(connection: duckdb.DuckDBPyConnection, alias: str) -> dict[str, list[str]]:
    """Return the columns of each table in an attached file's main schema, in lower case."""
    found = connection.execute(statement("output/stored_columns"), {"alias": alias})
    return dict(found.fetchall())


def taken_names(connection: duckdb.DuckDBPyConnection, alias: str) -> list[str]:
    """List the user's tables and views in an attached file that are named like one of today's."""
    stored, ours = stored_columns(connection, alias), _tables_of_its_format(connection, alias)
    return [name for name in TABLES if name in stored and name not in ours]


def own_columns(connection: duckdb.DuckDBPyConnection, alias: str) -> dict[str, list[str]]:
    """Return the columns of each of subplan's tables in an attached file, if one is attached."""
    stored = stored_columns(connection, alias)
    ours = _tables_of_its_format(connection, alias) if stored else []
    return {name: stored[name] for name in ours if name in stored}


def _format_of(connection: duckdb.DuckDBPyConnection, alias: str) -> int:
    query = f"select max(format_version)::bigint from {alias}.main.subplan_format"
    [(version,)] = connection.execute(query).fetchall()
    return version


def _tables_of_its_format(connection: duckdb.DuckDBPyConnection, alias: str) -> list[str]:
    version = _format_of(connection, alias)
    return _RELEASED[version].split() if version in _RELEASED else list(TABLES)


def free_names(connection: duckdb.DuckDBPyConnection, taken: list[str]) -> list[str]:
    """Rename these tables in the attached file `draft`, and return what to tell the user."""
    warnings = []
    for name in taken:
        stored = stored_columns(connection, "draft")
        choices = (f"{name}_yours{number or ''}" for number in count())
        free = next(each for each in choices if each not in stored)
        kind = _rename(connection, name, free)
        warnings.append(
            f"Your {kind} {name} is now called {free}, since subplan has a table of that name. "
            "Change the queries, views and macros that use it."
        )
    return warnings


def _rename(connection: duckdb.DuckDBPyConnection, name: str, free: str) -> str:
    """Returns whether it is a table or a view. DuckDB renames no table that has an index."""
    here = "where database_name = 'draft' and schema_name = 'main'"
    views = f"from duckdb_views() {here} and lower(view_name) = $1"
    kind = "view" if connection.execute(views, [name]).fetchall() else "table"
    query = f"select index_name, sql from duckdb_indexes() {here} and lower(table_name) = $1"
    indexes = connection.execute(query, [name]).fetchall()
    for index, _ in indexes:
        connection.execute(f"drop index draft.main.{identifier(index)}")
    connection.execute(f"alter {kind} draft.main.{name} rename to {free}")
    for _, creation in indexes:
        connection.execute(re.sub(rf'(?i) ON (\S+\.)?"?{name}\b"?', f" on {free}", creation))
    return kind
