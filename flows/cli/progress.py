"""Progress on standard error: a spinner while a step runs, and a line when it is done."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..running.terminal import err


@contextmanager
def show_step(title: str) -> Iterator[None]:
    start = time.perf_counter()
    with err.status(title):
        yield
    err.print(f"{title:<32}{time.perf_counter() - start:6.1f} s", style="dim")
