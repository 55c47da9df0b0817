"""Progress on standard error, stage by stage."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from rich.status import Status

from ...tasks.errors import InputError
from ..running.terminal import err


@dataclass
class ProgressDisplay:
    """A terminal gets one line that vanishes at the end, and a log a line for each stage.

    It is entered with a stage's title, and within that with the title of each step.
    """

    _spinner: Status | None = None
    _stage: str = ""
    _done: list[str] = field(default_factory=list)

    def __reduce__(self) -> tuple[type["ProgressDisplay"], tuple[()]]:
        """Prefect sends the flow to Dask's workers, and a running spinner cannot be pickled."""
        return ProgressDisplay, ()

    @contextmanager
    def __call__(self, title: str) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield  # There is room for one, and the run does not wait for a background step.
        elif self._spinner:
            self._spinner.update(f"{self._stage}: {title}")
            yield
            self._done.append(title)
        else:
            yield from self._show_stage(title)

    def _show_stage(self, title: str) -> Iterator[None]:
        start, self._stage, self._done = time.perf_counter(), title, []
        try:
            with err.status(title) as self._spinner:
                yield
        except Exception as error:
            if self._done and not isinstance(error, InputError):
                err.print(f"{title} stopped after: {', '.join(self._done)}", soft_wrap=True)
            raise
        finally:
            self._spinner = None
        if not err.is_terminal:
            err.print(f"{title:<20}{time.perf_counter() - start:6.1f} s")


show_step = ProgressDisplay()
