"""Putting a finished draft in the output's place, and keeping what would be lost by it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from .paths import hidden, log_of


def draft_of(out: Path) -> Path:
    """Beside `out`, because a rename is only atomic within one file system."""
    return hidden(out, "draft")


def discard_draft(out: Path) -> None:
    for file in draft_of(out), log_of(draft_of(out)):
        file.unlink(missing_ok=True)


def swap_in(out: Path) -> None:
    draft = draft_of(out)
    if out.exists():
        # Whoever could read the old file can read the new one, and nobody else.
        old = out.stat()
        for owner in (-1, old.st_uid):
            with suppress(PermissionError, AttributeError):
                os.chown(draft, owner, old.st_gid)
        shutil.copymode(out, draft)
    _flush(draft)
    draft.replace(out)
    # Only now: until the rename, the log was part of the old result.
    log_of(out).unlink(missing_ok=True)
    with suppress(OSError):  # Not every file system can flush a folder.
        _flush(out.parent)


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
    """It would stop everyone from opening `out`. Returns what to tell the user."""
    log = log_of(out)
    aside = log.replace(log.with_suffix(".stale.wal"))
    return f"{log.name} belonged to an earlier file of that name, and is now {aside.name}."


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
