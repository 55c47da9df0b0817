"""Two lines of steps at once. NumPy steps use one core, and DuckDB's can have the others."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context

from ...tasks.store.pool import interrupt_queries
from ...tasks.store.steps import R

_NICENESS = 10


@contextmanager
def beside(steps: Callable[[], R], hurry: bool = True) -> Iterator[Future[R]]:
    """Run `steps` on another thread meanwhile. However the block ends, they have ended too.

    Without `hurry`, they give way to the block's own steps where both want a core.
    """
    with ThreadPoolExecutor(1) as lane:
        thread = lane.submit(threading.current_thread).result()
        if not hurry and sys.platform == "linux":  # Elsewhere it would slow the whole process.
            lane.submit(os.nice, _NICENESS)
        # Prefect finds the flow run in the context.
        future = lane.submit(copy_context().run, steps)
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
