"""Reading what is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from ..errors import InputError
from ..settings import Settings
from ..store.catalogue import TABLES
from ..store.database import connect, identifier
from .opening import as_declared, attached
from .upgrade import own_columns

_TYPES = {"VARCHAR": pl.String(), "JSON": pl.String(), "BOOLEAN": pl.Boolean(), "DATE": pl.Date()}
_TYPES |= {"TIMESTAMP": pl.Datetime("us"), "BIGINT": pl.Int64(), "DOUBLE": pl.Float64()}


@contextmanager
def open_result(out: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the output read-only, with its tables in scope in today's layout."""
    if not out.exists():
        raise InputError(f"There is no result at {out}. Run `subplan run` first, or give --out.")
    with connect() as connection, attached(connection, out, "result"):
        yield with_result_in_scope(connection)


def with_result_in_scope(connection: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Put the tables of the attached file `result` in scope, all in today's layout."""
    found = own_columns(connection, "result")
    for table in TABLES.values():
        stored = found.get(table.name, [])
        if set(stored) != {column.name for column in table.columns}:
            rows = as_declared(table, "result", stored)
            connection.execute(f"create temp view {identifier(table.name)} as {rows}")
    connection.execute("use result")
    return connection


def previous_table(settings: Settings, name: str) -> pl.DataFrame:
    """Return the table as last published, which is empty before the first run."""
    if settings.out.exists():
        with open_result(settings.out) as connection:
            return connection.sql(f"from {identifier(name)}").pl()
    return pl.DataFrame(schema={each.name: _TYPES[each.sql_type] for each in TABLES[name].columns})


def last_as_of(settings: Settings) -> date | None:
    """Return the date of the plan that the file holds."""
    runs = previous_table(settings, "runs").sort("finished_at")
    return runs["as_of"][-1] if runs.height else None
