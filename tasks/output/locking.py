"""Exclusive use of the output file, and a scratch folder, for the length of a run."""

import errno
import glob
import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..errors import InputError, RunError
from ..errors.faults import explained, notices
from ..settings import Settings
from ..store.database import connect
from ..store.pool import pooling
from ..store.sharing import make_shared_folder
from .opening import Obstacle, attached
from .paths import hidden, log_of, without_scenario
from .swap import discard_draft, set_stale_log_aside

_ABANDONED_AFTER_SECONDS = 3600
_WRONG_PLACE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOENT, errno.ENOTDIR)
_WRONG_PLACE += (errno.EEXIST, errno.ENAMETOOLONG, errno.ELOOP)


def cache_folder(settings: Settings) -> Path:
    """Return the folder of parsed order files, which scenarios share with the nightly file."""
    return hidden(without_scenario(settings.out), "cache")


@contextmanager
def locked_output(settings: Settings) -> Iterator[Path]:
    """Lock `settings.out`, tidy up after killed runs, and yield a folder that goes afterwards."""
    try:
        with _locked(settings), _scratch(settings) as folder, pooling(folder):
            yield folder
    except Exception as error:
        if fault := explained(error):
            raise fault from error
        raise


@contextmanager
def shops_turn(settings: Settings) -> Iterator[None]:
    """Hold one lock for the nightly file and all its scenarios, as a run may take all memory."""
    with _writing_to(settings.out.parent, "--out"):
        file = hidden(settings.out, "turn")
        file.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(file)
        _acquire(lock, "Another run of this shop is under way", settings.lock_wait_minutes)
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _locked(settings: Settings) -> Iterator[None]:
    with _writing_to(settings.out.parent, "--out"):
        # Before the lock, so that a wrong --out is refused at once and gains no neighbours.
        obstacle = _obstacle(settings.out)
        out = settings.out.resolve()
        out.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(hidden(out, "lock"))
        _acquire(lock, f"Another run is writing {settings.out}", settings.lock_wait_minutes)
    try:
        with _writing_to(out.parent, "--out"):
            discard_draft(out)
            _discard_abandoned_pages(out.parent)
            is_stale = obstacle is Obstacle.STALE_LOG and _obstacle(out) is Obstacle.STALE_LOG
            if is_stale or (log_of(out).exists() and not out.exists()):
                notices.warning(set_stale_log_aside(out))
        yield
    finally:
        lock.release()


def _discard_abandoned_pages(folder: Path) -> None:
    """Reports and exports are drafted without the lock, so only their age shows them dead."""
    for draft in folder.glob(".subplan-" + "[0-9a-f]" * 32 + ".draft"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                draft.unlink()


def _obstacle(out: Path) -> Obstacle | None:
    if not out.exists():
        return None
    with connect() as connection, attached(connection, out, "result") as obstacle:
        return obstacle


def _acquire(lock: FileLock, busy: str, minutes: float) -> None:
    """The system drops the lock when its process dies, so a killed run blocks nobody."""
    try:
        lock.acquire(blocking=False)
    except Timeout:
        if minutes:
            notices.warning(f"{busy}. Waiting for it, for up to {minutes:g} minutes.")
        try:
            lock.acquire(timeout=60 * minutes)
        except Timeout:
            raise RunError(f"{busy}. Try again later, or raise lock_wait_minutes.") from None


@contextmanager
def _scratch(settings: Settings) -> Iterator[Path]:
    stem = hidden(settings.out, "work-")
    stems = [stem]
    if settings.work_dir:
        # Outputs of the same name, under other locks, may share this folder.
        owner = hashlib.sha256(os.fsencode(stem)).hexdigest()[:12]
        stem = settings.work_dir.resolve() / f".subplan-{owner}.work-"
        stems.append(stem)
    for each in stems:
        for leftover in each.parent.glob(f"{glob.escape(each.name)}*"):
            shutil.rmtree(leftover, ignore_errors=True)
    folder = stem.with_name(stem.name + uuid.uuid4().hex[:8])
    with _writing_to(folder.parent, "work_dir" if settings.work_dir else "--out"):
        # It holds customers' orders, but Dask's workers may be other users.
        if settings.dask.scheduler:
            make_shared_folder(folder)
        else:
            folder.mkdir(mode=0o700, parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _writing_to(folder: Path, setting: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _WRONG_PLACE:
            raise
        cause = "a file is in the way" if error.errno == errno.EEXIST else error.strerror
        raise InputError(f"Cannot write in {folder}: {cause}. Give another {setting}.") from None
