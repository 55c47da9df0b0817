"""Writing a file for people: whole or not at all, and never over data."""

import errno
import shutil
from codecs import BOM_UTF8
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4
from zipfile import BadZipFile, ZipFile

from ..errors import InputError, RunError

_DUCKDB_MAGIC = slice(8, 12), b"DUCK"
_KINDS = {
    "html": "a web page",
    "csv": "a CSV file",
    "xlsx": "an Excel workbook",
    "parquet": "a Parquet file",
    "shopify": "an export of selling plans",
}
# How subplan's own exports begin.
_CSV_HEADERS = (b"sku,name,category,", b"customer_id,sku,segment,", b"customer_id,offer_1_")
_CSV_HEADERS += (b"supplier,warehouse,sku,", b"sku,warehouse,day,")
_ELSEWHERE = "Give another name."


def first_bytes(file: Path, count: int) -> bytes:
    """Nothing, for what is not a readable file."""
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                return stream.read(count)
    return b""


@contextmanager
def written_aside(target: Path, inputs: set[Path], kind: str = "html") -> Iterator[Path]:
    """A draft, which replaces `target` if the block succeeds."""
    file = target.resolve()
    draft = file.with_name(f".subplan-{uuid4().hex}.draft") if file.name else file
    try:
        refuse_to_replace(target, inputs, kind)
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(0o600 if file.exists() else 0o666)
        yield draft
        if file.exists():  # A list of customers may have been closed to other users.
            shutil.copymode(file, draft)
        draft.replace(file)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, None):
            raise RunError(f"Cannot write {target}: {error}. Check the disk's space.") from error
        raise InputError(f"Cannot write {target}: {error.strerror}. {_ELSEWHERE}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def refuse_to_replace(target: Path, inputs: set[Path], kind: str) -> None:
    """Only a file of the kind that is being written may go, and never one of the `inputs`."""
    file, (position, magic) = target.resolve(), _DUCKDB_MAGIC
    if file.exists() and not file.is_file():
        raise InputError(f"{target} is a folder or a device. Give the name of a file.")
    if first_bytes(file, position.stop)[position] == magic:
        raise InputError(f"{target} is a DuckDB file, and is not overwritten. {_ELSEWHERE}")
    if file in inputs:
        raise InputError(f"{target} is one of the run's inputs. {_ELSEWHERE}")
    if file.exists() and file.stat().st_size and not _is_of_kind(file, kind):
        raise InputError(
            f"{target} exists and is not {_KINDS[kind]}, so it is not overwritten. {_ELSEWHERE}"
        )


def _is_of_kind(file: Path, kind: str) -> bool:
    """Text says little of its kind, so there the name counts too."""
    start, ending = first_bytes(file, 512).removeprefix(BOM_UTF8), file.suffix.lower()
    if kind == "csv":
        is_text = b"\0" not in start and not start.startswith((b"PK\3\4", b"PAR1"))
        return is_text and (ending == ".csv" or start.startswith(_CSV_HEADERS))
    if kind == "html":
        is_page = start.lstrip().lower().startswith((b"<!doctype html", b"<html"))
        return is_page or ending in (".html", ".htm")
    if kind == "xlsx":
        with suppress(BadZipFile), ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
        return False
    if kind == "parquet":
        return start.startswith(b"PAR1")
    return start.lstrip().startswith(b"{") and b'"run_id"' in start
