"""What a run uses again: databases, which take 30 ms to set up, and tables read before."""

import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
import polars as pl

from ... import sql
from .database import connect

# By folder and thread's name, since a database's workers have the priority of its first thread.
_idle: dict[Path, dict[str, duckdb.DuckDBPyConnection]] = {}
_in_use: dict[duckdb.DuckDBPyConnection, threading.Thread] = {}
_frames: dict[Path, dict[tuple[Path, ...], pl.DataFrame]] = {}


def interrupt_queries(thread: threading.Thread) -> None:
    for connection, user in _in_use.copy().items():
        if user is thread:
            with suppress(duckdb.ConnectionException):  # It has just been closed.
                connection.interrupt()


@contextmanager
def pooling(folder: Path) -> Iterator[None]:
    """Meanwhile, this process keeps the databases that work in `folder`, and its frames."""
    _idle[folder], _frames[folder] = {}, {}
    try:
        yield
    finally:
        del _frames[folder]
        for database in _idle.pop(folder).values():
            database.close()


def keep_frame(files: tuple[Path, ...], frame: pl.DataFrame) -> None:
    _frames.get(files[0].parent.parent, {})[files] = frame


def kept_frame(files: tuple[Path, ...]) -> pl.DataFrame | None:
    return _frames.get(files[0].parent.parent, {}).get(files)


@contextmanager
def borrowed(folder: Path, memory_limit: str | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """A new connection to a database that nobody else is using. Create only temporary objects."""
    thread = threading.current_thread()
    try:
        database = _idle[folder].pop(thread.name)
    except LookupError:
        database = connect(memory_limit, folder / f"spill-{uuid.uuid4().hex}")
        # Cached files would take up memory while it is idle.
        # Groups by a whole number with a range up to a million need no hash table then.
        database.execute("set global perfect_ht_threshold = 20")
        database.execute("set enable_external_file_cache = false")
        database.execute(sql.statement("macros"))
    keep = False
    try:
        with database.cursor() as connection:
            connection.execute(
                "set enable_progress_bar = false; set preserve_insertion_order = false; "
                "reset disabled_optimizers; reset threads"
            )
            _in_use[connection] = thread
            try:
                yield connection
            finally:
                del _in_use[connection]
        # Closing is what lets go of an attached file.
        attached = database.execute("from duckdb_databases() where path is not null").fetchall()
        keep = folder in _idle and thread.name not in _idle[folder] and not attached
    finally:
        if keep:
            _idle[folder][thread.name] = database
        else:
            database.close()
