"""Databases with the macros, used again within a run: each takes 30 ms to set up."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from ... import sql
from .database import connect

_idle: dict[Path, list[duckdb.DuckDBPyConnection]] = {}


@contextmanager
def pooling(folder: Path) -> Iterator[None]:
    """Meanwhile, this process keeps the databases that work in `folder`."""
    _idle[folder] = []
    try:
        yield
    finally:
        for database in _idle.pop(folder):
            database.close()


@contextmanager
def borrowed(folder: Path, memory_limit: str | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """A new connection to a database that nobody else is using. Create only temporary objects."""
    try:
        database = _idle[folder].pop()
    except LookupError:
        database = connect(memory_limit, folder / f"spill-{uuid.uuid4().hex}")
        # Cached files would take up memory while it is idle.
        database.execute("set enable_external_file_cache = false")
        database.execute(sql.statement("macros"))
    keep = False
    try:
        with database.cursor() as connection:
            connection.execute(
                "set enable_progress_bar = false; set preserve_insertion_order = false; "
                "reset disabled_optimizers"
            )
            yield connection
        # Closing is what lets go of an attached file.
        attached = database.execute("from duckdb_databases() where path is not null").fetchall()
        keep = folder in _idle and not attached
    finally:
        if keep:
            _idle[folder].append(database)
        else:
            database.close()
