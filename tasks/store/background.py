"""A background thread, for the cores that the main thread leaves idle."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

from .pool import interrupt_queries
from .steps import P, R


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
    """Start a thread whose calls end with the block, however that ends."""
    with ThreadPoolExecutor(1, "background") as executor:
        thread = executor.submit(threading.current_thread).result()
        background = BackgroundThread(executor)
        try:
            yield background
            wait(background.calls)
        except Exception:
            # A step that is cut short would show in Prefect as a second failure.
            wait(_under_way(background))
            raise
        finally:
            # Ctrl-C or a cancellation, which reach the main thread only.
            while calls := _under_way(background):
                interrupt_queries(thread)
                wait(calls, timeout=0.05)


def _under_way(background: BackgroundThread) -> list[Future[Any]]:
    """Return the calls that are running, and cancel those that have not begun."""
    return [call for call in reversed(background.calls) if not call.cancel() and not call.done()]
