"""The next version of an output file, attached as `draft`."""

from pathlib import Path

import duckdb

from ..store.catalogue import Declaration
from ..store.database import SMALL_ROW_GROUP, identifier, literal

# The oldest format in which DuckDB tells a stale log from the file's own. DuckDB 1.4 reads it.
_STORAGE_VERSION = "v1.4.0"
# Rows in any order are written twice as fast.
_UNORDERED = ("customer_segments",)


def attach_draft(
    connection: duckdb.DuckDBPyConnection, file: Path, small_tables: bool = False
) -> None:
    """Attach the file as `draft`, in a storage version that older DuckDB clients can read."""
    options = f"storage_version '{_STORAGE_VERSION}', recovery_mode 'no_wal_writes'"
    if small_tables:
        options += f", row_group_size {SMALL_ROW_GROUP}"
    connection.execute(f"attach {literal(file)} as draft ({options})")


def finish_draft(connection: duckdb.DuckDBPyConnection) -> None:
    """Write the draft to disk and detach it."""
    # Detaching alone would write the file too, but not report a failure to do so.
    connection.execute("checkpoint draft; detach draft")


def create_table(connection: duckdb.DuckDBPyConnection, table: Declaration, name: str) -> None:
    """Create the table in the draft under `name`, empty and with its comments."""
    name = f"draft.main.{identifier(name)}"
    typed = ", ".join(f"{identifier(column.name)} {column.sql_type}" for column in table.columns)
    connection.execute("; ".join([f"create table {name} ({typed})", *comments_on(table, name)]))


def comments_on(table: Declaration, name: str) -> list[str]:
    """Return the statements that describe the table and its columns."""
    return [f"comment on table {name} is {literal(table.about)}"] + [
        f"comment on column {name}.{identifier(column.name)} is {literal(column.about)}"
        for column in table.columns
    ]


def fill_table(
    connection: duckdb.DuckDBPyConnection, table: Declaration, name: str, rows: str
) -> None:
    """Insert the result of the query `rows` into the draft's table `name`."""
    connection.execute(f"set session preserve_insertion_order = {table.name not in _UNORDERED}")
    connection.execute(f"insert into draft.main.{identifier(name)} {rows}")


def new_rows(table: Declaration) -> str:
    """Return a query for tonight's rows, for a connection that was given the table."""
    columns = ", ".join(identifier(column.name) for column in table.columns)
    return f"select {columns} from temp.{identifier(table.name)}"
