"""What analysts have added to the output file. `old` and `draft` are the attached files."""

from collections.abc import Iterator

import duckdb

from ...sql import statement
from ..errors.faults import is_passing
from ..store.catalogue import TABLES
from ..store.database import identifier
from .upgrade import free_names, taken_names


def carry_additions(
    connection: duckdb.DuckDBPyConnection, ours: dict[str, list[str]]
) -> tuple[str, list[str]]:
    """Copy the user's tables, views and macros into the draft.

    Returns a description of what could not be copied, and warnings.
    """
    taken = taken_names(connection, "old")
    connection.execute("use draft; begin")
    try:
        _copy(connection, ours)
        warnings = free_names(connection, taken)
    except duckdb.Error as error:
        if is_passing(error):
            raise
        connection.execute("rollback; use memory")
        return f"your tables and views ({str(error).splitlines()[0]})", []
    connection.execute("commit; use memory")
    # New rows have no values for a column that is not subplan's.
    left_behind = ", ".join(
        f"the column {table}.{name}"
        for table, columns in ours.items()
        for name in columns
        if name not in {column.name for column in TABLES[table].columns}
    )
    return left_behind, warnings


def old_tables(
    connection: duckdb.DuckDBPyConnection,
) -> Iterator[tuple[str | None, str, list[str]]]:
    """List the old file's tables: the name if in the main schema, the name in SQL, the columns."""
    found = connection.execute(statement("output/earlier_tables")).fetchall()
    for schema, table, columns in found:
        name = table.lower() if schema == "main" else None
        yield name, f"{identifier(schema)}.{identifier(table)}", columns


def _copy(connection: duckdb.DuckDBPyConnection, ours: dict[str, list[str]]) -> None:
    connection.execute("copy from database old to draft (schema)")
    for name in ours:
        connection.execute(f"drop table if exists draft.main.{identifier(name)}")
    for name, table, columns in old_tables(connection):
        if name not in ours:
            listed = ", ".join(map(identifier, columns))
            connection.execute(f"insert into draft.{table} select {listed} from old.{table}")
