"""Reading what is published."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from ..errors import InputError
from ..settings import Settings
from ..store.catalogue import TABLES
from ..store.database import connect, identifier
from ..store.tables import Table
from .moves import after_moves
from .opening import attached
from .upgrade import outdated_tables, stored_rows

_TYPES = {"VARCHAR": pl.String(), "JSON": pl.String(), "BOOLEAN": pl.Boolean(), "DATE": pl.Date()}
_TYPES |= {"TIMESTAMP": pl.Datetime("us"), "BIGINT": pl.Int64(), "DOUBLE": pl.Float64()}
_spare: list[duckdb.DuckDBPyConnection] = []


@contextmanager
def open_result(out: Path, moves: Table | None = None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Open the output read-only, with its tables in scope in today's layout.

    With `moves`, customers appear under their current identifiers.
    """
    if not out.exists():
        raise InputError(f"There is no result at {out}. Run `subplan run` first, or give --out.")
    with connect() as connection, attached(connection, out, "result"):
        yield with_result_in_scope(connection, moves)


def with_result_in_scope(
    connection: duckdb.DuckDBPyConnection, moves: Table | None = None
) -> duckdb.DuckDBPyConnection:
    """Put the tables of the attached file `result` in scope, all in today's layout."""
    if moves:
        moves.expose(connection)
    outdated = outdated_tables(connection, "result")
    for name, rows in stored_rows(connection, "result").items():
        current = after_moves(TABLES[name], rows) if moves else rows
        if name in outdated or current != rows:
            connection.execute(f"create temp view {identifier(name)} as {current}")
    connection.execute("use result")
    return connection


def previous_table(settings: Settings, name: str, moves: Table | None = None) -> pl.DataFrame:
    """Return the table as last published, which is empty before the first run."""
    if not settings.out.exists():
        return empty_table(name)
    with _spare_database() as connection, attached(connection, settings.out, "result"):
        rows = stored_rows(connection, "result")[name]
        if moves:
            moves.expose(connection)
            rows = after_moves(TABLES[name], rows)
        table = connection.sql(rows).pl()
        connection.execute("detach result")
    return table


@contextmanager
def _spare_database() -> Iterator[duckdb.DuckDBPyConnection]:
    """A night reads many small tables, and starting a database takes longer than any of them."""
    try:
        database = _spare.pop()
    except IndexError:
        database = connect()
    try:
        with database.cursor() as connection:
            yield connection.execute("set enable_progress_bar = false")
    except BaseException:
        database.close()  # It may still hold the file.
        raise
    _spare.append(database)


def empty_table(name: str) -> pl.DataFrame:
    """Return an output table's columns, without rows."""
    return pl.DataFrame(schema={each.name: _TYPES[each.sql_type] for each in TABLES[name].columns})


def last_run(settings: Settings) -> dict[str, Any]:
    """Return the row in `runs` of the plan that the file holds, which is empty without one."""
    runs = previous_table(settings, "runs").sort("finished_at")
    return runs.row(-1, named=True) if runs.height else {}


def last_as_of(settings: Settings) -> date | None:
    """Return the date of the plan that the file holds."""
    return last_run(settings).get("as_of")


def day_reached(settings: Settings) -> date:
    """Return the day before which no run may plan.

    That is the date of the file's plan, as far as its orders and the clock had come. A mistyped
    date must not block the nights until then.
    """
    if not (last := last_run(settings)):
        return date.min
    seen = min(last["last_order_on"], last["started_at"].date())
    return min(last["as_of"], seen + timedelta(days=1))
