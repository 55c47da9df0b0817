"""Faults of the machine, told apart from bad input and from bugs."""

import errno
import logging

import duckdb
import polars as pl

from . import RunError

# For what a person should hear of at once. Whoever starts the job decides where it is shown.
notices = logging.getLogger("subplan")

_NO_SPACE = ("No space left", "quota exceeded", "File too large", "not enough space on the disk")
# DuckDB's words on Linux and macOS, then on Windows, where the last come in the user's language.
_LOCKED = ("Conflicting lock", "File is already open in", "being used by another process")


class FailedCheckError(RunError):
    """A result that fails its checks would fail them again, so its step is not repeated."""


def is_locked(error: duckdb.Error) -> bool:
    """Whether DuckDB could not open a file because another program has it open for writing."""
    return any(sign in str(error) for sign in _LOCKED)


def is_passing(error: BaseException) -> bool:
    """Whether another attempt at the same step, with the same input, may succeed."""
    if isinstance(error, FailedCheckError):
        return False
    if isinstance(error, OSError):
        return error.errno not in (errno.ENOENT, errno.EACCES, errno.EPERM)
    return isinstance(error, RunError | duckdb.IOException) or explained(error) is not None


def explained(error: BaseException) -> RunError | None:
    """A fault of the disk or of memory, in words. None for anything else."""
    cause = str(error).partition("\n")[0]
    if isinstance(error, duckdb.OutOfMemoryException | MemoryError):
        return RunError(f"Out of memory ({cause}). Raise memory_limit, or free memory or disk.")
    from_storage = isinstance(error, OSError | duckdb.Error | pl.exceptions.PolarsError)
    if from_storage and any(sign in str(error) for sign in _NO_SPACE):
        return RunError(
            f"The disk is full ({cause}). The output file is as it was. Free some space, or set "
            "work_dir to a folder on another disk."
        )
    if isinstance(error, OSError | duckdb.IOException):
        return RunError(f"A file could not be read or written ({cause}).")
    return None
