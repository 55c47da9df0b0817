"""Files of an earlier format, in which a name that subplan has taken since may be a user's."""

import re
from itertools import accumulate, count

import duckdb

from ..store.catalogue import TABLES
from ..store.database import identifier
from .opening import stored_columns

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


def taken_names(connection: duckdb.DuckDBPyConnection, alias: str) -> list[str]:
    """List the user's tables and views in an attached file that are named like one of today's."""
    stored, ours = stored_columns(connection, alias), _tables_of_its_format(connection, alias)
    return [name for name in TABLES if name in stored and name not in ours]


def own_columns(connection: duckdb.DuckDBPyConnection, alias: str) -> dict[str, list[str]]:
    """Return the columns of each of subplan's tables in an attached file, if one is attached."""
    stored = stored_columns(connection, alias)
    ours = _tables_of_its_format(connection, alias) if stored else []
    return {name: stored[name] for name in ours if name in stored}


def _tables_of_its_format(connection: duckdb.DuckDBPyConnection, alias: str) -> list[str]:
    query = f"select max(format_version)::bigint from {alias}.main.subplan_format"
    [(version,)] = connection.execute(query).fetchall()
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
