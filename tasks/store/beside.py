"""Two lines of work at once, to use the cores that one would leave idle."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context

from .pool import interrupt_queries
from .steps import P, R

_NICENESS = 5


@contextmanager
def beside(steps: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> Iterator[Future[R]]:
    """Run `steps` on another thread meanwhile. However the block ends, they have ended too.

    Give it DuckDB's work, which can use any core, and so gives way to the block's own.
    """
    with ThreadPoolExecutor(1, "beside") as lane:
        thread = lane.submit(threading.current_thread).result()
        if sys.platform == "linux":  # Elsewhere it would slow the whole process.
            lane.submit(os.nice, _NICENESS)
        # Prefect finds the flow run in the context.
        future = lane.submit(copy_context().run, steps, *args, **kwargs)
        try:
            try:
                yield future
            except Exception:
                wait([future])  # Cut short, they would show in Prefect as a second failure.
                raise
            wait([future])
        finally:
            # Ctrl-C or a cancellation, which reach the main thread only.
            while not future.done():
                interrupt_queries(thread)
                wait([future], timeout=0.05)
