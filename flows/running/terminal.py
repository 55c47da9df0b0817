"""Consoles on which users' text stays text: no markup, emoji codes or control characters."""

import io
import logging
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console

from ...tasks.errors.faults import notices

# Under an ASCII locale, a product's name would otherwise end the command with a traceback.
if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
    sys.stdout.reconfigure(errors="backslashreplace")

out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """`text` without the characters that would steer a terminal. Line breaks stay."""
    return _CONTROL.sub(" ", str(text))


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(printable(record.getMessage()), style="yellow", soft_wrap=True)


@contextmanager
def showing_notices(handler: logging.Handler | None = None) -> Iterator[None]:
    handler = handler or _Terminal()
    notices.addHandler(handler)
    try:
        yield
    finally:
        notices.removeHandler(handler)
