"""The next version of an output file, attached as `draft`."""

from pathlib import Path

import duckdb

from .catalogue import Declaration
from .database import identifier, literal
from .swap import draft_of

# The oldest format in which DuckDB tells a stale log from the file's own. DuckDB 1.4 reads it.
_STORAGE_VERSION = "v1.4.0"


def attach_draft(connection: duckdb.DuckDBPyConnection, out: Path) -> None:
    connection.execute(
        f"attach {literal(draft_of(out))} as draft "
        f"(storage_version '{_STORAGE_VERSION}', recovery_mode 'no_wal_writes')"
    )


def finish_draft(connection: duckdb.DuckDBPyConnection) -> None:
    # Detaching alone would write the file too, but not report a failure to do so.
    connection.execute("checkpoint draft; detach draft")


def create_table(connection: duckdb.DuckDBPyConnection, table: Declaration) -> None:
    name = f"draft.main.{identifier(table.name)}"
    typed = ", ".join(f"{identifier(column.name)} {column.sql_type}" for column in table.columns)
    comments = (
        f"comment on column {name}.{identifier(column.name)} is {literal(column.about)}"
        for column in table.columns
    )
    connection.execute(
        f"create table {name} ({typed}); comment on table {name} is {literal(table.about)}; "
        + "; ".join(comments)
    )
