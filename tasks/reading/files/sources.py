"""From the names that a user gives to the files behind them."""

import errno
import glob
import gzip
import os
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO

import xxhash

from ...errors import InputError, RunError
from . import limits

POSTGRES = "postgres:"
FRAME_SUFFIX = ".frame"
CHUNK_BYTES = 1 << 20
_PASSING_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.ESTALE}
_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".gz", ".zip", ".xlsx", ".xlsm", ".xls"}
_DATA_SUFFIXES |= {".parquet", ".pq", ".jsonl", ".ndjson", ".json"}


@dataclass(frozen=True)
class Source:
    """One file, sheet, table or query to read."""

    label: str
    """The name in messages and in `rejected_rows`."""
    path: Path | None
    """None for a query."""
    part: str | None = None
    """The query, or what follows `#`: a table, a sheet or a file in an archive."""
    typed: tuple[str, ...] = ()
    """The headers of a query's columns of numbers."""


def find_sources(
    names: Sequence[str], other_inputs: Collection[str] = ()
) -> tuple[list[Source], list[str]]:
    """List each source once, with warnings. Folders and globs leave out `other_inputs`."""
    others = {Path(name).resolve() for name in other_inputs}
    sources: dict[tuple[str, str | None], Source] = {}
    skipped: list[Path] = []
    for name in names:
        with reading(name):
            for source in _named(name, others, skipped):
                for each in _members(source):
                    place = os.path.realpath(each.path) if each.path else POSTGRES
                    sources.setdefault((place, each.part), each)
    listed = ", ".join(map(_label, skipped[:5]))
    warning = f"Skipped {len(skipped):,} files of unknown type, such as {listed}."
    return list(sources.values()), [warning] if skipped else []


def _named(name: str, others: set[Path], skipped: list[Path]) -> list[Source]:
    if re.search(r"(^|/)postgres(ql)?:/|^\w+://", name):
        # The address is not repeated, since it may hold a password.
        raise InputError(
            "An address is not a source. Give a local file, or 'postgres:SELECT ...' with the "
            "server and the login in PGHOST, PGDATABASE, PGUSER and PGPASSWORD."
        )
    if name.startswith(POSTGRES):
        query = name.removeprefix(POSTGRES).strip().rstrip(";")
        return [Source(POSTGRES + xxhash.xxh3_64_hexdigest(query.encode())[:8], None, query)]
    path = Path(os.path.expanduser(name))  # noqa: PTH111  Path's own raises on "~$lock.xlsx".
    if path.is_file():
        return [Source(_label(path), path)]
    for mark in re.finditer("#", str(path)):
        if (whole := Path(str(path)[: mark.start()])).is_file():
            return [Source(_label(path), whole, str(path)[mark.end() :])]
    if name and path.is_dir():
        matches = [path]
    elif path.exists():
        raise InputError(f"{name!r} is not a file or a folder. Save the export to a file first.")
    else:
        matches = sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    if not matches:
        raise InputError(f"There is no file or folder {_label(path)}. Check the path.")
    files = []
    for file in (file for match in matches for file in _walk(match)):
        if others.isdisjoint([real := file.resolve(), *real.parents]) and not _is_clutter(
            file.name
        ):
            known = file.suffix.lower() in _DATA_SUFFIXES or file in matches
            (files if known else skipped).append(file)
    if not files:
        raise InputError(f"{_label(path)} holds no CSV, xlsx, Parquet or JSON Lines file.")
    return [Source(_label(file), file) for file in files]


def _walk(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield path
        return
    for child in sorted(path.iterdir()):
        loops = child.is_symlink() and path.resolve().is_relative_to(child.resolve())
        if not child.name.startswith((".", "__MACOSX")) and not loops:
            yield from _walk(child)


def _is_clutter(name: str) -> bool:
    """Lock files, markers, notes, and the job's own settings and output."""
    clutter = r"^(\.|~\$|readme\b|_success$)|\.(duckdb|wal|lock|toml|html|md)$"
    return re.search(clutter, name.lower()) is not None


def _members(source: Source) -> list[Source]:
    if source.path is None or source.part or not is_archive(source.path):
        return [source]
    with zipfile.ZipFile(source.path) as archive:
        members = archive.infolist()
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{source.label} holds more than {limits.ARCHIVE_MEMBERS:,} files, which is the limit. "
            "Unpack it and give the folder."
        )
    size = sum(member.file_size for member in members)
    limits.check_unpacked(source.label, source.path.stat().st_size, size)
    names = [
        member.filename
        for member in members
        if (inner := PurePosixPath(member.filename)).suffix.lower() in _DATA_SUFFIXES
        and not _is_clutter(inner.name)
    ]
    if not names:
        raise InputError(f"{source.label} holds no table that can be read. Save it as CSV or xlsx.")
    return [replace(source, label=f"{source.label}#{name}", part=name) for name in sorted(names)]


def _label(path: Path) -> str:
    # A data frame's folder is new for every run, and means nothing to the user.
    return os.fsencode(path.name if path.suffix == FRAME_SUFFIX else path).decode(errors="replace")


def first_bytes(path: Path, count: int = 16) -> bytes:
    """Return the start of a file, which shows its format."""
    with path.open("rb") as file:
        return file.read(count)


def is_archive(path: Path) -> bool:
    """Say whether this is a zip file other than a workbook."""
    if not first_bytes(path).startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" not in archive.namelist()


def digest(path: Path) -> str:
    """Hash a file's content."""
    content = xxhash.xxh3_128()
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            content.update(chunk)
    return content.hexdigest()


def unpacked(source: Source, folder: Path) -> Source:
    """Return `source` as a plain file, taken out of a zip file and then out of gzip."""
    assert source.path
    path, part, packed = source.path, source.part, source.path.stat().st_size
    if is_archive(path):
        with zipfile.ZipFile(path) as archive:
            if part not in archive.namelist():
                raise InputError(f"{source.label}: the archive has no file of that name.")
            member = archive.getinfo(part)
            if member.flag_bits & 1:
                raise InputError(f"{source.label} is locked with a password. Unpack it first.")
            with archive.open(member) as stream:
                path, part = _write(stream, folder / "unzipped", source.label, packed), None
        if is_archive(path):
            raise InputError(f"{source.label} is an archive in an archive. Unpack it first.")
    if first_bytes(path).startswith(b"\x1f\x8b"):
        with gzip.open(path) as stream:
            path = _write(stream, folder / "gunzipped", source.label, packed)
    return replace(source, path=path, part=part)


def _write(stream: IO[bytes] | gzip.GzipFile, target: Path, label: str, packed: int) -> Path:
    with target.open("wb") as file:
        while chunk := stream.read(CHUNK_BYTES):
            file.write(chunk)
            limits.check_unpacked(label, packed, file.tell())
    return target


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn what can go wrong with a file into a message that names it."""
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as bad:
        raise InputError(f"{label} is damaged or cut short ({bad}). Export it again.") from None
    except OSError as error:
        passing = error.errno in _PASSING_FAULTS
        message = f"Cannot read {label}: {error.strerror or error}."
        raise (RunError if passing else InputError)(message) from None
