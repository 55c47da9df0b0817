"""What analysts have added to the output file. `old` and `draft` are the attached files."""

import duckdb

from ...sql import statement
from ..errors.faults import is_passing
from .catalogue import TABLES
from .database import identifier


def carry_additions(connection: duckdb.DuckDBPyConnection, stored: dict[str, list[str]]) -> str:
    """Copy their tables, views, macros and the like. Returns what could not be, if anything."""
    connection.execute("use draft; begin")
    try:
        _copy(connection)
    except duckdb.Error as error:
        if is_passing(error):
            raise
        connection.execute("rollback; use memory")
        return f"your tables and views ({str(error).splitlines()[0]})"
    connection.execute("commit; use memory")
    # New rows have no values for a column that is not subplan's.
    return ", ".join(
        f"the column {table.name}.{name}"
        for table in TABLES.values()
        for name in stored.get(table.name, [])
        if name not in {column.name for column in table.columns}
    )


def _copy(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute("copy from database old to draft (schema)")
    for name in TABLES:
        connection.execute(f"drop table if exists draft.main.{identifier(name)}")
    for schema, table, columns in connection.execute(
        statement("publish/earlier_tables")
    ).fetchall():
        if schema != "main" or table.lower() not in TABLES:
            name = f"{identifier(schema)}.{identifier(table)}"
            listed = ", ".join(map(identifier, columns))
            connection.execute(f"insert into draft.{name} select {listed} from old.{name}")
