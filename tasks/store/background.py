"""A second line of work, for the cores that the first leaves idle."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from .pool import interrupt_queries
from .steps import P, R

_NICENESS = 5


@dataclass(frozen=True)
class BackgroundThread:
    """Runs calls on one thread, in turn. So a call may ask for the result of an earlier one."""

    _thread: ThreadPoolExecutor
    calls: list[Future[Any]] = field(default_factory=list)

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> Future[R]:
        # Prefect finds the flow run in the context.
        call = self._thread.submit(copy_context().run, function, *args, **kwargs)
        self.calls.append(call)
        return call


@contextmanager
def background_thread() -> Iterator[BackgroundThread]:
    """For DuckDB's work, which gives way to the block's own. It ends with the block."""
    with ThreadPoolExecutor(1, "lane") as executor:
        thread, lane = (
            executor.submit(threading.current_thread).result(),
            BackgroundThread(executor),
        )
        if sys.platform == "linux":  # Elsewhere it would slow the whole process.
            executor.submit(os.nice, _NICENESS)
        try:
            yield lane
            wait(lane.calls)
        except Exception:
            # A step that is cut short would show in Prefect as a second failure.
            wait(_under_way(lane))
            raise
        finally:
            # Ctrl-C or a cancellation, which reach the main thread only.
            while calls := _under_way(lane):
                interrupt_queries(thread)
                wait(calls, timeout=0.05)


def _under_way(lane: BackgroundThread) -> list[Future[Any]]:
    """Cancels the calls that have not begun."""
    return [call for call in reversed(lane.calls) if not call.cancel() and not call.done()]
