"""Attaching a published file without changing it, whatever state others have left it in."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum, auto
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from ..errors import InputError, RunError
from ..errors.faults import is_locked
from ..store.catalogue import FORMAT_VERSION
from ..store.database import literal
from .paths import log_of

_DAMAGE = re.compile(r"Corrupt database|checksum|Could not read enough bytes|Serialization Error")
_LEFT_ALONE = "It was left as it is."


class Obstacle(Enum):
    """Why a file cannot be attached where it stands."""

    WRITER = auto()  # Another program has the file open for writing, which locks readers out.
    STALE_LOG = auto()  # The .wal beside it belongs to an earlier file of that name.


@contextmanager
def attached(
    connection: duckdb.DuckDBPyConnection, out: Path, alias: str
) -> Iterator[Obstacle | None]:
    """Attach `out` read-only, or a copy of it where there is an obstacle. Refuse if not ours."""
    if not out.is_file():
        raise InputError(f"{out} is a folder or a device. Give --out the name of a file.")
    # Windows may refuse to delete a copy that is still attached.
    with TemporaryDirectory(prefix="subplan-", ignore_cleanup_errors=True) as scratch:
        obstacle = _attach(connection, out, out.resolve(), alias)
        if obstacle:
            copy = _copy(out.resolve(), Path(scratch) / "copy.duckdb")
            if _attach(connection, out, copy, alias):
                log_of(copy).unlink()
                _attach(connection, out, copy, alias)
        try:
            _require_known_format(connection, out, alias)
            yield obstacle
        except duckdb.Error as error:
            if _DAMAGE.search(str(error)):
                raise _damaged(out, error) from None
            raise


def _require_duckdb(out: Path) -> None:
    try:
        with out.open("rb") as file:
            magic = file.read(12)[8:]
    except OSError as error:
        raise InputError(f"Cannot read {out}: {error.strerror}.") from None
    if magic != b"DUCK":
        raise _foreign(out, "is not a DuckDB file")


def _attach(
    connection: duckdb.DuckDBPyConnection, out: Path, file: Path, alias: str
) -> Obstacle | None:
    try:
        connection.execute(f"attach {literal(file)} as {alias} (type duckdb, read_only)")
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error as error:
        if "Unique file handle conflict" in str(error):
            # Going ahead would lose its changes: DuckDB knows it by a path that we would replace.
            raise InputError(
                f"This Python process has {out} open for writing, as a notebook may. {_LEFT_ALONE} "
                "Close that connection, or open it with read_only=True."
            ) from None
        if is_locked(error):
            return Obstacle.WRITER
        if "replaying WAL" in str(error):
            return Obstacle.STALE_LOG
        # Only now, since closing a file drops every lock that this process has on it.
        _require_duckdb(out)
        raise _damaged(out, error) from None
    return None


def _copy(file: Path, copy: Path) -> Path:
    before = file.stat()
    try:
        shutil.copyfile(file, copy)
        if log_of(file).exists():
            shutil.copyfile(log_of(file), log_of(copy))
    except PermissionError as error:  # On Windows, a writer's lock forbids reading too.
        raise RunError(
            f"Cannot read {error.filename}: {error.strerror}. If another program has {file.name} "
            "open for writing, close it."
        ) from None
    if file.stat().st_mtime_ns != before.st_mtime_ns:
        raise RunError(f"Another program is writing to {file}. Try again when it has finished.")
    return copy


def _require_known_format(connection: duckdb.DuckDBPyConnection, out: Path, alias: str) -> None:
    try:
        query = f"select max(format_version)::bigint from {alias}.main.subplan_format"
        [(version,)] = connection.execute(query).fetchall()
    except (duckdb.CatalogException, duckdb.BinderException, duckdb.ConversionException):
        version = None
    if version is None:
        raise _foreign(out, "is a DuckDB file that subplan did not write")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{out} has format {version}, from a newer subplan; this one knows format "
            f"{FORMAT_VERSION}. {_LEFT_ALONE} Upgrade subplan, or give another --out."
        )


def _foreign(out: Path, what: str) -> InputError:
    return InputError(f"{out} {what}. {_LEFT_ALONE} Give another --out, or move the file away.")


def _damaged(out: Path, error: duckdb.Error) -> InputError:
    cause = str(error).partition("\n")[0]
    return InputError(
        f"{out} is damaged, or from a newer DuckDB ({cause}). {_LEFT_ALONE} Restore it from a "
        "backup, or move it away to start without its history."
    )
