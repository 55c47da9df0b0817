"""Tables and queries, saved as files so that they are read like any other export."""

import os
from pathlib import Path

import duckdb

from ....sql import statement
from ...errors import InputError, RunError
from ...errors.faults import is_locked
from ...settings import Settings
from ...store.database import connect, identifier, literal
from .sources import Source, first_bytes

# A migration's lock would hold the run for ever. A limit that the shop has set stands.
_LOCK_TIMEOUT = (
    "select set_config('lock_timeout', '30s', true) where current_setting('lock_timeout') = '0'"
)
_NUMBERS = (700, 701, 1700)  # PostgreSQL's real, double precision and numeric.


def is_duckdb(path: Path) -> bool:
    """Say whether the file is a DuckDB database."""
    return first_bytes(path)[8:12] == b"DUCK"


def save_duckdb_table(source: Source, settings: Settings, folder: Path) -> tuple[Path, str]:
    """Save the table as a Parquet file, and return it with a digest of its rows alone."""
    assert source.path
    target = folder / "table.parquet"
    with connect(settings.memory_limit, folder / "spill") as connection:
        try:
            connection.execute(f"attach {literal(source.path.absolute())} as shop (read_only)")
        except duckdb.Error as error:
            if is_locked(error):
                raise RunError(f"{source.label} is open for writing elsewhere. Close it.") from None
            raise
        tables = {
            name if schema == "main" else f"{schema}.{name}": (schema, name)
            for schema, name in connection.execute(statement("reading/shop_tables")).fetchall()
        }
        wanted = (source.part or "").lower().removeprefix("main.")
        chosen = [table for name, table in tables.items() if wanted in ("", name.lower())]
        if len(chosen) != 1:
            raise InputError(
                f"{source.label}: name one of the file's tables after a #, as in "
                f"{source.path.name}#orders. It has: {', '.join(tables) or 'none'}."
            )
        table = ".".join(map(identifier, chosen[0]))
        connection.execute(f"use shop; copy (from {table}) to {literal(target)}")
        [(total,)] = connection.execute(
            f"select coalesce(sum(hash(*columns(*))), 0) from {table}"
        ).fetchall()
    return target, f"{total:032x}"


def save_postgres_query(source: Source, folder: Path) -> tuple[Path, tuple[str, ...]]:
    """Save the query's result as CSV, and name its columns of numbers.

    The server and login come from libpq's variables.
    """
    try:
        import psycopg
    except ImportError:
        raise InputError(
            "Reading from PostgreSQL needs the extra `postgres`. In subplan's folder, run: "
            "pip install '.[postgres]'"
        ) from None
    target = folder / "query.csv"
    copy = f"copy (\n{source.part}\n) to stdout (format csv, header)"
    try:
        with (
            psycopg.connect(
                client_encoding="utf8", connect_timeout=os.environ.get("PGCONNECT_TIMEOUT", "20")
            ) as connection,
            target.open("wb") as file,
        ):
            connection.read_only = True
            connection.execute("set local datestyle = 'ISO'")
            connection.execute(_LOCK_TIMEOUT)
            with connection.cursor().copy(copy.encode()) as stream:
                file.writelines(stream)
            columns = connection.execute(f"select * from (\n{source.part}\n) q limit 0".encode())
            typed = [each.name for each in columns.description or () if each.type_code in _NUMBERS]
    except psycopg.errors.LockNotAvailable:
        raise RunError(
            "Gave up waiting for a table that another PostgreSQL session has locked. Run again "
            "later, or wait longer with PGOPTIONS='-c lock_timeout=10min'."
        ) from None
    except psycopg.OperationalError as error:
        cause = str(error).partition("\n")[0]
        refused = any(sign in cause for sign in ("password", "does not exist", "pg_hba"))
        raise (InputError if refused else RunError)(
            f"Cannot read from PostgreSQL: {cause}. Check the server, and PGHOST, PGPORT, "
            "PGDATABASE, PGUSER and PGPASSWORD in the environment."
        ) from None
    except psycopg.Error as error:
        raise InputError(
            f"PostgreSQL refused the query: {error.diag.message_primary or error}. "
            "Give one SELECT statement after 'postgres:'."
        ) from None
    return target, tuple(typed)
