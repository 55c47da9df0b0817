"""DuckDB connections that never download anything."""

from pathlib import Path

import duckdb

# DuckDB gives each thread whole groups of rows, and a table of SKUs would be only one of its own.
SMALL_ROW_GROUP = 16_384


def connect(
    memory_limit: str | None = None, spill_to: Path | None = None
) -> duckdb.DuckDBPyConnection:
    """Open a new in-memory database. ATTACH files to it, so none comes from a stale cache."""
    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            # DuckDB would otherwise spill into the working folder.
            "temp_directory": str(spill_to or ""),
            **({"memory_limit": memory_limit} if memory_limit else {}),
        }
    )
    connection.execute("set enable_progress_bar = false")
    connection.execute("set TimeZone = 'UTC'")
    return connection


def literal(text: str | Path) -> str:
    """Quote `text` as an SQL string, for the statements that take no bound parameters."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Quote `name` as an SQL identifier."""
    return '"' + name.replace('"', '""') + '"'


def exact_path(path: str | Path) -> str:
    """Escape `*`, `?` and `[` in `path`, which DuckDB's file readers would take as a pattern."""
    return "".join(f"[{letter}]" if letter in "*?[" else letter for letter in str(path))
