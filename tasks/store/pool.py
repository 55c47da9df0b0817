"""One database for all of a run's queries in this process, so that they share one memory limit."""

import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ... import sql
from .database import connect
from .sharing import make_folder

_SETTINGS = (
    # Groups by a whole number with a range up to a million need no hash table then.
    "set global perfect_ht_threshold = 20",
    # Cached files would take up memory between queries.
    "set enable_external_file_cache = false",
    "set global preserve_insertion_order = false",
)
# With under three threads, DuckDB grows a large hash table for each, in place of many that fit a
# cache. A small shop's tables fit anyway, and a thread without a core only costs time and memory.
_FOR_A_LARGE_SHOP = "set threads = greatest(current_setting('threads'), 3)"
_LARGE_SHOP = 3_000_000  # order lines


@dataclass
class _Database:
    root: duckdb.DuckDBPyConnection
    spill: Path

    def close(self) -> None:
        self.root.close()
        shutil.rmtree(self.spill, ignore_errors=True)


_lock = threading.Lock()
_runs: set[Path] = set()
# By the run's folder. A database that is no longer here closes when its last user leaves.
_current: dict[Path, _Database] = {}
_in_use: dict[duckdb.DuckDBPyConnection, tuple[_Database, threading.Thread]] = {}


def interrupt_queries(thread: threading.Thread) -> None:
    """Stop the queries that this thread is running."""
    for connection, (_, user) in _in_use.copy().items():
        if user is thread:
            with suppress(duckdb.ConnectionException):  # It has just been closed.
                connection.interrupt()


@contextmanager
def pooling(folder: Path) -> Iterator[None]:
    """Keep the database of `folder` and its subfolders open between queries, to save setting up."""
    _runs.add(folder)
    try:
        yield
    finally:
        with _lock:
            _runs.discard(folder)
            if (database := _current.pop(folder, None)) and _is_idle(database):
                database.close()


@contextmanager
def borrowed(
    folder: Path, memory_limit: str | None, lines: int = 0
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect to the run's database. Other threads use it too, so create only temporary objects."""
    with _lock:
        run = next((each for each in folder.parents if each in _runs), folder)
        if run not in _current:
            _current[run] = _opened(run, memory_limit, lines)
        database = _current[run]
        connection = database.root.cursor()
        _in_use[connection] = database, threading.current_thread()
    is_sound = False
    try:
        connection.execute("set enable_progress_bar = false")
        yield connection
        is_sound = True
    finally:
        with _lock:
            del _in_use[connection]
            connection.close()
            is_idle = _is_idle(database)
            # Closing is what lets go of a file that a step has left attached.
            is_done = not is_sound or (is_idle and (run not in _runs or _holds_files(database)))
            if is_done and _current.get(run) is database:
                del _current[run]
            if is_idle and _current.get(run) is not database:
                database.close()


def _opened(folder: Path, memory_limit: str | None, lines: int) -> _Database:
    # Made here, so that the flow's user can remove what a killed worker leaves in it.
    spill = make_folder(folder / f"spill-{uuid.uuid4().hex}")
    root = connect(memory_limit, spill)
    root.execute("; ".join([*_SETTINGS, sql.statement("macros")]))
    if lines >= _LARGE_SHOP:
        root.execute(_FOR_A_LARGE_SHOP)
    return _Database(root, spill)


def _is_idle(database: _Database) -> bool:
    return all(used is not database for used, _ in _in_use.values())


def _holds_files(database: _Database) -> bool:
    return bool(database.root.execute("from duckdb_databases() where path is not null").fetchall())
