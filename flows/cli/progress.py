"""Progress on standard error: a spinner while a step runs, and a line when it is done."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from ..running.terminal import err


@contextmanager
def show_step(title: str) -> Iterator[None]:
    start = time.perf_counter()
    has_spinner = threading.current_thread() is threading.main_thread()  # There is room for one.
    with err.status(title) if has_spinner else nullcontext():
        yield
    err.print(f"{title:<32}{time.perf_counter() - start:6.1f} s", style="dim")
