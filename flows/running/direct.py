"""Run the steps in this process, without Prefect."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import date
from typing import Any

from ...tasks.settings import Settings
from ...tasks.store.steps import M, P, R, Runner, by_part, merged, step_of

Job = Callable[[Runner, Settings, date | None], R]
# Entered with the title of a stage or step while it runs.
Progress = Callable[[str], AbstractContextManager[object]]


@dataclass(frozen=True)
class DirectRunner:
    progress: Progress = nullcontext

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        with self.progress(step_of(function).title):
            return function(*args, **kwargs)

    def each(self, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        parts = list(by_part(args).values())
        called: Any = function
        with self.progress(step_of(function).title), ThreadPoolExecutor(os.cpu_count()) as threads:
            # A lone part stays on this thread, where Ctrl-C reaches it.
            spread = threads.map if len(parts) > 1 else map
            return merged(list(spread(lambda own: called(*own, **kwargs), parts)))

    def stage(self, title: str, steps: Callable[[], R]) -> R:
        with self.progress(title):
            return steps()
