"""Permissions in a work folder that Dask's workers use, since they may run as other users.

Such a folder is open to one group and closed to everyone else, whatever each user's umask is.
"""

import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

# What is made in such a folder belongs to the folder's group.
_SHARED_FOLDER = stat.S_ISGID | 0o770
_SHARED_FILE = 0o640


def make_shared_folder(folder: Path) -> None:
    """Make a folder that only this user and the group of the folder above can enter."""
    folder.mkdir(mode=0o700, parents=True)
    # Some file systems have no groups or modes. The check of the workers shows if that matters.
    with suppress(OSError, AttributeError):
        os.chown(folder, -1, folder.parent.stat().st_gid)
    with suppress(OSError):
        folder.chmod(_SHARED_FOLDER)


def make_folder(folder: Path) -> Path:
    """Make the folder unless it exists, and share it if the folder above is shared."""
    with suppress(FileExistsError):
        folder.mkdir()
        share(folder)
    return folder


def share(path: Path) -> None:
    """Open a file or folder of this user's to the group, if the folder that it is in is shared."""
    above = path.parent.stat()
    if stat.S_IMODE(above.st_mode) != _SHARED_FOLDER:
        return
    own = path.stat()
    if path.is_file() and own.st_nlink > 1:
        if own.st_mode & stat.S_IROTH:
            return
        # A link to the shop's own file, or to the cache, whose permissions must stay as they are.
        shutil.copyfile(path, path.with_suffix(".copy")).replace(path)
    if own.st_gid != above.st_gid:
        os.chown(path, -1, above.st_gid)
    path.chmod(_SHARED_FOLDER if path.is_dir() else _SHARED_FILE)


def share_all(folder: Path) -> None:
    """Share the folder and all that is in it."""
    for path in folder, *sorted(folder.rglob("*")):
        share(path)
