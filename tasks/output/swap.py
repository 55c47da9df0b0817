"""Putting a finished draft in the output's place, and keeping what would be lost by it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ..errors import RunError
from .paths import hidden, log_of


def draft_of(out: Path) -> Path:
    """Name the draft. It stands beside `out`, as a rename is only atomic on one file system."""
    return hidden(out, "draft")


def discard_draft(out: Path) -> None:
    """Delete the draft and its log, if they exist."""
    for file in draft_of(out), log_of(draft_of(out)):
        file.unlink(missing_ok=True)


def swap_in(out: Path) -> None:
    """Replace `out` with its draft in one rename, keeping its owner and permissions."""
    draft = draft_of(out)
    # Windows flushes only what is open for writing, which the old file's mode may forbid.
    with draft.open("r+b") as file:
        if out.exists():
            # Whoever could read the old file can read the new one, and nobody else.
            old = out.stat()
            for owner in (-1, old.st_uid):
                with suppress(PermissionError, AttributeError):
                    os.chown(draft, owner, old.st_gid)
            shutil.copymode(out, draft)
        os.fsync(file.fileno())
    try:
        draft.replace(out)
    except PermissionError as error:
        raise RunError(
            f"Cannot replace {out}: {error.strerror}. It is as it was. On Windows, close every "
            "program that has it open."
        ) from None
    # Only now: until the rename, the log was part of the old result.
    log_of(out).unlink(missing_ok=True)
    with suppress(OSError):  # Not every system can flush a folder.
        _flush_folder(out.parent)


def keep_as(out: Path, kept: Path) -> None:
    """Give the old file a second name, under which a program that has it open goes on writing."""
    for source, target in (out, kept), (log_of(out), log_of(kept)):
        target.unlink(missing_ok=True)
        if source.exists():
            try:
                os.link(source, target)
            except OSError:
                shutil.copy(source, target)


def set_stale_log_aside(out: Path) -> str:
    """Rename a log that would stop everyone from opening `out`, and return a warning."""
    log = log_of(out)
    aside = log.replace(log.with_suffix(".stale.wal"))
    return f"{log.name} belonged to an earlier file of that name, and is now {aside.name}."


def _flush_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
