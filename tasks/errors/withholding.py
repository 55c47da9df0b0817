"""Messages without the cells of the shop's files, for records that others can read.

Any cell may be a customer's name or address, since columns slip. So a message puts a cell in
quotes or on an indented line of its own.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from . import InputError, RunError
from .faults import explained

# A closing quote is one that no letter follows, since DuckDB does not escape that of O'Brien.
_QUOTED = re.compile(r"""(?<!\w)(['"])(?:\\.|[^\\\n])*?(?:\1(?!\w)|\\?$)""", re.MULTILINE)
_LISTED = re.compile(r"(\n  .*)+")
_CURRENCIES = re.compile(r"(mixed currencies in .*?): .*(?=\. Convert)", re.DOTALL)
# Once a file's columns are found, its headers are no cells. Until then, the first row may be one.
_HEADER = re.compile(r"(?<=\bcolumn )|(?<=--set )'\w*columns\.")
_EMPTIED = re.compile(r" Its headers are …(, …)*\.|,? such as …(, …)*(?=[.,;]|$)|(?<=…)(, …)+")
_WHERE_TO_LOOK = "`subplan run --direct` shows the whole message."


class UnexpectedError(Exception):
    """Stands in for a bug's own error, whose message may hold anything."""


@dataclass(frozen=True)
class _Unstored:
    """Pickles as empty: Prefect stores a failed flow's error even if told to store no result."""

    error: BaseException | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Unstored, ()


def without_cells(message: str) -> str:
    """Replace each cell in the message by an ellipsis, and keep all else that it says."""
    message = _LISTED.sub(" …", _CURRENCIES.sub(r"\1", message))
    message = _QUOTED.sub(
        lambda cell: cell[0] if _HEADER.match(message, cell.start()) else "…", message
    )
    return _EMPTIED.sub("", message)


@contextmanager
def withholding_cells() -> Iterator[None]:
    """An error leaves the block as a stand-in that is safe to record, with the same traceback."""
    try:
        yield
    except Exception as error:
        stand_in = _stand_in(original_of(error))
        vars(stand_in)["original"] = _Unstored(original_of(error))
        try:
            raise stand_in.with_traceback(error.__traceback__) from None
        finally:
            stand_in.__context__ = None  # Dask teaches pickle to follow it.


@contextmanager
def restoring_cells() -> Iterator[None]:
    """A stand-in leaves the block as the error that it stood for, unless it came from a worker."""
    try:
        yield
    except Exception as error:
        original = original_of(error)
        raise original from original.__cause__


def original_of(error: BaseException) -> BaseException:
    return vars(error).get("original", _Unstored()).error or error


def _stand_in(error: BaseException) -> Exception:
    if isinstance(error, UnexpectedError):
        return UnexpectedError(*error.args)
    if not isinstance(error, InputError | RunError):
        return explained(error) or UnexpectedError(f"{type(error).__name__}. {_WHERE_TO_LOOK}")
    whole = str(error)
    # What a fault of the machine quotes is the name of a file.
    is_fault = error.__cause__ is not None and str(explained(error.__cause__)) == whole
    message = whole if is_fault else without_cells(whole)
    kind = InputError if isinstance(error, InputError) else RunError
    return kind(whole if message == whole else f"{message} {_WHERE_TO_LOOK}")
