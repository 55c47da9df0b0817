"""Parsed order files, kept between runs under a key of all that went into them.

A run works on its own links to the entries, so another run may prune them at any time. The cache
only saves time: whatever goes wrong with it, the file is parsed again.
"""

import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

import duckdb
import xxhash
from filelock import FileLock
from pydantic import TypeAdapter

from ...settings import Settings
from ...settings.reading import ReadingSettings
from ..files.sources import Source, digest
from .order_file import OrderFile

_ENTRY = TypeAdapter(OrderFile)
_ENTRY_NAME = re.compile(r"([0-9a-f]{32})\.(entry|parquet)")
_LOCK_SECONDS = 30
_NOT_FOR_PARSING = {"product_columns", "promotion_columns", "non_waste_marks"}
_NOT_FOR_PARSING |= {"max_unreadable_share", "max_product_change_share"}


def cache_key(source: Source, content_digest: str, settings: Settings) -> str:
    """Hash all that decides how a file is read: its content, the settings and the reader."""
    parsing = set(ReadingSettings.model_fields) - _NOT_FOR_PARSING
    parts = [
        _reader_version(),
        source.label,
        content_digest,
        settings.model_dump_json(include=parsing),
        "timezone" in settings.model_fields_set,
    ]
    return xxhash.xxh3_128_hexdigest(repr(parts).encode())


@cache
def _reader_version() -> str:
    """A digest of the reader's own code, so that no upgrade is served an old reading."""
    folders = files("subplan.tasks.reading"), files("subplan.sql") / "reading"
    return duckdb.__version__ + "".join(map(source_digest, folders))


def source_digest(folder: Traversable) -> str:
    """Hash the Python and SQL files in `folder` and in all folders below it."""
    found = xxhash.xxh3_128()
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir() and entry.name != "__pycache__":
            found.update(source_digest(entry).encode())
        elif entry.name.endswith((".py", ".sql")):
            found.update(entry.read_bytes())
    return found.hexdigest()


class Cache:
    """A folder of parsed order files. Without a folder, nothing is kept."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder and folder / "orders"

    def get(self, key: str, source: Source, run_folder: Path) -> OrderFile | None:
        """Return the parsed file under `key`, or None if it is missing or damaged."""
        if self._folder is None or source.path is None:
            return None
        with suppress(OSError, ValueError), self._locked(self._folder):
            seal, _, text = (self._folder / f"{key}.entry").read_bytes().partition(b"\n")
            parsed, parquet = _ENTRY.validate_json(text), source.path
            if not parsed.is_source:
                parquet = run_folder / "cached.parquet"
                _link(self._folder / f"{key}.parquet", parquet)
            parsed = replace(parsed, parquet=parquet)
            if seal == _seal(parsed, text):
                return parsed
        return None

    def put(self, key: str, parsed: OrderFile) -> None:
        """Keep a parsed file for the next run."""
        if self._folder is None:
            return
        with suppress(OSError), self._locked(self._folder):
            if not parsed.is_source:
                _link(parsed.parquet, self._folder / f"{key}.parquet")
            text = _ENTRY.dump_json(replace(parsed, parquet=Path()))
            (self._folder / f"{key}.entry").write_bytes(_seal(parsed, text) + b"\n" + text)

    def keep_only(self, keys: Collection[str]) -> None:
        """Remove the entries that this run did not use."""
        if self._folder is None:
            return
        with suppress(OSError), self._locked(self._folder):
            for file in self._folder.iterdir():
                if (entry := _ENTRY_NAME.fullmatch(file.name)) and entry[1] not in keys:
                    file.unlink()

    @staticmethod
    @contextmanager
    def _locked(folder: Path) -> Iterator[None]:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)  # It holds customers' orders.
        with FileLock(folder / "lock", timeout=_LOCK_SECONDS):
            yield


def _seal(parsed: OrderFile, text: bytes) -> bytes:
    """Differs for an entry that a killed run left half written."""
    rows = "" if parsed.is_source else digest(parsed.parquet)
    return xxhash.xxh3_128_hexdigest(text + rows.encode()).encode()


def _link(file: Path, name: Path) -> None:
    name.unlink(missing_ok=True)
    try:
        os.link(file, name)
    except OSError:
        shutil.copyfile(file, name)
