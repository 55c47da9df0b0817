"""When each step runs: in turn, or in the background. A runner decides where."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any, Concatenate

from ...tasks.store.background import BackgroundThread, background_thread
from ...tasks.store.steps import M, P, R, Runner, StepResult, step_of


@dataclass(frozen=True)
class Schedule:
    """Runs a flow's steps and keeps their results.

    A background step returns a future in place of its result. Hand that to later steps as it is,
    and they wait for it. Once a background step has failed, no other step starts.
    """

    runner: Runner
    _background: BackgroundThread
    _outcomes: list[Any] = field(default_factory=list)

    def __call__(self, function: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        """Run one step."""
        return self._start(self.runner, function, args, kwargs)

    def each(self, function: Callable[P, M], *args: P.args, **kwargs: P.kwargs) -> M:
        """Run a step on every part of its first argument, and join the results."""
        return self._start(self.runner.each, function, args, kwargs)

    def results(self) -> list[StepResult]:
        """Wait for all steps so far, and return their results in the order of the flow."""
        wait(self._background.calls, return_when=FIRST_EXCEPTION)
        self._raise_failure()
        return [each for each in map(_awaited, self._outcomes) if isinstance(each, StepResult)]

    def _start(self, how: Any, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        def perform() -> Any:
            arguments = [_awaited(each) for each in args]
            named = {name: _awaited(each) for name, each in kwargs.items()}
            self._raise_failure()
            return how(function, *arguments, **named)

        self._raise_failure()
        outcome = self._background(perform) if step_of(function).background else perform()
        self._outcomes.append(outcome)
        return outcome

    def _raise_failure(self) -> None:
        for call in self._background.calls:
            if call.done():
                call.result()


def _awaited(value: Any) -> Any:
    return value.result() if isinstance(value, Future) else value


@contextmanager
def scheduled(runner: Runner) -> Iterator[Schedule]:
    """Yield a schedule whose background steps end with the block."""
    with background_thread() as background:
        yield (schedule := Schedule(runner, background))
        schedule.results()


Stage = Callable[Concatenate[Schedule, P], R]


def stage(title: str) -> Callable[[Stage[P, R]], Stage[P, R]]:
    """Declare a function that runs several steps, which the Prefect UI shows as one."""

    def declare(function: Stage[P, R]) -> Stage[P, R]:
        @wraps(function)
        def grouped(run: Schedule, /, *args: P.args, **kwargs: P.kwargs) -> R:
            return run.runner.stage(title, partial(function, run, *args, **kwargs))

        return grouped

    return declare
