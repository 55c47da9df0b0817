"""The databases that a run uses again, since each takes 30 ms to set up."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from ... import sql
from .database import connect

_idle: dict[Path, list[duckdb.DuckDBPyConnection]] = {}
_in_use: dict[duckdb.DuckDBPyConnection, threading.Thread] = {}


def interrupt_queries(thread: threading.Thread) -> None:
    """Stop the queries that this thread is running."""
    for connection, user in _in_use.copy().items():
        if user is thread:
            with suppress(duckdb.ConnectionException):  # It has just been closed.
                connection.interrupt()


@contextmanager
def pooling(folder: Path) -> Iterator[None]:
    """Keep the databases that work in `folder` open until the block ends."""
    _idle[folder] = []
    try:
        yield
    finally:
        for database in _idle.pop(folder):
            database.close()


@contextmanager
def borrowed(folder: Path, memory_limit: str | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect to a database that nobody else is using. Create only temporary objects in it."""
    try:
        database = _idle[folder].pop()
    except LookupError:
        database = connect(memory_limit, folder / f"spill-{uuid.uuid4().hex}")
        # Groups by a whole number with a range up to a million need no hash table then.
        database.execute("set global perfect_ht_threshold = 20")
        # Cached files would take up memory while it is idle.
        database.execute("set enable_external_file_cache = false")
        database.execute(sql.statement("macros"))
    keep = False
    try:
        with database.cursor() as connection:
            connection.execute(
                "set enable_progress_bar = false; set preserve_insertion_order = false; "
                "reset disabled_optimizers; reset threads"
            )
            _in_use[connection] = threading.current_thread()
            try:
                yield connection
            finally:
                del _in_use[connection]
        # Closing is what lets go of an attached file.
        attached = database.execute("from duckdb_databases() where path is not null").fetchall()
        keep = folder in _idle and not attached
    finally:
        if keep:
            _idle[folder].append(database)
        else:
            database.close()
